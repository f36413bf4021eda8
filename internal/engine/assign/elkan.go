package assign

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// elkan keeps a lower bound for every row and center (Elkan, 2003), and computes single reference
// distances where they fail. Where the k² distances between centers would outnumber the rows many
// times it does without them, as the simplified form of Newling and Fleuret does.
//
// Invariant: row i in cluster a is nearer to it than upper[i] + drifts.high[a], and farther from
// any other center j than bounds(i)[j] - drifts.high[j]. Its bound for a itself is Inf.
type elkan struct {
	*State
	upper, lower []float32
	drifts       tally
	apart        []float32 // k × k, less than the distance between two centers; nil when simplified
	safe         []float32 // half of each center's least of those
	measured     bool
}

// pairsPerRow is the most pairs of centers, for each row, that are worth measuring.
const pairsPerRow = 4

func newElkan(s *State) algorithm {
	e := &elkan{State: s, upper: s.perRow(s.N), lower: s.perRow(s.N * simd.Pad(s.K)), drifts: newTally(s.K)}
	e.forgetCenters(s.K)
	return e
}

func (e *elkan) forgetCenters(k int) {
	e.safe, e.apart, e.measured = make([]float32, k), nil, false
	if int64(k)*int64(k) <= pairsPerRow*int64(e.N) {
		e.apart = make([]float32, k*k)
	}
}

func (e *elkan) bounds(i int) []float32 { return e.lower[i*simd.Pad(e.K):][:e.K] }

func (e *elkan) assign(first bool) {
	if e.apart != nil {
		e.measureCenters(!e.measured)
		e.measured = true
	}
	if first {
		e.scanAll()
		return
	}
	for j, drift := range e.drift {
		if drift != screen.Inf {
			e.drifts.add(j, drift)
		}
	}
	e.ranges(max(1, min(256, 16*e.Step()/e.K)), func(w *worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			e.label(w, int32(i), e.visit(w, i, e.Labels[i]))
		}
	})
}

func (e *elkan) measureCenters(all bool) {
	step := max(1, e.Step()/e.K)
	e.Pool.Ranges(e.K, step, func(w, lo, hi int) {
		for a := lo; a < hi; a++ {
			e.apart[a*e.K+a] = screen.Inf
			for j := range a {
				if all || e.drift[a] != 0 || e.drift[j] != 0 {
					dist := e.Frame.Below(simd.Dist64(e.center(a), e.center(j)))
					e.apart[a*e.K+j], e.apart[j*e.K+a] = dist, dist
					e.workers[w].Distances++
				}
			}
		}
	})
	e.Pool.Ranges(e.K, max(1, 8192/e.K), func(_, lo, hi int) {
		for a := lo; a < hi; a++ {
			e.safe[a] = slices.Min(e.apart[a*e.K:(a+1)*e.K]) / 2
		}
	})
}

// scanAll labels the rows and sets all their bounds, with the blocked kernel.
func (e *elkan) scanAll() {
	panels := screen.NewPanels(e.Frame, screen.Sequence(e.K), simd.MaxPanels, e.D, false)
	panels.Refresh(e.Pool, e.centers, nil)
	e.ranges(min(64, panels.Batch()), func(w *worker, lo, hi int) {
		w.other = memory.Resize(w.other, hi-lo)
		all := screen.Count(w.other, 0, hi-lo)
		w.Sweep.Begin(&w.Finder, panels, w.count(lo, hi), nil, nil, nil)
		w.Sweep.Load(all)
		for g := range panels.Groups() {
			scores, width, first := w.Sweep.Scores(g, all), len(panels.Group(g)), g*panels.GroupSlots()
			for p := range all {
				lower := e.bounds(lo + p)[first:min(e.K, first+width)]
				for l := range lower {
					lower[l] = simd.Sqrt(screen.Positive(scores[p*width+l])) * screen.Shrink
				}
			}
		}
		for _, p := range all {
			i := lo + int(p)
			lower := e.bounds(i)
			a := slices.Index(lower, slices.Min(lower)) // a first guess, which visit corrects
			e.upper[i], lower[a] = w.Sweep.Ceiling(p, int32(a), lower[a]*lower[a]), screen.Inf
			e.label(w, int32(i), e.visit(w, i, int32(a)))
		}
	})
}

// visit returns the nearest center of row i, whose bounds are those of a row in cluster a.
func (e *elkan) visit(w *worker, i int, a int32) int32 {
	upper := e.upper[i] + e.drifts.high[a]
	if upper < e.safe[a] {
		return a
	}
	lower, own := e.bounds(i), -1.0
	ruledOut := func(j int32) bool {
		if e.apart != nil {
			if bound := (e.apart[int(a)*e.K+int(j)] - upper) * screen.Shrink; bound > upper {
				lower[j] = bound + e.drifts.low[j]
			}
		}
		return lower[j] > upper+e.drifts.high[j]
	}
	w.list = memory.Resize(w.list, e.K)
	for _, j := range simd.Under(w.list, lower, e.drifts.high, upper) {
		if ruledOut(j) {
			continue
		}
		if own < 0 {
			own = w.Dist(i, e.centers, a)
			upper = e.Frame.Above(own)
			if ruledOut(j) {
				continue
			}
		}
		dist := w.Dist(i, e.centers, j)
		if dist < own || dist == own && j < a {
			a, j, own, dist = j, a, dist, own
			upper, lower[a] = e.Frame.Above(own), screen.Inf
		}
		lower[j] = e.Frame.Below(dist) + e.drifts.low[j]
	}
	if own >= 0 {
		e.upper[i] = upper - e.drifts.low[a]
	}
	return a
}

// rearrange moves each row's bounds to their centers' new places, if those fit in the same room.
func (e *elkan) rearrange(from, to []int32) bool {
	stride := simd.Pad(e.K)
	if simd.Pad(len(from)) != stride {
		return false
	}
	e.ranges(max(1, 8192/stride), func(w *worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			lower := e.lower[i*stride:][:stride]
			w.reach = append(w.reach[:0], lower...)
			for j, old := range from {
				lower[j] = 0
				if old >= 0 {
					lower[j] = w.reach[old]
				}
			}
			if own := e.Labels[i]; from[to[own]] != own {
				e.upper[i], lower[to[own]] = simd.Far, screen.Inf
			}
		}
	})
	e.drifts.permute(from)
	e.forgetCenters(len(from))
	return true
}
