package items

import (
	"math"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/metric"
)

const (
	// The most items whose floors fit in storeBytes: as a square, and as a triangle.
	mostSquare   = 11_500
	mostTriangle = 16_000
)

// floorsFrom returns floors of the distances from each candidate to all the items, in units of
// s.unit. They last until the worker's next call.
func (s *swapper[T]) floorsFrom(w int, candidates []int32) (out [metric.Group][]float32) {
	if s.tiles != nil {
		if s.tiles.Stored(0) == nil {
			s.meters[w].floors += int64(len(candidates)) * int64(len(s.Items))
		}
		return s.tiles.Floors(s.desk(w).floors, candidates)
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
	cell := s.cell(a, b)
	if bits := atomic.LoadInt32(cell); bits != 0 {
		return math.Float32frombits(uint32(bits - 1))
	}
	floor := down(s.measure(w, s.Items[a], s.Items[b]))
	atomic.StoreInt32(cell, int32(math.Float32bits(floor))+1)
	return floor
}

func (s *swapper[T]) cell(a, b int) *int32 {
	return &s.known[max(a, b)*(max(a, b)+1)/2+min(a, b)]
}

// storedFloor is a floor of the distance between two items if floors are stored, and otherwise 0.
func (s *swapper[T]) storedFloor(w, a, b int) float64 {
	if s.known != nil {
		return float64(s.floor(w, a, b))
	}
	if s.tiles != nil {
		if row := s.tiles.Stored(a); row != nil {
			return float64(row[b]) * s.unit
		}
	}
	return 0
}

// prepareFloors chooses their source. With store it keeps them, where they fit and that pays.
func (s *swapper[T]) prepareFloors(store bool) {
	n := len(s.Items)
	s.unit = 1
	if s.Tiles != nil {
		s.tiles = s.Tiles(s.pool, s.Items)
		if s.unit = s.tiles.Unit; store && !s.Cheap && n <= mostSquare {
			s.tiles.Store(s.pool)
			s.meters[0].floors += int64(n) * int64(n-1) / 2
		}
		return
	}
	if s.reach = make([]reach, n); store && n <= mostTriangle {
		s.known = memory.Make[int32](n * (n + 1) / 2)
	}
}
