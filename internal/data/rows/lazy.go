package rows

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/kmeans/kmeans/internal/simd"
)

// Lazy stands for float64 rows that are not stored, and are spelled out one at a time: sparse rows,
// dense rows that each have a factor, or joined ones. Every kernel gives the bits that it gives for a stored copy.
type Lazy struct {
	// Sparse row i has values[start[i]:start[i+1]], in the rising columns of index.
	start   []int
	index   []int32
	values  []float64
	thin    bool
	packing *Packing

	dense   *Matrix
	factors []float64

	joined *joined

	scratch *sync.Pool
}

func newScratch(d int) *sync.Pool {
	return &sync.Pool{New: func() any {
		row := make([]float64, simd.Pad(d))[:d]
		return &row
	}}
}

// Sparse rows are thin where their dense form has more than thinValues values, and thinRatio times
// as many as are stored.
const (
	thinValues = 1 << 25
	thinRatio  = 16
)

// Sparse views rows in compressed sparse row form. It refuses arrays that do not fit together.
func Sparse[T Float](start []int, index []int32, values []T, d int) (*Matrix, error) {
	n := len(start) - 1
	switch {
	case d < 1:
		return nil, fmt.Errorf("sparse rows of %d columns", d)
	case len(index) != len(values):
		return nil, fmt.Errorf("sparse rows with %d column numbers for %d values", len(index), len(values))
	case n < 0 || start[0] != 0 || start[n] != len(values) || !slices.IsSorted(start):
		return nil, fmt.Errorf("the starts of sparse rows must rise from 0 to the number of values, %d", len(values))
	}
	for i := range n {
		last := int32(-1)
		for _, j := range index[start[i]:start[i+1]] {
			if j < 0 || int(j) >= d {
				return nil, fmt.Errorf("sparse row %d has column %d, want 0 to %d", i, j, d-1)
			} else if j <= last {
				return nil, fmt.Errorf("sparse row %d has column %d after %d: they must rise", i, j, last)
			}
			last = j
		}
	}
	wide, ok := any(values).([]float64)
	if !ok {
		wide = make([]float64, len(values))
		for at, v := range values {
			wide[at] = float64(v)
		}
	}
	thin := isThin(int64(n), d, int64(len(values)))
	return &Matrix{N: n, D: d, Lazy: &Lazy{start: start, index: index, values: wide, thin: thin, scratch: newScratch(d)}}, nil
}

func isThin(n int64, d int, stored int64) bool { return n*int64(d) > max(thinValues, thinRatio*stored) }

// PartOf returns sparse rows that are measured as n rows with so many entries would be.
func (m *Matrix) PartOf(n, stored int64) *Matrix {
	out := m.Thick()
	out.Lazy.thin = isThin(n, m.D, stored)
	return out
}

// IsSparse reports whether only the rows' entries are stored.
func (m *Matrix) IsSparse() bool { return m.Lazy != nil && m.Lazy.start != nil }

// Thin reports whether the rows are too sparse and too many for any step to spell them all out.
func (m *Matrix) Thin() bool { return m.Lazy != nil && m.Lazy.thin }

// Thick returns sparse rows that every step measures as it would their dense form, however many they are.
func (m *Matrix) Thick() *Matrix {
	out, lazy := *m, *m.Lazy
	lazy.thin, out.Lazy = false, &lazy
	return &out
}

// Stored is the number of entries of sparse rows.
func (m *Matrix) Stored() int { return len(m.Lazy.values) }

// Entries returns the columns and the values that sparse row i stores.
func (m *Matrix) Entries(i int) ([]int32, []float64) {
	l := m.Lazy
	return l.index[l.start[i]:l.start[i+1]], l.values[l.start[i]:l.start[i+1]]
}

// Borrow spells out lazy row i, in memory that goes back with Return.
func (m *Matrix) Borrow(i int) *[]float64 {
	row := m.Lazy.scratch.Get().(*[]float64)
	if m.IsSparse() {
		m.lazyRow(i, *row)
		return row
	}
	if m.IsJoined() {
		copy(*row, m.joinedRow(i, *row))
		return row
	}
	// A fold without cuts onto zeros is the rounded product, fused or not.
	clear(*row)
	single, double, borrowed := m.Lazy.dense.Lend(i)
	if single != nil {
		simd.Fold32(*row, single, nil, m.Lazy.factors[i])
	} else {
		simd.Fold64(*row, double, nil, m.Lazy.factors[i])
	}
	m.Lazy.dense.Return(borrowed)
	return row
}

// Lend is At for any rows. The borrowed buffer, which may be nil, goes back with Return.
func (m *Matrix) Lend(i int) (single []float32, double []float64, borrowed *[]float64) {
	switch {
	case m.Lazy == nil:
		single, double = m.At(i)
		return single, double, nil
	case m.IsJoined() && (m.Lazy.joined.single || m.Lazy.joined.only != nil):
		return m.lendJoined(i)
	}
	borrowed = m.Borrow(i)
	return nil, *borrowed, borrowed
}

// Spell returns the listed lazy rows as stored ones.
func (m *Matrix) Spell(list []int32) *Matrix {
	if m.IsJoined() {
		return m.widened(nil, len(list), func(p int) int { return int(list[p]) })
	}
	values := make([]float64, len(list)*m.D)
	for p, i := range list {
		m.lazyRow(int(i), values[p*m.D:])
	}
	return Dense(values, m.D)
}

// Return takes back what Borrow or Lend gave.
func (m *Matrix) Return(row *[]float64) {
	if row != nil {
		m.Lazy.scratch.Put(row)
	}
}

func (m *Matrix) lazyRow(i int, buf []float64) []float64 {
	if m.IsJoined() {
		return m.joinedRow(i, buf)
	}
	buf = buf[:m.D]
	if !m.IsSparse() {
		for j, v := range m.Lazy.dense.Row(i, buf) {
			buf[j] = v * m.Lazy.factors[i]
		}
		return buf
	}
	clear(buf)
	index, values := m.Entries(i)
	for at, j := range index {
		buf[j] = values[at]
	}
	return buf
}

func (m *Matrix) lazyDist(i int, c []float64) float64 {
	single, double, borrowed := m.Lend(i)
	defer m.Return(borrowed)
	if single != nil {
		return simd.Dist32(single, c)
	}
	return simd.Dist64(double, c)
}

func (m *Matrix) lazyCompare(i, j int) (order int) {
	if !m.IsSparse() {
		a, b := m.Borrow(i), m.Borrow(j)
		defer m.Return(a)
		defer m.Return(b)
		return slices.Compare(*a, *b)
	}
	index, values := m.Entries(j)
	p, first := m.Lazy.packing, int32(math.MaxInt32)
	for place, difference := range m.differences(i, index, values) {
		switch {
		case difference == 0:
		case p == nil:
			return cmp.Compare(difference, 0)
		case p.origins[place] < first:
			first, order = p.origins[place], cmp.Compare(difference, 0)
		}
	}
	return order
}

// differences yields sparse row i less a sparse point, in each column that either of them stores.
func (m *Matrix) differences(i int, index []int32, values []float64) func(yield func(int32, float64) bool) {
	return func(yield func(int32, float64) bool) {
		own, x := m.Entries(i)
		for a, b := 0, 0; a < len(own) || b < len(index); {
			var j int32
			var v float64
			switch {
			case b == len(index) || a < len(own) && own[a] < index[b]:
				j, v, a = own[a], x[a], a+1
			case a == len(own) || index[b] < own[a]:
				j, v, b = index[b], -values[b], b+1
			default:
				j, v, a, b = own[a], x[a]-values[b], a+1, b+1
			}
			if !yield(j, v) {
				return
			}
		}
	}
}

func (m *Matrix) lazySpan(lo, hi int) simd.Span {
	l := m.Lazy
	if m.IsSparse() {
		return simd.Span64(l.values[l.start[lo]:l.start[hi]])
	}
	span := simd.NoSpan
	for i := lo; i < hi; i++ {
		single, double, borrowed := m.Lend(i)
		if single != nil {
			span = span.Union(simd.Span32(single))
		} else {
			span = span.Union(simd.Span64(double))
		}
		m.Return(borrowed)
	}
	return span
}

func (m *Matrix) lazyPick(list []int32) *Lazy {
	l := *m.Lazy
	if !m.IsSparse() {
		l.dense, l.factors = l.dense.Pick(list), take(m.Store, l.factors, nil, 1, list)
		return &l
	}
	l.start, l.index, l.values = make([]int, 1, len(list)+1), nil, nil
	for _, i := range list {
		index, values := m.Entries(int(i))
		l.index, l.values = append(l.index, index...), append(l.values, values...)
		l.start = append(l.start, len(l.index))
	}
	return &l
}

func (l *Lazy) bytes() int64 {
	if l.dense != nil {
		return l.dense.Bytes() + 8*int64(len(l.factors))
	}
	return 12*int64(len(l.values)) + 8*int64(len(l.start))
}
