package json

import (
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/table/source"
)

const (
	// A key is rare if fewer than one record in rareShare has it. Without those keys, a table has at most
	// rareShare cells for each value in the file.
	rareShare = 16
	// A table of up to smallSpread cells is read at once whatever its keys, so it keeps them all.
	smallSpread = 1 << 20
)

// hideRareKeys takes the rare keys out of the columns where they would make most cells empty, so that
// reading costs by the values and not by records × keys. A key that an option names stays.
func (f *jsonTable) hideRareKeys(o *source.Options) error {
	cells, values := int64(f.Rows)*int64(len(f.Columns)), int64(0)
	for _, n := range f.filled {
		values += int64(n)
	}
	if cells <= smallSpread || cells <= rareShare*values {
		return nil
	}
	chosen := len(o.Columns) > 0 || o.Model != nil || o.TextOnly
	least := f.Rows / rareShare
	if o.MissingMode() == source.MissingMean && !chosen {
		least = 2 // gaps are welcome, but one value filled into all rows tells nothing
	}
	f.NameColumns()
	all, named := f.Columns, f.namedBy(o)
	f.Columns, f.shown = nil, make([]int, len(all))
	var hidden []string
	for j, c := range all {
		if named[j] || f.filled[j] >= least {
			f.shown[j] = len(f.Columns)
			f.Columns = append(f.Columns, c)
		} else {
			f.shown[j] = -1
			hidden = append(hidden, source.Brief(c.Name))
		}
	}
	if len(f.Columns) == 0 {
		return fmt.Errorf("nothing to cluster: the %d records have %d different keys, and all are rare: choose some with --columns", f.Rows, len(all))
	}
	if hidden != nil && !chosen {
		f.Noticef("left out the keys that few records have: %s; --columns overrides this", source.List(hidden))
	}
	f.Restore = func() {
		for j, at := range f.shown {
			if at >= 0 {
				all[j] = f.Columns[at]
			}
		}
		f.Columns, f.shown = all, nil
	}
	return nil
}

// namedBy marks the columns that the options name, each with the rest of its list. A column's number
// also marks all before it, so that it stays true.
func (f *jsonTable) namedBy(o *source.Options) []bool {
	named, lists, columns := make([]bool, len(f.Columns)), map[string]bool{}, &source.Finder{Src: f.Source}
	numbered := 0
	for _, name := range slices.Concat(o.Columns, o.Exclude, o.Side, o.Model, []string{o.Weights, o.Load, o.OrderBy}) {
		found := columns.ByName(name)
		if found == nil && name != "" {
			if found, _ = columns.Find("", name); found != nil { // a wrong name is reported later, with its flag
				numbered = max(numbered, slices.Max(found)+1)
			}
		}
		for _, j := range found {
			named[j], lists[f.Columns[j].List] = true, true
		}
	}
	for j, c := range f.Columns {
		named[j] = named[j] || j < numbered || c.List != "" && lists[c.List]
	}
	return named
}

// cellOf returns where a key's first cell is in a row, or -1.
func (f *jsonTable) cellOf(node *jsonNode) int {
	if f.shown == nil || node.column < 0 {
		return node.column
	}
	return f.shown[node.column]
}

// checkSpread refuses a table whose empty cells would dwarf the file.
func (f *jsonTable) checkSpread(advice string) error {
	if int64(f.Rows)*int64(len(f.Columns)) > max(source.MaxSpread, f.size) {
		return fmt.Errorf("%d records with %d different keys are past the limit of %d values: %s", f.Rows, len(f.Columns), source.MaxSpread, advice)
	}
	return nil
}
