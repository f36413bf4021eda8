package rows

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// minSquare is the least squared length that has a direction. Below it the squares underflow.
const minSquare = 1 / (MaxValue * MaxValue)

// copiedColumns is the most columns for which Unit copies the rows. Wider ones get a factor each,
// unless they are paged.
const copiedColumns = 64

// factor returns what takes a point of d columns to length 1. A point that has that length to within
// rounding stays as it is, so normalizing twice changes nothing.
func factor(square float64, d int) float64 {
	if math.Abs(square-1) <= float64(d/8+8)*0x1p-52 {
		return 1
	}
	return 1 / math.Sqrt(square)
}

// Normalize takes a point to length 1, and returns the length that it had. It leaves a point without
// a direction as it is, and returns 0. origin is zeros.
func Normalize(point, origin []float64) float64 { return normalize(point, origin, len(point)) }

// Normalize is the function of that name for a point that is packed as the rows are.
func (m *Matrix) Normalize(point, origin []float64) float64 {
	return normalize(point, origin, m.Width())
}

func normalize(point, origin []float64, width int) float64 {
	square := simd.Dist64(point, origin)
	if !(square >= minSquare) {
		return 0
	}
	f := factor(square, width)
	for j := range point {
		point[j] *= f
	}
	return 1 / f
}

// rowFactor is factor for row i, or 0 for a row that has none. A row of float32 numbers cannot come
// nearer to length 1 than their rounding, so within that it counts as normalized.
func (m *Matrix) rowFactor(i int, origin []float64) float64 {
	var square float64
	var double []float64
	if m.IsSparse() {
		_, double = m.Entries(i)
		square = m.sparseDist(i, nil, nil)
	} else {
		if !m.Single() {
			_, double = m.At(i)
		}
		square = m.Dist(i, origin)
	}
	switch {
	case !(square >= minSquare && square <= math.MaxFloat64) || square > MaxValue*MaxValue && CheckRow("", i, double) != nil:
		return 0
	case math.Abs(square-1) <= 0x1p-21 && !slices.ContainsFunc(double, func(v float64) bool { return v != float64(float32(v)) }):
		return 1
	}
	return factor(square, m.Width())
}

// UnitRow overwrites float64 row i with what Unit makes of it, and reports whether it has a direction. origin is zeros.
func (m *Matrix) UnitRow(i int, origin []float64) bool {
	f, row := m.rowFactor(i, origin), m.F64[i*m.D:][:m.D]
	for j := range row {
		row[j] *= f
	}
	return f != 0
}

// Unit returns the rows at length 1, or the error of the first one that is bad or has no direction.
// They are stored, joined or sparse.
func (m *Matrix) Unit(p *pool.Pool) (*Matrix, error) {
	factors := memory.Array[float64](m.Store, m.N)
	var origin []float64
	if !m.IsSparse() {
		origin = make([]float64, m.D)
	}
	out := &Matrix{N: m.N, D: m.D, Weights: m.Weights, Lazy: &Lazy{dense: m, factors: factors, scratch: newScratch(m.D)}}
	spans, differs := slices.Repeat([]simd.Span{simd.NoSpan}, p.Size()), func(f float64) bool { return f != 1 }
	lazy := (m.D > copiedColumns || m.IsJoined() && m.D > shortRow) && m.Store == nil
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			factors[i] = m.rowFactor(i, origin)
		}
		// The span is taken while the rows are in the cache. Copied ones get theirs later.
		if !slices.ContainsFunc(factors[lo:hi], differs) {
			spans[w] = spans[w].Union(m.span(lo, hi))
		} else if lazy && !m.IsSparse() {
			spans[w] = spans[w].Union(out.span(lo, hi))
		}
	})
	if err := p.Err(); err != nil {
		return nil, err
	}
	scaled := false
	for first, part := range memory.Parts(factors) {
		if i := slices.Index(part, 0); i >= 0 && m.IsSparse() {
			return nil, cmp.Or(m.checkSparseRow(first+i), NoDirection("row", first+i))
		} else if i >= 0 {
			return nil, cmp.Or(CheckRow("row", first+i, m.Row(first+i, origin)), NoDirection("row", first+i))
		}
		scaled = scaled || slices.ContainsFunc(part, differs)
	}
	for _, span := range spans {
		spans[0] = spans[0].Union(span)
	}
	switch {
	case !scaled:
		*out = *m
		out.known = &spans[0]
	case m.IsSparse():
		l := *m.Lazy
		l.values, out.Lazy = make([]float64, len(l.values)), &l
		for i, f := range factors {
			for at := l.start[i]; at < l.start[i+1]; at++ {
				l.values[at] = m.Lazy.values[at] * f
			}
		}
	case lazy:
		out.known = &spans[0]
	default:
		copied := m.Like(m.D)
		p.Ranges(m.N, m.Step(), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				out.lazyRow(i, copied.F64[i*m.D:])
			}
		})
		out = copied
	}
	return out, p.Err()
}

// NoDirection is the error of a point that cannot be normalized.
func NoDirection(what string, i int) error {
	return &ValueError{What: what, Row: i, Column: -1, Reason: "it has length 0, so the cosine distance finds no direction in it"}
}
