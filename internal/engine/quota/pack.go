package quota

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// packChoices caps the rows × clusters of a search for a packing, and packRows its rows for each cluster.
	packChoices, packRows = 1 << 20, 64
	packPatience          = 20_000
)

// Pack looks for any labels within limits on load, wherever the rows lie, and reports whether it found
// some. It must have, before a flow uses the limits.
func (l *Limits) Pack(p *pool.Pool) bool {
	load, sizes, n := l.Load, l.sizes(l.K), len(l.Load.rows)
	for j := range load.lo {
		if load.lo[j] > load.hi[j] {
			return false
		}
	}
	order := screen.Sequence(n)
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(load.rows[b], load.rows[a]) })
	starts := [][]int32{load.deal(p, order, sizes, false), load.deal(p, order, sizes, true)}
	for _, labels := range starts {
		if load.hold(sum(labels, load.rows, l.K)) && sizes.hold(sum(labels, nil, l.K)) {
			load.packing = labels
			return true
		}
	}
	for _, labels := range starts {
		t := newTabu(load, sizes, labels)
		movers := min(n, packRows*l.K, packChoices/l.K)
		for at := range movers {
			for j := range int32(l.K) {
				t.add(order[int64(at)*int64(n)/int64(movers)], j, 0)
			}
		}
		if t.search(p, packPatience, 0) == 0 {
			load.packing = labels
			return true
		}
	}
	return false
}

// deal places the rows in order. Each goes to a cluster that has room: first to the one that lacks most,
// and otherwise to the one with the most room, or if snug with the least.
func (l *Load) deal(p *pool.Pool, order []int32, sizes bounds, snug bool) []int32 {
	k := len(l.lo)
	labels, loads, counts := make([]int32, len(order)), make([]int64, k), make([]int64, k)
	for at, row := range order {
		if at%batch == 0 && p.Err() != nil {
			break
		}
		var best int
		var least [5]int64
		for j := range k {
			room := l.hi[j] - loads[j] - l.rows[row]
			rank := [5]int64{max(0, counts[j]+1-sizes.hi[j]), max(0, -room), min(0, loads[j]-l.lo[j]), min(0, counts[j]-sizes.lo[j]), -room}
			if snug {
				rank[4] = room
			}
			if j == 0 || slices.Compare(rank[:], least[:]) < 0 {
				best, least = j, rank
			}
		}
		labels[row] = int32(best)
		loads[best] += l.rows[row]
		counts[best]++
	}
	return labels
}
