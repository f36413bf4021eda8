package rows

import (
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// MaxValue is the largest magnitude of a value, and MaxWeight of a weight. Under them no weighted
// sum of squared distances overflows.
const (
	MaxValue  = 1e120
	MaxWeight = 1e40
)

// ValueError reports a value that cannot be clustered. Row and Column count from 0.
type ValueError struct {
	What   string // "row", "start" or "weight"
	Row    int
	Column int // -1 for a weight or a whole row
	Value  float64
	Reason string // where the value is a number, but not one that the distance takes
}

func (e *ValueError) Error() string {
	if e.Column < 0 && e.Reason != "" {
		return fmt.Sprintf("%s %d: %s", e.What, e.Row, e.Reason)
	}
	if e.Column < 0 {
		return fmt.Sprintf("the weight of row %d is %v: weights must lie between 0 and %g", e.Row, e.Value, MaxWeight)
	}
	return fmt.Sprintf("%s %d, column %d: %s", e.What, e.Row, e.Column, e.Cause())
}

// Cause says what is wrong with the value, without its place.
func (e *ValueError) Cause() string {
	switch {
	case e.Reason != "":
		return e.Reason
	case e.Column < 0:
		return fmt.Sprintf("the weight %v is not between 0 and %g", e.Value, MaxWeight)
	case math.IsNaN(e.Value) || math.IsInf(e.Value, 0):
		return fmt.Sprintf("%v is not a finite number", e.Value)
	}
	return fmt.Sprintf("%v is beyond the limit on values, ±%g, past which squared distances overflow", e.Value, MaxValue)
}

// WidthError reports a row with another number of columns than it should have.
type WidthError struct {
	What      string // "row" or "start"
	Row       int    // from 0
	Got, Want int
}

func (e *WidthError) Error() string {
	return fmt.Sprintf("%s %d has %d columns, want %d", e.What, e.Row, e.Got, e.Want)
}

// CheckRow returns a *ValueError for the first value of row i that is not finite or is too large.
func CheckRow(what string, i int, row []float64) error {
	for j, v := range row {
		if !(math.Abs(v) <= MaxValue) {
			return &ValueError{What: what, Row: i, Column: j, Value: v}
		}
	}
	return nil
}

// Check returns the error of the first bad value. It is slow: the engine finds out that there is
// one while it reads the rows for other reasons, and calls this to name it.
func (m *Matrix) Check() error {
	if m.IsSparse() {
		return m.checkEntries()
	}
	buf := make([]float64, m.D)
	for i := range m.N {
		if err := CheckRow("row", i, m.Row(i, buf)); err != nil {
			return err
		}
	}
	return nil
}

func (m *Matrix) checkEntries() error {
	for i := range m.N {
		if err := m.checkSparseRow(i); err != nil {
			return err
		}
	}
	return nil
}

func (m *Matrix) checkSparseRow(i int) error {
	index, values := m.Entries(i)
	for at, v := range values {
		if !(math.Abs(v) <= MaxValue) {
			return &ValueError{What: "row", Row: i, Column: m.Packing().column(int(index[at])), Value: v}
		}
	}
	return nil
}

// CheckWeights refuses weights that are negative, not finite, too large or all zero.
func (m *Matrix) CheckWeights() error {
	if m.Weights == nil {
		return nil
	}
	if len(m.Weights) != m.N {
		return fmt.Errorf("%d weights for %d rows", len(m.Weights), m.N)
	}
	positive := false
	for i, w := range m.Weights {
		memory.Pace(i)
		if !(w >= 0 && w <= MaxWeight) {
			return &ValueError{What: "weight", Row: i, Column: -1, Value: w}
		}
		positive = positive || w > 0
	}
	if !positive {
		return fmt.Errorf("all %d weights are zero", m.N)
	}
	return nil
}
