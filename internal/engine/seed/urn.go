package seed

import (
	"math/rand/v2"
	"slices"
)

// urn draws items in proportion to values that change. It is a tree whose nodes are summed anew
// from their children, so no rounding builds up.
type urn struct {
	levels  [][]float64 // the values first, and the root last
	stale   [][]bool
	pending []int32 // stale nodes above the values
	largest bool    // the nodes hold maxima instead, for top
}

const fanOut = 16

func newUrn(n int, largest bool, value func(i int) float64) *urn {
	u := &urn{largest: largest}
	for size := n; len(u.levels) < 2 || len(u.levels[len(u.levels)-1]) > 1; size = (size + fanOut - 1) / fanOut {
		u.levels, u.stale = append(u.levels, make([]float64, size)), append(u.stale, make([]bool, size))
	}
	for i := range n {
		u.set(int32(i), value(i))
	}
	return u
}

func (u *urn) set(i int32, v float64) {
	u.levels[0][i] = v
	if node := i / fanOut; !u.stale[1][node] {
		u.stale[1][node], u.pending = true, append(u.pending, node)
	}
}

func (u *urn) children(level int, node int32) []float64 {
	below := u.levels[level-1][node*fanOut:]
	return below[:min(fanOut, len(below))]
}

// total is the sum, or the maximum, of all the values.
func (u *urn) total() float64 {
	for level := 1; len(u.pending) > 0; level++ {
		above := u.pending[:0]
		for _, node := range u.pending {
			var v float64
			for _, child := range u.children(level, node) {
				if !u.largest {
					v += child
				} else if child > v {
					v = child
				}
			}
			u.levels[level][node], u.stale[level][node] = v, false
			if parent := node / fanOut; level+1 < len(u.levels) && !u.stale[level+1][parent] {
				u.stale[level+1][parent], above = true, append(above, parent)
			}
		}
		u.pending = above
	}
	return u.levels[len(u.levels)-1][0]
}

// draw returns an item of positive value. The total must be positive.
func (u *urn) draw(rng *rand.Rand) (node int32) {
	left := float64(rng.Float64() * u.total())
	for level := len(u.levels) - 1; level > 0; level-- {
		pick := 0
		for c, v := range u.children(level, node) {
			if v > 0 {
				pick = c
				if left < v {
					break
				}
				left -= v
			}
		}
		node = node*fanOut + int32(pick)
	}
	return node
}

// top returns the first item with the largest value.
func (u *urn) top() (node int32) {
	most := u.total()
	for level := len(u.levels) - 1; level > 0; level-- {
		node = node*fanOut + int32(slices.Index(u.children(level, node), most))
	}
	return node
}
