package table

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// DropZeros leaves out the used rows that are not kept, as if they had gaps. values is the table's.
func (t *Table) DropZeros(values *rows.Matrix, kept *rows.Kept) {
	dropped, left := memory.Reserve[Drop](t.Store, nil, len(t.Dropped)+t.N-len(kept.Rows)), kept.Rows
	old := t.Dropped
	for i := range t.InputRows {
		memory.Pace(i)
		switch used := i - (len(t.Dropped) - len(old)); {
		case len(old) > 0 && old[0].Row == i:
			dropped, old = append(dropped, old[0]), old[1:]
		case len(left) > 0 && int(left[0]) == used:
			left = left[1:]
		default:
			dropped = append(dropped, Drop{Row: i})
		}
	}
	t.Dropped, t.Zeros, t.N = dropped, t.N-len(kept.Rows), len(kept.Rows)
	t.RowNames, t.OrderBy = closedUp(t.RowNames, kept), rows.Keep(kept, t.OrderBy)
	for k := range t.Side {
		t.Side[k].Cells = closedUp(t.Side[k].Cells, kept)
	}
	x := values.Take(kept.Rows)
	t.F32, t.F64, t.Weights = x.F32, x.F64, x.Weights
	if t.Mixed != nil {
		for j := range t.Mixed.Columns {
			c := &t.Mixed.Columns[j]
			c.Numbers, c.Codes = closedUp(c.Numbers, kept), closedUp(c.Codes, kept)
		}
		t.Mixed.Weights = t.Weights
	}
	t.Joined = nil
	if x.IsJoined() {
		x.Weights, t.Joined = nil, x
	}
	if x.IsSparse() {
		t.Sparse = &CSR{Start: []int{0}}
		for i := range x.N {
			index, entries := x.Entries(i)
			t.Sparse.Index, t.Sparse.Values = append(t.Sparse.Index, index...), append(t.Sparse.Values, entries...)
			t.Sparse.Start = append(t.Sparse.Start, len(t.Sparse.Values))
		}
	}
}

// closedUp moves the cells of the kept rows to the front.
func closedUp[T any](cells []T, kept *rows.Kept) []T {
	if cells == nil {
		return nil
	}
	for at, i := range kept.Rows {
		memory.Pace(at)
		cells[at] = cells[i]
	}
	return cells[:len(kept.Rows)]
}
