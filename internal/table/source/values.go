package source

import (
	"unsafe"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Allocate returns n zeros, in the store if there is one.
func Allocate[T Float](store *memory.Store, n int) []T {
	if store != nil {
		return memory.Spill[T](store, n)
	}
	return memory.Make[T](n)
}

// Pace keeps a loop over whole rows to the cap, before it turns to value i.
func (v *Values) Pace(i int) {
	if i < len(v.F32) {
		memory.Touch(&v.F32[i])
	} else if i < len(v.F64) {
		memory.Touch(&v.F64[i])
	}
}

// Float is the types in which values are held.
type Float interface{ float32 | float64 }

// SizeOf returns the bytes in a T.
func SizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// Values is a matrix, of which one field holds the values.
type Values struct {
	F32    []float32
	F64    []float64
	Joined *rows.Matrix
}

// JoinValues returns the rows of the parts, which are copied only where that is cheap and makes them quicker.
func JoinValues(in *Input, d int, parts ...rows.Part) Values {
	m := rows.Join(d, parts...)
	if in.Store == nil && (in.Offered == nil || int64(m.N)*int64(8*d+rowOverhead) <= in.Room) {
		m = m.Settled()
	}
	if m.IsJoined() {
		return Values{Joined: m}
	}
	return Values{F32: m.F32, F64: m.F64}
}

// Parts returns the values for JoinValues.
func (v *Values) Parts() []rows.Part {
	if v.Joined != nil {
		return v.Joined.Parts()
	}
	return (&rows.Matrix{F32: v.F32, F64: v.F64}).Parts()
}

// At returns value i.
func (v *Values) At(i int) float64 {
	if v.F32 != nil {
		return float64(v.F32[i])
	}
	if v.Joined != nil {
		return v.Joined.Value(i/v.Joined.D, i%v.Joined.D)
	}
	return v.F64[i]
}

// ValuesOf wraps s without a copy.
func ValuesOf[T Float](s []T) (v Values) {
	v.F32, _ = any(s).([]float32)
	v.F64, _ = any(s).([]float64)
	return v
}
