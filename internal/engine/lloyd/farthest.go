package lloyd

import (
	"container/heap"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Copies of a row move together, and no donor is left empty. Equal distances go by the rows' values,
// so the repair does not depend on the order of the rows.

// takeFarthest gives each empty cluster the farthest row and its copies, and returns the clusters
// left without. It queues only a band of the farthest rows at a time, and seldom needs a second.
func (r *Run) takeFarthest(empty []int32, dists []float64) (moves []move, left []int32) {
	sizes := make([]int, r.K)
	for i, j := range r.Labels {
		memory.Pace(i)
		if r.Matrix.Weight(i) > 0 && j >= 0 {
			sizes[j]++
		}
	}
	queue := &rowHeap{less: func(a, b int32) bool {
		memory.Touch(&dists[a])
		memory.Touch(&dists[b])
		return r.farther(dists, a, b)
	}}
	for below, width := math.Inf(1), 2*len(empty)+8; len(empty) > 0 && below > 0 && r.Pool.Err() == nil; width *= 2 {
		queue.rows, below = r.band(queue.rows[:0], dists, below, width)
		heap.Init(queue)
		for len(empty) > 0 && queue.Len() > 0 && r.Pool.Err() == nil {
			row, before := queue.rows[0], len(moves)
			for queue.Len() > 0 && r.Compare(int(queue.rows[0]), int(row)) == 0 {
				moves = append(memory.Reserve(r.Store, moves, 1), move{heap.Pop(queue).(int32), empty[0]})
			}
			if donor, copies := r.Labels[row], len(moves)-before; copies < sizes[donor] {
				sizes[donor], empty = sizes[donor]-copies, empty[1:]
			} else {
				moves = moves[:before]
			}
		}
	}
	memory.Free(queue.rows)
	return moves, empty
}

// band lists the rows that could be moved and have one of the width highest distances below a limit.
// It returns the limit for the next band, or 0 after the last.
func (r *Run) band(list []int32, dists []float64, below float64, width int) ([]int32, float64) {
	movable := func(i int) bool {
		return dists[i] > 0 && dists[i] < below && r.Matrix.Weight(i) > 0 && r.Labels[i] >= 0 && r.free(i)
	}
	var highest []float64
	least := 0.0
	trim := func() {
		slices.Sort(highest)
		if highest = slices.Compact(highest); len(highest) > width {
			highest = slices.Delete(highest, 0, len(highest)-width)
			least = highest[0]
		}
	}
	for i, dist := range dists {
		memory.Pace(i)
		if dist > least && movable(i) {
			if highest = append(highest, dist); len(highest) > 2*width {
				trim()
			}
		}
	}
	trim()
	for i, dist := range dists {
		memory.Pace(i)
		if dist >= least && movable(i) {
			list = append(memory.Reserve(r.Store, list, 1), int32(i))
		}
	}
	return list, least
}

type rowHeap struct {
	rows []int32
	less func(a, b int32) bool
}

func (h *rowHeap) Len() int           { return len(h.rows) }
func (h *rowHeap) Less(a, b int) bool { return h.less(h.rows[a], h.rows[b]) }
func (h *rowHeap) Swap(a, b int)      { h.rows[a], h.rows[b] = h.rows[b], h.rows[a] }
func (h *rowHeap) Push(v any)         { h.rows = append(h.rows, v.(int32)) }

func (h *rowHeap) Pop() any {
	last := h.rows[len(h.rows)-1]
	h.rows = h.rows[:len(h.rows)-1]
	return last
}
