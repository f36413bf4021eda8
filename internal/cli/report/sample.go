package report

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// sampler draws rows cluster by cluster. Group K holds the outliers. The same labels give the same
// draws, and a smaller draw is part of every larger one.
type sampler struct {
	n        int
	groups   [][]int32
	shuffled []int // how many rows at the front of each group are drawn already
	random   *rand.Rand
}

func newSampler(labels []int32, k int, store *memory.Store) *sampler {
	s := &sampler{n: len(labels), groups: make([][]int32, k+1), shuffled: make([]int, k+1), random: rand.New(rand.NewPCG(1, 2))}
	sizes := make([]int, k+1)
	for i, label := range labels {
		memory.Pace(i)
		sizes[s.group(label)]++
	}
	all := memory.Array[int32](store, len(labels))
	for g, size := range sizes {
		s.groups[g], all = all[:0:size], all[size:]
	}
	// The rows are sorted a part at a time, so that the writes to a file do not jump between the groups.
	runs := make([][]int32, k+1)
	for first, part := range memory.Parts(labels) {
		for i, label := range part {
			g := s.group(label)
			runs[g] = append(runs[g], int32(first+i))
		}
		for g, run := range runs {
			if len(run) > 0 {
				s.groups[g], runs[g] = append(s.groups[g], run...), nil
				memory.Touch(&s.groups[g][len(s.groups[g])-1])
			}
		}
	}
	return s
}

func (s *sampler) group(label int32) int {
	if label < 0 {
		return len(s.groups) - 1
	}
	return int(label)
}

func (s *sampler) size(g int) int { return len(s.groups[g]) }

// first returns m rows of a group, or all that it has, drawn without replacement.
func (s *sampler) first(g, m int) []int32 {
	list := s.groups[g]
	m = min(m, len(list))
	for ; s.shuffled[g] < m; s.shuffled[g]++ {
		at := s.shuffled[g]
		other := at + s.random.IntN(len(list)-at)
		memory.Touch(&list[other])
		list[at], list[other] = list[other], list[at]
	}
	return list[:m:m]
}

// draw returns about total rows, by group. A quarter is shared out equally, so that small clusters
// show, and the rest by size. Every group gives at least floor rows if it has them.
func (s *sampler) draw(total, floor int) [][]int32 {
	out := make([][]int32, len(s.groups))
	for g, list := range s.groups {
		if total >= s.n {
			out[g] = slices.Clone(list)
			continue
		}
		share := 0.25/float64(len(s.groups)) + 0.75*float64(len(list))/float64(s.n)
		out[g] = s.first(g, max(floor, int(share*float64(total))))
	}
	return out
}

// mixed returns a draw as one list, in an order that makes each prefix a draw from all groups too.
func (s *sampler) mixed(total int) []int32 {
	type ranked struct {
		row  int32
		rank float64
	}
	var all []ranked
	for g, list := range s.draw(total, 1) {
		for p, row := range s.first(g, len(list)) {
			all = append(all, ranked{row, float64(p) / float64(len(list))})
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	out := make([]int32, len(all))
	for p, r := range all {
		out[p] = r.row
	}
	return out
}

// stands returns how many rows of group g each of the drawn ones stands for.
func (s *sampler) stands(g int, drawn []int32) float64 {
	return float64(s.size(g)) / float64(len(drawn))
}

func rowsIn(drawn [][]int32) (n int) {
	for _, list := range drawn {
		n += len(list)
	}
	return n
}
