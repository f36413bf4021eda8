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
	mean  []float64
	total float64
	noise float64 // about the most that rounding the centers changes the result
}

func newGauge(p *pool.Pool, space *assign.Space) *gauge {
	mean, weight := lloyd.Mean(p, space)
	g := &gauge{mean: mean, total: lloyd.Inertia(p, space.Matrix, mean, nil)}
	offset := float64(weight * simd.Dist64(mean, make([]float64, space.D)))
	g.noise = 0x1p-50 * (g.total + float64(math.Sqrt(g.total)*math.Sqrt(offset)))
	return g
}

func (g *gauge) cost(run *lloyd.Run) float64 {
	cost := g.total
	for j := range run.K {
		cost -= float64(run.Weight(j) * simd.Dist64(run.Center(j), g.mean))
	}
	if cost < g.noise*0x1p20 {
		return run.Inertia()
	}
	return cost
}
