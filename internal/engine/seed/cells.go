package seed

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// cells probes by the triangle inequality: a candidate can take a row only if it is less than
// twice as far from the row's center as the row is.
//
// Invariant: each row is in the cell of its nearest center so far.
type cells struct {
	*partialStart
	centerCloud  screen.Cloud // the centers, which reach twice as far as their farthest row
	cells        []cell
	owner, place []int32 // of each row: its cell, and where it is in that
	shrunk       []int32
	rulers       [][2]screen.Ruler
	hits         [][]hit
}

// cell is the rows nearest to one center. Each reaches as far as that center.
type cell struct {
	rows     []int32
	cloud    screen.Cloud
	farthest int32
}

func newCells(f *partialStart, k int) *cells {
	c := &cells{
		partialStart: f, centerCloud: screen.NewCloud(k, f.D), owner: make([]int32, f.N), place: make([]int32, f.N),
		rulers: make([][2]screen.Ruler, f.pool.Size()),
	}
	all := make([]hit, f.N)
	for i := range all {
		all[i] = hit{int32(i), f.dist[i]}
	}
	c.open(all)
	return c
}

func (c *cells) ahead(need int) int { return need }

// open makes the cell of the last center.
func (c *cells) open(taken []hit) {
	j, cell := int32(len(c.cells)), cell{rows: make([]int32, len(taken)), cloud: screen.NewCloud(len(taken), c.D)}
	point := make([]float32, simd.Lanes)
	for p, h := range taken {
		c.Frame.Load(point, c.Matrix, int(h.row))
		cell.cloud.Set(p, point[:c.D], c.Frame.Above(h.dist))
		cell.rows[p], c.owner[h.row], c.place[h.row] = h.row, j, int32(p)
	}
	c.cells = append(c.cells, cell)
	c.measure(j, point)
}

// measure sets the reach of center j. point is scratch.
func (c *cells) measure(j int32, point []float32) {
	cell, most := &c.cells[j], 0.0
	for _, i := range cell.rows {
		if c.dist[i] > most {
			cell.farthest, most = i, c.dist[i]
		}
	}
	simd.Load64(point, c.centers[int(j)*c.D:][:c.D], c.Frame.Shift, c.Frame.Scale)
	c.centerCloud.Set(int(j), point[:c.D], 2*c.Frame.Above(most))
}

func (c *cells) probe(candidates []int32) [][]hit {
	for len(c.hits) < len(candidates) {
		c.hits = append(c.hits, nil)
	}
	c.pool.Each(len(candidates), func(w, t int) {
		var buf [fewColumns]float64
		var point [simd.Lanes]float32
		center, hits, rulers := c.Row(int(candidates[t]), buf[:]), c.hits[t][:0], &c.rulers[w]
		c.Frame.Load(point[:], c.Matrix, int(candidates[t]))
		for _, j := range rulers[0].Reached(&c.centerCloud, point[:c.D]) {
			for _, p := range rulers[1].Reached(&c.cells[j].cloud, point[:c.D]) {
				i := c.cells[j].rows[p]
				if dist := c.Dist(int(i), center); dist < c.dist[i] {
					hits = append(hits, hit{i, dist})
				}
			}
		}
		c.hits[t] = hits
	})
	return c.hits[:len(candidates)]
}

func (c *cells) added(taken []hit) {
	c.shrunk = c.shrunk[:0]
	for _, h := range slices.Backward(taken) {
		j, p := c.owner[h.row], c.place[h.row]
		cell := &c.cells[j]
		last := cell.rows[len(cell.rows)-1]
		cell.rows[p], c.place[last], cell.rows = last, p, cell.rows[:len(cell.rows)-1]
		cell.cloud.Remove(int(p))
		if h.row == cell.farthest {
			c.shrunk = append(c.shrunk, j)
		}
	}
	c.open(taken)
	point := make([]float32, simd.Lanes)
	for _, j := range c.shrunk {
		c.measure(j, point)
	}
}
