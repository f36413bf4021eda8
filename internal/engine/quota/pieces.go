package quota

import "slices"

// pieces relaxes limits on load: a row may be split between clusters, and each piece pays its share.
// An optimal flow without ties splits fewer rows than there are clusters.
type pieces struct {
	loads   []int64           // of each row
	amounts []int64           // of each item
	split   map[int32][]int32 // the items of each row that has several, in different clusters
}

// relax finds the cheapest flow of the loads. Rows without load are no part of it.
func (f *Flow) relax(l *Load) {
	f.bounds, f.rows = l.bounds, f.rows[:0]
	f.pieces = pieces{l.rows, make([]int64, 0, len(l.rows)), map[int32][]int32{}}
	for row, load := range l.rows {
		if load > 0 {
			f.rows, f.amounts = append(f.rows, int32(row)), append(f.amounts, load)
		}
	}
	f.solve()
}

// bottleneck is the most that the path of a search can carry.
func (f *Flow) bottleneck(source, sink int) int64 {
	hub, amount := f.k, min(f.excess[source], -f.excess[sink])
	for b := sink; b != source; b = f.from[b] {
		switch a := f.from[b]; {
		case a == hub:
			amount = min(amount, f.quotas[b]-f.lo[b])
		case b == hub:
			amount = min(amount, f.hi[a]-f.quotas[a])
		default:
			best, _ := f.cheapest(a, b)
			amount = min(amount, f.amounts[best.row])
		}
	}
	return amount
}

// movePiece moves so much of item i to cluster b, where it joins any other piece of its row.
func (f *Flow) movePiece(i int32, b int, amount int64) {
	row := f.rows[i]
	if amount == f.loads[row] {
		f.leave(i)
		f.enter(i, b)
		return
	}
	items := f.split[row]
	if items == nil {
		items = []int32{i}
	}
	at := slices.IndexFunc(items, func(other int32) bool { return int(f.labels[other]) == b })
	if at < 0 {
		at, items = len(items), append(items, int32(len(f.rows)))
		f.rows, f.amounts = append(f.rows, row), append(f.amounts, 0)
		f.labels, f.gaps, f.place = append(f.labels, -1), append(f.gaps, 0), append(f.place, 0)
		f.enter(items[at], b)
	}
	f.amounts[items[at]] += amount
	if f.amounts[i] -= amount; f.amounts[i] == 0 {
		f.leave(i)
		items = slices.DeleteFunc(items, func(other int32) bool { return other == i })
	}
	if f.split[row] = items; len(items) == 1 {
		delete(f.split, row)
	}
}

// round returns whole labels: a split row goes where most of it is. Rounding a heavy row displaces more
// than a repair can make up for, so such rows are pinned first, the heaviest first, and the flow makes room.
func (f *Flow) round(l *Load) []int32 {
	const (
		heavy          = 2 // times the mean load
		pinsPerCluster = 4 // each pin may split another row, so there must be an end
	)
	labels, pinned := slices.Clone(f.nearest), make([]int64, f.k)
	for range pinsPerCluster * f.k {
		row := f.heaviestSplit()
		if row < 0 || float64(f.loads[row]) < heavy*l.mean() {
			break
		}
		labels[row] = f.pin(row, pinned)
		if !f.balance() {
			break
		}
	}
	most := make([]int64, len(labels))
	for i, j := range f.labels {
		if row := f.rows[i]; j >= 0 && f.amounts[i] > most[row] {
			labels[row], most[row] = j, f.amounts[i]
		}
	}
	return labels
}

// heaviestSplit returns the first of the heaviest rows that are split, or -1.
func (f *Flow) heaviestSplit() int32 {
	best := int32(-1)
	for row := range f.split {
		if best < 0 || f.loads[row] > f.loads[best] || f.loads[row] == f.loads[best] && row < best {
			best = row
		}
	}
	return best
}

// pin takes a split row out of the flow, and returns the cluster that it now fills: of those with room
// beside the rows pinned before, the one that had most of it, and then the cheapest.
func (f *Flow) pin(row int32, pinned []int64) int32 {
	load, had := f.loads[row], make([]int64, f.k)
	for _, i := range f.split[row] {
		had[f.labels[i]] = f.amounts[i]
		f.excess[f.labels[i]] -= f.amounts[i]
		f.leave(i)
	}
	delete(f.split, row)
	for j := range had {
		if pinned[j]+load > f.hi[j] {
			had[j] = -1
		}
	}
	best := 0
	for j := range had {
		if had[j] > had[best] || had[j] == had[best] && f.rowCost(row, j) < f.rowCost(row, best) {
			best = j
		}
	}
	pinned[best] += load
	f.excess[best] += load
	return int32(best)
}
