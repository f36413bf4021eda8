package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// naValues are the marks for missing values that --na names.
type naValues struct {
	words   []string
	numbers []float64
}

// naValues returns nil if there are none.
func (o *Options) naValues() *naValues {
	if len(o.NA) == 0 {
		return nil
	}
	na := new(naValues)
	for _, mark := range o.NA {
		if r := cell.Parse([]byte(mark)); r.Class == cell.Numeric {
			na.numbers = append(na.numbers, numberOf(r, o.decimal() == ','))
		} else {
			na.words = append(na.words, strings.TrimSpace(mark))
		}
	}
	return na
}

// numberOf returns the value under a decimal mark, or under the other if that cannot be meant.
func numberOf(r cell.Reading, comma bool) float64 {
	if math.IsNaN(r.Point) || comma && !math.IsNaN(r.Comma) {
		return r.Comma
	}
	return r.Point
}

func (na *naValues) hasWord(c *cell.Cell) bool {
	if len(na.words) == 0 || c.Kind == cell.Plain || len(c.Text) == 0 {
		return false
	}
	text := string(cell.Trim(cell.UTF8(c.Text)))
	return slices.ContainsFunc(na.words, func(word string) bool { return strings.EqualFold(word, text) })
}

// has reports whether the cell is a mark. A number is one however it is spelled.
func (na *naValues) has(c *cell.Cell, comma bool) bool {
	switch {
	case c.Kind == cell.Number, c.Kind == cell.Plain && !comma:
		return slices.Contains(na.numbers, c.Num)
	case c.Kind == cell.Single:
		return slices.ContainsFunc(na.numbers, func(v float64) bool { return float32(v) == float32(c.Num) })
	case na.hasWord(c):
		return true
	}
	r := c.Read()
	return r.Class == cell.Numeric && slices.Contains(na.numbers, numberOf(r, comma))
}

// blank empties the cells of a row that are marks.
func (na *naValues) blank(cells []cell.Cell, columns []column) {
	for j := range cells {
		if na.has(&cells[j], columns[j].comma) {
			cells[j] = cell.Cell{}
		}
	}
}

// masked returns the records with NA for the marks that are words, which would pass for names.
func (na *naValues) masked(records []record) []record {
	if na == nil {
		return records
	}
	records = slices.Clone(records)
	for i := range records {
		cells := slices.Clone(records[i].cells)
		for j := range cells {
			if na.hasWord(&cells[j]) {
				cells[j] = cell.Of("NA")
			}
		}
		records[i].cells = cells
	}
	return records
}

// blankSparse applies the marks to a table that was made of sparse rows, which never become cells.
func (r *reader) blankSparse(t *Table) error {
	if slices.Contains(r.na.numbers, 0) {
		return usagef("--na 0 does not apply to %s input, which leaves out its zeros", t.Format)
	}
	isMark := func(v float64) bool { return slices.Contains(r.na.numbers, v) }
	mode := r.opts.missing()
	for i := range t.InputRows {
		values, index := t.storedRow(i)
		at := slices.IndexFunc(values, isMark)
		if at >= 0 && index != nil {
			at = int(index[at])
		}
		switch {
		case t.Weights != nil && isMark(t.Weights[i]):
			t.Dropped = append(t.Dropped, Drop{i, r.src.columns[r.weights].name})
		case at < 0:
		case mode == MissingMean && t.Sparse == nil:
			for j, v := range values {
				if isMark(v) {
					values[j] = math.NaN()
					t.Unfilled++
				}
			}
		default:
			t.Dropped = append(t.Dropped, Drop{i, t.Columns[at]})
		}
		if mode == MissingError && len(t.Dropped) > 0 {
			return fmt.Errorf("%s, column %s: %w", r.src.place(t.placeOf(i)), quote(t.Dropped[0].Column), errMissing)
		}
	}
	if len(t.Dropped) == 0 {
		return nil
	}
	if t.N -= len(t.Dropped); t.N == 0 {
		return fmt.Errorf("nothing to cluster: every row has a missing value: use --missing %s", MissingMean)
	}
	r.src.noticef("left out %d of %s for missing values", len(t.Dropped), count(t.InputRows, "row"))
	t.closeUp()
	return nil
}

// storedRow returns the values of row i, and their columns if the table is sparse.
func (t *Table) storedRow(i int) ([]float64, []int32) {
	if m := t.Sparse; m != nil {
		return m.Values[m.Start[i]:m.Start[i+1]], m.Index[m.Start[i]:m.Start[i+1]]
	}
	return t.F64[i*t.D:][:t.D], nil
}

// closeUp removes the dropped rows from a table that still has all its input rows.
func (t *Table) closeUp() {
	t.Weights = usedOf(t, t.Weights)
	for k := range t.Side {
		t.Side[k].Cells = usedOf(t, t.Side[k].Cells)
	}
	kept := &CSR{Start: []int{0}}
	for _, i := range t.usedRows {
		values, index := t.storedRow(i)
		kept.Values, kept.Index = append(kept.Values, values...), append(kept.Index, index...)
		kept.Start = append(kept.Start, len(kept.Values))
	}
	if t.Sparse != nil {
		t.Sparse = kept
	} else {
		t.F64 = kept.Values
	}
}

func usedOf[T any](t *Table, all []T) (used []T) {
	for _, i := range t.usedRows {
		if all != nil {
			used = append(used, all[i])
		}
	}
	return used
}
