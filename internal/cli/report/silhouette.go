package report

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/simd"
)

const (
	silhouetteWork = 300_000_000 // see distanceWork
	silhouetteBars = 3000        // values in the plot
	// Each cluster lends at least this many rows to the mean distances, or the nearest cluster would
	// often be the one that drew luckily.
	minReferences = 8
)

type silhouette struct {
	Mean   number    `json:"mean"`
	Rows   int       `json:"rows"` // that were scored
	Exact  bool      `json:"exact"`
	Means  []number  `json:"means"`  // by cluster
	Values []numbers `json:"values"` // by cluster, falling
}

// silhouettes scores some rows of each cluster against some rows of each, or all against all where
// that is cheap. Every row counts once, whatever its weight, and outliers do not count.
func (b *builder) silhouettes() {
	filled := 0
	for c := range b.K {
		filled += min(1, b.sample.size(c))
	}
	if filled < 2 || b.Rows == nil && b.Between == nil {
		return
	}
	pairs := silhouetteWork / b.distanceWork()
	if b.Between != nil {
		pairs = 2 * betweenCalls
	} else if b.n > pairs/b.n { // an estimate gains little from the rest
		pairs /= 3
	}
	side := int(math.Sqrt(float64(pairs)))
	references := b.sample.draw(side, max(2, min(minReferences, pairs/b.K/b.K)))[:b.K]
	others := slices.Concat(references...)
	scored := others
	if len(others) > side {
		scored = b.sample.mixed(pairs / len(others))
		scored = slices.DeleteFunc(scored, func(i int32) bool { return ofRow(b.Labels, i) < 0 })
		if room := max(100, pairs/len(others)); len(scored) > room { // not even one row of each cluster
			b.sample.random.Shuffle(len(scored), func(p, q int) { scored[p], scored[q] = scored[q], scored[p] })
			scored = scored[:room]
		}
	}

	workers := b.pool.Serial()
	distance := func(p, q int) float64 { return b.Between(int(scored[p]), int(others[q])) }
	if b.Between == nil {
		from, to := b.preparedRows(scored), b.preparedRows(others)
		workers, distance = b.pool, func(p, q int) float64 { return math.Sqrt(simd.Dist64(from[p], to[q])) }
	}
	values := make([]float64, len(scored))
	workers.Each(len(scored), func(_, p int) {
		score, q := measure.NewRowSilhouette(), 0
		for c, list := range references {
			sum, count := 0.0, 0.0
			for _, i := range list {
				if i != scored[p] {
					sum, count = sum+distance(p, q), count+1
				}
				q++
			}
			if c == int(ofRow(b.Labels, scored[p])) {
				score.Own(sum, count, 0) // count is without the row itself
			} else {
				score.Other(sum, count)
			}
		}
		values[p] = score.Value()
	})
	b.page.Silhouette = b.summarize(scored, values)
	b.page.Silhouette.Exact = len(scored) == b.n-b.page.Outliers && len(others) == len(scored)
}

func (b *builder) summarize(scored []int32, values []float64) *silhouette {
	out := &silhouette{Rows: len(scored), Means: make([]number, b.K), Values: make([]numbers, b.K)}
	byCluster := make([][]float64, b.K)
	for p, i := range scored {
		byCluster[ofRow(b.Labels, i)] = append(byCluster[ofRow(b.Labels, i)], values[p])
	}
	var sum, total float64
	for c, list := range byCluster {
		mean := 0.0
		for _, v := range list {
			mean += v / float64(len(list))
		}
		out.Means[c] = number(math.NaN())
		if len(list) == 0 {
			continue
		}
		out.Means[c] = number(math.Round(mean*1e4) / 1e4)
		sum, total = sum+mean*float64(b.sample.size(c)), total+float64(b.sample.size(c))
		slices.Sort(list)
		bars := min(len(list), max(1, len(list)*silhouetteBars/len(scored)))
		for bar := bars - 1; bar >= 0; bar-- {
			out.Values[c].add(math.Round(list[(2*bar+1)*len(list)/(2*bars)]*1e3)/1e3, -1)
		}
	}
	out.Mean = number(sum / total)
	return out
}
