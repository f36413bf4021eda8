package lloyd

import (
	"math"

	"github.com/kmeans/kmeans/internal/assign"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/simd"
)

// Gauge gives the inertia after an iteration without reading the rows. The centers are then the
// means, so it is the inertia around the overall mean less what lies between the clusters.
type Gauge struct {
	Mean    []float64 // of all the rows
	total   float64
	squares float64 // around the origin
	noise   float64 // about the most that rounding the centers changes the result
}

// NewGauge measures the rows of a space.
func NewGauge(p *pool.Pool, space *assign.Space) *Gauge {
	mean, weight := Mean(p, space)
	g := &Gauge{Mean: mean, total: Inertia(p, space.Matrix, mean, nil)}
	offset := float64(weight * simd.Dist64(mean, make([]float64, space.D)))
	g.squares = g.total + offset
	g.noise = 0x1p-50 * (g.total + float64(math.Sqrt(g.total)*math.Sqrt(offset)))
	return g
}

// Cost is the inertia of a run that has just iterated.
func (g *Gauge) Cost(run *Run) float64 {
	if run.Divergence != nil || run.Trim > 0 || run.Fixed > 0 {
		return run.Inertia()
	}
	if run.Sphere {
		return g.onSphere(run)
	}
	cost := g.total
	for j := range run.K {
		cost -= float64(run.Weight(j) * simd.Dist64(run.Center(j), g.Mean))
	}
	if cost < g.noise*0x1p20 {
		return run.Inertia()
	}
	return cost
}

// onSphere is Cost for centers of length 1 that point to the means: |x-c|² = |x|² + 1 - 2x·c.
func (g *Gauge) onSphere(run *Run) float64 {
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
