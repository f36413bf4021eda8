package distribute

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
)

// farthest is what the repair of empty clusters needs. The rule passes over at most one row of each
// cluster that is not empty, its last, so the k farthest distinct rows are enough. A row that is among
// those of all the data is among those of any part that has it, so none of its copies is missed.
type farthest struct {
	Rows  []farRow // in the order of the rule
	Sizes []int64  // each cluster's rows of positive weight
}

// farRow stands for a row and its copies.
type farRow struct {
	Values []float64
	Dist   float64
	Label  int32
	Copies int64
	Block  []float64
}

func findFarthest(s *assign.State, centers []float64) *farthest {
	f, dists := &farthest{Sizes: make([]int64, s.K)}, make([]float64, s.N)
	lloyd.Costs(s.Pool, s.Matrix, centers, s.Labels, dists)
	var order []int
	for i, j := range s.Labels {
		if s.Weight(i) > 0 {
			f.Sizes[j]++
			if dists[i] > 0 {
				order = append(order, i)
			}
		}
	}
	slices.SortFunc(order, func(a, b int) int {
		if dists[a] != dists[b] {
			return cmp.Compare(dists[b], dists[a])
		}
		return s.Compare(a, b)
	})
	for n, i := range order {
		if n == 0 || s.Compare(order[n-1], i) != 0 {
			if len(f.Rows) == s.K {
				break
			}
			f.Rows = append(f.Rows, farRow{Values: copyRow(s.Matrix, i), Dist: dists[i], Label: s.Labels[i], Block: make([]float64, s.Layout.Size)})
		}
		last := &f.Rows[len(f.Rows)-1]
		last.Copies++
		s.Layout.Add(last.Block, i, 1)
	}
	return f
}

func (f *farthest) merge(other *farthest) {
	for j, n := range other.Sizes {
		f.Sizes[j] += n
	}
	all := slices.Concat(f.Rows, other.Rows)
	slices.SortFunc(all, func(a, b farRow) int { return cmp.Or(cmp.Compare(b.Dist, a.Dist), slices.Compare(a.Values, b.Values)) })
	f.Rows = nil
	for _, row := range all {
		if last := len(f.Rows) - 1; last >= 0 && slices.Equal(f.Rows[last].Values, row.Values) {
			f.Rows[last].Copies += row.Copies
			accum.Merge(f.Rows[last].Block, row.Block, 1)
		} else if len(f.Rows) < len(f.Sizes) {
			f.Rows = append(f.Rows, row)
		}
	}
}

// refill is lloyd.Farthest: each empty cluster, lowest first, takes the farthest row with its copies,
// unless that would empty the donor.
func (f *farthest) refill(blocks [][]float64, empty []int) {
	for _, row := range f.Rows {
		if len(empty) > 0 && row.Copies < f.Sizes[row.Label] {
			accum.Merge(blocks[row.Label], row.Block, -1)
			accum.Merge(blocks[empty[0]], row.Block, 1)
			f.Sizes[row.Label] -= row.Copies
			empty = empty[1:]
		}
	}
}
