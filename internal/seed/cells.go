package seed

import (
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// cells probes by the triangle inequality: a candidate can take a row only if it is less than
// twice as far from the row's center as the row is.
type cells struct {
	*field
	points  *screen.Points
	members [][]int32
	owner   []int32
	reach   []float32 // of each cell: the square of twice its radius
	shrunk  []int32
	rulers  []screen.Ruler
	hits    [][]hit
}

func newCells(f *field, k int) *cells {
	c := &cells{
		field: f, points: screen.NewPoints(f.Frame, k, f.D), members: [][]int32{screen.Sequence(f.N)},
		owner: make([]int32, f.N), reach: memory.Make[float32](k), rulers: make([]screen.Ruler, f.pool.Size()),
	}
	c.points.Set(0, f.centers)
	c.measure(0)
	return c
}

func (c *cells) ahead(need int) int { return need }

// measure drops the rows that have left cell j, and sets its reach.
func (c *cells) measure(j int32) {
	kept, most := c.members[j][:0], 0.0
	for _, i := range c.members[j] {
		if c.owner[i] == j {
			kept = append(kept, i)
			if c.dist[i] > most {
				most = c.dist[i]
			}
		}
	}
	c.members[j], c.reach[j] = kept, c.points.Reach(int(j), 2*c.Frame.Above(most))
}

func (c *cells) probe(candidates []int32) [][]hit {
	for len(c.hits) < len(candidates) {
		c.hits = append(c.hits, nil)
	}
	c.pool.Each(len(candidates), func(w, t int) {
		var buf [fewColumns]float64
		var point [simd.Lanes]float32
		center, hits, ruler := c.Row(int(candidates[t]), buf[:]), c.hits[t][:0], &c.rulers[w]
		c.Frame.Load(point[:], c.Matrix, int(candidates[t]))
		ruler.From(point[:c.D], c.points, c.size())
		for _, j := range ruler.Reached(c.reach) {
			safe := simd.Dist64(center, c.centers[int(j)*c.D:])*0.2499 - 0x1p-1000
			for _, i := range c.members[j] {
				if own := c.dist[i]; own > safe {
					if dist := c.Dist(int(i), center); dist < own {
						hits = append(hits, hit{i, dist})
					}
				}
			}
		}
		c.hits[t] = hits
	})
	return c.hits[:len(candidates)]
}

func (c *cells) added(taken []hit) {
	j, members := int32(c.size()-1), make([]int32, len(taken))
	c.shrunk = append(c.shrunk[:0], j)
	for t, h := range taken { // they come cell by cell
		if old := c.owner[h.row]; old != c.shrunk[len(c.shrunk)-1] {
			c.shrunk = append(c.shrunk, old)
		}
		members[t], c.owner[h.row] = h.row, j
	}
	c.members = append(c.members, members)
	c.points.Set(int(j), c.centers[int(j)*c.D:])
	for _, cell := range c.shrunk {
		c.measure(cell)
	}
}
