package rows

import (
	"math"
	"slices"
	"unsafe"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Type is how a value is stored. float32 holds all but Float64 exactly.
type Type struct {
	Size  int                             // in bytes
	widen func(dst []float32, src []byte) // nil for those that the kernels read as they are
}

// The types of joined rows.
var (
	Float64  = &Type{Size: 8}
	Float32  = &Type{Size: 4}
	Float16  = &Type{2, simd.WidenFloat16}
	BFloat16 = &Type{2, simd.WidenBFloat16}
	Int8     = &Type{1, simd.WidenInt8}
	Uint8    = &Type{1, simd.WidenUint8}
)

// Part is whole rows of one type, one after the other, aligned and in the machine's byte order.
type Part struct {
	Type  *Type
	Bytes []byte
}

type stored interface {
	Float | uint16 | int8 | uint8
}

// PartOf views values as a part.
func PartOf[T stored](t *Type, values []T) Part { return Part{t, recast[byte](values)} }

func recast[To, From stored](from []From) []To {
	n := uintptr(len(from)) * unsafe.Sizeof(From(0)) / unsafe.Sizeof(To(0))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(from))), n)
}

// joined is lazy rows that lie in several arrays, or are narrower than float32, or both.
type joined struct {
	parts  []Part
	starts []int   // the first row of each part
	picked []int32 // the rows in use, or nil for all
	single bool    // no part is of Float64
	only   *Type   // that of all the parts, or nil
	bytes  int64   // in a row of the widest part
}

// Join views the parts as one matrix of d columns, without copying or widening them.
func Join(d int, parts ...Part) *Matrix {
	j, n := &joined{single: true}, 0
	for _, p := range parts {
		if len(p.Bytes) == 0 {
			continue
		}
		if n == 0 {
			j.only = p.Type
		} else if j.only != p.Type {
			j.only = nil
		}
		j.parts, j.starts = append(j.parts, p), append(j.starts, n)
		j.single = j.single && p.Type != Float64
		j.bytes = max(j.bytes, int64(d*p.Type.Size))
		n += len(p.Bytes) / (d * p.Type.Size)
	}
	switch {
	case n == 0:
		return &Matrix{D: d}
	case len(j.parts) == 1 && j.only == Float64:
		return Dense(recast[float64](j.parts[0].Bytes), d)
	case len(j.parts) == 1 && j.only == Float32:
		return Dense(recast[float32](j.parts[0].Bytes), d)
	}
	return &Matrix{N: n, D: d, Lazy: &Lazy{joined: j, scratch: newScratch(d)}}
}

// Parts returns the values of rows as the caller gave them, which must not be sparse.
func (m *Matrix) Parts() (parts []Part) {
	switch {
	case m.IsJoined():
		return m.Lazy.joined.parts
	case m.F32 != nil:
		return []Part{PartOf(Float32, m.F32)}
	case m.F64 != nil:
		return []Part{PartOf(Float64, m.F64)}
	}
	for _, row := range m.R32 {
		parts = append(parts, PartOf(Float32, row))
	}
	for _, row := range m.R64 {
		parts = append(parts, PartOf(Float64, row))
	}
	return parts
}

// IsJoined reports whether the rows come from Join, and are lazy.
func (m *Matrix) IsJoined() bool { return m.Lazy != nil && m.Lazy.joined != nil }

// Rows of up to shortRow columns cost more to find and to widen than to measure. They are worth a
// copy of up to settledBytes.
const (
	shortRow     = 16
	settledBytes = 128 << 20
)

// Settled returns joined rows as stored ones, where they are short and few enough. Others stay as they are.
func (m *Matrix) Settled() *Matrix {
	if !m.IsJoined() || m.D > shortRow || int64(m.N)*max(m.Lazy.joined.bytes, 4*int64(m.D)) > settledBytes {
		return m
	}
	return m.Range(0, m.N)
}

// Range copies the joined rows from lo to hi, without their weights, into stored ones.
func (m *Matrix) Range(lo, hi int) *Matrix {
	return m.widened(nil, hi-lo, func(p int) int { return lo + p })
}

// widened copies n joined rows into stored ones.
func (m *Matrix) widened(store *memory.Store, n int, row func(p int) int) *Matrix {
	out := &Matrix{N: n, D: m.D}
	if m.Single() {
		out.F32 = memory.Sample[float32](store, n*m.D)
	} else {
		out.F64 = memory.Sample[float64](store, n*m.D)
	}
	for p := range n {
		single, double := out.At(p)
		if t, bytes := m.raw(row(p)); double != nil {
			copy(double, m.joinedRow(row(p), double))
		} else if t.widen != nil {
			t.widen(single, bytes)
		} else {
			copy(single, recast[float32](bytes))
		}
	}
	return out
}

// locate returns the type and the bytes of joined row i, which it does not read.
func (m *Matrix) locate(i int) (*Type, []byte) {
	j := m.Lazy.joined
	if j.picked != nil {
		i = int(j.picked[i])
	}
	at := 0
	if len(j.parts) > 1 {
		at, _ = slices.BinarySearch(j.starts[1:], i+1)
	}
	p := &j.parts[at]
	size := m.D * p.Type.Size
	return p.Type, p.Bytes[(i-j.starts[at])*size:][:size]
}

// raw is locate for a row that is about to be read, perhaps under a cap on memory.
func (m *Matrix) raw(i int) (*Type, []byte) {
	t, bytes := m.locate(i)
	memory.Touch(&bytes[0])
	return t, bytes
}

// HasBytes reports whether Raw serves the rows.
func (m *Matrix) HasBytes() bool { return m.Lazy == nil || m.IsJoined() && m.Lazy.joined.only != nil }

// Raw returns the bytes of row i. Rows with the same bytes are equal.
func (m *Matrix) Raw(i int) []byte {
	if m.Lazy != nil {
		_, bytes := m.raw(i)
		return bytes
	}
	single, double := m.At(i)
	if single != nil {
		return recast[byte](single)
	}
	return recast[byte](double)
}

// Value returns column j of joined row i.
func (m *Matrix) Value(i, j int) float64 {
	t, bytes := m.raw(i)
	bytes = bytes[j*t.Size:][:t.Size]
	switch t {
	case Float64:
		return recast[float64](bytes)[0]
	case Float32:
		return float64(recast[float32](bytes)[0])
	case Float16:
		return float64(simd.Float16(recast[uint16](bytes)[0]))
	case BFloat16:
		return float64(math.Float32frombits(uint32(recast[uint16](bytes)[0]) << 16))
	case Int8:
		return float64(int8(bytes[0]))
	}
	return float64(bytes[0])
}

// joinedAt is At for joined rows. It allocates, unless the row is stored as it is wanted.
func (m *Matrix) joinedAt(i int) ([]float32, []float64) {
	single, double, borrowed := m.Lend(i)
	if borrowed != nil {
		single, double = slices.Clone(single), slices.Clone(double)
		m.Return(borrowed)
	}
	return single, double
}

// lendJoined is Lend for joined rows, but gives float32 also where other parts have float64.
func (m *Matrix) lendJoined(i int) (single []float32, double []float64, borrowed *[]float64) {
	t, bytes := m.raw(i)
	switch t {
	case Float64:
		return nil, recast[float64](bytes), nil
	case Float32:
		return recast[float32](bytes), nil, nil
	}
	borrowed = m.Lazy.scratch.Get().(*[]float64)
	single = recast[float32](*borrowed)[:m.D]
	t.widen(single, bytes)
	return single, nil, borrowed
}

// joinedRow is Row for joined rows.
func (m *Matrix) joinedRow(i int, buf []float64) []float64 {
	single, double, borrowed := m.lendJoined(i)
	if double != nil {
		return double
	}
	buf = buf[:len(single)]
	for j, v := range single {
		buf[j] = float64(v)
	}
	m.Return(borrowed)
	return buf
}

// takeJoined gives out the listed rows. Long ones stay narrow, and are copied only if they are paged.
func (m *Matrix) takeJoined(out *Matrix, list []int32) {
	j := *m.Lazy.joined
	switch {
	case m.D <= shortRow || len(list) == 0 || m.Store != nil && (j.only == nil || j.only.widen == nil):
		wide := m.widened(m.Store, len(list), func(p int) int { return int(list[p]) })
		out.F32, out.F64 = wide.F32, wide.F64
	case m.Store != nil:
		size := m.D * j.only.Size
		bytes := recast[byte](memory.Sample[float32](m.Store, len(list)*size/4+1))[:len(list)*size]
		for p, i := range list {
			copy(bytes[p*size:], m.Raw(int(i)))
		}
		out.Lazy = Join(m.D, Part{j.only, bytes}).Lazy
	default:
		picked := slices.Clone(list)
		for p := 0; p < len(list) && j.picked != nil; p++ {
			picked[p] = j.picked[list[p]]
		}
		j.picked = picked
		out.Lazy = &Lazy{joined: &j, scratch: m.Lazy.scratch}
	}
}
