package quota

import (
	"math"
	"slices"
)

// open sets the members and the edges.
func (f *Flow) open() {
	k, n := f.k, len(f.rows)
	if len(f.members) != k {
		f.members, f.edges = make([][]int32, k), make([]edge, k*k)
		f.reach, f.from, f.settled = make([]float64, k+1), make([]int, k+1), make([]bool, k+1)
	}
	if f.pool.Err() != nil {
		return
	}
	for j := range f.members {
		f.members[j] = f.members[j][:0]
	}
	f.place = slices.Grow(f.place[:0], n)[:n]
	for i, j := range f.labels {
		f.place[i], f.members[j] = int32(len(f.members[j])), append(f.members[j], int32(i))
	}
	horizon, room := f.horizon(), firstOffers
	if f.large() {
		room += min(int(f.misplaced())/k, n/k/k/2)
	}
	f.pool.Each(k, func(w, a int) {
		for b := range k {
			f.edges[a*k+b].reset(room, horizon+f.prices[a]-f.prices[b])
		}
		for at, i := range f.members[a] {
			if at%batch == 0 && f.pool.Err() != nil {
				return
			}
			if !(f.gaps[i] > horizon) {
				f.offer(w, i, a)
			}
		}
	})
}

// offer tells the edges from cluster a of its item i.
func (f *Flow) offer(worker int, i int32, a int) {
	own, edges := f.cost(i, a), f.edges[a*f.k:][:f.k]
	for b, floor := range f.floors(worker, i) {
		if floor-own < edges[b].limit && b != a {
			if cost := f.cost(i, b) - own; cost < edges[b].limit {
				edges[b].add(offer{cost, i})
			}
		}
	}
}

// cheapest returns the best move from one cluster to another. Where the edge has run out of offers, it
// reports false, and the cost is one that no move is below.
func (f *Flow) cheapest(a, b int) (offer, bool) {
	e := &f.edges[a*f.k+b]
	best, ok := e.first(f.labels, int32(a))
	if !ok {
		best.cost = e.limit
	}
	e.least = best.cost
	return best, ok
}

// refill gives an edge that has run out of offers more room, or a wider horizon if room was not what it lacked.
func (f *Flow) refill(a, b int) {
	const growth = 4
	e, shift := &f.edges[a*f.k+b], f.swept[a]-f.swept[b]
	if wider := shift + float64(growth*(e.horizon-shift)); e.limit < e.horizon {
		e.reset(growth*e.room, e.horizon)
	} else if wider > e.horizon {
		e.reset(e.room, wider)
	} else {
		e.reset(e.room, math.Inf(1))
	}
	for _, i := range f.members[a] {
		if f.gaps[i]+shift > e.limit {
			continue
		}
		if cost := f.cost(i, b) - f.cost(i, a); cost < e.limit {
			e.add(offer{cost, i})
		}
	}
}

// balance moves items until every cluster has its quota. It reports false if pinned rows prevent that.
func (f *Flow) balance() bool {
	for source := 0; source <= f.k && f.pool.Err() == nil; {
		if f.excess[source] <= 0 {
			source++
			continue
		}
		switch sink := f.search(source); sink {
		case noPath:
			return false
		case refilled:
		default:
			f.augment(source, sink)
		}
	}
	return f.pool.Err() == nil
}

// What a search returns in place of a node.
const (
	noPath   = -1
	refilled = -2 // the path has an edge without offers, and must begin again
)

// search is Dijkstra's, from a node with too much to the nearest with too little.
func (f *Flow) search(source int) int {
	hub := f.k
	for v := range f.reach {
		f.reach[v], f.settled[v] = math.Inf(1), false
	}
	f.reach[source] = 0
	a := source
	for f.excess[a] >= 0 {
		f.settled[a] = true
		next := -1
		for b, settled := range f.settled {
			if settled {
				continue
			}
			cost, room := math.Inf(1), f.reach[b]-f.reach[a]-f.prices[b]+f.prices[a]
			if a == hub && f.quotas[b] > f.lo[b] || b == hub && f.quotas[a] < f.hi[a] {
				cost = 0
			} else if a != hub && b != hub && f.edges[a*hub+b].least < room && len(f.members[a]) > 0 {
				best, _ := f.cheapest(a, b)
				cost = best.cost
			}
			if cost < room {
				f.reach[b], f.from[b] = f.reach[a]+max(0, cost+f.prices[b]-f.prices[a]), a
			}
			if next < 0 || f.reach[b] < f.reach[next] || f.reach[b] == f.reach[next] && f.excess[b] < f.excess[next] {
				next = b
			}
		}
		if next < 0 || math.IsInf(f.reach[next], 1) {
			return noPath
		}
		a = next
	}
	for b := a; b != source; b = f.from[b] {
		if b == hub || f.from[b] == hub {
			continue
		}
		if _, ok := f.cheapest(f.from[b], b); !ok {
			f.refill(f.from[b], b)
			return refilled
		}
	}
	return a
}

// augment sends what it can along the path that search has found.
func (f *Flow) augment(source, sink int) {
	for v, settled := range f.settled {
		if settled {
			f.prices[v] += f.reach[sink] - f.reach[v]
		}
	}
	hub, amount := f.k, int64(1)
	if f.loads != nil {
		amount = f.bottleneck(source, sink)
	}
	f.excess[source] -= amount
	f.excess[sink] += amount
	for b := sink; b != source; b = f.from[b] { // backward, so that no item moves twice
		switch a := f.from[b]; {
		case a == hub:
			f.quotas[b] -= amount
		case b == hub:
			f.quotas[a] += amount
		case f.loads != nil:
			best, _ := f.cheapest(a, b)
			f.movePiece(best.row, b, amount)
		default:
			best, _ := f.cheapest(a, b)
			f.leave(best.row)
			f.enter(best.row, b)
		}
	}
}

// leave takes item i out of its cluster.
func (f *Flow) leave(i int32) {
	members := f.members[f.labels[i]]
	last := members[len(members)-1]
	members[f.place[i]], f.place[last] = last, f.place[i]
	f.members[f.labels[i]] = members[:len(members)-1]
	f.labels[i] = -1
}

// enter puts item i in cluster b.
func (f *Flow) enter(i int32, b int) {
	f.labels[i], f.gaps[i] = int32(b), math.Inf(-1)
	f.place[i], f.members[b] = int32(len(f.members[b])), append(f.members[b], i)
	f.offer(0, i, b)
}
