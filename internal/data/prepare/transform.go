// Package prepare scales, whitens and fills rows. A Transform is fitted once and saved with the model.
package prepare

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Transform maps a raw row to a prepared row of the same width. A nil *Transform is the identity.
// It is safe for concurrent use.
type Transform struct{ p params }

// params is the "prepare" object of a model file. The steps apply in the order of the fields.
type params struct {
	Scale    Scale       `json:"scale"`
	Robust   bool        `json:"robust,omitempty"`   // in a file, with the scale "standard": the first release applies it rightly
	Fill     []float64   `json:"fill,omitempty"`     // stands in for NaN
	Offset   []float64   `json:"offset,omitempty"`   // is subtracted
	Divisor  []float64   `json:"divisor,omitempty"`  // positive
	Whiten   [][]float64 `json:"whiten,omitempty"`   // multiplies the row from the right
	Unwhiten [][]float64 `json:"unwhiten,omitempty"` // the pseudo-inverse of Whiten
}

// Scale returns the kind of scaling.
func (t *Transform) Scale() Scale {
	if t == nil {
		return ScaleNone
	}
	return t.p.Scale
}

// Fills reports whether NaN cells are replaced.
func (t *Transform) Fills() bool { return t != nil && t.p.Fill != nil }

// Fill gives each NaN of a row its column's mean, if the transform fills.
func (t *Transform) Fill(row []float64) {
	for j, v := range row {
		if t.Fills() && math.IsNaN(v) {
			row[j] = t.p.Fill[j]
		}
	}
}

// Forward prepares one row. It allocates only to whiten a row in place.
func (t *Transform) Forward(dst, src []float64) {
	switch {
	case t == nil:
		copy(dst, src)
	case t.p.Whiten == nil:
		for j, v := range src {
			dst[j] = t.Cell(j, v)
		}
	default:
		dst, src = clearApart(dst, src)
		for j, v := range src {
			if z := t.Cell(j, v); z != 0 {
				floats.AddScaled(dst, z, t.p.Whiten[j])
			}
		}
	}
}

// Cell fills and scales a value of column j. It does not whiten.
func (t *Transform) Cell(j int, v float64) float64 {
	if t == nil {
		return v
	}
	if t.p.Fill != nil && math.IsNaN(v) {
		v = t.p.Fill[j]
	}
	if t.p.Offset != nil {
		v = (v - t.p.Offset[j]) / t.p.Divisor[j]
	}
	return v
}

// Inverse takes one prepared row back to the input's units. It allocates only to unwhiten a row in place.
func (t *Transform) Inverse(dst, src []float64) {
	if t == nil || t.p.Offset == nil {
		copy(dst, src)
		return
	}
	if t.p.Unwhiten != nil {
		dst, src = clearApart(dst, src)
		for j, v := range src {
			floats.AddScaled(dst, v, t.p.Unwhiten[j])
		}
		src = dst
	}
	for j, v := range src {
		dst[j] = float64(v*t.p.Divisor[j]) + t.p.Offset[j] // the conversion forbids a fused multiply-add
	}
}

// clearApart returns dst zeroed, and src in memory of its own if the two were one slice.
func clearApart(dst, src []float64) (zeroed, kept []float64) {
	dst = dst[:len(src)]
	if &dst[0] == &src[0] {
		src = slices.Clone(src)
	}
	clear(dst)
	return dst, src
}

// Apply returns the prepared rows as a float64 copy with the same weights, or m itself for a nil Transform.
func (t *Transform) Apply(p *pool.Pool, m *rows.Matrix) (*rows.Matrix, error) {
	if t == nil {
		return m, nil
	}
	if want := max(len(t.p.Fill), len(t.p.Offset)); m.D != want {
		return nil, &rows.WidthError{What: "row", Got: m.D, Want: want}
	}
	out := m.Like(m.D)
	var bad atomic.Bool
	p.Ranges(m.N, taskRows(m.D, t.p.Whiten != nil), func(_, lo, hi int) {
		buf := make([]float64, m.D)
		for i := lo; i < hi; i++ {
			row := m.Row(i, buf)
			if badColumn(row, t.Fills()) >= 0 {
				bad.Store(true)
				return
			}
			t.Forward(out.F64[i*m.D:(i+1)*m.D], row)
		}
	})
	if err := p.Err(); err != nil {
		return nil, err
	}
	if bad.Load() {
		return nil, firstBadValue(m, t.Fills())
	}
	return out, nil
}

func badColumn(row []float64, fill bool) int {
	for j, v := range row {
		if !(math.Abs(v) <= rows.MaxValue) && (!fill || !math.IsNaN(v)) {
			return j
		}
	}
	return -1
}

func firstBadValue(m *rows.Matrix, fill bool) error {
	buf := make([]float64, m.D)
	for i := range m.N {
		row := m.Row(i, buf)
		if j := badColumn(row, fill); j >= 0 {
			return &rows.ValueError{What: "row", Row: i, Column: j, Value: row[j]}
		}
	}
	return errors.New("the rows changed while they were read")
}

// Check reports whether a loaded Transform is whole and suits rows of the given width.
func (t *Transform) Check(width int) error {
	if t == nil {
		return nil
	}
	p := &t.p
	scaled, square := 0, 0
	if p.Scale != ScaleNone {
		scaled = width
	} else if p.Fill == nil {
		return errors.New("prepare: it neither scales nor fills")
	}
	if p.Scale == ScaleWhiten {
		square = width
	}
	var err error
	expect := func(name string, got, want int) {
		if err == nil && got != want {
			err = fmt.Errorf("prepare: %s has %d entries, want %d", name, got, want)
		}
	}
	if p.Fill != nil {
		expect("fill", len(p.Fill), width)
	}
	expect("offset", len(p.Offset), scaled)
	expect("divisor", len(p.Divisor), scaled)
	expect("whiten", len(p.Whiten), square)
	expect("unwhiten", len(p.Unwhiten), square)
	for _, row := range slices.Concat(p.Whiten, p.Unwhiten) {
		expect("a row of whiten or unwhiten", len(row), width)
	}
	if j := slices.IndexFunc(p.Divisor, func(v float64) bool { return v <= 0 }); err == nil && j >= 0 {
		err = fmt.Errorf("prepare: the divisor of column %d is %v, want a positive number", j, p.Divisor[j])
	}
	return err
}

// MarshalJSON writes the "prepare" object of a model file, with every bit of each number.
func (t *Transform) MarshalJSON() ([]byte, error) {
	if t == nil {
		return []byte("null"), nil
	}
	p := t.p
	if p.Scale == ScaleRobust {
		p.Scale, p.Robust = ScaleStandard, true
	}
	return json.Marshal(p)
}

// UnmarshalJSON reads what MarshalJSON wrote. Call Check before using the result.
func (t *Transform) UnmarshalJSON(data []byte) error {
	var p params
	if err := json.Unmarshal(data, &p); err != nil {
		return err
	}
	if p.Robust && p.Scale == ScaleStandard {
		p.Scale = ScaleRobust
	}
	// The methods tell a step that is absent by nil.
	t.p = params{p.Scale, false, orNil(p.Fill), orNil(p.Offset), orNil(p.Divisor), orNil(p.Whiten), orNil(p.Unwhiten)}
	return nil
}

func orNil[T any](s []T) []T {
	if len(s) == 0 {
		return nil
	}
	return s
}
