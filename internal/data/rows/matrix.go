// Package rows holds the caller's rows and their weights, without copying them.
package rows

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Float is the type of a stored value.
type Float interface{ float32 | float64 }

// Matrix is a read-only view of N rows of D columns. Exactly one of the five value fields is in use.
type Matrix struct {
	N, D    int
	Weights []float64 // nil when every row weighs 1

	F32  []float32 // row after row
	F64  []float64
	R32  [][]float32 // one slice a row
	R64  [][]float64
	Lazy *Lazy // Lend serves these, and At only joined ones, slowly

	Divergence *Divergence // what Exact and Cost measure; nil for the squared distance
	heights    []float64   // its convex function at each row

	Store  *memory.Store // for what grows with the rows; nil unless they are paged
	mapped bool          // the values lie in its files
	known  *simd.Span    // the result of Span, where the values are known to be good
}

// Dense views values as rows of d columns. The length must be a multiple of d.
func Dense[T Float](values []T, d int) *Matrix {
	m := &Matrix{N: len(values) / d, D: d}
	switch v := any(values).(type) {
	case []float32:
		m.F32 = v
	case []float64:
		m.F64 = v
	}
	return m
}

// Slices views one slice a row. It refuses rows of unequal length.
func Slices[T Float](values [][]T) (*Matrix, error) {
	m := &Matrix{N: len(values)}
	if m.N > 0 {
		m.D = len(values[0])
	}
	for i, row := range values {
		if len(row) != m.D {
			return nil, &WidthError{What: "row", Row: i, Got: len(row), Want: m.D}
		}
	}
	switch v := any(values).(type) {
	case [][]float32:
		m.R32 = v
	case [][]float64:
		m.R64 = v
	}
	return m, nil
}

// Single reports whether the values are stored as float32, or narrower.
func (m *Matrix) Single() bool {
	return m.F32 != nil || m.R32 != nil || m.IsJoined() && m.Lazy.joined.single
}

// Bytes is the size of the values.
func (m *Matrix) Bytes() int64 {
	if m.IsJoined() {
		return int64(m.N) * m.Lazy.joined.bytes
	}
	if m.Lazy != nil {
		return m.Lazy.bytes()
	}
	if m.Single() {
		return 4 * int64(m.N) * int64(m.D)
	}
	return 8 * int64(m.N) * int64(m.D)
}

// Weight returns the weight of row i.
func (m *Matrix) Weight(i int) float64 {
	if m.Weights == nil {
		return 1
	}
	return m.Weights[i]
}

// TotalWeight is the sum of the weights, added in order.
func (m *Matrix) TotalWeight() (total float64) {
	if m.Weights == nil {
		return float64(m.N)
	}
	for i, w := range m.Weights {
		memory.Pace(i)
		total += w
	}
	return total
}

// Row returns row i as float64: the caller's own memory, which must not be changed, or else buf,
// which needs room for D values.
func (m *Matrix) Row(i int, buf []float64) []float64 {
	if m.mapped {
		m.touch(i)
	}
	var narrow []float32
	switch {
	case m.F64 != nil:
		return m.F64[i*m.D : (i+1)*m.D]
	case m.R64 != nil:
		return m.R64[i]
	case m.F32 != nil:
		narrow = m.F32[i*m.D : (i+1)*m.D]
	case m.Lazy != nil:
		return m.lazyRow(i, buf)
	default:
		narrow = m.R32[i]
	}
	buf = buf[:len(narrow)]
	for j, v := range narrow {
		buf[j] = float64(v)
	}
	return buf
}

// Pick is Take for a matrix that lives no longer than m: it copies short rows, and refers to long ones.
func (m *Matrix) Pick(list []int32) *Matrix {
	if m.D <= shortRow || m.Lazy != nil || m.mapped {
		return m.Take(list)
	}
	out := m.part(list)
	if m.Single() {
		out.R32 = make([][]float32, len(list))
	} else {
		out.R64 = make([][]float64, len(list))
	}
	for p, i := range list {
		if single, double := m.At(int(i)); single != nil {
			out.R32[p] = single
		} else {
			out.R64[p] = double
		}
	}
	return out
}

// part returns all that belongs to the listed rows but their values.
func (m *Matrix) part(list []int32) *Matrix {
	out := &Matrix{N: len(list), D: m.D, Divergence: m.Divergence, Store: m.Store}
	if m.Weights != nil {
		out.Weights = take(m.Store, m.Weights, nil, 1, list)
	}
	if m.heights != nil {
		out.heights = take(m.Store, m.heights, nil, 1, list)
	}
	return out
}

// Take copies the listed rows, with their weights, into a new matrix of the same precision.
func (m *Matrix) Take(list []int32) *Matrix {
	out := m.part(list)
	switch {
	case m.IsJoined():
		m.takeJoined(out, list)
	case m.Lazy != nil:
		out.Lazy = m.lazyPick(list)
	case m.Single():
		out.F32 = take(m.Store, m.F32, m.R32, m.D, list)
	default:
		out.F64 = take(m.Store, m.F64, m.R64, m.D, list)
	}
	return out.In(m.Store)
}

func take[T Float](store *memory.Store, flat []T, slices [][]T, d int, list []int32) []T {
	out := memory.Sample[T](store, len(list)*d)
	for p, i := range list {
		if slices != nil {
			copy(out[p*d:], slices[i])
		} else {
			memory.Touch(&flat[int(i)*d])
			copy(out[p*d:], flat[int(i)*d:(int(i)+1)*d])
		}
	}
	return out
}

// Select copies some columns of the rows.
func (m *Matrix) Select(columns ...int) *Matrix {
	out, buf := m.Like(len(columns)), make([]float64, m.D)
	for i := range m.N {
		row := m.Row(i, buf)
		for at, j := range columns {
			out.F64[i*out.D+at] = row[j]
		}
	}
	return out
}
