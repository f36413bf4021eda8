package lloyd

import (
	"math"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Scatter is the total sum of squares of the rows. It gives the inertia after an iteration without
// reading them.
//
// Invariant: while the centers are the means of their clusters, the inertia is the sum of squares
// around the overall mean less that between the clusters.
type Scatter struct {
	Mean    []float64 // of all the rows
	total   float64
	squares float64 // around the origin
	noise   float64 // about the most that rounding the centers changes the result
}

// The inertia is a difference of large sums. Where too few of its bits are left, the rows are read after all.
const (
	rounding     = 0x1p-50 // of the sums and the centers: a few units in the last place
	leastSignal  = 0x1p20  // times the noise, so that six digits hold, far more than the search compares
	leastOfTotal = 0x1p-26 // on the sphere, so that half of the bits hold
)

// NewScatter measures the rows of a space.
func NewScatter(p *pool.Pool, space *assign.Space) *Scatter {
	mean, weight := Mean(p, space)
	s := &Scatter{Mean: mean, total: Inertia(p, space.Matrix, mean, nil)}
	offset := float64(weight * simd.Dist64(mean, make([]float64, space.D)))
	s.squares = s.total + offset
	s.noise = rounding * (s.total + float64(math.Sqrt(s.total)*math.Sqrt(offset)))
	return s
}

// Cost is the inertia of a run that has just iterated.
func (s *Scatter) Cost(run *Run) float64 {
	if run.Divergence != nil || run.Trim > 0 || run.Fixed > 0 {
		return run.Inertia()
	}
	if run.Sphere {
		return s.onSphere(run)
	}
	cost := s.total
	for j := range run.K {
		cost -= float64(run.Weight(j) * simd.Dist64(run.Center(j), s.Mean))
	}
	if cost < s.noise*leastSignal {
		return run.Inertia()
	}
	return cost
}

// onSphere is Cost for centers of length 1 that point to the means: |x-c|² = |x|² + 1 - 2x·c.
func (s *Scatter) onSphere(run *Run) float64 {
	cost := s.squares
	for j := range run.K {
		if weight := run.Weight(j); weight > 0 {
			cost += float64(weight * (1 - 2*run.Lengths[j]))
		}
	}
	if cost < s.squares*leastOfTotal {
		return run.Inertia()
	}
	return cost
}
