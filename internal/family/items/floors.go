package items

import (
	"math"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// A floor is never more than the true distance, so it can only spare a swap that would not gain.

const (
	// The most items whose floors fit in storeBytes: as a square, and as a triangle.
	mostSquare   = 11_500
	mostTriangle = 16_000

	side = 16 // of a block of the triangle
	// Even cheap floors are stored where clusters are this small: most of the work is then in
	// finding a new second medoid for the items of the one that left.
	smallCluster = 40
)

// floorsFrom returns floors of the distances from each candidate to all the items, in units of
// s.unit. They last until the worker's next call.
func (s *swapper[T]) floorsFrom(w int, candidates []int32) (out [metric.Group][]float32) {
	if s.stored(0) != nil {
		for g, c := range candidates {
			out[g] = s.stored(int(c))
		}
		return out
	}
	if s.kernel != nil {
		s.meters[w].floors += int64(len(candidates)) * int64(len(s.Items))
		return s.kernel.From(s.desk(w).floors, candidates)
	}
	for g, c := range candidates {
		out[g] = s.desk(w).floors[g*len(s.limits):][:len(s.limits)]
		s.callFloors(w, int(c), out[g])
	}
	return out
}

// callFloors measures the items that the triangle inequality cannot put farther from the candidate
// than from their second medoid. The others get +Inf.
func (s *swapper[T]) callFloors(w, c int, out []float32) {
	toMedoid := s.desk(w).toMedoid
	for j := 0; j < len(s.medoids) && s.Bounded; j++ {
		toMedoid[j] = s.under(float64(s.floor(w, c, int(s.medoids[j]))))
	}
	for i := range s.state {
		if o := &s.state[i]; s.Bounded && (toMedoid[o.label] > s.reach[i].first || toMedoid[o.runnerUp] > s.reach[i].second) {
			out[i] = float32(math.Inf(1))
		} else {
			out[i] = s.floor(w, c, i)
		}
	}
}

// floor is the distance between two items, rounded down. A known one is stored as its bits plus 1.
func (s *swapper[T]) floor(w, a, b int) float32 {
	if s.known == nil {
		return down(s.measure(w, s.Items[a], s.Items[b]))
	}
	place := &s.known[cell(a, b)]
	if bits := atomic.LoadInt32(place); bits != 0 {
		return math.Float32frombits(uint32(bits - 1))
	}
	floor := down(s.measure(w, s.Items[a], s.Items[b]))
	atomic.StoreInt32(place, int32(math.Float32bits(floor))+1)
	return floor
}

// cell is the place of a pair in a triangle of square blocks, in which one item's floors lie close
// together whether it is the higher or the lower of the pair.
func cell(a, b int) uint {
	low, high := uint(min(a, b)), uint(max(a, b))
	return (high/side*(high/side+1)/2+low/side)*side*side + low%side*side + high%side
}

// stored returns the kernel's floors of item i, or nil if they are not stored.
func (s *swapper[T]) stored(i int) []float32 {
	if s.kernel == nil {
		return nil
	}
	return s.kernel.Stored(i)
}

// prepareFloors chooses their source. With store it keeps them, where they fit and that pays for k medoids.
func (s *swapper[T]) prepareFloors(k int, store bool) {
	n := len(s.Items)
	s.unit = 1
	if s.Kernel != nil {
		s.kernel = s.Kernel(s.pool, s.Items)
		s.unit = s.kernel.Unit()
		if store && (!s.Cheap || k > n/smallCluster) && n <= mostSquare {
			s.kernel.Store(s.pool)
			s.meters[0].floors += int64(n) * int64(n-1) / 2
		}
		return
	}
	s.reach = make([]reach, n)
	if store && n <= mostTriangle {
		s.known = memory.Make[int32](int(cell(n+side, n+side)))
	}
}
