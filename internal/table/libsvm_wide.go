package table

import (
	"slices"
	"strconv"
	"strings"
)

// WideColumns is the width past which sparse rows get no record and no name for each column, unless
// an option needs them. Up to it those take a few megabytes.
const WideColumns = 1 << 16

// columnBytes is what a column's record, its name and the maps that find it take.
const columnBytes = 400

// takesAllFeatures reports whether the options want the d features from index first on as they are,
// and name no column but the label.
func takesAllFeatures(o *Options, first, d int) bool {
	if !o.Sparse && !o.SparseIfWide || o.Keep || o.TextOnly || len(o.Columns) > 0 || o.Model != nil && len(o.Model) != d {
		return false
	}
	for j, name := range o.Model {
		if placeOf(name) != first+j {
			return false
		}
	}
	isFeature := func(name string) bool { return name != "" && !strings.EqualFold(name, "label") }
	return !slices.ContainsFunc(slices.Concat(o.Exclude, o.Side, []string{o.Weights}), isFeature)
}

// labelReason is why the label is left out, where it is the source's only column.
func (r *reader) labelReason() Reason {
	switch {
	case r.weights == 0:
		return ReasonWeights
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
	return "x" + strconv.Itoa(t.src.sparse.first+j)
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
