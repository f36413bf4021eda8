package assign

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// yinyang keeps a lower bound for every row and group of centers: the simplified Yinyang of
// Newling and Fleuret (2016). A group is whole panels of the blocked kernel, and the rows of a
// batch whose bound for it fails go through the kernel together.
//
// Invariant: row i in cluster a is nearer to it than upper[i] + drifts.high[a], and farther from
// every other center of group g than its bound for g less groupDrifts.high[g].
type yinyang struct {
	*State
	panels      *screen.Panels
	batch       int
	group       []int32 // of each center
	upper       []float32
	lower       []float32 // batch after batch, and in each group after group
	drifts      tally
	groupDrifts tally
	slack       []float32 // what this pass takes off each group's bounds: Inf where it has a new center
}

// prefetchedColumns is the most for which the rows of a batch that move are fetched together.
const prefetchedColumns = 256

func yinyangBytes(n, _, k int64) int64 { return 4 * n * (2 + k/(2*simd.Lanes)/simd.MaxPanels) }

func newYinyang(s *State) algorithm {
	y := &yinyang{State: s, upper: s.perRow(s.N), drifts: newTally(s.K), group: make([]int32, s.K)}
	per := screen.PanelsPerGroup(s.plan.panels, s.D, s.plan.int8s)
	y.panels = screen.NewPanels(s.Frame, groupCenters(s.Pool, s.centers, s.D, per*simd.Lanes), per, s.D, s.plan.int8s)
	groups := y.panels.Groups()
	y.batch, y.groupDrifts, y.slack = y.panels.Batch(), newTally(groups), make([]float32, groups)
	y.lower = s.perRow((s.N + y.batch - 1) / y.batch * y.batch * groups)
	y.findGroups()
	return y
}

func (y *yinyang) findGroups() {
	for slot, j := range y.panels.Center {
		if j >= 0 {
			y.group[j] = int32(slot / y.panels.GroupSlots())
		}
	}
}

func (y *yinyang) assign(first bool) {
	y.keepRecords(4 * int64(len(y.lower)))
	y.refresh(y.panels, first)
	if y.history.rescreen {
		y.panels.AddFloat32(y.Pool)
	}
	if !first {
		y.addDrifts()
	}
	y.ranges(y.batch, func(w *worker, lo, hi int) {
		s, groups := &w.Sweep, y.panels.Groups()
		s.Begin(&w.Finder, y.panels, w.count(lo, hi), y.lower[lo*groups:], y.groupDrifts.low, y.groupDrifts.high)
		w.other = memory.Resize(w.other, y.batch+simd.Lanes)
		due := screen.Count(w.other, 0, hi-lo)
		if first {
			s.Load(due)
			for g := range groups {
				s.Scan(g, due)
			}
		} else {
			due = y.scanDue(w, lo, hi)
		}
		s.Finish(due)
		for _, p := range due {
			if w.Index[p] != y.Labels[lo+int(p)] && y.D <= prefetchedColumns {
				y.Prefetch(lo + int(p))
			}
		}
		for _, p := range due {
			i, j := int32(lo)+p, w.Index[p]
			y.label(w, i, j)
			y.upper[i] = w.Upper[p] - y.drifts.low[j]
		}
	})
}

func (y *yinyang) addDrifts() {
	for g := range y.slack {
		var most float32
		arrived := false
		for _, j := range y.panels.Group(g) {
			switch {
			case j < 0:
			case y.drift[j] == screen.Inf:
				arrived = true
			default:
				y.drifts.add(int(j), y.drift[j])
				most = max(most, y.drift[j])
			}
		}
		y.groupDrifts.add(g, most)
		y.slack[g] = y.groupDrifts.high[g]
		if arrived {
			y.slack[g] = screen.Inf
		}
	}
}

// yinyangBatch is what a worker knows of the rows of one batch, by their position in it.
type yinyangBatch struct {
	upper, lower []float32 // on the distance to the row's own center and to any other, before the pass
	reach        []float32 // upper, tightened by the row's own group; -Inf for a row that is not due
	ownBound     []float32 // the new bound for the row's own group
	ownGroup     []int32
	list         []int32
}

func (b *yinyangBatch) resize(n int) {
	b.upper, b.lower = memory.Resize(b.upper, n), memory.Resize(b.lower, n)
	b.reach, b.ownBound = memory.Resize(b.reach, n), memory.Resize(b.ownBound, n)
	b.ownGroup, b.list = memory.Resize(b.ownGroup, n), memory.Resize(b.list, n+simd.Lanes)
}

// scanDue compares the rows of a batch with the groups whose bounds fail, and lists those rows.
func (y *yinyang) scanDue(w *worker, lo, hi int) []int32 {
	w.batch.resize(hi - lo)
	due := y.listDue(w, lo, hi)
	if len(due) > 0 {
		w.Sweep.Load(due)
		y.scanOwnGroups(w, y.Labels[lo:hi], due)
		y.scanOtherGroups(w, due)
	}
	return due
}

// listDue lists the rows for which some group's bound no longer rules it out.
func (y *yinyang) listDue(w *worker, lo, hi int) []int32 {
	upper, lower := w.batch.upper, w.batch.lower
	for p, a := range y.Labels[lo:hi] {
		upper[p], lower[p] = y.upper[lo+p]+y.drifts.high[a], screen.Inf
	}
	for g, slack := range y.slack {
		simd.Floor(lower, w.Sweep.Bounds(g), slack)
	}
	return simd.Under(w.other, lower, upper, 0)
}

// scanOwnGroups compares each due row with the group of its own center, which most likely still holds
// its nearest. That tightens the reach within which the other groups matter.
func (y *yinyang) scanOwnGroups(w *worker, labels, due []int32) {
	s, b := &w.Sweep, &w.batch
	for _, p := range due {
		b.ownGroup[p] = y.group[labels[p]]
		s.Know(p, labels[p], b.upper[p])
	}
	w.buckets.each(due, b.ownGroup, 0, len(y.slack), s.Scan)
	reach := b.reach
	for p := range reach {
		reach[p] = -screen.Inf
	}
	for _, p := range due {
		reach[p] = screen.Least(b.upper[p], s.Upper(p))
	}
}

// scanOtherGroups compares each due row with the other groups within its reach. Meanwhile the bound
// for its own group is Inf, so that it is not compared with that again.
func (y *yinyang) scanOtherGroups(w *worker, due []int32) {
	s, b := &w.Sweep, &w.batch
	for _, p := range due {
		bound := &s.Bounds(int(b.ownGroup[p]))[p]
		b.ownBound[p], *bound = *bound, screen.Inf
	}
	for g, slack := range y.slack {
		if slack < screen.Inf {
			s.Scan(g, simd.Under(b.list, s.Bounds(g), b.reach, slack))
			continue
		}
		all := append(b.list[:0], due...) // no bound holds for a new center
		s.Scan(g, slices.DeleteFunc(all, func(p int32) bool { return int(b.ownGroup[p]) == g }))
	}
	for _, p := range due {
		s.Bounds(int(b.ownGroup[p]))[p] = b.ownBound[p]
	}
}

// rearrange puts new centers into free slots, as many as it can in one group, since every row is
// compared with such a group in the next pass.
func (y *yinyang) rearrange(from, to []int32) bool {
	slots := y.panels.Center
	if len(from) > len(slots) {
		return false
	}
	gone := func(old int32) bool { return from[to[old]] != old }
	y.ranges(1<<14, func(_ *worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			if gone(y.Labels[i]) {
				y.upper[i] = simd.Far
			}
		}
	})
	free := make([][]int, y.panels.Groups())
	for slot, old := range slots {
		if old >= 0 && !gone(old) {
			slots[slot] = to[old]
			continue
		}
		g := slot / y.panels.GroupSlots()
		slots[slot], free[g] = -1, append(free[g], slot)
	}
	slices.SortStableFunc(free, func(a, b []int) int { return len(b) - len(a) })
	open := slices.Concat(free...)
	for j, old := range from {
		if old < 0 {
			slots[open[0]], open = int32(j), open[1:]
		}
	}
	y.panels.Recount()
	y.drifts.permute(from)
	y.group = make([]int32, len(from))
	y.findGroups()
	return true
}
