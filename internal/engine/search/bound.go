package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// bounder computes the lower bound on the local optimum of Zhang, Dai and Tung (2006).
//
// Let d₁, d₂ and d₃ be a row's distances to its own, the nearest and the second-nearest center, and
//
//	f(Δ) = Δ²·(the lightest cluster's weight) + ΣX - ΣY - ΣZ,
//
// where X = d₁² - d₂² and Y = (d₁+Δ)² - max(0, d₂-Δ)² for the rows about to move, and
// Z = (d₁+Δ)² - max(0, d₃-Δ)² for the others with d₁ > d₃ - 2Δ. Where f(Δ) > 0, no center will ever
// move farther than Δ, and so the cost will fall by at most Δ² times the whole weight.
type bounder struct {
	view    screen.View
	k       int
	workers []bounding
}

type bounding struct {
	screen.Finder
	list   []int32
	cost   float64
	first  quadratic // the terms that hold from Δ = 0
	events []event
}

// quadratic is aΔ² - 2bΔ - c.
type quadratic struct{ a, b, c float64 }

func (q *quadratic) add(o quadratic) { q.a, q.b, q.c = q.a+o.a, q.b+o.b, q.c+o.c }

// event is what f gains from one Δ on.
type event struct {
	at float64
	quadratic
}

// margin covers the rounding of the sums.
const margin = 1e-7

// lowerBound returns a cost that the run, which has just iterated, will not fall below. It is 0
// where the bound would not exceed the given cost.
func (b *bounder) lowerBound(run *lloyd.Run, above float64) (bound float64, distances int64) {
	if !run.Frame.Holds(run.Centers, run.D) {
		return 0, 0
	}
	if b.k != run.K {
		b.view, b.k, b.workers = screen.NewView(run.Frame, run.K, run.D, false), run.K, make([]bounding, run.Pool.Size())
	}
	b.view.Refresh(run.Pool, run.Centers, nil)
	for id := range b.workers {
		w := &b.workers[id]
		w.Rows, w.Distances, w.cost, w.first, w.events = run.Matrix, 0, 0, quadratic{}, w.events[:0]
	}
	run.Pool.Ranges(run.N, b.view.Batch(), func(id, lo, hi int) { b.workers[id].measure(run, b.view, lo, hi) })

	f, cost, weight := quadratic{a: math.Inf(1)}, 0.0, 0.0
	for j := range run.K {
		f.a, weight = min(f.a, run.Weight(j)), weight+run.Weight(j)
	}
	for id := range b.workers {
		w := &b.workers[id]
		f.add(w.first)
		cost, distances = cost+w.cost*(1-margin), distances+w.Distances
	}
	// Events only lower f, so without a root in range before them there is none after.
	farthest := math.Sqrt((cost - above) / weight)
	if !(f.root() < farthest) {
		return 0, distances
	}
	var events []event
	for id := range b.workers {
		events = append(events, slices.DeleteFunc(b.workers[id].events, func(e event) bool { return e.at >= farthest })...)
	}
	slices.SortFunc(events, func(a, b event) int { return cmp.Compare(a.at, b.at) })
	from := 0.0
	for _, e := range append(events, event{at: farthest}) {
		if delta := max(from, f.root()); delta < e.at {
			return cost - weight*delta*delta, distances
		}
		f.add(e.quadratic)
		from = e.at
	}
	return 0, distances
}

// root is a little more than the Δ above which the quadratic is positive, or Inf.
func (q *quadratic) root() float64 {
	if q.a <= 0 {
		return math.Inf(1)
	}
	b := q.b / q.a
	return (b + math.Sqrt(max(0, b*b+q.c/q.a))) * (1 + margin)
}

func (w *bounding) measure(run *lloyd.Run, view screen.View, lo, hi int) {
	w.list = memory.Resize(w.list, hi-lo)
	w.Find(view, screen.Count(w.list, lo, hi))
	for p, nearest := range w.Index {
		i, weight := lo+p, run.Matrix.Weight(lo+p)
		square := w.Dist(i, run.Centers, nearest)
		w.cost += weight * square
		d1 := math.Sqrt(square)
		rival := max(d1, float64(w.Lower[p])/run.Frame.Scale) // at most d₃, which errs on the safe side
		if own := run.Labels[i]; own != nearest {
			d1, rival = math.Sqrt(w.Dist(i, run.Centers, own)), d1
			w.first.b += weight * (d1 + rival)
		} else {
			w.events = append(w.events, event{(rival - d1) / 2, quadratic{0, weight * (d1 + rival), weight * (d1 - rival) * (d1 + rival)}})
		}
		w.events = append(w.events, event{rival, quadratic{-weight, -weight * rival, weight * rival * rival}})
	}
}
