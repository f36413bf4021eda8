package seed

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These two starts first reduce the rows to a small pool, and then cluster that.

// briefly is the cap on iterations in the small clusterings that make a start.
var briefly = lloyd.Options{MaxIter: 4}

// refine clusters small subsets, pools their centers, and clusters the pool from each subset's
// centers in turn. The best of those is the start (Bradley and Fayyad, 1998).
func refine(space *assign.Space, p *pool.Pool, k int, rng *rand.Rand) (best []float64) {
	subsets := max(2, min(10, 512/k)) // the work on the pool grows with the square of its size
	var starts [][]float64
	for range subsets {
		subset := Sample(space, max(2*k, space.N/(2*subsets)), rng)
		run := lloyd.New(subset, p, random(subset, p, k, rng), briefly)
		if run.Descend(nil) != nil {
			return nil
		}
		starts = append(starts, run.Centers)
	}
	pooled, err := assign.NewSpace(p, rows.Dense(slices.Concat(starts...), space.D))
	if err != nil {
		return nil
	}
	least := math.Inf(1)
	for _, start := range starts {
		run := lloyd.New(pooled, p, start, briefly)
		if run.Descend(nil) != nil {
			return nil
		}
		if inertia := run.Inertia(); inertia < least {
			best, least = run.Centers, inertia
		}
	}
	return best
}

// parallel is k-means‖ (Bahmani and others, 2012). Each of a few rounds draws about k rows at once
// by their squared distance. Those are weighed by the rows nearest to them, and clustered.
func parallel(space *assign.Space, p *pool.Pool, k int, rng *rand.Rand) []float64 {
	const rounds = 4
	drawn, owners := []int32{newUrn(space.N, false, space.Weight).draw(rng)}, make([]int32, space.N)
	dists, labels := slices.Repeat([]float64{math.Inf(1)}, space.N), make([]int32, space.N)
	for round, known := 0, 0; known < len(drawn); round++ {
		var centers []float64
		for _, i := range drawn[known:] {
			centers = appendRow(centers, space, i)
		}
		targets := space.Targets(p, centers)
		if screen.PredictorFor(space.Matrix, centers).Predict(p, space.Matrix, labels) != nil {
			return nil
		}
		p.Ranges(space.N, space.Step(), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if dist := space.Cost(i, &targets[labels[i]]); dist < dists[i] {
					dists[i], owners[i] = dist, int32(known)+labels[i]
				}
			}
		})
		if known = len(drawn); round >= rounds && known >= k {
			break
		}
		var total float64
		for i, dist := range dists {
			total += float64(space.Weight(i) * dist)
		}
		for i, dist := range dists {
			if rng.Float64()*total < space.Weight(i)*dist*float64(k+2) {
				drawn = append(drawn, int32(i))
			}
		}
	}
	m := space.Pick(drawn)
	m.Weights = make([]float64, m.N)
	for i, owner := range owners {
		m.Weights[owner] += space.Weight(i)
	}
	small := space.Part(m)
	run := lloyd.New(small, p, plusPlus(small, p, k, rng), briefly)
	if run.Descend(nil) != nil {
		return nil
	}
	return run.Centers
}
