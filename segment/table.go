package segment

import (
	"math"
	"time"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
)

// Column is a named column of numbers, dates or text. It may refer to the caller's memory, which is
// never written, and must not change while a call uses it.
type Column struct{ column mixed.Column }

// Numbers returns a column of numbers. NaN is a gap.
func Numbers(name string, values []float64) Column {
	return Column{mixed.Column{Name: name, Numbers: values}}
}

// Dates returns a column of dates or times. The zero time is a gap.
func Dates(name string, values []time.Time) Column {
	days := make([]float64, len(values))
	for i, v := range values {
		days[i] = mixed.Days(v)
		if v.IsZero() {
			days[i] = math.NaN()
		}
	}
	return Column{mixed.Column{Name: name, Numbers: days, Days: true, Dated: true}}
}

// Strings returns a column of text, which may turn out to hold categories or dates. A blank is a gap.
func Strings(name string, values []string) Column {
	b := mixed.TextBuilder{Codes: make([]int32, 0, len(values))}
	for _, v := range values {
		if !b.Repeat([]byte(v)) {
			b.Add([]byte(v), v)
		}
	}
	return Coded(name, b.Codes, b.Values)
}

// Coded returns the column of text whose row i is values[codes[i]], as Arrow and pandas keep categories.
// A negative code is a gap.
func Coded(name string, codes []int32, values []string) Column {
	if codes == nil {
		codes = []int32{}
	}
	return Column{mixed.Column{Name: name, Codes: codes, Values: values}}
}

// Table is columns of one length. A fault in its shape is reported by the call that uses it.
type Table struct{ tableInside } //nolint:unused // core.Inside reaches it

type tableInside = core.Inner[mixed.Table] //nolint:unused // core.Inside reaches it

// NewTable returns the table of some columns.
func NewTable(columns ...Column) Table {
	var t Table
	inside := core.Inside(&t)
	for _, c := range columns {
		inside.Columns = append(inside.Columns, c.column)
	}
	return t
}

// WithWeights returns the table with a weight for each row. A row of weight 3 counts as three copies of it.
func (t Table) WithWeights(weights []float64) Table {
	core.Inside(&t).Weights = weights
	return t
}

// Len is the number of rows.
func (t Table) Len() int { return core.Inside(&t).Len() }
