package quota

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// A sweep labels every item by the prices, and bounds how far it is from changing its label.
//
// Invariant: the float32 kernels only spare costs that would change nothing, so the gaps may differ
// between machines, but no label, offer or price does.

const (
	batch    = 256     // rows whose tiles stay in the first-level cache
	probes   = 1024    // items that stand for all where only a magnitude is wanted
	rounding = 0x1p-40 // far more than adding a price to a cost loses, as a share of them
)

// scratch is one worker's.
type scratch struct {
	ruler         screen.Ruler
	point         []float32
	floors        []float64
	tiles, lifted []float32
	upper, lower  [batch]float32
	index         [batch]int32
}

// floors returns no more than the cost of item i in each cluster, from the float32 kernel where that
// serves, and else zeros.
func (f *Flow) floors(worker int, i int32) []float64 {
	w, row := &f.workers[worker], int(f.rows[i])
	w.floors = memory.Resize(w.floors, f.k)
	if f.points == nil {
		clear(w.floors)
		return w.floors
	}
	factor := f.m.Weight(row) / (f.m.Frame.Scale * f.m.Frame.Scale)
	if f.loads != nil {
		factor /= float64(f.loads[row])
	}
	w.point = memory.Resize(w.point, f.m.D)
	f.m.Frame.Load(w.point, f.m.Matrix, row)
	w.ruler.From(w.point, f.points, f.k)
	w.ruler.Floors(w.floors, factor)
	return w.floors
}

// choose returns the cluster where item i pays least, its cost there, and no more than the next costs more.
func (f *Flow) choose(worker int, i int32) (best int, own, gap float64) {
	nearest := int(f.nearest[f.rows[i]])
	best, own = nearest, f.cost(i, nearest)
	least, next := own+f.prices[best], math.Inf(1)
	for j, cost := range f.floors(worker, i) {
		if j == nearest {
			continue
		}
		if cost+f.prices[j] < least {
			cost = f.cost(i, j)
		}
		if paid := cost + f.prices[j]; paid < least {
			best, own, least, next = j, cost, paid, least
		} else if paid < next {
			next = paid
		}
	}
	return best, own, (next-least)*(1-rounding) - rounding*own
}

func (f *Flow) largestPrice() float64 { return max(slices.Max(f.prices), -slices.Min(f.prices)) }

// drowned reports whether the prices are so large as to drown the costs.
func (f *Flow) drowned() bool {
	if len(f.workers) < f.pool.Size() {
		f.workers = make([]scratch, f.pool.Size())
	}
	price := f.largestPrice()
	for i := 0; i < len(f.rows); i += 1 + len(f.rows)/probes {
		if _, own, _ := f.choose(0, int32(i)); price <= 64*float64(f.k)*own {
			return false
		}
	}
	return true
}

// sweep sets the labels, the gaps, the quotas and the excess.
func (f *Flow) sweep() {
	n, k := len(f.rows), f.k
	f.labels, f.gaps = slices.Grow(f.labels[:0], n)[:n], slices.Grow(f.gaps[:0], n)[:n]
	f.swept = append(f.swept[:0], f.prices...)
	f.quotas, f.excess = make([]int64, k), make([]int64, k+1)
	lifted, slack := f.lift(), rounding*f.largestPrice()
	f.pool.Ranges(n, batch, func(w, lo, hi int) {
		if lifted != nil {
			f.screen(&f.workers[w], lifted, lo, hi)
		}
		for i := lo; i < hi; i++ {
			if lifted == nil || !(f.gaps[i] > slack) {
				best, _, gap := f.choose(w, int32(i))
				f.labels[i], f.gaps[i] = int32(best), gap
			}
			f.gaps[i] -= slack
		}
	})
	if f.pool.Err() != nil {
		return
	}
	for j, size := range sum(f.labels, f.amounts, k) {
		f.quotas[j] = min(max(size, f.lo[j]), f.hi[j])
		if f.prices[j] > 0 {
			f.quotas[j] = f.hi[j]
		} else if f.prices[j] < 0 {
			f.quotas[j] = f.lo[j]
		}
		f.excess[j] = size - f.quotas[j]
		f.excess[k] -= f.excess[j]
	}
}

// lift returns the centers with one more column, the root of the price. A row with 0 in that column is
// then nearest to the center where it pays least. It returns nil where the rows differ in what a price
// means to them, or float32 does not serve.
func (f *Flow) lift() (lifted []float32) {
	if f.points == nil || f.m.Weights != nil || f.loads != nil {
		return nil
	}
	const highest = 0x1p48 // as for the other columns of a center
	least := slices.Min(f.prices[:f.k])
	for j, price := range f.prices[:f.k] {
		height := math.Sqrt(price-least) * f.m.Frame.Scale
		if !(height < highest) {
			return nil
		}
		lifted = append(append(lifted, f.points.At(j)...), float32(height))
	}
	return lifted
}

// screen labels a batch of items by the lifted centers. A label holds only if its gap is positive.
func (f *Flow) screen(w *scratch, lifted []float32, lo, hi int) {
	d, n := f.m.D, hi-lo
	w.tiles, w.lifted = memory.Resize(w.tiles, batch*d), memory.Resize(w.lifted, batch*(d+1))
	f.m.Frame.Gather(w.tiles, f.m.Matrix, f.rows[lo:hi])
	for first := 0; first < n; first += simd.Lanes {
		tile := w.lifted[first*(d+1):][:simd.Lanes*(d+1)]
		clear(tile[copy(tile, w.tiles[first*d:][:simd.Lanes*d]):])
	}
	simd.Nearest(w.upper[:], w.lower[:], w.index[:], n, w.lifted, lifted, d+1, f.points.All)
	unscale := 1 / (f.m.Frame.Scale * f.m.Frame.Scale)
	for at := range n {
		upper, lower := float64(w.upper[at]), float64(w.lower[at])
		f.labels[lo+at], f.gaps[lo+at] = w.index[at], (lower*math.Abs(lower)-upper*upper)*unscale
	}
}
