package table

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// stored is the type that a column gets in a format with types.
type stored uint8

// The types of numbers are in the order in which one holds the other.
const (
	storedUnknown stored = iota
	storedInt
	storedSingle
	storedFloat
	storedBool
	storedText
)

// exactInt is the size up to which a float64 holds every whole number.
const exactInt = 1 << 53

// asStored returns the narrowest type that keeps what a cell says, and its value if that is a number.
// Codes such as 0001 and +4930123, and amounts with a sign of currency or percent, are text.
func asStored(c *cell.Cell, comma bool) (stored, float64) {
	r := c.Read()
	v := r.Point
	if comma {
		v = r.Comma
	}
	text := cell.Trim(c.Text)
	switch {
	case r.Class == cell.Missing:
		return storedUnknown, math.NaN()
	case c.Kind == cell.Bool:
		return storedBool, v
	case c.Kind == cell.Single:
		return storedSingle, v
	case r.Class != cell.Numeric || r.Unit != 0 || r.Padded || math.IsNaN(v) || len(text) > 8 && text[0] == '+' && !bytes.ContainsAny(text, ".,"):
		return storedText, v
	case v != math.Trunc(v) || math.IsInf(v, 0) || bytes.ContainsAny(text, ".,eE") || len(text) == 0 && math.Abs(v) >= exactInt:
		return storedFloat, v
	case math.Abs(v) >= exactInt:
		if _, err := strconv.ParseInt(string(text), 10, 64); err != nil {
			return storedText, v
		}
	}
	return storedInt, v
}

// wholeOf returns the value of a cell of storedInt.
func wholeOf(c *cell.Cell, v float64) int64 {
	if math.Abs(v) < exactInt {
		return int64(v)
	}
	n, _ := strconv.ParseInt(c.String(), 10, 64) // asStored has tried it
	return n
}

// findTypes reads all rows to give each column one type. Text that a typed format held stays text.
func (o *outTable) findTypes() error {
	found := make([]stored, len(o.columns))
	typed := o.like != nil && o.like.dialect == nil && o.like.format != LIBSVM
	err := o.each(func(cells []cell.Cell) error {
		for j := range cells {
			if found[j] == storedText || o.columns[j].stored != storedUnknown {
				continue
			}
			now, _ := asStored(&cells[j], o.columns[j].comma)
			if now != storedUnknown && (typed && cells[j].Kind == cell.Text || found[j] != storedUnknown && (now == storedBool) != (found[j] == storedBool)) {
				now = storedText
			}
			found[j] = max(found[j], now)
		}
		return nil
	})
	for lo, hi := range o.fields {
		as := cmp.Or(o.columns[lo].stored, slices.Max(found[lo:hi]), storedText)
		for j := lo; j < hi; j++ {
			o.columns[j].stored = as
		}
	}
	return err
}

// fields yields the first and the end index of each column, or of each run that is one list.
func (o *outTable) fields(yield func(lo, hi int) bool) {
	for lo, hi := 0, 0; lo < len(o.columns); lo = hi {
		for hi++; hi < len(o.columns) && o.columns[lo].list != "" && o.columns[hi].list == o.columns[lo].list; {
			hi++
		}
		if !yield(lo, hi) {
			return
		}
	}
}
