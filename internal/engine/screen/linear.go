package screen

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// linear is what the views for sparse rows and for divergences share. A row's cost is a constant of
// its own, plus the center's bias, less a dot product. They give Index, and no bounds.
type linear struct {
	like    rows.Matrix
	targets []rows.Target
}

// NewLinear returns the view of k centers for rows like those of m, which is not plain.
func NewLinear(m *rows.Matrix, k int) View {
	l := linear{*m.Pick(nil), make([]rows.Target, k)}
	if m.IsSparse() {
		stride := (k + simd.FoldLanes - 1) &^ (simd.FoldLanes - 1)
		return &columns{l, memory.Make[float32](m.D * stride), stride, make([]float64, k), nil}
	}
	return &planes{linear: l, words: memory.Make[float32](simd.Pad(k) / simd.Lanes * simd.PanelSize(m.D))}
}

// Batch implements View.
func (l *linear) Batch() int { return 64 }

// retarget prepares the centers that have moved, and lists them.
func (l *linear) retarget(p *pool.Pool, values []float64, drift []float32) (moved []int) {
	for j := range l.targets {
		if drift == nil || drift[j] != 0 {
			moved = append(moved, j)
		}
	}
	p.Ranges(len(moved), 1+(1<<14)/l.like.D, func(_, lo, hi int) {
		for _, j := range moved[lo:hi] {
			l.targets[j] = l.like.Target(values[j*l.like.D:])
		}
	})
	return moved
}

// decide returns the nearest of the centers that a screen has left, which are in rising order.
func (l *linear) decide(f *Finder, i int32, candidates []int32) int32 {
	best, least := candidates[0], math.Inf(1)
	if len(candidates) == 1 {
		return best
	}
	for _, j := range candidates {
		if cost := f.Rows.Exact(int(i), &l.targets[j]); cost < least {
			best, least = j, cost
		}
	}
	f.Distances += int64(len(candidates))
	return best
}

// columns is the view for sparse rows. It holds the centers column by column in float32, so each
// entry of a row adds a multiple of one line to the dot products with all the centers.
type columns struct {
	linear
	lines  []float32
	stride int
	units  []float64 // for each center, the power of two near its length that it was divided by
	// packing is that of the centers, where the rows come at their full width.
	packing *rows.Packing
}

// SparsePredictor returns the predictor of some centers for sparse rows that are not packed, and have
// been checked. It takes memory only for the columns in which a center is not 0.
func SparsePredictor(centers rows.Points) *Predictor {
	if centers.Packing == nil {
		centers = centers.In(rows.NewPacking(centers.Used(), centers.Width))
	}
	none, _ := rows.Sparse[float64]([]int{0}, nil, nil, centers.D()) // valid
	p := PredictorFor(none, centers.Values)
	view := p.view.(*columns)
	if centers.Packing != nil {
		view.packing, view.targets = centers.Packing, centers.WideTargets()
	}
	return p
}

// place moves the entries of a row to the centers' packing, and leaves out those that meet only zeros.
func (c *columns) place(places []int32, kept []float64, index []int32, values []float64) ([]int32, []float64) {
	for at, j := range index {
		if place, ok := c.packing.Place(j); ok {
			places, kept = append(places, place), append(kept, values[at])
		}
	}
	return places, kept
}

// Refresh implements View.
func (c *columns) Refresh(p *pool.Pool, values []float64, drift []float32) {
	moved := c.retarget(p, values, drift)
	for _, j := range moved {
		_, exponent := math.Frexp(math.Sqrt(c.targets[j].Bias))
		c.units[j] = math.Ldexp(1, exponent)
	}
	p.Ranges(c.like.D, 128, func(_, lo, hi int) {
		for _, j := range moved {
			lines, scale := c.lines[lo*c.stride+j:], 1/c.units[j]
			for col, v := range c.targets[j].Values[lo:hi] {
				lines[col*c.stride] = float32(v * scale)
			}
		}
	})
}

// find allows a score an error of γ(|x|² + |c|²): 2^-24 of that for rounding the center, and the rest
// for the float64 sums, here and in the reference distance.
func (c *columns) find(f *Finder, list []int32) {
	const ahead = 4
	f.resize(len(list))
	gamma, scores := 0x1p-23+float64(f.Rows.D)*0x1p-50, make([]float64, c.stride)
	line := func(j int32) []float32 { return c.lines[int(j)*c.stride:][:c.stride] }
	var places []int32
	var kept []float64
	for p, i := range list {
		clear(scores)
		index, values := f.Rows.Entries(int(i))
		square, ceiling := 0.0, math.Inf(1)
		for _, v := range values {
			square += v * v
		}
		if c.packing != nil {
			places, kept = c.place(places[:0], kept[:0], index, values)
			index, values = places, kept
		}
		for at, v := range values {
			if at+ahead < len(index) {
				simd.Prefetch(line(index[at+ahead]))
			}
			simd.Fold32(scores, line(index[at]), nil, v)
		}
		for j, unit := range c.units {
			bias := c.targets[j].Bias
			score := bias - 2*unit*scores[j]
			scores[j] = score - gamma*bias
			if score+gamma*bias < ceiling {
				ceiling = score + gamma*bias
			}
		}
		ceiling += 2*gamma*square + 0x1p-1000
		f.open = f.open[:0]
		for j, score := range scores[:len(c.units)] {
			if score <= ceiling {
				f.open = append(f.open, int32(j))
			}
		}
		f.Index[p] = c.decide(f, i, f.open)
	}
	f.Distances += int64(len(list)) * int64(len(c.units))
}

// planes is the view for a divergence. The blocked kernel scores the rows against the tangent planes.
type planes struct {
	linear
	words       []float32
	scale       float64   // of the slopes, a power of two; the rows have rowScale
	rowScale    float64   // likewise
	zeros       []float64 // padded
	bias, slope float32   // the largest magnitude of any bias, and the largest length of any slope
}

// Refresh implements View.
func (c *planes) Refresh(p *pool.Pool, values []float64, drift []float32) {
	c.retarget(p, values, drift)
	if p.Err() != nil {
		return
	}
	d, span := c.like.D, simd.NoSpan
	for _, t := range c.targets {
		span = span.Union(simd.Span64(t.Slope))
	}
	unit := func(s simd.Span) float64 { return math.Ldexp(1, -max(s.Top, -400)) }
	c.scale, c.rowScale, c.bias, c.slope = unit(span), unit(simd.Span64(values)), 0, 0
	c.zeros = memory.Resize(c.zeros, simd.Pad(d))
	point := memory.Make[float32](d)
	for j, t := range c.targets {
		panel := c.words[j/simd.Lanes*simd.PanelSize(d)+j%simd.Lanes:]
		c.slope = max(c.slope, simd.Sqrt(simd.Load64(point, t.Slope, c.zeros, c.scale)+Tiny))
		panel[simd.PanelBias] = float32(t.Bias * c.scale * c.rowScale)
		c.bias = max(c.bias, panel[simd.PanelBias], -panel[simd.PanelBias])
		for col, v := range point {
			panel[simd.PanelHead+col*simd.Lanes] = -v
		}
	}
}

// find allows a score an error of γ(|bias| + |x||slope|), as Panels does, and a little for F(x), which
// is in the divergence that decides. A row whose scores overflow is compared with every center.
func (c *planes) find(f *Finder, list []int32) {
	d, k, s := c.like.D, len(c.targets), &f.Sweep
	stride, width := simd.RecordHead+simd.Pad(d), simd.Pad(k)
	f.resize(len(list))
	s.records, s.keys = memory.Resize(s.records, len(list)*stride), memory.Resize(s.keys, 2*c.Batch())
	s.scores, s.list = memory.Resize(s.scores, c.Batch()*width), memory.Resize(s.list, c.Batch()+width)
	s.reach = memory.Resize(s.reach, width)
	buf := make([]float64, d)
	for p, i := range list {
		record := s.records[p*stride:]
		length := simd.Sqrt(simd.Load64(record[simd.RecordHead:], f.Rows.Row(int(i), buf), c.zeros, c.rowScale) + Tiny)
		height := math.Abs(f.Rows.Height(int(i))) * c.scale * c.rowScale
		record[simd.RecordBias], f.Upper[p] = 0, 2*gamma(d)*(c.bias+length*c.slope)+float32(height*0x1p-40)+Tiny
	}
	const group = simd.MaxPanels * simd.Lanes
	for lo := 0; lo < width; lo += group {
		panels := simd.Panels{Words: c.words[lo/simd.Lanes*simd.PanelSize(d):], Count: min(group, width-lo) / simd.Lanes, Steps: d}
		simd.Scan(s.keys, s.scores[lo*c.Batch():], s.records, stride, Count(s.list, 0, len(list)), panels)
	}
	for p, i := range list {
		for lo := 0; lo < width; lo += group {
			n := min(group, width-lo)
			copy(s.reach[lo:], s.scores[lo*c.Batch()+p*n:][:n])
		}
		candidates := Count(s.list, 0, 0)
		if f.Upper[p] < 0x1p100 {
			candidates = simd.Below(s.list, s.reach[:k], slices.Min(s.reach[:k])+f.Upper[p])
		}
		if len(candidates) == 0 {
			candidates = Count(s.list, 0, k)
		}
		f.Index[p] = c.decide(f, i, candidates)
	}
	f.Distances += int64(len(list)) * int64(k)
}
