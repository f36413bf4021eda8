// Package items clusters anything that has a distance: around medoids by swaps, or around the
// centers of a given rule by Elkan's algorithm.
//
// Bounds and floors only rule out. Every decision rests on distances summed in a fixed order, so
// the result is the same with them and without, and for any number of threads.
package items

import (
	"math"

	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// slack is the relative error allowed to a distance, enough for one computed in float32.
	slack = 0x1p-16
	// underflow is the absolute error allowed to one, whose square may have underflowed.
	underflow = 0x1p-500
	// step is the number of items in a task.
	step = 256
	// storeBytes is the most that stored bounds or floors may take.
	storeBytes = 512 << 20
)

// Space is a distance, and the workers that measure it.
type Space[T any] struct {
	Between func(a, b T) float64
	// Bounded says that the distance obeys the triangle inequality, after Chord where that is set.
	Bounded bool
	Chord   func(float64) float64
	// Kernel, if set, gives floors faster than Between gives distances.
	// Cheap says that they are not worth storing.
	Kernel func(*pool.Pool, []T) metric.Floors
	Cheap  bool
	// Compare, if set, orders the centers of clusters of equal weight.
	Compare func(a, b T) int

	pool   *pool.Pool
	meters []meter
}

// meter counts one worker's distances.
type meter struct {
	calls, floors int64
	canceled      bool
	_             [111]byte // a cache line and its neighbor
}

// On returns the space with workers, for one call.
func (s Space[T]) On(p *pool.Pool) *Space[T] {
	s.pool, s.meters = p, make([]meter, p.Size())
	return &s
}

// measure is the distance, or 0 once the pool is canceled, so that every loop soon ends.
func (s *Space[T]) measure(worker int, a, b T) float64 {
	m := &s.meters[worker]
	if m.calls%16 == 0 {
		if m.canceled = m.canceled || s.pool.Err() != nil; m.canceled {
			return 0
		}
	}
	m.calls++
	return s.Between(a, b)
}

// Distances is the number computed so far, at any precision.
func (s *Space[T]) Distances() (n int64) {
	for _, m := range s.meters {
		n += m.calls + m.floors
	}
	return n
}

// over and under bound the metric that a computed distance stands for.
func (s *Space[T]) over(d float64) float64  { return s.chord(d)*(1+slack) + underflow }
func (s *Space[T]) under(d float64) float64 { return s.chord(d) * (1 - slack) }

func (s *Space[T]) chord(d float64) float64 {
	if s.Chord != nil {
		return s.Chord(d)
	}
	return d
}

// down returns a float32 that is at most v, or 0 for a negative v.
func down(v float64) float32 {
	switch {
	case v > math.MaxFloat32:
		return math.MaxFloat32
	case v < 0x1p-120:
		return 0
	}
	return float32(v * (1 - 0x1p-23))
}

// Set is items with their weights.
type Set[T any] struct {
	Items   []T
	Weights []float64 // nil when all are 1
}

func (s Set[T]) weight(i int) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[i]
}

// total is the weighted sum of a value for each item.
func (s Set[T]) total(values []float64) (sum float64) {
	for i, v := range values {
		sum += float64(s.weight(i) * v)
	}
	return sum
}

func (s Set[T]) pick(list []int32) Set[T] {
	out := Set[T]{Items: pick(s.Items, list)}
	if s.Weights != nil {
		out.Weights = pick(s.Weights, list)
	}
	return out
}

func pick[T any](values []T, list []int32) []T {
	out := make([]T, len(list))
	for p, i := range list {
		out[p] = values[i]
	}
	return out
}
