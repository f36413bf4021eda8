package table

import (
	"fmt"
	"slices"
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
func (f *jsonTable) hideRareKeys(o *Options) error {
	cells, values := int64(f.rows)*int64(len(f.columns)), int64(0)
	for _, n := range f.filled {
		values += int64(n)
	}
	if cells <= smallSpread || cells <= rareShare*values {
		return nil
	}
	chosen := len(o.Columns) > 0 || o.Model != nil || o.TextOnly
	least := f.rows / rareShare
	if o.missing() == MissingMean && !chosen {
		least = 2 // gaps are welcome, but one value filled into all rows tells nothing
	}
	f.nameColumns()
	all, named := f.columns, f.namedBy(o)
	f.columns, f.shown = nil, make([]int, len(all))
	var hidden []string
	for j, c := range all {
		if named[j] || f.filled[j] >= least {
			f.shown[j] = len(f.columns)
			f.columns = append(f.columns, c)
		} else {
			f.shown[j] = -1
			hidden = append(hidden, brief(c.name))
		}
	}
	if len(f.columns) == 0 {
		return fmt.Errorf("nothing to cluster: the %d records have %d different keys, and all are rare: choose some with --columns", f.rows, len(all))
	}
	if hidden != nil && !chosen {
		f.noticef("left out the keys that few records have: %s; --columns overrides this", list(hidden))
	}
	f.restore = func() {
		for j, at := range f.shown {
			if at >= 0 {
				all[j] = f.columns[at]
			}
		}
		f.columns, f.shown = all, nil
	}
	return nil
}

// namedBy marks the columns that the options name, each with the rest of its list. A column's number
// also marks all before it, so that it stays true.
func (f *jsonTable) namedBy(o *Options) []bool {
	named, lists, columns := make([]bool, len(f.columns)), map[string]bool{}, &finder{src: f.source}
	numbered := 0
	for _, name := range slices.Concat(o.Columns, o.Exclude, o.Side, o.Model, []string{o.Weights}) {
		found := columns.byName(name)
		if found == nil && name != "" {
			if found, _ = columns.find("", name); found != nil { // a wrong name is reported later, with its flag
				numbered = max(numbered, slices.Max(found)+1)
			}
		}
		for _, j := range found {
			named[j], lists[f.columns[j].list] = true, true
		}
	}
	for j, c := range f.columns {
		named[j] = named[j] || j < numbered || c.list != "" && lists[c.list]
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
	if int64(f.rows)*int64(len(f.columns)) > max(maxSpread, f.size) {
		return fmt.Errorf("%d records with %d different keys are past the limit of %d values: %s", f.rows, len(f.columns), maxSpread, advice)
	}
	return nil
}
