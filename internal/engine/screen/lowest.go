package screen

import (
	"math"
	"slices"
)

// Ranked is a center with a distance, or with a bound on one.
type Ranked struct {
	Value  float64
	Center int32
}

func (a Ranked) before(b Ranked) bool {
	return a.Value < b.Value || a.Value == b.Value && a.Center < b.Center
}

func (a Ranked) compare(b Ranked) int {
	if a.before(b) {
		return -1
	} else if b.before(a) {
		return 1
	}
	return 0
}

// Lowest keeps the n lowest of the values that it is offered, and of equals the lowest centers. It is a
// heap with the highest on top.
type Lowest struct{ heap []Ranked }

// Reset starts over, with n places.
func (l *Lowest) Reset(n int) {
	l.heap = slices.Grow(l.heap[:0], n)[:n]
	for at := range l.heap {
		l.heap[at] = Ranked{math.Inf(1), math.MaxInt32}
	}
}

// Limit is the n-th lowest value so far, or +Inf.
func (l *Lowest) Limit() float64 { return l.heap[0].Value }

// Offer reports whether it keeps r.
func (l *Lowest) Offer(r Ranked) bool {
	heap, at := l.heap, 0
	if !r.before(heap[0]) {
		return false
	}
	for child := 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child].before(heap[child+1]) {
			child++
		}
		if !r.before(heap[child]) {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = r
	return true
}

// Write hands over what it has kept, in rising order. A Reset must follow.
func (l *Lowest) Write(centers []int32, values []float64) {
	slices.SortFunc(l.heap, Ranked.compare)
	for at, r := range l.heap {
		centers[at], values[at] = r.Center, r.Value
	}
}
