package lloyd

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Rules are how a run departs from plain k-means. The zero value is none.
//
// Invariant: the algorithm sees only its own labels. A rule overrules them after a pass and gives them
// back before the next, so the bounds hold under any rule.
type Rules struct {
	// The center rules.
	Sphere bool // centers have length 1, as the rows do
	Fixed  int  // so many centers, the first, never move
	Keep   bool // a cluster for which no row is left keeps its center and its number

	// The assignment rules, of which at most one is set. Each overrules the nearest center of some rows.
	Held   []int32       // the cluster that each row stays in, or -1
	Trim   float64       // the share of the weight that is left out, with the label -1
	Limits *quota.Limits // on the rows or the load in a cluster
}

// Overrules reports whether there is an assignment rule.
func (r *Rules) Overrules() bool { return r.Held != nil || r.Trim > 0 || r.Limits != nil }

// Assign labels every row by the centers and the rules, and updates the sums.
func (r *Run) Assign(centers []float64) {
	memory.Free(r.release())
	r.State.Assign(centers)
	if !r.Overrules() || r.Pool.Err() != nil {
		return
	}
	var wanted []move
	want := func(labels []int32) {
		for i, j := range labels {
			if j >= 0 && j != r.Labels[i] {
				wanted = append(wanted, move{int32(i), j})
			}
		}
	}
	switch {
	case r.Held != nil:
		want(r.Held)
	case r.Limits != nil:
		want(r.flow.Assign(r.Pool, r.Space, centers, r.Labels, *r.Limits, r.Fixed == r.K))
	default:
		r.measure(centers)
		// The margin keeps the last row in, whether it is measured as a thin row or as a dense one.
		r.Cutoff = Cutoff(r.Matrix, r.costs, r.Trim) * (1 + 0x1p-30)
		for i, cost := range r.costs {
			memory.Pace(i)
			if cost > r.Cutoff {
				wanted = append(memory.Reserve(r.Store, wanted, 1), move{int32(i), -1})
			}
		}
	}
	r.overruled = r.relabel(wanted)
}

// release gives the overruled rows their nearest centers again, and returns what they had.
func (r *Run) release() []move {
	had := r.relabel(r.overruled)
	r.overruled = nil
	return had
}

// relabel carries out moves, and turns them into the moves back.
func (r *Run) relabel(moves []move) []move {
	if len(moves) == 0 || r.Pool.Err() != nil {
		return nil
	}
	pace := pacer{stretch: int32(r.Stretch(pacedRows))}
	for n, m := range moves {
		pace.reach(m.row)
		from := r.Labels[m.row]
		if m.to < 0 {
			r.Layout.Add(r.Sums.Block(int(from)), int(m.row), -1)
		} else {
			r.Sums.Move(0, m.row, from, m.to)
		}
		r.Labels[m.row], moves[n].to = m.to, from
	}
	r.Sums.Settle(r.Pool)
	return moves
}

// pacedRows is how far a loop may go through arrays of a few bytes a row between two checks of the cap.
const pacedRows = 1 << 14

// pacer is memory.Pace for a loop over some of the rows, in rising order.
type pacer struct{ stretch, last int32 }

func (p *pacer) reach(row int32) {
	if row-p.last >= p.stretch {
		memory.Check()
		p.last = row
	}
}

// stall watches a long descent under size limits or trimming. Those rank rows against each other, so
// where rounding decides between equal costs, they can trade the same rows forever.
type stall struct {
	least float64
	at    int // the iteration that reached it
}

// stalled reports whether the inertia has stopped falling.
func (s *stall) stalled(r *Run, iteration int) bool {
	const from, patience = 32, 16 // each look reads the rows, so short descents are spared it
	if iteration < from || r.Limits == nil && r.Trim == 0 {
		return false
	}
	if inertia := r.Inertia(); s.at == 0 || inertia < s.least {
		s.least, s.at = inertia, iteration
	}
	return iteration-s.at >= patience
}

// measure sets the cost of each row in its cluster.
func (r *Run) measure(centers []float64) {
	if r.costs == nil {
		r.costs = memory.Array[float64](r.Store, r.N)
	}
	Costs(r.Pool, r.Matrix, centers, r.Labels, r.costs)
}

// Costs returns the cost of each row in its cluster, without its weight, and 0 for a trimmed one. They
// last until the next pass.
func (r *Run) Costs() []float64 {
	r.measure(r.Centers)
	return r.costs
}

// Cutoff returns the least of the costs for which the rows above it hold no more than a share of the
// weight. It is a quickselect by weight: the answer is the last pivot or the cost of an open row, and
// spare is the weight that may still be left out among those.
func Cutoff(m *rows.Matrix, costs []float64, share float64) float64 {
	const golden = 2654435761                        // 2³²/φ, whose multiples scatter the pivots without a random stream
	spare := share * m.TotalWeight() * (1 + 0x1p-40) // 0.29 of 100 is 29
	open := memory.Array[int32](m.Store, len(costs))
	defer memory.Free(open)
	for lo, part := range memory.Parts(open) {
		screen.Count(part, lo, lo+len(part))
	}
	keep := func(stays func(cost float64) bool) {
		kept, pace := open[:0], pacer{stretch: pacedRows}
		for _, i := range open {
			pace.reach(i)
			if stays(costs[i]) {
				kept = append(kept, i)
			}
		}
		open = kept
	}
	var pivot float64
	for turn := uint32(1); len(open) > 0 && spare >= 0; turn++ {
		pivot = costs[open[turn*golden%uint32(len(open))]]
		var above, equal float64
		pace := pacer{stretch: pacedRows}
		for _, i := range open {
			pace.reach(i)
			if costs[i] > pivot {
				above += m.Weight(int(i))
			} else if costs[i] == pivot {
				equal += m.Weight(int(i))
			}
		}
		if above > spare { // the pivot is too low
			keep(func(cost float64) bool { return cost > pivot })
		} else { // it will do, and so may a lower one if the rows at the pivot can be spared too
			spare = spare - above - equal
			keep(func(cost float64) bool { return cost < pivot })
		}
	}
	return pivot
}

// place turns the mean of cluster j into its center.
func (r *Run) place(j int, mean []float64) {
	if r.Lengths[j] = r.Normalize(mean, r.origin); r.Lengths[j] == 0 {
		copy(mean, r.Center(j)) // the rows cancel, so every direction is as good
	}
}

// project puts the centers on the sphere.
func (r *Run) project() {
	for j := r.Fixed; j < r.K; j++ {
		if r.Normalize(r.Center(j), r.origin) == 0 {
			r.Center(j)[0] = 1
		}
	}
}

// Relax takes centers on the sphere back to the means, for the steps that split and merge clusters.
// The next descent projects them again.
func (r *Run) Relax() {
	if !r.Sphere {
		return
	}
	r.Pool.Ranges(r.K, r.Sums.Step(), func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if r.Weight(j) > 0 {
				r.Layout.Mean(r.Center(j), r.Sums.Block(j))
			}
		}
	})
}
