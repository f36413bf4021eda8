package assign

import (
	"slices"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/screen"
	"github.com/kmeans/kmeans/internal/simd"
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
	if y.watching.blurred {
		y.panels.Sharpen(y.Pool)
	}
	if !first {
		y.addDrifts()
	}
	y.ranges(y.batch, func(w *worker, lo, hi int) {
		s, groups := &w.Sweep, y.panels.Groups()
		s.Begin(&w.Finder, y.panels, w.count(lo, hi), y.lower[lo*groups:], y.groupDrifts.low, y.groupDrifts.high)
		w.other = memory.Resize(w.other, 3*y.batch+2*simd.Lanes)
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
		if y.slack[g] = y.groupDrifts.high[g]; arrived {
			y.slack[g] = screen.Inf
		}
	}
}

// scanDue compares the rows of a batch with the groups whose bounds fail, and lists those rows.
func (y *yinyang) scanDue(w *worker, lo, hi int) []int32 {
	s, n, room := &w.Sweep, hi-lo, y.batch+simd.Lanes
	w.reach = memory.Resize(w.reach, 2*y.batch)
	reach, least := w.reach[:n], w.reach[y.batch:][:n]
	list, own := w.other[room:], w.other[2*room:]
	for p, a := range y.Labels[lo:hi] {
		reach[p], least[p] = y.upper[lo+p]+y.drifts.high[a], screen.Inf
	}
	for g, slack := range y.slack {
		simd.Floor(least, s.Bounds(g), slack)
	}
	due := simd.Under(w.other, least, reach, 0)
	if len(due) == 0 {
		return due
	}

	// A row's own group comes first and tightens its reach. Its bound is then set aside, so that
	// the filter passes over it.
	s.Load(due)
	for _, p := range due {
		a := y.Labels[lo+int(p)]
		own[p], least[p] = y.group[a], reach[p]
		s.Know(p, a, reach[p])
	}
	w.buckets.each(due, own, 0, len(y.slack), func(g int, rows []int32) { s.Scan(g, rows) })
	for p := range reach {
		reach[p] = -screen.Inf
	}
	for _, p := range due {
		bound := &s.Bounds(int(own[p]))[p]
		reach[p] = screen.Least(least[p], s.Upper(p))
		least[p], *bound = *bound, screen.Inf
	}
	for g, slack := range y.slack {
		if slack == screen.Inf {
			list = append(list[:0], due...)
			list = slices.DeleteFunc(list, func(p int32) bool { return int(own[p]) == g })
		} else {
			list = simd.Under(list, s.Bounds(g), reach, slack)
		}
		s.Scan(g, list)
	}
	for _, p := range due {
		s.Bounds(int(own[p]))[p] = least[p]
	}
	return due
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
