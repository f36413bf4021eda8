package source

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// SparseRows is a LIBSVM file. Its columns are the features, named after their indexes, then the label.
type SparseRows struct {
	CSR
	Labels []string
	Lines  []int
	// Where width is set, all so many features are in use, and the source has only the label's column.
	First, Width int
}

// SortRow puts a sparse row in the order of its columns.
func SortRow(index []int32, values []float64) {
	if slices.IsSorted(index) {
		return
	}
	order, oldIndex, oldValues := Span(0, len(index)), slices.Clone(index), slices.Clone(values)
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(index[a], index[b]) })
	for i, from := range order {
		index[i], values[i] = oldIndex[from], oldValues[from]
	}
}

// Column returns one column of the file, as a number and as text for each row.
func (s *SparseRows) Column(j, label int) (numbers []float64, texts []string) {
	for i, text := range s.Labels {
		c := cell.Of(text)
		if j != label {
			c = cell.Cell{Kind: cell.Number}
			if at, ok := slices.BinarySearch(s.Index[s.Start[i]:s.Start[i+1]], int32(j)); ok {
				c.Num = s.Values[s.Start[i]+at]
			}
		}
		v := math.NaN()
		if r := c.Read(); r.Class == cell.Numeric {
			v = r.Point
		}
		numbers, texts = append(numbers, v), append(texts, SideText(&c))
	}
	return numbers, texts
}

// Pick returns the chosen columns of rows that have width columns.
func (m *CSR) Pick(chosen []int, width int) *CSR {
	to := slices.Repeat([]int32{-1}, width)
	for k, j := range chosen {
		to[j] = int32(k)
	}
	out := &CSR{Start: []int{0}}
	for i := range len(m.Start) - 1 {
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			if k := to[m.Index[at]]; k >= 0 {
				out.Index, out.Values = append(out.Index, k), append(out.Values, m.Values[at])
			}
		}
		SortRow(out.Index[out.Start[i]:], out.Values[out.Start[i]:])
		out.Start = append(out.Start, len(out.Index))
	}
	return out
}

// WideColumns is the width past which sparse rows get no record and no name for each column, unless
// an option needs them. Up to it those take a few megabytes.
const WideColumns = 1 << 16

// CSR holds sparse rows: row i has Values[Start[i]:Start[i+1]], in the rising columns of Index.
type CSR struct {
	Start  []int
	Index  []int32
	Values []float64
}
