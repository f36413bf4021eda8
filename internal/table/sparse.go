package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// takeSparse chooses the columns without making the rows dense on the way.
func (r *reader) takeSparse(t *Table) error {
	s, m, label := r.src, r.src.Sparse, len(r.src.Columns)-1
	var chosen []int
	var reasons []Reason
	var err error
	if m.Width > 0 {
		reasons = []Reason{r.labelReason()}
	} else if chosen, reasons, err = r.choose(nil); err != nil {
		return err
	}
	if slices.Contains(chosen, label) {
		return words.Usagef("--columns: the label of a LIBSVM file cannot be clustered")
	}
	r.setColumns(t, chosen, reasons)
	t.N, t.InputRows = s.Rows, s.Rows
	for _, j := range r.side {
		_, cells := m.Column(j, label)
		t.Side = append(t.Side, Side{s.Columns[j].Name, cells})
	}
	if r.orderBy >= 0 {
		t.OrderBy, _ = m.Column(r.orderBy, label)
	}
	if r.weights >= 0 {
		t.Weights, _ = m.Column(r.weights, label)
		if i := slices.IndexFunc(t.Weights, math.IsNaN); i >= 0 {
			return fmt.Errorf("line %d: the weight %s is not a number", m.Lines[i], source.Quote(m.Labels[i]))
		}
	}
	if r.load >= 0 {
		t.Loads, _ = m.Column(r.load, label)
	}
	if m.Width > 0 {
		t.D, t.Columns, t.Sparse = m.Width, r.opts.Model, &m.CSR
		return nil
	}
	if t.D == 0 {
		return nil
	}
	out := &m.CSR
	if t.D < label || !slices.IsSorted(chosen) {
		out = m.Pick(chosen, label)
	}
	if r.opts.Sparse || r.opts.SparseIfWide && t.D > WideColumns {
		t.Sparse = out
		return nil
	}
	if int64(t.N)*int64(t.D) > source.MaxSpread || !r.in.Fits(int64(t.N), 8*int64(t.D)) {
		return fmt.Errorf("%d rows of %d columns are past the limit of %d values for sparse rows made dense", t.N, t.D, source.MaxSpread)
	}
	if err := r.in.Holds("LIBSVM", 8*int64(t.N)*int64(t.D)); err != nil {
		return err
	}
	t.F64 = make([]float64, t.N*t.D)
	for i := range t.N {
		for at := out.Start[i]; at < out.Start[i+1]; at++ {
			t.F64[i*t.D+int(out.Index[at])] = out.Values[at]
		}
	}
	return nil
}

// labelReason is why the label is left out, where it is the source's only column.
func (r *reader) labelReason() Reason {
	switch {
	case r.weights == 0:
		return ReasonWeights
	case r.load == 0:
		return ReasonLoad
	case len(r.side) > 0:
		return ReasonSide
	case r.unwanted[0]:
		return ReasonUnchosen
	}
	return ReasonLabel
}

// ColumnName returns the name of column j, also where Columns is nil.
func (t *Table) ColumnName(j int) string {
	if t.Columns != nil {
		return t.Columns[j]
	}
	return "x" + strconv.Itoa(t.src.Sparse.First+j)
}

// NameColumns fills in the Columns of wide sparse rows.
func (t *Table) NameColumns() {
	if t.Columns != nil || t.Sparse == nil {
		return
	}
	names := make([]string, t.D)
	for j := range names {
		names[j] = t.ColumnName(j)
	}
	t.Columns = names
}

// blankSparse applies the marks to a table that was made of sparse rows, which never become cells.
func (r *reader) blankSparse(t *Table) error {
	if slices.Contains(r.na.Numbers, 0) {
		return words.Usagef("--na 0 does not apply to %s input, which leaves out its zeros", t.Format)
	}
	isMark := func(v float64) bool { return slices.Contains(r.na.Numbers, v) }
	mode := r.opts.MissingMode()
	for i := range t.InputRows {
		values, index := t.storedRow(i)
		at := slices.IndexFunc(values, isMark)
		if at >= 0 && index != nil {
			at = int(index[at])
		}
		switch {
		case t.Weights != nil && isMark(t.Weights[i]):
			t.Dropped = append(t.Dropped, Drop{i, r.src.Columns[r.weights].Name})
		case t.Loads != nil && isMark(t.Loads[i]):
			t.Dropped = append(t.Dropped, Drop{i, r.src.Columns[r.load].Name})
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
			return fmt.Errorf("%s, column %s: %w", r.src.Place(t.placeOf(i)), source.Quote(t.Dropped[0].Column), source.ErrMissing)
		}
	}
	if len(t.Dropped) == 0 {
		return nil
	}
	if t.N -= len(t.Dropped); t.N == 0 {
		return fmt.Errorf("nothing to cluster: every row has a missing value: use --missing %s", MissingMean)
	}
	r.src.Noticef("left out %d of %s for missing values", len(t.Dropped), source.Count(t.InputRows, "row"))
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
	t.Weights, t.OrderBy = usedOf(t, t.Weights), usedOf(t, t.OrderBy)
	t.Loads = usedOf(t, t.Loads)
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
