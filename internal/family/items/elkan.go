package items

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// elkan keeps each item with its nearest center as the centers move. A center is skipped only when
// it is strictly farther than another, so ties are always measured, and go to the lowest rank.
//
// All bounds are on the metric. upper[i] is at least the distance from item i to its center, and
// lowest[i] at most that to any other. lower[i·k+j] - drift[j] is at most that to center j, where
// drift[j] is the length of the center's whole path, so a move rewrites no bound.
type elkan[T any] struct {
	*Space[T]
	Set[T]
	centers []T
	rank    []int32
	labels  []int32
	own     []float64     // the distance to the item's center, or -1 since that has moved
	changed []atomic.Bool // whether a cluster's items changed since its center was made
	stale   []bool        // whether a center changed since the last assignment

	bounded       bool
	upper, lowest []float64
	lower         []float32 // nil without keepLower, or where it does not fit
	moved, drift  []float64
	apart         []float32 // between the centers; nil where there are too many
	around        []uint64  // for each center, the bits of apart above the other's number, sorted
}

// mostApart is the most centers for which the distances between them are kept.
const mostApart = 4096

func newElkan[T any](s *Space[T], set Set[T], centers []T) *elkan[T] {
	n, k := len(set.Items), len(centers)
	e := &elkan[T]{
		Space: s, Set: set, centers: slices.Clone(centers), rank: screen.Sequence(k), labels: make([]int32, n),
		own: slices.Repeat([]float64{-1}, n), changed: make([]atomic.Bool, k), stale: slices.Repeat([]bool{true}, k),
		bounded: s.Bounded, moved: make([]float64, k), drift: make([]float64, k),
	}
	for j := range e.changed {
		e.changed[j].Store(true)
	}
	if e.bounded {
		e.upper, e.lowest = slices.Repeat([]float64{math.Inf(1)}, n), make([]float64, n)
	}
	return e
}

// keepLower adds a bound for each item and center, in the memory of an earlier run if there was one.
func (e *elkan[T]) keepLower(earlier []float32) []float32 {
	if n, k := len(e.Items), len(e.centers); e.bounded && n <= storeBytes/4/k {
		clear(earlier)
		e.lower = earlier
		if len(earlier) != n*k {
			e.lower = memory.Make[float32](n * k)
		}
	}
	return e.lower
}

// adopt takes over what the swaps know of the listed items, so that only ties are measured again.
func (e *elkan[T]) adopt(list []int32, state []served) {
	clear(e.stale)
	for p, i := range list {
		o := state[p]
		e.labels[i], e.own[i] = o.label, o.near
		if e.bounded {
			e.upper[i], e.lowest[i] = e.over(o.near), e.under(o.second)
		}
	}
}

// place moves center j. Workers may place different centers at once.
func (e *elkan[T]) place(worker, j int, center T) {
	if e.bounded {
		moved := e.over(e.measure(worker, e.centers[j], center))
		e.moved[j] += moved
		e.drift[j] = math.Nextafter(e.drift[j]+moved, math.Inf(1))
	}
	e.centers[j], e.stale[j] = center, true
}

func (e *elkan[T]) measureApart() {
	k := len(e.centers)
	if !e.bounded || k > mostApart || 2*k > len(e.Items) || !slices.Contains(e.stale, true) {
		return
	}
	if e.apart == nil {
		e.apart, e.around = make([]float32, k*k), make([]uint64, k*k)
	}
	e.pool.Each(k, func(w, a int) {
		for b := range a {
			if e.stale[a] || e.stale[b] {
				d := down(e.under(e.measure(w, e.centers[a], e.centers[b])))
				e.apart[a*k+b], e.apart[b*k+a] = d, d
			}
		}
	})
	e.pool.Each(k, func(_, a int) {
		around := e.around[a*k:][:k]
		for b, d := range e.apart[a*k:][:k] {
			around[b] = uint64(math.Float32bits(d))<<32 | uint64(b)
		}
		slices.Sort(around)
	})
}

func apartOf(key uint64) float64 { return float64(math.Float32frombits(uint32(key >> 32))) }

// assign labels every item.
func (e *elkan[T]) assign() {
	e.measureApart()
	k, farthest := len(e.centers), slices.Max(e.moved)
	e.pool.Ranges(len(e.Items), step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			was := e.labels[i]
			if e.stale[was] {
				e.own[i] = -1
			}
			if e.bounded {
				e.upper[i] += e.moved[was]
				e.lowest[i] -= farthest
				safe := e.lowest[i]
				if e.around != nil && k > 1 {
					safe = max(safe, apartOf(e.around[int(was)*k+1])-e.upper[i])
				}
				if e.upper[i] < safe {
					continue
				}
				e.search(w, i)
			} else {
				e.scan(w, i)
			}
			if now := e.labels[i]; now != was && e.weight(i) > 0 {
				e.changed[was].Store(true)
				e.changed[now].Store(true)
			}
		}
	})
	clear(e.moved)
	clear(e.stale)
}

// offer gives item i to center j if that is the better one.
func (e *elkan[T]) offer(i, j int, d float64) bool {
	if d < e.own[i] || d == e.own[i] && e.rank[j] < e.rank[e.labels[i]] {
		e.labels[i], e.own[i] = int32(j), d
		return true
	}
	return false
}

// scan measures every center.
func (e *elkan[T]) scan(w, i int) {
	e.own[i], e.labels[i] = e.measure(w, e.Items[i], e.centers[0]), 0
	for j := 1; j < len(e.centers); j++ {
		e.offer(i, j, e.measure(w, e.Items[i], e.centers[j]))
	}
}

// search measures the centers that no bound rules out, outward from the item's own.
func (e *elkan[T]) search(w, i int) {
	k, was := len(e.centers), int(e.labels[i])
	var lower []float32
	if e.lower != nil {
		lower = e.lower[i*k:][:k]
	}
	note := func(j int, d float64) float64 {
		least := e.under(d)
		if lower != nil {
			lower[j] = down(least + e.drift[j])
		}
		return least
	}
	upper, lowest := e.upper[i], math.Inf(1)
	fromWas := upper
	for place := 0; place < k; place++ {
		j, least := place, 0.0
		if e.around != nil {
			key := e.around[was*k+place]
			if j, least = int(uint32(key)), apartOf(key)-fromWas; least > upper {
				lowest = min(lowest, least)
				break
			}
			if best := int(e.labels[i]); best != was {
				least = max(least, float64(e.apart[best*k+j])-upper)
			}
		}
		if j == was {
			continue
		}
		if lower != nil {
			if kept := float64(lower[j]) - e.drift[j]; kept > least {
				least = kept
			}
		}
		if least <= upper {
			if e.own[i] < 0 { // tighten the upper bound, and look at this center again
				e.own[i] = e.measure(w, e.Items[i], e.centers[was])
				note(was, e.own[i])
				upper = e.over(e.own[i])
				fromWas = upper
				place--
				continue
			}
			d, before := e.measure(w, e.Items[i], e.centers[j]), e.own[i]
			least = note(j, d)
			if e.offer(i, j, d) {
				upper, least = e.over(d), e.under(before)
			}
		}
		if least < lowest {
			lowest = least
		}
	}
	e.upper[i], e.lowest[i] = upper, lowest
}

// settle makes own the distance from every item to its center.
func (e *elkan[T]) settle() {
	e.pool.Ranges(len(e.Items), step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			if e.own[i] < 0 {
				e.own[i] = e.measure(w, e.Items[i], e.centers[e.labels[i]])
				if e.bounded {
					e.upper[i] = e.over(e.own[i])
				}
			}
		}
	})
}

// Predict returns the nearest center of each item. A tie goes to the lowest.
func (s *Space[T]) Predict(items, centers []T) []int32 {
	e := newElkan(s, Set[T]{Items: items}, centers)
	e.assign()
	return e.labels
}

// Score returns the weighted sum of the distances from the items to their nearest centers.
func (s *Space[T]) Score(set Set[T], centers []T) float64 {
	e := newElkan(s, set, centers)
	e.assign()
	e.settle()
	return set.total(e.own)
}

// Transform returns the distance from each item to each center.
func (s *Space[T]) Transform(items, centers []T) [][]float64 {
	out := slices.Collect(slices.Chunk(make([]float64, len(items)*len(centers)), len(centers)))
	s.pool.Ranges(len(items), step, func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			for j, center := range centers {
				out[i][j] = s.measure(w, items[i], center)
			}
		}
	})
	return out
}
