package assign

import (
	"math"

	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// tree is a kd-tree over the rows of a space. Each node has a box around its rows and their exact sums.
//
// Invariant: a node's rows are one stretch of order, which its children divide between them.
type tree struct {
	nodes []node
	order []int32   // the rows, node by node
	boxes []float64 // for each node, the low and then the high corner, in the rows' own units
	sums  []float64
	tiles []float32 // the rows of the leaves, in the frame
}

type node struct {
	lo, hi int32 // its rows in order
	left   int32 // its children are left and left+1; 0 for a leaf
	tile   int   // of a leaf: its first tile
}

type box struct {
	low, high []float64
	diagonal  float64 // squared
}

func (t *tree) box(at int32) box {
	d := len(t.boxes) / len(t.nodes) / 2
	low, high := t.boxes[2*d*int(at):][:d], t.boxes[2*d*int(at)+d:][:d]
	return box{low, high, simd.Dist64(low, high)}
}

// shields reports whether all of the box is nearer to best than to other. It looks at the corner that
// favors other most. The margin covers the rounding of the reference distance anywhere in the box.
func (b *box) shields(best, other []float64) bool {
	var mine, theirs float64
	for c, v := range other {
		corner := b.low[c]
		if v > best[c] {
			corner = b.high[c]
		}
		mine += (v - corner) * (v - corner)
		theirs += (best[c] - corner) * (best[c] - corner)
	}
	return mine-theirs > float64(len(other)+16)*0x1p-50*(mine+theirs+b.diagonal)+0x1p-1000
}

// leafRows is the most rows in a leaf, unless they are all the same in the frame.
const leafRows = 128

// treeBytes counts the order, two copies of the rows while it is built, and a box and sums for
// every few dozen rows.
func treeBytes(n, d, _ int64) int64 { return n * (16 + 11*d) }

func (s *Space) kdTree(p *pool.Pool) *tree {
	s.treeOnce.Do(func() { s.tree = buildTree(p, s) })
	return s.tree
}

// buildTree splits each node across the middle of its box's longest side, a level at a time.
func buildTree(p *pool.Pool, s *Space) *tree {
	d := s.D
	t := &tree{nodes: []node{{hi: int32(s.N)}}, order: screen.Sequence(s.N)}
	points := memory.Make[float32](s.N * d)
	p.Ranges(s.N, s.Step(), func(_, lo, hi int) {
		point := memory.Make[float32](d)
		for i := lo; i < hi; i++ {
			s.Frame.Load(point, s.Matrix, i)
			copy(points[i*d:], point)
		}
	})
	var corners []float32
	tiles := 0
	for first := 0; first < len(t.nodes) && p.Err() == nil; {
		level := t.nodes[first:]
		cuts := make([]int32, len(level))
		corners = append(corners, make([]float32, 2*d*len(level))...)
		p.Each(len(level), func(_, n int) {
			lo, hi := int(level[n].lo), int(level[n].hi)
			cuts[n] = int32(lo + split(points[lo*d:hi*d], t.order[lo:hi], corners[2*d*(first+n):][:2*d]))
		})
		for _, cut := range cuts {
			if n := t.nodes[first]; cut > n.lo {
				t.nodes[first].left = int32(len(t.nodes))
				t.nodes = append(t.nodes, node{lo: n.lo, hi: cut}, node{lo: cut, hi: n.hi})
			} else {
				t.nodes[first].tile = tiles
				tiles += simd.Pad(int(n.hi-n.lo)) / simd.Lanes
			}
			first++
		}
	}
	if p.Err() == nil {
		t.tiles = memory.Make[float32](tiles * simd.Lanes * d)
		t.fill(p, s, corners)
	}
	return t
}

// split finds the box of some points, and moves those below its middle to the front. It returns
// their number, or 0 for a leaf.
func split(points []float32, order []int32, box []float32) int {
	d, side := len(box)/2, 0
	for j := range d {
		low, high := points[j], points[j]
		for at := j; at < len(points); at += d {
			if v := points[at]; v < low {
				low = v
			} else if v > high {
				high = v
			}
		}
		box[j], box[d+j] = low, high
		if high-low > box[d+side]-box[side] {
			side = j
		}
	}
	if len(order) <= leafRows {
		return 0
	}
	middle, cut := box[side]+(box[d+side]-box[side])/2, 0
	for i := range order {
		below := points[i*d+side] < middle
		order[i], order[cut] = order[cut], order[i]
		a, b := points[i*d:][:d], points[cut*d:][:d]
		for j := range a {
			a[j], b[j] = b[j], a[j]
		}
		if below { // swapping either way spares a branch that cannot be predicted
			cut++
		}
	}
	return cut
}

// fill sets the boxes, the sums and the tiles.
func (t *tree) fill(p *pool.Pool, s *Space, corners []float32) {
	d, size := s.D, s.Layout.Size
	t.boxes, t.sums = make([]float64, len(corners)), memory.Make[float64](len(t.nodes)*size)
	p.Ranges(len(t.nodes), 16, func(_, lo, hi int) {
		for at := lo; at < hi; at++ {
			for c, v := range corners[2*d*at:][:2*d] {
				// Undo the frame, and go outward by more than it rounded.
				outward := float64(2*(c/d) - 1)
				corner := float64(v) + outward*(math.Abs(float64(v))*0x1p-23+0x1p-60) + s.Frame.Shift[c%d]
				t.boxes[2*d*at+c] = math.Nextafter(corner, outward*math.MaxFloat64) / s.Frame.Scale
			}
			if n := t.nodes[at]; n.left == 0 {
				s.Frame.Gather(t.tiles[n.tile*simd.Lanes*d:], s.Matrix, t.order[n.lo:n.hi])
				for _, i := range t.order[n.lo:n.hi] {
					s.Layout.Add(t.sums[at*size:], int(i), 1)
				}
			}
		}
	})
	for at := len(t.nodes) - 1; at >= 0; at-- {
		if left := int(t.nodes[at].left); left > 0 {
			accum.Merge(t.sums[at*size:], t.sums[left*size:][:size], 1)
			accum.Merge(t.sums[at*size:], t.sums[(left+1)*size:][:size], 1)
		}
	}
}
