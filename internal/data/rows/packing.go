package rows

import (
	"cmp"
	"slices"
)

// lanes is the number of running sums in the reference distance.
const lanes = 8

// Packing moves the columns that are in use close together, so that sparse rows cost by those and
// not by their width. A column keeps its number mod 8, and its order among the columns with that
// number. The others add only zeros, so every reference distance keeps its bits.
//
// The nil Packing leaves the columns where they are.
type Packing struct {
	Width   int     // before packing
	D       int     // after it
	Columns []int32 // in use, rising
	places  map[int32]int32
	origins []int32 // for each place its column, or -1 where it only fills up a lane
}

// NewPacking returns the packing of some rising columns, or nil unless it halves the width.
func NewPacking(columns []int32, width int) *Packing {
	var counts [lanes]int32
	for _, j := range columns {
		counts[j%lanes]++
	}
	d := lanes * int(max(1, slices.Max(counts[:])))
	if d > width/2 {
		return nil
	}
	p := &Packing{Width: width, D: d, Columns: columns, places: make(map[int32]int32, len(columns)), origins: slices.Repeat([]int32{-1}, d)}
	clear(counts[:])
	for _, j := range columns {
		place := lanes*counts[j%lanes] + j%lanes
		p.places[j], p.origins[place] = place, j
		counts[j%lanes]++
	}
	return p
}

// Place returns where a column goes, if it is in use.
func (p *Packing) Place(column int32) (place int32, ok bool) {
	place, ok = p.places[column]
	return place, ok
}

// column returns the column that went to a place.
func (p *Packing) column(place int) int {
	if p == nil {
		return place
	}
	return int(p.origins[place])
}

// Union returns the numbers in any of the lists, rising. All are below width.
func Union(width int, lists ...[]int32) []int32 {
	const flagsPerNumber = 32 // up to which a flag for each column is quicker than sorting
	total := 0
	for _, list := range lists {
		total += len(list)
	}
	if width/flagsPerNumber > total {
		all := slices.Concat(lists...)
		slices.Sort(all)
		return slices.Compact(all)
	}
	seen := make([]bool, width)
	for _, list := range lists {
		for _, j := range list {
			seen[j] = true
		}
	}
	var all []int32
	for j, used := range seen {
		if used {
			all = append(all, int32(j))
		}
	}
	return all
}

// Used returns the columns in which sparse rows have entries, with some more, rising.
func (m *Matrix) Used(more []int32) []int32 { return Union(m.D, m.Lazy.index, more) }

// Nonzero returns the columns in which any of the points is not 0, rising.
func Nonzero(width int, points ...[]float64) []int32 {
	var used []int32
	for j := 0; j < width && len(points) > 0; j++ {
		if slices.ContainsFunc(points, func(point []float64) bool { return j < len(point) && point[j] != 0 }) {
			used = append(used, int32(j))
		}
	}
	return used
}

// Pack returns sparse rows in the places of p, which has all their columns.
func (m *Matrix) Pack(p *Packing) *Matrix {
	if p == nil {
		return m
	}
	from, to, out := m.Lazy, *m.Lazy, *m
	to.index, to.values = make([]int32, len(from.index)), make([]float64, len(from.values))
	to.packing, to.scratch = p, newScratch(p.D)
	var keys []int64 // an entry's place, and then its position in the row
	for i := range m.N {
		index, values := m.Entries(i)
		keys = keys[:0]
		for at, j := range index {
			keys = append(keys, int64(p.places[j])<<32|int64(at))
		}
		slices.Sort(keys)
		for at, key := range keys {
			to.index[from.start[i]+at], to.values[from.start[i]+at] = int32(key>>32), values[int32(key)]
		}
	}
	out.D, out.Lazy = p.D, &to
	return &out
}

// Packing returns how the rows were packed, or nil.
func (m *Matrix) Packing() *Packing {
	if m.Lazy == nil {
		return nil
	}
	return m.Lazy.packing
}

// Width is the number of columns before packing. Whatever can change a result goes by it, not by D.
func (m *Matrix) Width() int {
	if p := m.Packing(); p != nil {
		return p.Width
	}
	return m.D
}

// Compare orders two packed points lexicographically, as they were before packing.
func (p *Packing) Compare(a, b []float64) int {
	if p == nil {
		return slices.Compare(a, b)
	}
	for _, j := range p.Columns {
		if place := p.places[j]; a[place] != b[place] {
			return cmp.Compare(a[place], b[place])
		}
	}
	return 0
}

// Points is points of Width columns that follow each other in Values, packed unless Packing is nil.
type Points struct {
	Values  []float64
	Width   int
	Packing *Packing
}

// D is the number of values that each point has.
func (c Points) D() int {
	if c.Packing != nil {
		return c.Packing.D
	}
	return c.Width
}

// Len is the number of points.
func (c Points) Len() int { return len(c.Values) / max(1, c.D()) }

// Used returns the rising columns outside which all the points are 0.
func (c Points) Used() []int32 {
	if c.Packing != nil {
		return c.Packing.Columns
	}
	return Nonzero(c.Width, slices.Collect(slices.Chunk(c.Values, c.Width))...)
}

// In returns the points in another packing, which has all the columns in which they are not 0.
func (c Points) In(p *Packing) Points {
	out := Points{c.Values, c.Width, p}
	if p == c.Packing {
		return out
	}
	from, to := c.D(), out.D()
	out.Values = make([]float64, c.Len()*to)
	for _, j := range cmp.Or(c.Packing, p).Columns {
		source, _ := c.Packing.placeOf(j)
		place, kept := p.placeOf(j)
		for i := 0; i < c.Len() && kept; i++ {
			out.Values[i*to+place] = c.Values[i*from+source]
		}
	}
	return out
}

func (p *Packing) placeOf(column int32) (int, bool) {
	if p == nil {
		return int(column), true
	}
	place, ok := p.places[column]
	return int(place), ok
}

// Select returns each point's values in the given columns.
func (c Points) Select(columns []int32) [][]float64 {
	out := make([][]float64, c.Len())
	for i := range out {
		out[i] = make([]float64, len(columns))
	}
	d := c.D()
	for at, j := range columns {
		if place, ok := c.Packing.placeOf(j); ok {
			for i := range out {
				out[i][at] = c.Values[i*d+place]
			}
		}
	}
	return out
}

// PointsOf returns a copy of some points.
func PointsOf(points [][]float64) Points {
	return Points{Values: slices.Concat(points...), Width: len(points[0])}
}

// Rows returns the points at their full width. Unless they are packed, that is the same memory.
func (c Points) Rows() [][]float64 {
	return slices.Collect(slices.Chunk(c.In(nil).Values, max(1, c.Width)))
}

// Narrow returns sparse rows that have only some rising columns, among them all that they use.
func (m *Matrix) Narrow(columns []int32) *Matrix {
	index := make([]int32, len(m.Lazy.index))
	for at, j := range m.Lazy.index {
		place, _ := slices.BinarySearch(columns, j)
		index[at] = int32(place)
	}
	narrow, _ := Sparse(m.Lazy.start, index, m.Lazy.values, len(columns)) // as valid as m
	narrow.Weights = m.Weights
	return narrow
}
