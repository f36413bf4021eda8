package assign

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/simd"
)

// Region is the rows of one cluster, which two centers share between them pass after pass: the local
// 2-means of X-means. Whole nodes of the kd-tree go by their boxes and cached sums, and the other
// rows by a bound.
//
// Invariant: loose row p is on the side that second[p] says while drift stays below gaps[p].
type Region struct {
	state  *State
	tree   *tree
	nodes  []int32
	loose  []int32
	second []bool
	gaps   []float64
	drift  float64
	last   [2][]float64
	sums   []float64 // of the loose rows on the second side
}

// The tree repays its building in so few columns, on regions of so many rows.
const (
	regionTreeColumns = 3
	regionTreeRows    = 16 * leafRows
)

// Regions returns the regions of some clusters, whose rows are the members. long says that they will
// be shared for more than a pass or two.
func (s *State) Regions(clusters []int32, members [][]int32, long bool) []Region {
	regions := make([]Region, len(clusters))
	for p := range regions {
		regions[p] = Region{state: s, loose: members[p]}
	}
	if !long || !s.Plain() || s.D > regionTreeColumns || s.N/s.K < regionTreeRows || treeBytes(int64(s.N), int64(s.D), 0) > s.budget() {
		return regions
	}
	t := s.kdTree(s.Pool)
	owner, of := s.owners(t), map[int32]*Region{}
	if s.Pool.Err() != nil {
		return regions
	}
	for p, j := range clusters {
		regions[p].tree, regions[p].loose, of[j] = t, nil, &regions[p]
	}
	for todo := []int32{0}; len(todo) > 0; todo = todo[1:] {
		switch at, n := todo[0], t.nodes[todo[0]]; {
		case owner[at] != mixed:
			if r := of[owner[at]]; r != nil {
				r.nodes = append(r.nodes, at)
			}
		case n.left > 0:
			todo = append(todo, n.left, n.left+1)
		default:
			for _, i := range t.order[n.lo:n.hi] {
				if r := of[s.Labels[i]]; r != nil {
					r.loose = append(r.loose, i)
				}
			}
		}
	}
	return regions
}

// owners returns the label of all the rows of each node, or mixed.
func (s *State) owners(t *tree) []int32 {
	owner := slices.Repeat([]int32{mixed}, len(t.nodes))
	s.Pool.Ranges(len(t.nodes), 64, func(_, lo, hi int) {
		for at, n := range t.nodes[lo:hi] {
			if rows := t.order[n.lo:n.hi]; n.left == 0 && !slices.ContainsFunc(rows, func(i int32) bool { return s.Labels[i] != s.Labels[rows[0]] }) {
				owner[lo+at] = s.Labels[rows[0]]
			}
		}
	})
	for at := len(t.nodes) - 1; at >= 0; at-- {
		if left := t.nodes[at].left; left > 0 && owner[left] == owner[left+1] {
			owner[at] = owner[left]
		}
	}
	return owner
}

// Share sets block to the sums of the rows that are nearer to b than to a.
func (r *Region) Share(block, a, b []float64) {
	s := r.state
	if r.sums == nil {
		r.sums, r.second, r.gaps = make([]float64, s.Layout.Size), make([]bool, len(r.loose)), make([]float64, len(r.loose))
	} else {
		r.drift += (math.Sqrt(simd.Dist64(a, r.last[0]))+math.Sqrt(simd.Dist64(b, r.last[1])))*(1+regionMargin) + 0x1p-500
	}
	r.last = [2][]float64{append(r.last[0][:0], a...), append(r.last[1][:0], b...)}
	for p, i := range r.loose {
		if p%1024 == 0 && s.Pool.Err() != nil {
			return
		}
		if r.gaps[p] > r.drift {
			continue
		}
		toA, toB := s.Dist(int(i), a), s.Dist(int(i), b)
		near, far := math.Sqrt(min(toA, toB)), math.Sqrt(max(toA, toB))
		r.gaps[p] = (r.drift+far)*(1-regionMargin) - near
		if second := toB < toA; second && !r.second[p] {
			s.Layout.Add(r.sums, int(i), 1)
		} else if !second && r.second[p] {
			s.Layout.Add(r.sums, int(i), -1)
		}
		r.second[p] = toB < toA
	}
	copy(block, r.sums)
	for _, at := range r.nodes {
		r.shareNode(block, at, a, b)
	}
}

// regionMargin covers the rounding of reference distances of up to a million columns.
const regionMargin = 0x1p-30

func (r *Region) shareNode(block []float64, at int32, a, b []float64) {
	s, t := r.state, r.tree
	switch box, n := t.box(at), t.nodes[at]; {
	case box.shields(a, b):
	case box.shields(b, a):
		accum.Merge(block, t.sums[int(at)*s.Layout.Size:][:s.Layout.Size], 1)
	case n.left > 0:
		r.shareNode(block, n.left, a, b)
		r.shareNode(block, n.left+1, a, b)
	default:
		for _, i := range t.order[n.lo:n.hi] {
			if s.Dist(int(i), b) < s.Dist(int(i), a) {
				s.Layout.Add(block, int(i), 1)
			}
		}
	}
}
