package simd

import "math"

// TableLanes is the number of centers that lie side by side in a Table.
const TableLanes = 8

// Table is centers in the form that measures the reference distance from many rows to all of them.
// With a center in each lane, the eight running sums are eight vectors, and nothing is added across one.
type Table struct {
	centers []float64
	panels  []float64 // TableLanes centers each, column after column; nil without a kernel
	d       int
}

// NewTable returns the table of centers of d columns, which must not change.
func NewTable(centers []float64, d int) *Table {
	t := &Table{centers: centers, d: d}
	if Active.table == nil {
		return t
	}
	k, stride := len(centers)/d, t.Stride()
	t.panels = make([]float64, (k+TableLanes-1)/TableLanes*TableLanes*stride)
	for j := range k {
		panel := t.panels[j/TableLanes*TableLanes*stride+j%TableLanes:]
		for col, v := range centers[j*d:][:d] {
			panel[col*TableLanes] = v
		}
	}
	return t
}

// Stride is the length of a row that Fill takes: its columns, and then zeros, which add nothing to a sum.
func (t *Table) Stride() int { return (t.d + 7) &^ 7 }

// Fill sets out[i·width + j] to Dist64 from row i to center first+j, or on request to its square root. The
// rows are an even number, and first and width are multiples of TableLanes. Past the last center it
// leaves anything.
func (t *Table) Fill(out, rows []float64, first, width int, roots bool) {
	stride := t.Stride()
	n := len(rows) / stride
	if t.panels != nil {
		for j := 0; j < width; j += TableLanes {
			Active.table(out[j:n*width], width, rows[:n&^1*stride], t.panels[(first+j)*stride:][:TableLanes*stride], roots)
		}
		return
	}
	for j := range min(width, len(t.centers)/t.d-first) {
		center := t.centers[(first+j)*t.d:][:t.d]
		for i := range n {
			dist := Dist64(rows[i*stride:][:t.d], center)
			if roots {
				dist = math.Sqrt(dist)
			}
			out[i*width+j] = dist
		}
	}
}
