package items

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
)

// This is Lloyd's iteration for centers that a rule makes. It ends on an assignment, so the labels are
// those of the final centers.

// renumberings caps how often the clusters are numbered again after that has turned a tie.
const renumberings = 8

// Rule makes the center of some items. Their weights are positive, or nil when all are 1.
type Rule[T any] func(members []T, weights []float64) T

// alternate assigns and updates until nothing changes. Without a rule the centers stay.
func (e *elkan[T]) alternate(o *Options[T], progress func([]T, float64)) (iterations int, stop lloyd.Stop) {
	for rounds := 0; e.pool.Err() == nil; {
		e.assign()
		if progress != nil {
			e.settle()
			progress(e.centers, e.total(e.own))
		}
		if o.Rule != nil && iterations == o.MaxIter {
			stop = lloyd.MaxIter
		} else if o.Rule != nil && e.update(o.Rule) {
			iterations++
			continue
		}
		if rounds++; o.Start != nil || rounds > renumberings || !e.renumber() {
			break
		}
	}
	return min(iterations+1, o.MaxIter), stop
}

// update remakes the centers of the clusters that changed, and reports whether there were any.
func (e *elkan[T]) update(rule Rule[T]) bool {
	members, counts := make([][]int32, len(e.centers)), make([]int, len(e.centers))
	for i, j := range e.labels {
		if e.weight(i) > 0 {
			counts[j]++
		}
	}
	var due, empty []int
	for j, n := range counts {
		changed := e.changed[j].Swap(false)
		if n == 0 {
			empty = append(empty, j)
		} else if changed {
			due, members[j] = append(due, j), make([]int32, 0, n)
		}
	}
	for i, j := range e.labels {
		if members[j] != nil && e.weight(i) > 0 {
			members[j] = append(members[j], int32(i))
		}
	}
	refilled := e.refill(empty)
	e.pool.Each(len(due), func(w, t int) {
		set := e.pick(members[due[t]])
		e.place(w, due[t], rule(set.Items, set.Weights))
	})
	return refilled || due != nil
}

// refill moves the center of each empty cluster to the item that is farthest from all centers.
func (e *elkan[T]) refill(empty []int) (refilled bool) {
	if empty == nil {
		return false
	}
	e.settle()
	far := slices.Clone(e.own)
	for _, j := range empty {
		best, most := -1, 0.0
		for i, d := range far {
			if d > most && e.weight(i) > 0 {
				best, most = i, d
			}
		}
		if best < 0 {
			break
		}
		e.place(0, j, e.Items[best])
		e.pool.Ranges(len(far), step, func(w, lo, hi int) {
			for i := lo; i < hi; i++ {
				far[i] = min(far[i], e.measure(w, e.Items[i], e.Items[best]))
			}
		})
		refilled = true
	}
	return refilled
}

// renumber ranks the clusters by falling weight, and reports whether that changed a rank.
func (e *elkan[T]) renumber() (changed bool) {
	k := len(e.centers)
	weights, tie := make([]float64, k), lloyd.ByFirstItem(e.labels, k)
	for i, j := range slices.Backward(e.labels) {
		weights[j] += e.weight(i)
	}
	if e.Compare != nil {
		tie = func(a, b int32) int { return e.Compare(e.centers[a], e.centers[b]) }
	}
	for rank, j := range lloyd.Order(weights, tie) {
		changed = changed || e.rank[j] != int32(rank)
		e.rank[j] = int32(rank)
	}
	return changed
}

// result numbers the clusters by rank, and leaves out those without any item. medoids may be nil.
func (e *elkan[T]) result(medoids []int32) *Result[T] {
	e.settle()
	r := &Result[T]{Labels: e.labels, Objective: e.total(e.own)}
	k := len(e.centers)
	sizes, order, number := make([]int, k), make([]int, k), make([]int32, k)
	for _, j := range e.labels {
		sizes[j]++
	}
	for j, rank := range e.rank {
		order[rank] = j
	}
	for _, j := range order {
		number[j] = int32(len(r.Centers))
		if sizes[j] > 0 {
			r.Centers, r.Sizes = append(r.Centers, e.centers[j]), append(r.Sizes, sizes[j])
			if medoids != nil {
				r.Medoids = append(r.Medoids, int(medoids[j]))
			}
		}
	}
	r.Weights = make([]float64, len(r.Centers))
	for i, j := range e.labels {
		r.Labels[i] = number[j]
		r.Weights[number[j]] += e.weight(i)
	}
	return r
}
