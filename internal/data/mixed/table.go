// Package mixed turns a table of numbers, dates, categories and text into rows of numbers. A
// Preparation is a list of steps, one a column, that is fitted once, printed in words, saved with the
// model and applied again. docs/segment.md gives the rules and their reasons.
package mixed

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/kmeans/kmeans/internal/data/rows"
)

// Role is what the source of a table knows about a column, before its values are looked at.
type Role uint8

// The roles.
const (
	Open     Role = iota // its values decide
	Chosen               // the user asked for it
	Aside                // it stays out unless an option names it, and Column.Reason says why
	Unchosen             // the same, because the user chose other columns
	Barred               // the user keeps it out
)

// Column holds numbers or, if it has Codes, text.
type Column struct {
	Name string

	Numbers []float64 // NaN is a gap
	Dated   bool      // they stand for dates
	Days    bool      // and are days since 1970

	Codes  []int32  // an index of Values for each row; negative for a gap
	Values []string // may repeat

	Role   Role
	Reason string
	// Fault says why a file's column cannot be read as numbers. Stray says that it is meant as numbers all the same.
	Fault error
	Stray bool
}

// IsText reports whether the column holds text.
func (c *Column) IsText() bool { return c.Codes != nil }

// Len is the number of rows.
func (c *Column) Len() int { return max(len(c.Numbers), len(c.Codes)) }

// IsGap reports whether row i has no value.
func (c *Column) IsGap(i int) bool {
	if c.IsText() {
		return c.Codes[i] < 0 || strings.TrimSpace(c.Values[c.Codes[i]]) == ""
	}
	return math.IsNaN(c.Numbers[i])
}

// mostLookups bounds the map that finds repeats. A column with more values is one of names or of free text.
const mostLookups = 1 << 16

// TextBuilder collects a column of text.
type TextBuilder struct {
	Codes  []int32
	Values []string
	seen   map[string]int32
}

// Repeat adds a row if its spelling was added before, and reports whether it was.
func (b *TextBuilder) Repeat(spelling []byte) bool {
	code, ok := b.seen[string(spelling)]
	if ok {
		b.Codes = append(b.Codes, code)
	}
	return ok
}

// Add adds a row with a new spelling. The value "" is a gap.
func (b *TextBuilder) Add(spelling []byte, value string) {
	code := int32(-1)
	if value != "" {
		code = int32(len(b.Values))
		b.Values = append(b.Values, value)
	}
	if b.seen == nil {
		b.seen = map[string]int32{}
	}
	if len(b.seen) < mostLookups {
		b.seen[string(spelling)] = code
	}
	b.Codes = append(b.Codes, code)
}

// Table is columns of one length. It has all the columns of the input, also those that stay out of the fit.
type Table struct {
	Columns []Column
	Weights []float64 // optional
}

// Len is the number of rows.
func (t *Table) Len() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return t.Columns[0].Len()
}

func (t *Table) weight(i int) float64 {
	if t.Weights == nil {
		return 1
	}
	return t.Weights[i]
}

// matrix returns a column of numbers with the table's weights.
func (t *Table) matrix(values []float64) *rows.Matrix {
	return &rows.Matrix{N: len(values), D: 1, F64: values, Weights: t.Weights}
}

// Find returns the column of a name, exactly or else in any case, or nil.
func (t *Table) Find(name string) *Column {
	j := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
	if j < 0 {
		j = slices.IndexFunc(t.Columns, func(c Column) bool { return fold(c.Name) == fold(name) })
	}
	if j < 0 {
		return nil
	}
	return &t.Columns[j]
}

// check refuses a table of a bad shape.
func (t *Table) check() error {
	names := map[string]bool{}
	for _, c := range t.Columns {
		switch i := slices.IndexFunc(c.Codes, func(code int32) bool { return int(code) >= len(c.Values) }); {
		case names[c.Name]:
			return fmt.Errorf("two columns are named %q", c.Name)
		case c.Len() != t.Len():
			return fmt.Errorf("column %q has %d rows, and column %q has %d", c.Name, c.Len(), t.Columns[0].Name, t.Len())
		case i >= 0:
			return &CellError{i, c.Name, fmt.Sprintf("the code is %d, and there are %d values", c.Codes[i], len(c.Values))}
		}
		names[c.Name] = true
	}
	if t.Len() == 0 {
		return nil
	}
	return (&rows.Matrix{N: t.Len(), Weights: t.Weights}).CheckWeights()
}

// fold returns the form in which texts are compared: without case or extra spaces.
func fold(text string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(text)), " "))
}

// CellError reports a value that cannot be prepared.
type CellError struct {
	Row    int
	Column string
	Cause  string
}

func (e *CellError) Error() string {
	return fmt.Sprintf("row %d, column %q: %s", e.Row, e.Column, e.Cause)
}

// FirstGap returns the error of the first row that lacks a value in one of some columns, or nil.
func (t *Table) FirstGap(names []string) (err error) {
	first := t.Len()
	for _, name := range names {
		c := t.Find(name)
		for i := 0; i < first; i++ {
			if c.IsGap(i) {
				first, err = i, &CellError{i, name, "a value is missing"}
			}
		}
	}
	return err
}

// TableOf returns the table of some rows of numbers.
func TableOf(names []string, values [][]float64) *Table {
	t := new(Table)
	for j, name := range names {
		c := Column{Name: name}
		for _, row := range values {
			c.Numbers = append(c.Numbers, row[j])
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}
