package assign

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// kdTree walks the tree with a shrinking list of candidates, and blacklists a center for a node
// once another is nearer to all of its box (Pelleg and Moore, 2000). A node with one candidate
// left changes hands whole, with its cached sums.
//
// Invariant: owner[n] is the label of all the rows of node n, or mixed.
type kdTree struct {
	*State
	*tree
	points *screen.Points
	owner  []int32
}

const mixed = -1

func newKDTree(s *State) algorithm {
	t := s.kdTree(s.Pool)
	return &kdTree{s, t, screen.NewPoints(s.Frame, s.K, s.D), slices.Repeat([]int32{mixed}, len(t.nodes))}
}

func (t *kdTree) assign(first bool) {
	t.refresh(t.points, first)
	// Go down a level at a time until there are subtrees enough to share out.
	type subtree struct {
		node       int32
		candidates []int32
	}
	todo, small := []subtree{{0, t.points.All}}, int32(max(leafRows, min(1<<16, t.N/(8*t.Pool.Size()))))
	for len(todo) > 0 && t.Pool.Err() == nil {
		next := make([]subtree, 2*len(todo))
		t.Pool.Each(len(todo), func(id, task int) {
			w, s := t.workers[id], todo[task]
			if n := t.nodes[s.node]; n.left > 0 && n.hi-n.lo > small {
				kept := t.blacklist(w, s.node, s.candidates, nil)
				next[2*task], next[2*task+1] = subtree{n.left, kept}, subtree{n.left + 1, kept}
				return
			}
			w.other = w.other[:0]
			t.walk(w, s.node, s.candidates)
		})
		todo = slices.DeleteFunc(next, func(s subtree) bool { return s.node == 0 })
	}
}

// walk labels the rows of a node. The lists of candidates are stacked in w.other.
func (t *kdTree) walk(w *worker, at int32, candidates []int32) {
	top, n := len(w.other), t.nodes[at]
	w.other = t.blacklist(w, at, candidates, w.other)
	switch candidates = w.other[top:]; {
	case len(candidates) == 1:
		t.claim(w, at, candidates[0])
	case n.left > 0:
		t.owner[at] = mixed
		t.walk(w, n.left, candidates)
		t.walk(w, n.left+1, candidates)
	default:
		t.owner[at] = mixed
		tiles := t.tiles[n.tile*simd.Lanes*t.D:]
		for lo, step := 0, t.points.Batch(); lo < int(n.hi-n.lo) && t.Pool.Err() == nil; lo += step {
			batch := t.order[int(n.lo)+lo : min(int(n.hi), int(n.lo)+lo+step)]
			w.AmongTiles(t.points, tiles[lo*t.D:], batch, candidates)
			for p, i := range batch {
				t.label(w, i, w.Index[p])
			}
		}
	}
	w.other = w.other[:top]
}

// blacklist appends to kept the candidates that may be nearest somewhere in a node's box. It tests
// each against the one nearest to the middle.
func (t *kdTree) blacklist(w *worker, at int32, candidates, kept []int32) []int32 {
	if len(candidates) == 1 {
		return append(kept, candidates[0])
	}
	box := t.box(at)
	var best []float64
	least := math.Inf(1)
	for _, j := range candidates {
		var sum float64
		center := t.center(int(j))
		for c, v := range center {
			v -= (box.low[c] + box.high[c]) / 2
			sum += v * v
		}
		if sum < least {
			least, best = sum, center
		}
	}
	for _, j := range candidates {
		if !box.shields(best, t.center(int(j))) {
			kept = append(kept, j)
		}
	}
	w.Distances += 3 * int64(len(candidates))
	return kept
}

// claim gives all the rows of a node to center j.
func (t *kdTree) claim(w *worker, at, j int32) {
	switch n, old := t.nodes[at], t.owner[at]; {
	case old == j:
	case old != mixed || !t.labeled:
		t.Sums.MoveBlock(w.id, t.sums[int(at)*t.Layout.Size:][:t.Layout.Size], old, j)
		for _, i := range t.order[n.lo:n.hi] {
			t.Labels[i] = j
		}
		t.own(at, j)
	case n.left > 0:
		t.claim(w, n.left, j)
		t.claim(w, n.left+1, j)
	default:
		for _, i := range t.order[n.lo:n.hi] {
			t.label(w, i, j)
		}
	}
	t.owner[at] = j
}

func (t *kdTree) own(at, j int32) {
	t.owner[at] = j
	if left := t.nodes[at].left; left > 0 {
		t.own(left, j)
		t.own(left+1, j)
	}
}
