package mixture

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// patience is how many rounds of splits may fail to lower the BIC. Two halves of a grid of
	// clusters can be no better than the whole, where its quarters are.
	patience = 3
	// splitRows is the most rows on which a split is tried.
	splitRows = 1 << 13
	// mergeTries is how many merges in a row may fail to lower the BIC.
	mergeTries = 3
)

// trial limits the iterations of a mixture that is only compared with others.
var trial = Limits{MaxIter: 100, Tol: 1e-5}

// Chooser looks for the number of Gaussians with the lowest BIC. Each round tries to split every
// component on its own rows, as X-means does, and then refits them all. Since an early split can
// cut through a cluster, it then merges components for as long as that helps. Last it merges those
// that are one cluster, though that raises the BIC.
type Chooser struct {
	*Fitter
	Least, Most int
	// KMeans returns the centers of k-means on columns that are scaled to suit the shape. It runs on
	// many goroutines, and may return fewer than k.
	KMeans func(m *rows.Matrix, k int, shape Shape, threads int) [][]float64
	// Scores holds the lowest BIC found for each k.
	Scores map[int]float64

	worth float64 // how many observations a unit of weight stands for
}

type scored struct {
	*Mixture
	objective, bic float64
	labels         []int32
}

// BIC returns the criterion of a Gaussian mixture with the given objective on the fitter's rows.
func (c *Chooser) BIC(m *Mixture, objective float64) float64 { return c.bic(m, objective, c.Weight) }

func (c *Chooser) bic(m *Mixture, objective, weight float64) float64 {
	d := m.Width()
	parameters := len(m.Components)*(1+d+CovarianceSize(m.Shape, d)) - 1
	return 2*objective*c.worth + float64(parameters)*math.Log(weight*c.worth)
}

// Choose returns the best mixture that it finds from a start of Least components, not yet fully converged.
func (c *Chooser) Choose(start *Mixture) *Mixture {
	// Weights are counts, unless they would make the rows fewer than they are.
	counted := 0
	for i := range c.Tiles.N {
		if c.Tiles.Weight(i) > 0 {
			counted++
		}
	}
	c.worth, c.Scores = max(1, float64(counted)/c.Weight), map[int]float64{}

	best := c.refit(start)
	for now, failed := best, 0; failed < patience && len(now.Components) < c.Most && c.Pool.Err() == nil; {
		next := c.split(now)
		if next == nil {
			break
		}
		now = c.orAfresh(c.refit(next))
		failed++
		if now.bic < best.bic && len(now.Components) > len(best.Components) {
			failed = 0
		}
		if now.bic < best.bic {
			best = now
		}
	}
	best = c.mergeWhile(best, nil, func(now, before scored, _ float64) bool { return now.bic < before.bic })
	return c.joinHills(best).Mixture
}

// pairTest says whether two components may be merged. Nil allows all.
type pairTest func(shape Shape, a, b Component) bool

// mergeWhile merges one pair after another, while keep accepts the result. That also gets the pair's share.
func (c *Chooser) mergeWhile(best scored, may pairTest, keep func(now, before scored, share float64) bool) scored {
	for merged := true; merged && len(best.Components) > c.Least && c.Pool.Err() == nil; {
		merged = false
		mixtures, shares := c.merges(best.Mixture, may)
		for i, m := range mixtures {
			if now := c.refit(m); keep(now, best, shares[i]) {
				best, merged = now, true
				break
			}
		}
	}
	return best
}

// thin reports whether a component of the given weight has too few rows to tell its covariance:
// the likelihood grows without bound as it closes in on them.
func (c *Chooser) thin(shape Shape, weight float64) bool {
	needed := 2
	if shape == Full {
		needed = c.Tiles.D + 1
	}
	return weight*c.worth < 2*float64(needed)
}

// refit iterates on all the rows, drops thin components, and notes the score.
func (c *Chooser) refit(m *Mixture) scored {
	f := *c.Fitter
	f.Limits, f.Progress = trial, nil
	for {
		m = f.Iterate(m).Mixture
		kept := slices.DeleteFunc(slices.Clone(m.Components), func(g Component) bool { return c.thin(m.Shape, g.Share*c.Weight) })
		if len(kept) == len(m.Components) || len(kept) < c.Least {
			break
		}
		m = m.With(kept...).normalized()
	}
	s := scored{Mixture: m, labels: make([]int32, c.Tiles.N)}
	objective, err := f.Evaluate(m, Output{Labels: s.labels})
	s.objective, s.bic = objective, c.BIC(m, objective)
	if old, tried := c.Scores[len(m.Components)]; !tried || s.bic < old {
		c.Scores[len(m.Components)] = s.bic
	}
	if c.Progress != nil && err == nil {
		c.Progress(m, objective)
	}
	return s
}

// orAfresh returns the better of a mixture and one of the same size that starts from k-means. EM
// cannot carry a component from where the splits left too many to where they left too few.
func (c *Chooser) orAfresh(s scored) scored {
	k := len(s.Components)
	if k <= 2 { // its split started so
		return s
	}
	if centers := c.KMeans(c.Tiles.Matrix, k, Spherical, c.Pool.Size()); len(centers) == k {
		if fresh := c.refit(c.Start(s.Mixture, centers)); fresh.bic < s.bic {
			return fresh
		}
	}
	return s
}

type proposal struct {
	parent    int
	children  []Component
	gain      float64
	distances int64
}

// split replaces each component whose two children have a lower BIC, or else the one that comes
// closest. It returns nil if none can be split.
func (c *Chooser) split(now scored) *Mixture {
	k := len(now.Components)
	members := make([][]int32, k)
	for i, j := range now.labels {
		if c.Tiles.Weight(i) > 0 {
			members[j] = append(members[j], int32(i))
		}
	}
	proposals := make([]proposal, k)
	c.Pool.Each(k, func(_, j int) {
		proposals[j] = c.propose(c.Pool.Serial(), now.Shape, now.Components[j], members[j])
		proposals[j].parent = j
	})
	for _, p := range proposals {
		c.Distances += p.distances
	}
	proposals = slices.DeleteFunc(proposals, func(p proposal) bool { return p.children == nil })
	if len(proposals) == 0 {
		return nil
	}
	slices.SortStableFunc(proposals, func(a, b proposal) int { return cmp.Compare(b.gain, a.gain) })
	components := slices.Clone(now.Components)
	for i, p := range proposals {
		if i > 0 && p.gain <= 0 || len(components) == c.Most {
			break
		}
		share := components[p.parent].Share
		components[p.parent] = p.children[0].withShare(p.children[0].Share * share)
		components = append(components, p.children[1].withShare(p.children[1].Share*share))
	}
	return now.With(components...)
}

// propose fits one Gaussian and then two to a component's rows. It starts the two from k-means on
// the columns as they are, which cuts across the longest axis, and on scaled columns, which can
// also part long clusters that lie side by side.
func (c *Chooser) propose(p *pool.Pool, shape Shape, parent Component, members []int32) (best proposal) {
	if n := int64(len(members)); n > splitRows {
		for i := range int64(splitRows) {
			members[i] = members[i*n/splitRows]
		}
		members = members[:splitRows]
	} else if n < 2 {
		return best
	}
	own := c.Tiles.Pick(members)
	f := NewFitter(&Engine{Pool: p, Tiles: Keep(p, own)}, trial, 0, nil)
	f.Ridge = c.Ridge
	score := func(m *Mixture) float64 {
		objective, _ := f.Evaluate(m, Output{}) // the caller sees the pool's error
		return c.bic(m, objective, f.Weight)
	}
	one := f.startLike(shape, parent, [][]float64{f.Mean})
	whole := score(one)
	for _, scaling := range slices.Compact([]Shape{Spherical, shape}) {
		centers := c.KMeans(own, 2, scaling, 1)
		if len(centers) < 2 || p.Err() != nil {
			continue
		}
		var start *Mixture
		if scaling == Spherical {
			start = f.Start(one, centers)
		} else {
			start = f.startLike(shape, one.Components[0], centers)
		}
		two := f.Iterate(start).Mixture
		gain := whole - score(two)
		if !c.thin(shape, f.Weight*min(two.Components[0].Share, two.Components[1].Share)) && (best.children == nil || gain > best.gain) {
			best = proposal{children: two.Components, gain: gain}
		}
	}
	best.distances = f.Distances
	return best
}

// merges returns the mixtures in which one pair is merged, and its share, for the pairs that lose least by it:
// the loss is how much the merged Gaussian's entropy exceeds the pair's, by share.
func (c *Chooser) merges(m *Mixture, may pairTest) (mixtures []*Mixture, shares []float64) {
	type pair struct {
		i, j int
		loss float64
	}
	entropy := func(g Component) float64 { return g.Share * g.logVolume }
	var pairs []pair
	for i := range m.Components {
		for j := range i {
			if may == nil || may(m.Shape, m.Components[i], m.Components[j]) {
				pairs = append(pairs, pair{i: i, j: j})
			}
		}
	}
	c.Pool.Each(len(pairs), func(_, at int) {
		a, b := m.Components[pairs[at].i], m.Components[pairs[at].j]
		pairs[at].loss = entropy(merge(m.Shape, a, b)) - entropy(a) - entropy(b)
	})
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.loss, b.loss) })
	for _, p := range pairs[:min(mergeTries, len(pairs))] {
		components := slices.Clone(m.Components)
		components[p.j] = merge(m.Shape, components[p.i], components[p.j])
		shares = append(shares, components[p.j].Share)
		mixtures = append(mixtures, m.With(slices.Delete(components, p.i, p.i+1)...))
	}
	return mixtures, shares
}

// merge returns the Gaussian with the share, mean and covariance of two together.
func merge(shape Shape, x, y Component) Component {
	share, d := x.Share+y.Share, len(x.Center)
	u, v := x.Share/share, y.Share/share
	apart := floats.SubTo(make([]float64, d), y.Center, x.Center)
	covariance := floats.ScaleTo(make([]float64, len(x.Covariance)), u, x.Covariance)
	floats.AddScaled(covariance, v, y.Covariance)
	between := u * v
	if shape == Spherical {
		between /= float64(d)
	}
	for a := range d {
		for b := range a + 1 {
			if at := CovarianceAt(shape, a, b); at >= 0 {
				covariance[at] += between * apart[a] * apart[b]
			}
		}
	}
	return repaired(shape, floats.AddScaledTo(apart, x.Center, v, apart), covariance, share)
}
