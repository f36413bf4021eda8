package source

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Stored is the type that a column gets in a format with types.
type Stored uint8

// The types of numbers are in the order in which one holds the other.
const (
	StoredUnknown Stored = iota
	StoredInt
	StoredSingle
	StoredFloat
	StoredBool
	StoredText
)

// ExactInt is the size up to which a float64 holds every whole number.
const ExactInt = 1 << 53

// AsStored returns the narrowest type that keeps what a cell says, and its value if that is a number.
// Codes such as 0001 and +4930123, and amounts with a sign of currency or percent, are text.
func AsStored(c *cell.Cell, comma bool) (Stored, float64) {
	r := c.Read()
	v := r.Point
	if comma {
		v = r.Comma
	}
	text := cell.Trim(c.Text)
	switch {
	case r.Class == cell.Missing:
		return StoredUnknown, math.NaN()
	case c.Kind == cell.Bool:
		return StoredBool, v
	case c.Kind == cell.Single:
		return StoredSingle, v
	case r.Class != cell.Numeric || r.Unit != 0 || r.Padded || math.IsNaN(v) || len(text) > 8 && text[0] == '+' && !bytes.ContainsAny(text, ".,"):
		return StoredText, v
	case v != math.Trunc(v) || math.IsInf(v, 0) || bytes.ContainsAny(text, ".,eE") || len(text) == 0 && math.Abs(v) >= ExactInt:
		return StoredFloat, v
	case math.Abs(v) >= ExactInt:
		if _, err := strconv.ParseInt(string(text), 10, 64); err != nil {
			return StoredText, v
		}
	}
	return StoredInt, v
}

// WholeOf returns the value of a cell of StoredInt.
func WholeOf(c *cell.Cell, v float64) int64 {
	if math.Abs(v) < ExactInt {
		return int64(v)
	}
	n, _ := strconv.ParseInt(c.String(), 10, 64) // AsStored has tried it
	return n
}

// FindTypes reads all rows to give each column one type. Text that a typed format held stays text.
func (o *OutTable) FindTypes() error {
	found := make([]Stored, len(o.Columns))
	typed := o.Like != nil && o.Like.Dialect == nil && o.Like.Format != LIBSVM
	err := o.Each(func(cells []cell.Cell) error {
		for j := range cells {
			if found[j] == StoredText || o.Columns[j].Stored != StoredUnknown {
				continue
			}
			now, _ := AsStored(&cells[j], o.Columns[j].Comma)
			if now != StoredUnknown && (typed && cells[j].Kind == cell.Text || found[j] != StoredUnknown && (now == StoredBool) != (found[j] == StoredBool)) {
				now = StoredText
			}
			found[j] = max(found[j], now)
		}
		return nil
	})
	for lo, hi := range o.Fields {
		as := cmp.Or(o.Columns[lo].Stored, slices.Max(found[lo:hi]), StoredText)
		for j := lo; j < hi; j++ {
			o.Columns[j].Stored = as
		}
	}
	return err
}

// Fields yields the first and the end index of each column, or of each run that is one list.
func (o *OutTable) Fields(yield func(lo, hi int) bool) {
	for lo, hi := 0, 0; lo < len(o.Columns); lo = hi {
		for hi++; hi < len(o.Columns) && o.Columns[lo].List != "" && o.Columns[hi].List == o.Columns[lo].List; {
			hi++
		}
		if !yield(lo, hi) {
			return
		}
	}
}

// WriteOptions says how to write a table.
type WriteOptions struct {
	Format  Format // from OutputFormat
	NoGuard bool   // in CSV, leave text that a spreadsheet would run as a formula as it is
}

// OutTable is rows on their way out.
type OutTable struct {
	Columns []Column
	Like    *Source // the file whose dialect CSV takes, or nil
	Rows    int
	Limit   int64 // of the memory
	Header  bool  // whether CSV has one
	// Each can be called again. The visitor may change the cells, but not their text.
	Each func(visit func([]cell.Cell) error) error
}

// Addition is the columns that are added to a table.
type Addition struct {
	Columns []Column
	Next    func() ([]cell.Cell, error) // returns their cells in one input row after another
	Gaps    bool                        // some rows were dropped, and have empty cells
	Notices []string                    // from a rewriter
}

// Headings returns the names as the file had them.
func (o *OutTable) Headings() (cells []cell.Cell) {
	for _, c := range o.Columns {
		if c.Heading.Kind == cell.Null && (o.Like == nil || !o.Like.Named || !o.Like.Totals) {
			c.Heading = cell.Of(c.Name)
		}
		cells = append(cells, c.Heading)
	}
	return cells
}
