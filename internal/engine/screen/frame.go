package screen

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
)

// Narrow is the most columns for which distances are summed directly, with a row in each lane.
// Wider rows take dot products, with a center in each lane.
const Narrow = 16

// The largest value of the data is scaled to 2^frameTop, which leaves float32 the most room below
// it. Points beyond 2^frameLimit, or of more than maxColumns, cannot be screened.
const (
	frameTop   = 36
	frameLimit = 48
	maxColumns = 1 << 20
)

// Grow and Shrink round a bound outward, and Tiny covers underflow in a squared distance.
const (
	Grow   = 1 + 0x1p-20
	Shrink = 1 - 0x1p-20
	Tiny   = 0x1p-100
)

// Inf is +Inf as a float32.
var Inf = float32(math.Inf(1))

// Least is min for values that are not negative or NaN. On the bits it takes fewer instructions
// than the built-in function.
func Least(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}

// Positive returns v, or 0 where v is negative.
func Positive(v float32) float32 {
	return math.Float32frombits(uint32(max(0, int32(math.Float32bits(v)))))
}

// Frame maps a point x to x·Scale - Shift in float32. Errors are relative to the size of the
// result, so the origin is put among the rows.
type Frame struct {
	Scale   float64   // a power of two
	Shift   []float64 // float32 values, padded
	shift32 []float32
	top     int
	near    bool // int8 takes the triangle bound
}

// NewFrame returns a frame for points like the rows of m, all below 2^top.
func NewFrame(m *rows.Matrix, top int) *Frame {
	f := &Frame{Shift: make([]float64, simd.Pad(m.D)), shift32: make([]float32, simd.Pad(m.D))}
	if top == simd.NoSpan.Top {
		top = 0
	}
	// Past 2^400, the underflow of the reference distance would exceed the margins.
	exponent := min(frameTop-top, 400)
	if m.Single() {
		exponent = min(exponent, 126)
	}
	f.Scale, f.top = math.Ldexp(1, exponent), frameLimit-exponent
	if m.Thin() {
		return f
	}
	for j, v := range middle(m) {
		f.shift32[j] = float32(v * f.Scale)
		f.Shift[j] = float64(f.shift32[j])
	}
	f.near = f.nearPays(m)
	return f
}

// middle returns the mean of a few rows, leaving out those far from the rest.
func middle(m *rows.Matrix) []float64 {
	type pick struct {
		row  int
		dist float64
	}
	picks, buf := make([]pick, min(m.N, 256)), make([]float64, m.D)
	for p := range picks {
		picks[p].row = int(int64(p) * int64(m.N) / int64(len(picks)))
	}
	for range 2 { // the first anchor may be an outlier; the row at the median distance from it is not
		anchor := m.Row(picks[len(picks)/2].row, buf)
		for p := range picks {
			picks[p].dist = m.Dist(picks[p].row, anchor)
		}
		slices.SortFunc(picks, func(a, b pick) int { return cmp.Compare(a.dist, b.dist) })
	}
	mean, count := make([]float64, m.D), 0.0
	for _, p := range picks {
		if p.dist > 100*picks[len(picks)/2].dist {
			break
		}
		for j, v := range m.Row(p.row, buf) {
			mean[j] += v
		}
		count++
	}
	for j := range mean {
		mean[j] /= count
	}
	return mean
}

// Holds reports whether points of d columns with these values can be screened.
func (f *Frame) Holds(values []float64, d int) bool {
	return d <= maxColumns && simd.Span64(values).Top <= f.top
}

// Above is an upper bound on the distance that belongs to a reference squared distance.
func (f *Frame) Above(dist float64) float32 { return float32(math.Sqrt(dist)*f.Scale*Grow + 0x1p-50) }

// Below is the counterpart of Above.
func (f *Frame) Below(dist float64) float32 { return float32(math.Sqrt(dist)*f.Scale*Shrink - 0x1p-50) }

// Limit is more than the score of any center within the given reference squared distance.
func (f *Frame) Limit(dist float64) float32 { return float32(dist*f.Scale*f.Scale*Grow + Tiny) }

// Load writes row i to dst, which is padded, and returns its squared length.
func (f *Frame) Load(dst []float32, m *rows.Matrix, i int) float32 {
	if m.Lazy == nil {
		single, double := m.At(i)
		return f.load(dst, m, i, single, double)
	}
	single, double, borrowed := m.Lend(i)
	defer m.Return(borrowed)
	return f.load(dst, m, i, single, double)
}

func (f *Frame) load(dst []float32, m *rows.Matrix, i int, single []float32, double []float64) float32 {
	switch {
	case double != nil:
		return simd.Load64(dst, double, f.Shift, f.Scale)
	case f.Scale >= 0x1p-126 && f.Scale <= 0x1p126:
		return simd.Load32(dst, single, f.shift32, float32(f.Scale))
	}
	return simd.Load64(dst, m.Row(i, make([]float64, m.D)), f.Shift, f.Scale)
}

// Gather writes the listed rows to tiles.
func (f *Frame) Gather(tiles []float32, m *rows.Matrix, list []int32) {
	if m.Lazy != nil {
		m, list = m.Spell(list), Sequence(len(list))
	}
	switch {
	case !m.Single():
		simd.Gather64(tiles, m.F64, m.R64, list, f.Shift[:m.D], f.Scale)
	case f.Scale >= 0x1p-126 && f.Scale <= 0x1p126:
		simd.Gather32(tiles, m.F32, m.R32, list, f.shift32[:m.D], float32(f.Scale))
	default:
		simd.GatherPlain(tiles, m.F32, m.R32, list, f.Shift[:m.D], f.Scale)
	}
}

// Unshifted returns the frame with the same scale whose origin is that of the rows.
func (f *Frame) Unshifted() *Frame {
	return &Frame{Scale: f.Scale, Shift: make([]float64, len(f.Shift)), shift32: make([]float32, len(f.Shift)), top: f.top}
}
