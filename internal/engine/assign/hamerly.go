package assign

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// gaps holds Hamerly's two bounds as one number a row: by how much the row's own center is nearer
// than any other.
//
// Invariant: for row i in cluster a, every other center is farther than a by at least
// keys[i] - loss.high[a].
type gaps struct {
	keys   []float32
	loss   tally     // of each cluster: how much its rows' gaps may have shrunk, over all passes
	limits []float32 // rows whose key is not above their cluster's limit are due in this pass
}

func newGaps(s *State) gaps {
	return gaps{s.perRow(s.N), newTally(s.K), newLimits(s.K)}
}

// lose shrinks the gaps of cluster a. Where nothing is lost, even rows with no gap keep their label.
func (g *gaps) lose(a int, loss float32) {
	g.loss.add(a, loss)
	g.limits[a] = g.loss.high[a]
	if loss == 0 {
		g.limits[a] = -screen.Inf
	}
}

// due lists the rows from lo to hi whose gap may have closed, counting from lo.
func (g *gaps) due(w *worker, labels []int32, lo, hi int) []int32 {
	w.list = memory.Resize(w.list, hi-lo)
	return simd.Due(w.list, g.keys[lo:hi], labels[lo:hi], g.limits)
}

// gap is that of a row with these bounds on the distance to its own center and to any other.
func gap(upper, lower float32) float32 { return screen.Positive(lower - upper) }

// hamerly shrinks a cluster's gaps by its own drift and the largest other, and compares the rows
// that are due with every center.
type hamerly struct {
	*State
	gaps
	view  screen.View
	stale bool // the view has other numbers
}

func newHamerly(s *State) algorithm {
	return &hamerly{s, newGaps(s), screen.NewView(s.Frame, s.K, s.D, s.plan.int8s), false}
}

func (h *hamerly) assign(first bool) {
	if h.plan.int8s {
		h.keepRecords(0)
	}
	h.refresh(h.view, first || h.stale)
	h.stale = false
	if !first {
		var most, next float32
		for _, drift := range h.drift {
			most, next = max(most, drift), max(next, min(most, drift))
		}
		for a, drift := range h.drift {
			if drift == most {
				h.lose(a, drift+next)
			} else {
				h.lose(a, drift+most)
			}
		}
	}
	h.ranges(h.chunk(1<<13), func(w *worker, lo, hi int) {
		var list []int32
		if first {
			list = w.count(lo, hi)
		} else {
			list = h.due(w, h.Labels, lo, hi)
			for p := range list {
				list[p] += int32(lo)
			}
		}
		h.find(w, h.view, list, func(batch []int32) {
			keys, low, index, upper, lower := h.keys, h.loss.low, w.Index[:len(batch)], w.Upper[:len(batch)], w.Lower[:len(batch)]
			for p, i := range batch {
				keys[i] = gap(upper[p], lower[p]) + low[index[p]]
			}
		})
	})
}

// rearrange follows while no center comes or goes.
func (h *hamerly) rearrange(from, to []int32) bool {
	if len(from) != len(to) || slices.Contains(from, -1) {
		return false
	}
	h.loss.permute(from)
	h.stale = true
	return true
}
