package items

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// swapper is Schubert and Rousseeuw's FasterPAM: it takes the items in turn, and swaps each for the
// medoid whose loss costs least, if that lowers the objective.
//
// The change that a swap makes rises with each distance from the candidate, so floors of those
// distances give a floor of the change. Workers screen a wave of candidates that way, and the first
// that may gain is tried with true distances. The swaps are therefore those of the plain algorithm.
type swapper[T any] struct {
	*Space[T]
	Set[T]
	medoids []int32
	state   []served
	limits  []float32 // above each item's second distance, in the floors' units
	reach   []reach
	removal []float64 // what the loss of each medoid alone would add
	cost    float64
	exact   []float64 // from the candidate on trial; +Inf beyond an item's second medoid

	unit   float64
	kernel metric.Floors
	known  []int32
	desks  []*desk
}

// mostWave is the most candidates that a worker screens between two looks at the outcome.
const mostWave = 32

// served is an item's two nearest medoids. How a tie between them falls changes no sum.
type served struct {
	near, second, weight float64
	label, runnerUp      int32
}

// reach is how far a candidate may be from each of those medoids, and yet beat the second.
type reach struct{ first, second float64 }

// desk is a worker's own memory.
type desk struct {
	floors           []float32
	list             []int32
	change, toMedoid []float64
}

func newSwapper[T any](space *Space[T], set Set[T], k int, store bool) *swapper[T] {
	n := len(set.Items)
	s := &swapper[T]{
		Space: space, Set: set, state: make([]served, n), exact: make([]float64, n),
		limits: memory.Make[float32](n), desks: make([]*desk, space.pool.Size()),
	}
	s.prepareFloors(k, store)
	return s
}

func (s *swapper[T]) desk(w int) *desk {
	if s.desks[w] == nil {
		n, k := len(s.Items), len(s.medoids)
		d := &desk{list: memory.Make[int32](simd.Pad(n)), change: memory.Make[float64](k), toMedoid: memory.Make[float64](k)}
		s.desks[w] = d
		if s.kernel != nil {
			d.floors = s.kernel.Scratch()
		} else {
			d.floors = memory.Make[float32](metric.Group * n)
		}
	}
	return s.desks[w]
}

// begin starts from the given medoids.
func (s *swapper[T]) begin(medoids []int32) {
	if len(medoids) != len(s.medoids) {
		clear(s.desks)
	}
	s.medoids, s.removal = slices.Clone(medoids), make([]float64, len(medoids))
	s.pool.Ranges(len(s.state), step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			s.state[i] = served{near: math.Inf(1), second: math.Inf(1), weight: s.weight(i)}
			s.serve(w, i, -1)
		}
	})
	s.sum()
}

func (o *served) offer(j int32, d float64) {
	switch {
	case d < o.near:
		o.near, o.second, o.label, o.runnerUp = d, o.near, j, o.label
	case d < o.second:
		o.second, o.runnerUp = d, j
	}
}

// serve offers item i every medoid but one.
func (s *swapper[T]) serve(w, i int, but int32) {
	o, stored := &s.state[i], s.stored(i)
	for j, m := range s.medoids {
		if int32(j) == but || stored != nil && float64(stored[m])*s.unit >= o.second || s.known != nil && float64(s.floor(w, i, int(m))) >= o.second {
			continue
		}
		o.offer(int32(j), s.measure(w, s.Items[i], s.Items[m]))
	}
	s.bound(i)
}

func (s *swapper[T]) bound(i int) {
	o := &s.state[i]
	s.limits[i] = float32(math.Inf(1))
	if o.second/s.unit < math.MaxFloat32/2 {
		s.limits[i] = float32(o.second/s.unit*(1+0x1p-22) + 0x1p-120)
	}
	if s.reach != nil && s.Bounded {
		second := s.over(o.second)
		s.reach[i] = reach{s.over(o.near) + second, 2 * second}
	}
}

func (s *swapper[T]) sum() {
	clear(s.removal)
	cost := 0.0
	for _, o := range s.state {
		cost += float64(o.weight * o.near)
		s.removal[o.label] += o.weight * (o.second - o.near)
	}
	s.cost = cost
}

// rounding is the relative error of a sum over the items.
func (s *swapper[T]) rounding() float64 { return float64(len(s.state)+8) * 0x1p-52 }

// mayGain reports whether a candidate with these floors may lower the objective.
func (s *swapper[T]) mayGain(d *desk, floors []float32) bool {
	floors = floors[:len(s.state)]
	shared, margin := 0.0, 4*s.rounding()
	if len(s.medoids) == 1 {
		for i, floor := range floors {
			shared += s.state[i].weight * float64(floor)
		}
		return shared*s.unit < s.cost*(1+margin)
	}
	change, state, unit := d.change, s.state, s.unit
	copy(change, s.removal)
	for _, i := range simd.Under(d.list, floors, s.limits, 0) {
		// An item that the candidate beats gains whichever medoid goes. Otherwise it only loses less
		// when its own does. A floor a little over the second distance must add nothing.
		o := &state[i]
		beyond := float64(floors[i])*unit - o.near
		gain := (beyond - math.Abs(beyond)) / 2
		saved := beyond - gain - (o.second - o.near)
		shared += o.weight * gain
		change[o.label] += o.weight * (saved - math.Abs(saved)) / 2
	}
	for j, c := range change {
		if !(c+shared >= margin*(s.removal[j]+s.cost)) { // NaN where distances pass the range of float32
			return true
		}
	}
	return false
}

// try swaps candidate c in if that gains more than rounding could feign.
func (s *swapper[T]) try(c int32, floors []float32) bool {
	s.pool.Ranges(len(s.state), 4*step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			s.exact[i] = math.Inf(1)
			if floors[i] < s.limits[i] {
				s.exact[i] = s.measure(w, s.Items[i], s.Items[c])
			}
		}
	})
	shared, change := 0.0, s.desk(0).change
	clear(change)
	for i, d := range s.exact {
		if o := &s.state[i]; d < o.near {
			shared += float64(o.weight * (d - o.near))
		} else {
			change[o.label] += float64(o.weight * (min(d, o.second) - o.near))
		}
	}
	out := int32(slices.Index(change, slices.Min(change)))
	if out < 0 || !(change[out]+shared < -s.rounding()*s.cost) || s.pool.Err() != nil {
		return false
	}
	s.medoids[out] = c
	s.pool.Ranges(len(s.state), 4*step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			o, d := &s.state[i], s.exact[i]
			lost, second := o.label == out || o.runnerUp == out, o.second
			if o.label == out {
				o.near, o.label = o.second, o.runnerUp
			}
			if lost {
				o.second = math.Inf(1)
			}
			if d < second {
				o.offer(out, d)
				s.bound(i)
			} else if lost {
				s.serve(w, i, o.label)
			}
		}
	})
	s.sum()
	return true
}

// sweep tries the candidates in turn, and returns how many it took to reach the last swap: 0 for
// none. Before a swap it gives up after the first quiet of them.
func (s *swapper[T]) sweep(candidates []int32, quiet int) (last int) {
	workers := s.pool.Size()
	promising := make([][]float32, workers*mostWave)
	for next, groups := 0, workers; next < quiet && s.cost > 0 && s.pool.Err() == nil; {
		wave := candidates[next:min(quiet, next+groups*s.group())]
		clear(promising)
		s.pool.Ranges(len(wave), s.group(), func(w, lo, hi int) {
			if s.kernel == nil && s.state[wave[lo]].near == 0 {
				return
			}
			floors := s.floorsFrom(w, wave[lo:hi])
			for g, c := range wave[lo:hi] {
				if s.state[c].near > 0 && s.mayGain(s.desk(w), floors[g]) {
					promising[lo+g] = slices.Clone(floors[g])
				}
			}
		})
		groups = min(2*groups, len(promising)/s.group())
		for p, c := range wave {
			next++
			if promising[p] != nil && s.try(c, promising[p]) {
				last, quiet, groups = next, len(candidates), workers
				break
			}
		}
	}
	return last
}

// group is the number of candidates in a task.
func (s *swapper[T]) group() int {
	if s.kernel == nil {
		return 1
	}
	return metric.Group
}
