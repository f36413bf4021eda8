package search

import (
	"math"

	"github.com/kmeans/kmeans/internal/assign"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/simd"
)

// gauge gives the inertia after an iteration without reading the rows. The centers are then the
// means, so it is the inertia around the overall mean less what lies between the clusters.
type gauge struct {
	mean    []float64
	total   float64
	squares float64 // around the origin
	noise   float64 // about the most that rounding the centers changes the result
}

func newGauge(p *pool.Pool, space *assign.Space) *gauge {
	mean, weight := lloyd.Mean(p, space)
	g := &gauge{mean: mean, total: lloyd.Inertia(p, space.Matrix, mean, nil)}
	offset := float64(weight * simd.Dist64(mean, make([]float64, space.D)))
	g.squares = g.total + offset
	g.noise = 0x1p-50 * (g.total + float64(math.Sqrt(g.total)*math.Sqrt(offset)))
	return g
}

func (g *gauge) cost(run *lloyd.Run) float64 {
	if run.Divergence != nil || run.Trim > 0 || run.Fixed > 0 {
		return run.Inertia()
	}
	if run.Sphere {
		return g.onSphere(run)
	}
	cost := g.total
	for j := range run.K {
		cost -= float64(run.Weight(j) * simd.Dist64(run.Center(j), g.mean))
	}
	if cost < g.noise*0x1p20 {
		return run.Inertia()
	}
	return cost
}

// onSphere is cost for centers of length 1 that point to the means: |x-c|² = |x|² + 1 - 2x·c.
func (g *gauge) onSphere(run *lloyd.Run) float64 {
	cost := g.squares
	for j := range run.K {
		if weight := run.Weight(j); weight > 0 {
			cost += float64(weight * (1 - 2*run.Lengths[j]))
		}
	}
	if cost < g.squares*0x1p-26 {
		return run.Inertia()
	}
	return cost
}
