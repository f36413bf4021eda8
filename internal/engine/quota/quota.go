// Package quota assigns rows to centers at the least cost that keeps each cluster's size within limits.
//
// It is a min-cost flow by successive shortest paths, on a graph of the clusters: the edge from a to b
// is the row of a that costs least to move to b. The dual solution is a price for each cluster.
//
// Invariant: every row is in the cluster where its cost plus the price is least. A cluster dearer than
// the hub has the largest quota, and a cheaper one the smallest. Once every size equals its quota,
// the assignment is therefore optimal. The prices carry over, so a later pass moves few rows.
package quota

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Limits are the least and the most rows in each of K clusters.
type Limits struct{ Min, Max, K int }

// Bytes is about the memory that a flow over n rows takes.
func (l Limits) Bytes(n int) int64 { return 16*int64(n) + (56+16*firstOffers)*int64(l.K)*int64(l.K) }

// Flow keeps the prices and its memory between passes. The zero value is ready for use.
type Flow struct {
	prices  []float64 // of each cluster; any values will do to start from
	m       *assign.Space
	points  *screen.Points // nil where the centers cannot be screened
	workers []floorScratch
	targets []rows.Target
	k       int // also the hub, through which quota passes from one cluster to another
	lo, hi  int
	labels  []int32
	members [][]int32
	place   []int32 // of each row among the members
	edges   []edge
	quotas  []int
	excess  []int // the size less the quota; for the hub, all the quotas less the rows

	reach   []float64
	from    []int
	settled []bool
}

// Assign returns the labels, which last until the next call. nearest is those without limits. With
// more centers than the limits are for, as in a search, the smallest size shrinks to match.
func (f *Flow) Assign(p *pool.Pool, m *assign.Space, centers []float64, nearest []int32, l Limits) []int32 {
	k := len(centers) / m.D
	f.m, f.k, f.lo, f.hi = m, k, int(int64(l.Min)*int64(l.K)/int64(max(k, l.K))), l.Max
	sizes := make([]int, k)
	for _, j := range nearest {
		sizes[j]++
	}
	if slices.Min(sizes) >= f.lo && slices.Max(sizes) <= f.hi || p.Err() != nil {
		f.prices = nil
		return nearest
	}
	f.targets, f.points = m.Targets(p, centers), nil
	if m.Plain() && m.Frame.Holds(centers, m.D) {
		f.points = screen.NewPoints(m.Frame, k, m.D)
		f.points.Refresh(p, centers, nil)
	}
	if f.workers == nil {
		f.workers = make([]floorScratch, p.Size())
	}
	f.prices = append(f.prices, make([]float64, k+1)...)[:k+1]
	f.prices[k] = 0
	if !f.choose(p, nearest) {
		clear(f.prices)
		f.choose(p, nearest)
	}
	f.open(p)
	for source := 0; source <= k && p.Err() == nil; {
		if f.excess[source] > 0 {
			f.augment(source)
		} else {
			source++
		}
	}
	for j, quota := range f.quotas {
		f.prices[j] -= f.prices[k]
		if f.lo < quota && quota < f.hi {
			f.prices[j] = 0 // but for rounding, it is
		}
	}
	f.prices = f.prices[:k]
	return f.labels
}

// Rearrange follows a change of the clusters: cluster j was from[j], or is new for -1. A new one starts
// at the price of the nearest old center, whose rows it will share.
func (f *Flow) Rearrange(from []int32, centers *rows.Matrix) {
	if old := f.prices; old != nil {
		f.prices = make([]float64, len(from))
		for j, was := range from {
			if was >= 0 {
				f.prices[j] = old[was]
				continue
			}
			least, center := math.Inf(1), centers.Row(j, nil)
			for other, was := range from {
				if dist := centers.Dist(other, center); was >= 0 && dist < least {
					least, f.prices[j] = dist, old[was]
				}
			}
		}
	}
}

func (f *Flow) cost(i int32, j int) float64 {
	return float64(f.m.Weight(int(i)) * f.m.Cost(int(i), &f.targets[j]))
}

// choose labels the rows by the prices. It reports false if those are so large as to drown the costs.
func (f *Flow) choose(p *pool.Pool, nearest []int32) bool {
	f.labels, f.place = slices.Grow(f.labels[:0], f.m.N)[:f.m.N], slices.Grow(f.place[:0], f.m.N)[:f.m.N]
	largest := make([]float64, p.Size())
	p.Ranges(f.m.N, 1+f.m.Step()/f.k, func(w, lo, hi int) {
		most := largest[w]
		for i := int32(lo); i < int32(hi); i++ {
			best := int(nearest[i])
			own := f.cost(i, best)
			least := own + f.prices[best]
			for j, floor := range f.floors(w, i) {
				if price := f.prices[j]; floor+price < least {
					if cost := f.cost(i, j); cost+price < least {
						best, own, least = j, cost, cost+price
					}
				}
			}
			f.labels[i], most = int32(best), max(most, own)
		}
		largest[w] = most
	})
	return max(slices.Max(f.prices), -slices.Min(f.prices)) <= 64*float64(f.k)*slices.Max(largest)
}

// open sets the members, the quotas and the edges.
func (f *Flow) open(p *pool.Pool) {
	k := f.k
	if len(f.members) != k {
		f.members, f.edges, f.quotas, f.excess = make([][]int32, k), make([]edge, k*k), make([]int, k), make([]int, k+1)
		f.reach, f.from, f.settled = make([]float64, k+1), make([]int, k+1), make([]bool, k+1)
	}
	if p.Err() != nil {
		return
	}
	for j := range f.members {
		f.members[j] = f.members[j][:0]
	}
	for i, j := range f.labels {
		f.place[i], f.members[j] = int32(len(f.members[j])), append(f.members[j], int32(i))
	}
	f.excess[k] = -f.m.N
	for j, members := range f.members {
		f.quotas[j] = min(max(len(members), f.lo), f.hi)
		if f.prices[j] > 0 {
			f.quotas[j] = f.hi
		} else if f.prices[j] < 0 {
			f.quotas[j] = f.lo
		}
		f.excess[j], f.excess[k] = len(members)-f.quotas[j], f.excess[k]+f.quotas[j]
	}
	p.Each(k, func(w, a int) {
		for b := range k {
			f.edges[a*k+b].reset(firstOffers)
		}
		for n, i := range f.members[a] {
			if n%256 == 0 && p.Err() != nil {
				return
			}
			f.offer(w, i, a)
		}
	})
}

// offer tells the edges from cluster a of its row i.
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

// cheapest returns the best move from a cluster that has rows to another.
func (f *Flow) cheapest(a, b int) offer {
	e := &f.edges[a*f.k+b]
	for {
		if best, ok := e.first(f.labels, int32(a)); ok {
			e.least = best.cost
			return best
		}
		e.reset(4 * e.room)
		for _, i := range f.members[a] {
			if cost := f.cost(i, b) - f.cost(i, a); cost < e.limit {
				e.add(offer{cost, i})
			}
		}
	}
}

// augment sends one row from a node with too many along the cheapest path to one with too few.
func (f *Flow) augment(source int) {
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
			if a == hub && f.quotas[b] > f.lo || b == hub && f.quotas[a] < f.hi {
				cost = 0
			} else if a != hub && b != hub && f.edges[a*hub+b].least < room && len(f.members[a]) > 0 {
				cost = f.cheapest(a, b).cost
			}
			if cost < room {
				f.reach[b], f.from[b] = f.reach[a]+max(0, cost+f.prices[b]-f.prices[a]), a
			}
			if next < 0 || f.reach[b] < f.reach[next] || f.reach[b] == f.reach[next] && f.excess[b] < f.excess[next] {
				next = b
			}
		}
		a = next
	}
	for v, settled := range f.settled {
		if settled {
			f.prices[v] += f.reach[a] - f.reach[v]
		}
	}
	f.excess[source]--
	f.excess[a]++
	for b := a; b != source; b = f.from[b] { // backward, so that no row moves twice
		switch a := f.from[b]; {
		case a == hub:
			f.quotas[b]--
		case b == hub:
			f.quotas[a]++
		default:
			f.move(f.cheapest(a, b).row, a, b)
		}
	}
}

func (f *Flow) move(i int32, a, b int) {
	last := f.members[a][len(f.members[a])-1]
	f.members[a][f.place[i]], f.place[last] = last, f.place[i]
	f.members[a] = f.members[a][:len(f.members[a])-1]
	f.labels[i], f.place[i], f.members[b] = int32(b), int32(len(f.members[b])), append(f.members[b], i)
	f.offer(0, i, b)
}

// Prices returns a copy of all that one pass leaves to the next. It decides among equal assignments.
func (f *Flow) Prices() []float64 { return slices.Clone(f.prices) }

// SetPrices takes a copy of what Prices gave.
func (f *Flow) SetPrices(prices []float64) { f.prices = slices.Clone(prices) }
