package quota

import (
	"cmp"
	"math"
	"slices"
)

// Limits on load make the assignment NP-hard. Each pass rounds the relaxed flow and repairs that by a
// tabu search among the rows that cost least to move.
//
// Invariant: the labels of a pass are within the limits, and cost no more than those of the pass before.
// Whether labels are within the limits does not depend on the centers, so there are always some to keep.

// effort is the size of a search.
type effort struct {
	rows     int // that may enter each cluster, and that may leave it
	patience int // steps without a gain, beside two for each cluster
}

var (
	// quick serves while the centers still move.
	quick = effort{rows: 12, patience: 20}
	// deep is for a pass that would otherwise be the last.
	deep = effort{rows: 32, patience: 300}
	// utmost is for fixed centers, which get one pass. In small cases it has every row.
	utmost = effort{rows: 64, patience: 2000}
)

const (
	// closeEnough is the share above the relaxed flow's cost within which a deep search is not worth its time.
	closeEnough = 1e-3
	// mostRounds caps the searches of one repair. Each starts from the last, with other rows.
	mostRounds = 64
	// utmostTries searches that differ by chance miss a tight packing less often than one long search.
	utmostTries = 4
)

// repairer has what the searches of one pass share.
type repairer struct {
	*pass
	load     *Load
	sizes    bounds
	prices   []float64 // of a unit of load
	searches uint64    // so far, which seeds the next
}

// solution is labels with their score.
type solution struct {
	labels []int32
	score
}

// take becomes another solution if that is better, and reports whether it was.
func (s *solution) take(other solution) bool {
	better := other.better(s.score)
	if better {
		*s = other
	}
	return better
}

func (f *Flow) assignLoads(l *Load, sizes bounds, final bool) []int32 {
	if f.relax(l); f.pool.Err() != nil {
		return f.nearest
	}
	var floor float64
	for i, j := range f.labels {
		if j >= 0 {
			floor += float64(f.cost(int32(i), int(j)) * float64(f.amounts[i]))
		}
	}
	for row, load := range l.rows {
		if load == 0 {
			floor += f.rowCost(int32(row), int(f.nearest[row]))
		}
	}
	relaxed := f.level()
	rounded := f.round(l)
	r := repairer{&f.pass, l, sizes, f.level(), 0}
	f.prices = relaxed
	f.packed = r.best(rounded, f.packed, floor*(1+closeEnough), final).labels
	return f.packed
}

// best returns the best that it finds from the rounded labels and from the last, which may be nil.
func (r *repairer) best(rounded, last []int32, enough float64, final bool) solution {
	fresh := r.repair(rounded, quick)
	if last == nil {
		last = r.load.packing
	}
	kept := solution{last, score{cost: r.cost(last)}}
	gained := kept.take(fresh)
	if final {
		for try := 0; try < utmostTries && kept.cost > enough; try++ {
			if !kept.take(r.repair(rounded, utmost)) && try%2 == 0 {
				kept.take(r.repair(kept.labels, utmost))
			}
		}
	} else if !gained && kept.cost > enough && !kept.take(r.repair(fresh.labels, deep)) {
		kept.take(r.repair(kept.labels, deep))
	}
	return kept
}

func (r *repairer) cost(labels []int32) (cost float64) {
	for row, j := range labels {
		cost += r.rowCost(int32(row), int(j))
	}
	return cost
}

// repair searches from a copy of the labels, and again while that brings them nearer to the limits.
func (r *repairer) repair(labels []int32, e effort) solution {
	s := solution{slices.Clone(labels), score{excess: math.Inf(1)}}
	for round := 0; round < mostRounds && s.excess > 0 && r.pool.Err() == nil; round++ {
		t := newTabu(r.load, r.sizes, s.labels)
		r.addChoices(t, e.rows)
		before := s.excess
		r.searches++
		if s.excess = t.search(r.pool, e.patience+2*r.k, r.searches); s.excess >= before {
			break
		}
	}
	s.cost = r.cost(s.labels)
	return s
}

// addChoices gives a search so many moves into each cluster and out of it: the cheapest at the prices.
func (r *repairer) addChoices(t *tabu, most int) {
	into, out := make([]edge, r.k), make([]edge, r.k)
	for j := range into {
		into[j].reset(most, math.Inf(1))
		out[j].reset(most, math.Inf(1))
	}
	paid := make([]float64, r.k)
	price := func(row int32) { // sets what the row would pay more in each other cluster
		for j := range paid {
			paid[j] = r.rowCost(row, j) + float64(r.prices[j]*float64(r.load.rows[row]))
		}
		own := paid[t.labels[row]]
		for j := range paid {
			paid[j] -= own
		}
		paid[t.labels[row]] = math.Inf(1)
	}
	for row, a := range t.labels {
		if row%batch == 0 && r.pool.Err() != nil {
			return
		}
		price(int32(row))
		for b, more := range paid {
			if more < into[b].limit {
				into[b].add(offer{more, int32(row)})
			}
		}
		if least := slices.Min(paid); least < out[a].limit {
			out[a].add(offer{least, int32(row)})
		}
	}
	var moves []choice
	for j := range into {
		for _, o := range into[j].offers {
			moves = append(moves, choice{row: o.row, cluster: int32(j)})
		}
		for _, o := range out[j].offers {
			price(o.row)
			moves = append(moves, choice{row: o.row, cluster: int32(slices.Index(paid, o.cost))})
		}
	}
	for _, m := range moves {
		moves = append(moves, choice{row: m.row, cluster: t.labels[m.row]})
	}
	slices.SortFunc(moves, func(a, b choice) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.cluster, b.cluster)) })
	for _, m := range slices.Compact(moves) {
		t.add(m.row, m.cluster, r.rowCost(m.row, int(m.cluster)))
	}
}
