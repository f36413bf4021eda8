package screen

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Cloud is points of few columns, in the frame, that each have a reach.
//
// Invariant: each limit is rounded up, so Reached may list too many points but never too few.
type Cloud struct {
	tiles, limits []float32
	n, d          int
}

// NewCloud returns an empty cloud with room for n points.
func NewCloud(n, d int) Cloud {
	all := make([]float32, simd.Pad(n)*(d+1))
	return Cloud{all[simd.Pad(n):], all[:simd.Pad(n)], 0, d}
}

// Set puts a point in place p, which is at most the number so far.
func (c *Cloud) Set(p int, point []float32, reach float32) {
	for col, v := range point {
		c.tiles[simd.TileAt(p, c.d)+col*simd.Lanes] = v
	}
	reach = (reach + simd.Absolute(norm(point))) / (1 - simd.Direct(c.d))
	c.limits[p], c.n = reach*reach*Grow, max(c.n, p+1)
}

// Remove puts the last point in place p.
func (c *Cloud) Remove(p int) {
	c.n--
	to, from := c.tiles[simd.TileAt(p, c.d):], c.tiles[simd.TileAt(c.n, c.d):]
	for col := range c.d {
		to[col*simd.Lanes] = from[col*simd.Lanes]
	}
	c.limits[p] = c.limits[c.n]
}

// Reached lists the points of a cloud that may have the given one within their reach. The list lasts
// until the next call.
func (r *Ruler) Reached(c *Cloud, point []float32) []int32 {
	r.squares, r.list = memory.Resize(r.squares, len(c.limits))[:c.n], memory.Resize(r.list, len(c.limits))
	simd.Spread(r.squares, c.tiles, point)
	return simd.Under(r.list, r.squares, c.limits, 0)
}
