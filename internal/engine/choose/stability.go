package choose

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The stability of a k is how far two fits agree that have no row in common: the adjusted Rand index of
// their labels for the judge's sample, averaged over several ways to halve the rows. One walk on each
// half gives its clusterings for every k.

const (
	// halvings leave the mean agreement with a standard error of about 0.03 where fits are in doubt.
	halvings = 12
	// The halves are cut from a sample, with so many rows for each cluster at the top of the range,
	// and no fewer than the silhouette's.
	halvedPerCluster = 32
)

// measureStability fills in the stability of every k that both halves can hold.
func (c *chooser) measureStability(space *assign.Space) error {
	high := min(c.high, MostSilhouette)
	sample := seed.Sample(space, max(silhouetteRows, halvedPerCluster*high), seed.Stream(0, halvesStream))
	agreements := make([]map[int]float64, halvings)
	errs := make([]error, halvings)
	c.Pool.Each(halvings, func(_, h int) {
		agreements[h], errs[h] = c.agreement(sample, c.Pool.Serial(), high, uint64(h+1))
	})
	if err := cmp.Or(append(errs, c.Pool.Err())...); err != nil {
		return err
	}
	c.stability = map[int]float64{}
	for _, agreement := range agreements {
		for k, index := range agreement {
			c.stability[k] += index
		}
	}
	for k := range c.stability {
		c.stability[k] /= halvings
	}
	return nil
}

// agreement halves the rows in one way, and compares the fits of the halves for each k from 2.
func (c *chooser) agreement(sample *assign.Space, p *pool.Pool, high int, draw uint64) (map[int]float64, error) {
	order := slices.DeleteFunc(screen.Sequence(sample.N), func(i int32) bool { return sample.Weight(int(i)) == 0 })
	if len(order) < 4 {
		return nil, nil
	}
	seed.Stream(draw, halvesStream).Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
	var walks [2]*chooser
	for side, list := range [][]int32{order[:len(order)/2], order[len(order)/2:]} {
		slices.Sort(list)
		half := sample.Part(sample.Pick(list))
		_, n := count(half.Matrix)
		walks[side] = &chooser{
			walker: newWalker(half, p, search.Options{Seed: 2*draw + uint64(side)}), judge: newJudge(half, p, n),
			criterion: BIC, low: max(2, c.low), high: high, best: map[int]*candidate{},
		}
		walks[side].grow()
		walks[side].shrink(max(2, c.low), func() int { return walks[side].K - high })
		walks[side].Release()
	}
	agreement := map[int]float64{}
	for k, one := range walks[0].best {
		other := walks[1].best[k]
		if other == nil || c.best[k] == nil {
			continue
		}
		table, err := c.judge.compare(p, one.Centers, other.Centers)
		if err != nil {
			return nil, err
		}
		agreement[k] = max(0, table.AdjustedRand())
	}
	return agreement, p.Err()
}

// compare crosses the labels that two sets of centers give to the sample.
func (j *judge) compare(p *pool.Pool, one, other []float64) (measure.Cross, error) {
	var labels [2][]int32
	for side, centers := range [][]float64{one, other} {
		labels[side] = make([]int32, j.sample.N)
		if err := screen.NewPredictor(centers, j.sample.D).Predict(p, j.sample, labels[side]); err != nil {
			return nil, err
		}
	}
	return measure.CrossTable(labels[0], labels[1])
}

// stabilityOf is NaN for a k that was not measured.
func (c *chooser) stabilityOf(k int) float64 {
	if stability, measured := c.stability[k]; measured {
		return stability
	}
	return math.NaN()
}
