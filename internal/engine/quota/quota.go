package quota

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Flow keeps the prices and its memory between passes. The zero value is ready for use.
//
// What flows is items: all the rows, a sample of them, or pieces of their loads.
type Flow struct {
	prices []float64 // of each cluster; any values will do to start from
	packed []int32   // the last labels under limits on load; never changed in place

	pass
	bounds
	workers []scratch
	sample  *Flow

	rows   []int32 // of each item
	labels []int32
	pieces           // empty where each item counts 1
	gaps   []float64 // less than what the item's next best cluster costs more, at the swept prices
	swept  []float64

	members [][]int32
	place   []int32 // of each item among the members
	edges   []edge
	quotas  []int64
	excess  []int64 // the size less the quota; for the hub, all the quotas less all the sizes

	reach   []float64
	from    []int
	settled []bool
}

// pass is what one assignment is made from.
type pass struct {
	pool    *pool.Pool
	m       *assign.Space
	points  *screen.Points // nil where the centers cannot be screened
	targets []rows.Target
	nearest []int32
	k       int // also the hub, through which quota passes from one cluster to another
}

// Assign returns the labels, which last until the next call. nearest is those without limits. final
// says that the centers will not move, so no later pass can better this one.
func (f *Flow) Assign(p *pool.Pool, m *assign.Space, centers []float64, nearest []int32, l Limits, final bool) []int32 {
	k := len(centers) / m.D
	sizes := l.sizes(k)
	if p.Err() != nil || sizes.hold(sum(nearest, nil, k)) && (l.Load == nil || l.Load.hold(sum(nearest, l.Load.rows, k))) {
		f.prices, f.packed = nil, nil
		if l.Load != nil {
			f.packed = slices.Clone(nearest)
		}
		return nearest
	}
	f.pass = pass{pool: p, m: m, targets: m.Targets(p, centers), nearest: nearest, k: k}
	if m.Plain() && m.Frame.Holds(centers, m.D) {
		f.points = screen.NewPoints(m.Frame, k, m.D)
		f.points.Refresh(p, centers, nil)
	}
	if p.Err() != nil { // some centers may be unprepared
		return nearest
	}
	if l.Load != nil {
		return f.assignLoads(l.Load, sizes, final)
	}
	if f.bounds = sizes; len(f.rows) != m.N {
		f.rows = screen.Sequence(m.N)
	}
	f.solve()
	f.prices = f.level()
	return f.labels
}

// solve finds the cheapest flow of the items, from the prices that it has.
func (f *Flow) solve() {
	f.prices = append(f.prices, make([]float64, f.k+1)...)[:f.k+1]
	f.prices[f.k] = 0
	if f.drowned() {
		clear(f.prices)
	}
	f.sweep()
	for round := 0; round < bulkRounds && f.gainsByBulk(); round++ {
		f.priceInBulk()
		f.sweep()
	}
	f.open()
	f.balance()
}

// level returns the prices of the clusters against that of the hub.
func (f *Flow) level() []float64 {
	prices := make([]float64, f.k)
	for j, quota := range f.quotas {
		if quota <= f.lo[j] || quota >= f.hi[j] { // or it is 0, but for rounding
			prices[j] = f.prices[j] - f.prices[f.k]
		}
	}
	return prices
}

// Rearrange follows a change of the clusters: cluster j was from[j], or is new for -1. A new one starts
// at the price of the nearest old center, whose rows it will share. Under limits on load the clusters
// only trade numbers, and old cluster j becomes to[j].
func (f *Flow) Rearrange(from, to []int32, centers *rows.Matrix) {
	f.packed = slices.Clone(f.packed)
	for i, j := range f.packed {
		f.packed[i] = to[j]
	}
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

// rowCost is the cost of a whole row in cluster j.
func (p *pass) rowCost(row int32, j int) float64 {
	return float64(p.m.Weight(int(row)) * p.m.Cost(int(row), &p.targets[j]))
}

// cost is that of each unit of item i in cluster j.
func (f *Flow) cost(i int32, j int) float64 {
	row := f.rows[i]
	if f.loads != nil {
		return f.rowCost(row, j) / float64(f.loads[row])
	}
	return f.rowCost(row, j)
}

// State returns all that one pass leaves to the next, which does not change later. The prices decide
// among equal assignments. The labels are those under limits on load, or nil.
func (f *Flow) State() (prices []float64, labels []int32) { return slices.Clone(f.prices), f.packed }

// SetState takes what State gave.
func (f *Flow) SetState(prices []float64, labels []int32) {
	f.prices, f.packed = slices.Clone(prices), labels
}
