package screen

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// View is the centers in the form that one of the kernels reads: *Points or *Panels.
//
// Invariant: a view's rounded copies only rule centers out, so every view finds the same nearest
// center.
type View interface {
	// Refresh takes up the centers whose drift is not 0, or all of them for nil. The view keeps
	// values, for the reference distance.
	Refresh(p *pool.Pool, values []float64, drift []float32)
	// Batch is the most rows that Find takes at a time.
	Batch() int

	find(f *Finder, list []int32)
}

// NewView returns the quickest view of k centers of d columns for comparing rows with all of them.
func NewView(frame *Frame, k, d int, int8s bool) View {
	if d <= Narrow {
		return NewPoints(frame, k, d)
	}
	per := simd.MaxPanels
	if int8s {
		per = 4 // an int8 scan often leaves several centers, and their groups are scanned again
	}
	return NewPanels(frame, Sequence(k), per, d, int8s)
}

// Sequence returns 0, 1, … n-1.
func Sequence(n int) []int32 { return Count(memory.Make[int32](n), 0, n) }

// Count fills list with lo, lo+1, … hi-1.
func Count(list []int32, lo, hi int) []int32 {
	list = list[:hi-lo]
	for p := range list {
		list[p] = int32(lo + p)
	}
	return list
}

// Points is the view for few columns.
type Points struct {
	frame  *Frame
	d      int
	values []float64
	rows   []float32
	tiles  []float32
	shorts simd.Shorts
	All    []int32 // every center's number
}

// NewPoints returns an empty view of k centers.
func NewPoints(frame *Frame, k, d int) *Points {
	return &Points{frame: frame, d: d, rows: memory.Make[float32](k * d), tiles: memory.Make[float32](simd.Pad(k) * d), All: Sequence(k)}
}

// Batch implements View. The tiles of so many rows stay in the first-level cache.
func (c *Points) Batch() int { return 256 }

// Refresh implements View.
func (c *Points) Refresh(p *pool.Pool, values []float64, drift []float32) {
	c.values = values
	p.Ranges(len(c.All), simd.Pad(8192/c.d+1), func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if drift == nil || drift[j] != 0 {
				c.Set(j, values[j*c.d:(j+1)*c.d])
			}
		}
	})
	if len(c.All) >= leastShortCandidates {
		c.shorts.Set(c.rows, c.d)
	}
}

// Set takes up one center, without making its values known for the reference distance.
func (c *Points) Set(j int, center []float64) {
	row, tile := c.At(j), c.tiles[simd.TileAt(j, c.d):]
	for col, v := range center {
		row[col] = float32(v*c.frame.Scale - c.frame.Shift[col])
		tile[col*simd.Lanes] = row[col]
	}
}

// At returns center j in the frame.
func (c *Points) At(j int) []float32 { return c.rows[j*c.d : (j+1)*c.d] }

// Ruler measures from one point to many.
type Ruler struct {
	squares            []float32
	list               []int32
	relative, absolute float32
}

// From measures from a point in the frame to the first n centers.
func (r *Ruler) From(point []float32, c *Points, n int) {
	r.squares, r.list = memory.Resize(r.squares, len(c.All))[:n], memory.Resize(r.list, len(c.All))
	simd.Spread(r.squares, c.tiles, point)
	r.relative, r.absolute = simd.Direct(c.d), simd.Absolute(norm(point))
}

func norm(point []float32) (sum float32) {
	for _, v := range point {
		sum += v * v
	}
	return sum
}

// Within lists the centers that may lie within reach. The list lasts until the next call.
func (r *Ruler) Within(reach float32) []int32 {
	reach = (reach + r.absolute) / (1 - r.relative)
	return simd.Below(r.list, r.squares, reach*reach*Grow)
}

// Lower is less than the distance to center j.
func (r *Ruler) Lower(j int32) float32 { return simd.Sqrt(r.squares[j])*(1-r.relative) - r.absolute }

// Nearest is about the distance to the nearest of some centers other than j.
func (r *Ruler) Nearest(j int, among []int32) float32 {
	least := float32(simd.Far)
	for _, other := range among {
		if square := r.squares[other]; square < least && int(other) != j {
			least = square
		}
	}
	return simd.Sqrt(least)*(1-r.relative) - r.absolute
}

func (c *Points) find(f *Finder, list []int32) { f.Among(c, list, c.All) }

// Among is Find for rows whose nearest center is known to be one of the candidates, which are in
// rising order. Lower speaks of the candidates only.
func (f *Finder) Among(c *Points, list, candidates []int32) {
	f.tiles = memory.Resize(f.tiles, c.Batch()*c.d)
	c.frame.Gather(f.tiles, f.Rows, list)
	f.AmongTiles(c, f.tiles, list, candidates)
}

// AmongTiles is Among for rows that are in tiles already.
func (f *Finder) AmongTiles(c *Points, tiles []float32, list, candidates []int32) {
	f.resize(len(list))
	f.Distances += int64(len(list)) * int64(len(candidates))
	if f.triesShorts(c, len(list), len(candidates)) {
		f.amongShorts(c, tiles, list, candidates)
	} else {
		f.amongFloats(c, tiles, list, candidates)
	}
}

func (f *Finder) amongFloats(c *Points, tiles []float32, list, candidates []int32) {
	simd.Nearest(f.Upper, f.Lower, f.Index, len(list), tiles, c.rows, c.d, candidates)
	for _, p := range simd.Under(f.open, f.Lower, f.Upper, 0) {
		rivals := candidates
		if len(rivals) == len(c.All) && len(rivals) > simd.Lanes && f.Upper[p] < 1<<frameLimit {
			f.point = memory.Resize(f.point, c.d)
			c.frame.Load(f.point, f.Rows, int(list[p]))
			f.ruler.From(f.point, c, len(c.All))
			rivals = f.ruler.Within(f.Upper[p])
		}
		f.Index[p], f.Lower[p] = f.Decide(int(list[p]), c.values, rivals), 0
	}
}

// Floors sets dst to less than the squared distance to each center, times a factor. It takes no root:
// (s - a)² ≥ (1-ε)s² - a²/ε for any ε.
func (r *Ruler) Floors(dst []float64, factor float64) {
	const epsilon = 0x1p-10
	keep, absolute := float64(1-r.relative), float64(r.absolute)
	times, less := keep*keep*(1-epsilon), absolute*absolute/epsilon
	for j, square := range r.squares[:len(dst)] {
		dst[j] = (float64(square)*times - less) * factor
	}
}
