package screen

import (
	"math"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// projected is the view for very many centers of many columns. It scans their shadows, which have about a
// third of the columns, and looks closer at the few centers that those leave.
//
// Invariant: two shadows are no farther apart than their points, plus the slack of each (see basis).
// So a center whose shadow is beyond a row's reach, with both slacks, is not its nearest.
type projected struct {
	basis   *basis
	values  []float64
	shadows *Panels
	slack   float32 // the most of any center
	rest    float32 // is taken off the last column of every shadow, which would otherwise coarsen the bytes of the others

	// The centers in int8 at their full width, for simd.Dots.
	full   shape
	words  int
	bytes  []float32
	points []rounded
}

// shadowPanels make a group. A scan gives two keys for each, and a third survivor costs a second scan of it.
const shadowPanels = 8

func newProjected(p *pool.Pool, frame *Frame, centers []float64, d int) *projected {
	k, plain := len(centers)/d, *frame
	plain.near = false // the closer look takes Cauchy and Schwarz's bound
	c := &projected{basis: newBasis(p, frame, centers, d), values: centers, full: newShape(&plain, d, true), points: make([]rounded, k)}
	c.words = simd.Pad(c.full.stride - simd.RecordHead)
	c.bytes = memory.Make[float32](k * c.words)
	width := c.basis.width
	shadows, slacks := make([]float64, k*width), make([]float32, p.Size())
	p.Ranges(k, c.Batch(), func(w, lo, hi int) {
		var s shadowing
		s.load(c.basis, hi-lo, func(n int, point []float32) float32 {
			j := lo + n
			square := simd.Load64(point, centers[j*d:][:d], frame.Shift, frame.Scale)
			c.points[j] = c.full.round(c.bytes[j*c.words:], point, square, simd.DotsLevels)
			return square
		})
		for n := range hi - lo {
			for column, v := range s.shadow(n) {
				shadows[(lo+n)*width+column] = float64(v)
			}
			slacks[w] = max(slacks[w], s.slacks[n])
		}
	})
	for _, slack := range slacks {
		c.slack = max(c.slack, slack)
	}
	shift := make([]float64, width)
	for j := range k {
		c.rest += float32(shadows[(j+1)*width-1] / float64(k))
	}
	shift[width-1] = float64(c.rest)
	c.shadows = NewPanels(&Frame{Scale: 1, Shift: shift}, Sequence(k), shadowPanels, width, true)
	c.shadows.Refresh(p, shadows, nil)
	c.shadows.values = nil
	return c
}

// Refresh implements View, for centers that never move.
func (c *projected) Refresh(*pool.Pool, []float64, []float32) {}

// Batch implements View. The rows, in all their forms, stay in the second-level cache.
func (c *projected) Batch() int { return 128 }

// projecting is a worker's scratch space for one batch.
type projecting struct {
	shadowing
	records, keys, scores []float32 // of the shadows; keys has two for each group and row
	bytes                 []float32
	rows                  []projectedRow
	list, slots           []int32
	dots                  [simd.DotsCenters]int32
	survivors             int64 // that got a closer look
}

type projectedRow struct {
	rounded
	limit        float32 // more than the score of any shadow that can matter
	best, second float64 // reference distances
	candidates   [simd.DotsCenters]int32
	waiting      int
}

// spare is the share by which a center that is ruled out is farther than the nearest, so that Lower is above Upper.
const spare = 1 + 0x1p-12

func (c *projected) find(f *Finder, list []int32) {
	s, n, shadows := &f.projecting, len(list), c.shadows
	f.resize(n)
	c.load(f, list)
	room := (n + simd.ScanRows - 1) &^ (simd.ScanRows - 1)
	s.keys = memory.Resize(s.keys, 2*room*shadows.Groups())
	for g := range shadows.Groups() {
		simd.Scan(s.keys[2*room*g:], nil, s.records, shadows.stride, Count(s.list, 0, n), shadows.panels(g))
	}
	f.Distances += int64(n) * int64(len(c.points))

	// The nearest shadow sets each row's reach.
	for p := range list {
		least, slot := int32(math.MaxInt32), 0
		for g := range shadows.Groups() {
			if key := int32(math.Float32bits(s.keys[2*(room*g+p)])); key < least {
				least, slot = key, g*shadows.GroupSlots()+int(key&0xFF)
			}
		}
		f.Index[p] = -1
		c.measure(f, p, list[p], int32(slot))
	}
	for g := range shadows.Groups() {
		c.lookInto(f, list, g, s.keys[2*room*g:])
	}
	for p, i := range list {
		c.lookCloser(f, p, i)
		f.Lower[p] = Least(f.Upper[p]*spare, Positive(c.full.frame.Below(s.rows[p].second)))
		if s.slacks[p] == Inf {
			f.Index[p], f.Lower[p] = f.Decide(int(i), c.values, Sequence(len(c.points))), 0
		}
	}
}

// load makes the shadows of the listed rows, and their bytes at both widths.
func (c *projected) load(f *Finder, list []int32) {
	s, n, stride := &f.projecting, len(list), c.shadows.stride
	s.records, s.bytes = memory.Resize(s.records, n*stride), memory.Resize(s.bytes, n*c.words)
	s.list, s.slots = memory.Resize(s.list, c.Batch()), memory.Resize(s.slots, c.shadows.GroupSlots())
	s.rows = append(s.rows[:0], make([]projectedRow, n)...)
	s.load(c.basis, n, func(p int, point []float32) float32 {
		square := c.full.frame.Load(point, f.Rows, int(list[p]))
		if square < screenable {
			s.rows[p].rounded = c.full.round(s.bytes[p*c.words:], point, square, 127)
		}
		return square
	})
	for p := range list {
		s.rows[p].best, s.rows[p].second = math.Inf(1), math.Inf(1)
		s.shadow(p)[s.width-1] -= c.rest
		c.shadows.fill(s.records[p*stride:][:stride], s.shadow(p), norm(s.shadow(p)))
	}
}

// lookInto queues the centers of group g whose shadows are within a row's limit. keys are those of the group.
func (c *projected) lookInto(f *Finder, list []int32, g int, keys []float32) {
	s, first, ambiguous := &f.projecting, int32(g*c.shadows.GroupSlots()), f.projecting.list[:0]
	for p := range list {
		switch limit := s.rows[p].limit; {
		case simd.Score(keys[2*p]) > limit:
		case simd.Score(keys[2*p+1]) > limit:
			c.queue(f, p, list[p], first+int32(simd.Slot(keys[2*p])))
		default:
			ambiguous = append(ambiguous, int32(p))
		}
	}
	slots := len(c.shadows.Group(g))
	s.scores = memory.Resize(s.scores, (len(ambiguous)+simd.ScanRows)*slots)
	simd.Scan(keys, s.scores, s.records, c.shadows.stride, ambiguous, c.shadows.panels(g))
	for n, p := range ambiguous {
		for _, slot := range simd.Below(s.slots, s.scores[n*slots:][:slots], s.rows[p].limit) {
			c.queue(f, int(p), list[p], first+slot)
		}
	}
}

func (c *projected) queue(f *Finder, p int, i, j int32) {
	row := &f.projecting.rows[p]
	if j == f.Index[p] || int(j) >= len(c.points) {
		return
	}
	row.candidates[row.waiting] = j
	row.waiting++
	if row.waiting == len(row.candidates) {
		c.lookCloser(f, p, i)
	}
}

// lookCloser scores the queued centers in int8 at their full width, and measures those that this leaves.
func (c *projected) lookCloser(f *Finder, p int, i int32) {
	s, row := &f.projecting, &f.projecting.rows[p]
	if row.waiting == 0 {
		return
	}
	simd.Dots(&s.dots, s.bytes[p*c.words:], c.bytes, c.words, &row.candidates)
	for n, j := range row.candidates[:row.waiting] {
		center, reach := &c.points[j], f.Upper[p]*spare
		score := row.bias + center.bias - Tiny - 2*(float32(s.dots[n])*center.step*row.step+row.loss*center.norm+(row.norm+row.loss)*center.loss)
		if score <= reach*reach {
			c.measure(f, p, i, j)
		}
	}
	s.survivors += int64(row.waiting)
	row.waiting = 0
}

// measure takes the reference distance from row i, at position p, to center j.
func (c *projected) measure(f *Finder, p int, i, j int32) {
	row, dist := &f.projecting.rows[p], f.Dist(int(i), c.values, j)
	if dist < row.best || dist == row.best && j < f.Index[p] {
		row.best, dist, f.Index[p], f.Upper[p] = dist, row.best, j, c.full.frame.Above(dist)
		reach := f.Upper[p]*spare + f.projecting.slacks[p] + c.slack
		row.limit = reach * reach * Grow
	}
	row.second = min(row.second, dist)
	if f.projecting.slacks[p] == Inf {
		row.limit = -1 // it is decided apart
	}
}
