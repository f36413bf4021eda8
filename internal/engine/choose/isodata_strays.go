package choose

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A stray is a cluster that is light enough to drop, but lies so far out that it would outweigh the
// spread of the cluster that took its rows. It could drag that center away and be dropped again,
// until one cluster is left. So ISODATA runs without the strays' rows, and takes them back at the end.

// mostRefits bounds the search for strays, which a heavy tail could feed for long.
const mostRefits = 8

// withoutStrays fits k clusters, and again for as long as some are strays, whose rows get the weight 0.
// It returns a walker at the last fit, the work of all the fits, and the strays' centers.
func withoutStrays(space *assign.Space, p *pool.Pool, k int, least float64, o search.Options) (w *walker, work search.Result, strays []float64, err error) {
	for refit := 0; ; refit++ {
		fit, err := search.Fit(space, p, k, o.In("fit"))
		if err != nil {
			return nil, work, nil, err
		}
		work.Iterations, work.Distances, work.Seeding = work.Iterations+fit.Iterations, work.Distances+fit.Distances, work.Seeding+fit.Seeding
		w = &walker{Run: lloyd.New(space, p, fit.Centers, o.Options)}
		if err := descend(w.Run, o.In("first descent")); err != nil {
			return nil, work, nil, err
		}
		isStray := w.strays(least)
		if refit == mostRefits || !slices.Contains(isStray, true) {
			return w, work, strays, p.Err()
		}
		for j, stray := range isStray {
			if stray {
				strays = append(strays, w.Center(j)...)
			}
		}
		rest := *space.Matrix
		rest.Weights = memory.Array[float64](space.Store, space.N)
		for i, j := range w.Labels {
			memory.Pace(i)
			if !isStray[j] {
				rest.Weights[i] = space.Weight(i)
			}
		}
		work.Iterations, work.Distances = work.Iterations+w.Iterations, work.Distances+w.work()
		w.Release()
		space, o = space.Part(&rest), o.In("without strays")
	}
}

// strays reports for each cluster whether it is one.
func (w *walker) strays(least float64) []bool {
	weights, spreads, isStray := w.weights(), w.spreads(), make([]bool, w.K)
	w.Pool.Each(w.K, func(_, j int) {
		if weights[j] >= least {
			return
		}
		heir, nearest := -1, math.Inf(1)
		for other, weight := range weights {
			if squared := simd.Dist64(w.Center(j), w.Center(other)); weight >= least && squared < nearest {
				heir, nearest = other, squared
			}
		}
		isStray[j] = heir >= 0 && weights[j]*nearest > weights[heir]*spreads[heir]*spreads[heir]*float64(w.D)
	})
	return isStray
}

// takeBack goes on with all the rows. The strays join the other clusters if that keeps the limits,
// and moves less than a light cluster's weight of the other rows. Otherwise they stay clusters.
func (w *walker) takeBack(all *assign.Space, strays []float64, limits Limits, o search.Options) {
	without := w.Run
	defer without.Release()
	restart := func(centers []float64, name string) {
		w.distances += w.Distances()
		w.Run = lloyd.New(all, w.Pool, centers, o.Options)
		_ = descend(w.Run, o.In(name)) // the pool keeps the error
	}
	restart(slices.Clone(without.Centers), "joined")
	if w.Pool.Err() != nil {
		return
	}
	moved := 0.0
	for i, j := range without.Labels {
		memory.Pace(i)
		if w.Labels[i] != j {
			moved += without.Matrix.Weight(i)
		}
	}
	if moved < limits.DropBelow && slices.Min(w.weights()) >= limits.DropBelow && !w.mergeNear(limits.MergeWithin) {
		return
	}
	joined := w.Run
	defer joined.Release()
	restart(slices.Concat(without.Centers, strays), "apart")
	for merges := 0; w.mergeNear(limits.MergeWithin); merges++ {
		_ = descend(w.Run, o.In("merged", merges))
	}
}
