package rows

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// At returns row i as it is stored: one of the two is nil.
func (m *Matrix) At(i int) ([]float32, []float64) {
	switch {
	case m.F64 != nil:
		return nil, m.F64[i*m.D : (i+1)*m.D]
	case m.F32 != nil:
		return m.F32[i*m.D : (i+1)*m.D], nil
	case m.R64 != nil:
		return nil, m.R64[i]
	case m.Lazy != nil:
		return m.joinedAt(i)
	}
	return m.R32[i], nil
}

// Dist is the reference squared distance from row i to c.
func (m *Matrix) Dist(i int, c []float64) float64 {
	if m.Lazy != nil {
		return m.lazyDist(i, c)
	} else if m.mapped {
		m.touch(i)
	}
	single, double := m.At(i)
	if single != nil {
		return simd.Dist32(single, c)
	}
	return simd.Dist64(double, c)
}

// Prefetch starts reading row i into the cache.
func (m *Matrix) Prefetch(i int) {
	if m.IsSparse() {
		return
	} else if m.Lazy != nil && m.Lazy.dense != nil {
		m = m.Lazy.dense
	}
	if m.IsJoined() {
		_, bytes := m.locate(i)
		simd.Prefetch(bytes)
	} else if single, double := m.At(i); single != nil {
		simd.Prefetch(single)
	} else {
		simd.Prefetch(double)
	}
}

// Compare orders two rows lexicographically.
func (m *Matrix) Compare(i, j int) int {
	if m.Lazy != nil {
		return m.lazyCompare(i, j)
	} else if m.mapped {
		m.touch(i)
		m.touch(j)
	}
	a32, a64 := m.At(i)
	b32, b64 := m.At(j)
	if a32 != nil {
		return slices.Compare(a32, b32)
	}
	return slices.Compare(a64, b64)
}

// Step is the number of rows in a task that does a little work on each value: enough to be worth
// handing out. It depends on the width alone, so sums by stretch have the same bits on any machine.
func (m *Matrix) Step() int { return max(16, (1<<16)/(m.Width()+8)) }

// Span returns the bits that the values use, or the error of the first bad one.
func (m *Matrix) Span(p *pool.Pool) (simd.Span, error) {
	if m.known != nil {
		return *m.known, p.Err()
	}
	spans := slices.Repeat([]simd.Span{simd.NoSpan}, p.Size())
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) { spans[w] = spans[w].Union(m.span(lo, hi)) })
	span := simd.NoSpan
	for _, s := range spans {
		span = span.Union(s)
	}
	if math.Ldexp(1, span.Top) > MaxValue {
		if err := m.Check(); err != nil {
			return span, err
		}
	}
	return span, p.Err()
}

func (m *Matrix) span(lo, hi int) simd.Span {
	switch {
	case m.Lazy != nil:
		return m.lazySpan(lo, hi)
	case m.F32 != nil:
		return simd.Span32(m.F32[lo*m.D : hi*m.D])
	case m.F64 != nil:
		return simd.Span64(m.F64[lo*m.D : hi*m.D])
	}
	span := simd.NoSpan
	for i := lo; i < hi; i++ {
		if single, double := m.At(i); single != nil {
			span = span.Union(simd.Span32(single))
		} else {
			span = span.Union(simd.Span64(double))
		}
	}
	return span
}
