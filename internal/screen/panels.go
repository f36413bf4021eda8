package screen

import (
	"math"
	"math/bits"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/simd"
)

// The score of row x and center c is a lower bound on their squared distance:
//
//	(1-γ)(|x|² + |c|²) - 2x·c - Tiny
//
// With u = 2^-24, the sum of d products onto the biases is off by at most 2(d+1)u(|x|²+|c|²), the
// squared lengths by less than half as much, and rounding x and c to float32 adds 4u(|x|²+|c|²).
// γ covers these, so the squared distance is at most the score plus 2γ(|x|²+|c|²) + 2·Tiny.
//
// In int8, x = x̂ + e and c = ĉ + g, so x·c = x̂·ĉ + e·c + x̂·g, and by Cauchy-Schwarz the score
// gives up another 2(|e||c| + |x̂||g|).
func gamma(d int) float32 { return (3.5*float32(d) + 32) * 0x1p-24 }

// MaxInt8 is the most columns whose int8 dot product fits in 32 bits.
const MaxInt8 = 1 << 15

// shape is the form of the records and panels for rows of d columns.
type shape struct {
	frame         *Frame
	d             int
	int8s         bool
	steps, stride int
	gamma         float32
}

func newShape(frame *Frame, d int, int8s bool) shape {
	s := shape{frame, d, int8s, d, simd.RecordHead + simd.Pad(d), gamma(d)}
	if int8s {
		s.steps, s.stride = (d+3)/4, simd.RecordHead+simd.Pad(d)/4
	}
	return s
}

// root is more than the length whose square was summed in float32.
func (s *shape) root(square float32) float32 { return simd.Sqrt(square*(1+s.gamma) + Tiny) }

// record writes row i in the kernel's form. point is scratch. A row that the frame cannot hold
// becomes the origin with infinite slack, so that no center is ruled out for it.
func (s *shape) record(dst, point []float32, m *rows.Matrix, i int) {
	if !s.int8s {
		point = dst[simd.RecordHead:]
	}
	norm := s.frame.Load(point, m, i)
	dst[simd.RecordBias], dst[simd.RecordSlack] = norm*(1-s.gamma)-Tiny, 2*s.gamma*norm+2*Tiny
	if !(norm < 0x1p120) {
		clear(point[:simd.Pad(s.d)])
		dst[simd.RecordBias], dst[simd.RecordSlack] = 0, Inf
	}
	dst[simd.RecordLoss], dst[simd.RecordNorm] = 0, 0
	if s.int8s {
		step, loss, sum := simd.Quantize(dst[simd.RecordHead:], point[:s.d], 127)
		dst[simd.RecordStep], dst[simd.RecordLoss] = step, s.root(loss)
		dst[simd.RecordNorm] = s.root(dst[simd.RecordBias]/(1-s.gamma)+2*Tiny) + dst[simd.RecordLoss]
		dst[simd.RecordOffset] = math.Float32frombits(uint32(-int32(simd.Active.Int8Offset) * sum))
	}
}

// Int8Bytes is the size of what Quantize returns.
func Int8Bytes(n, d int) int64 { return 4 * int64(n) * int64(newShape(nil, d, true).stride) }

// Quantize returns all the rows in int8, for Finder.Records.
func Quantize(p *pool.Pool, frame *Frame, m *rows.Matrix) []float32 {
	s := newShape(frame, m.D, true)
	records, points := memory.Make[float32](m.N*s.stride), make([][]float32, p.Size())
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		points[w] = memory.Resize(points[w], m.D)
		for i := lo; i < hi; i++ {
			s.record(records[i*s.stride:(i+1)*s.stride], points[w], m, i)
		}
	})
	return records
}

// Panels is the view for many columns. The centers sit in slots, which form groups of whole panels.
type Panels struct {
	shape
	values []float64
	words  []float32
	per    int     // panels in a group
	Center []int32 // of each slot, or -1
	widths []width // of each slot
	groups []int32 // of each panel
	sizes  []int32 // the centers in each group
	points [][]float32
	zeros  []float32
}

// width is a center's share in how far a squared distance can lie above its score.
type width struct{ slack, norm, loss float32 }

// groupWords caps a group, so that it stays in the second-level cache while rows pass it.
const groupWords = 1 << 16

// NewPanels returns an empty view with the given center in each slot, and at most per panels in a group.
func NewPanels(frame *Frame, centers []int32, per, d int, int8s bool) *Panels {
	c := &Panels{shape: newShape(frame, d, int8s), per: PanelsPerGroup(per, d, int8s)}
	c.Center = memory.Make[int32](simd.Pad(len(centers)))
	for slot := copy(c.Center, centers); slot < len(c.Center); slot++ {
		c.Center[slot] = -1
	}
	c.words = memory.Make[float32](len(c.Center) / simd.Lanes * simd.PanelSize(c.steps))
	c.widths, c.zeros = make([]width, len(c.Center)), make([]float32, c.Groups())
	c.groups, c.sizes = make([]int32, len(c.Center)/simd.Lanes), make([]int32, c.Groups())
	for panel := range c.groups {
		c.groups[panel] = int32(panel / c.per)
	}
	c.Recount()
	return c
}

// Recount must follow a change to Center. The next Refresh must take up the centers that are new
// to their slots.
func (c *Panels) Recount() {
	clear(c.sizes)
	for slot, j := range c.Center {
		if j >= 0 {
			c.sizes[c.groups[slot/simd.Lanes]]++
		}
	}
}

// PanelsPerGroup returns per, or less where the kernel or the cache cannot take that many.
func PanelsPerGroup(per, d int, int8s bool) int {
	return min(per, simd.MaxPanels, max(2, groupWords/simd.PanelSize(newShape(nil, d, int8s).steps)&^1))
}

// Int8 reports whether the view screens in int8.
func (c *Panels) Int8() bool { return c.int8s }

// GroupSlots is the number of slots in each group but the last.
func (c *Panels) GroupSlots() int { return c.per * simd.Lanes }

// Groups is the number of groups.
func (c *Panels) Groups() int { return (len(c.Center) + c.GroupSlots() - 1) / c.GroupSlots() }

// Group returns the centers in the slots of group g.
func (c *Panels) Group(g int) []int32 {
	return c.Center[g*c.GroupSlots() : min(len(c.Center), (g+1)*c.GroupSlots())]
}

func (c *Panels) panels(g int) simd.Panels {
	return simd.Panels{Words: c.words[g*c.per*simd.PanelSize(c.steps):], Count: len(c.Group(g)) / simd.Lanes, Steps: c.steps, Int8: c.int8s}
}

// Batch implements View. The records of so many rows stay in the second-level cache.
func (c *Panels) Batch() int { return min(512, max(32, 1<<(bits.Len(uint(groupWords/c.stride))))) }

// Refresh implements View.
func (c *Panels) Refresh(p *pool.Pool, values []float64, drift []float32) {
	c.values = values
	if len(c.points) < p.Size() {
		c.points = make([][]float32, p.Size())
	}
	p.Ranges(len(c.Center), simd.Pad(4096/c.d+1), func(w, lo, hi int) {
		c.points[w] = memory.Resize(c.points[w], 2*simd.Pad(c.d))
		for slot := lo; slot < hi; slot++ {
			panel, lane := c.words[slot/simd.Lanes*simd.PanelSize(c.steps):], slot%simd.Lanes
			switch j := int(c.Center[slot]); {
			case j < 0:
				panel[simd.PanelBias+lane] = simd.Far
			case drift == nil || drift[j] != 0:
				c.widths[slot] = c.put(panel, lane, values[j*c.d:(j+1)*c.d], c.points[w])
			}
		}
	})
}

func (c *Panels) put(panel []float32, lane int, center []float64, scratch []float32) width {
	norm := simd.Load64(scratch, center, c.frame.Shift, c.frame.Scale)
	panel[simd.PanelBias+lane] = norm * (1 - c.gamma)
	w := width{slack: 2 * c.gamma * norm}
	if !c.int8s {
		for j, v := range scratch[:c.d] {
			panel[simd.PanelHead+j*simd.Lanes+lane] = -2 * v
		}
		return w
	}
	words := scratch[simd.Pad(c.d):]
	step, loss, _ := simd.Quantize(words, scratch[:c.d], simd.Active.Int8Levels)
	simd.PutInt8(panel, lane, words[:c.steps])
	w.norm, w.loss = c.root(norm), c.root(loss)
	panel[simd.PanelStep+lane], panel[simd.PanelNorm+lane], panel[simd.PanelLoss+lane] = -2*step, -2*w.norm, -2*w.loss
	return w
}

// ceiling is more than the squared distance between a record and a slot with the given score.
func (c *Panels) ceiling(record []float32, slot int32, score float32) float32 {
	w := &c.widths[slot]
	return (score*simd.KeyGrowth + record[simd.RecordSlack] + w.slack +
		4*(record[simd.RecordLoss]*w.norm+record[simd.RecordNorm]*w.loss)) * Grow
}

func (c *Panels) find(f *Finder, list []int32) {
	f.bounds = memory.Resize(f.bounds, c.Groups()*c.Batch())
	s := &f.Sweep
	s.Begin(f, c, list, f.bounds, c.zeros, c.zeros)
	all := Count(f.open, 0, len(list))
	s.Load(all)
	for g := range c.Groups() {
		s.Scan(g, all)
	}
	s.Finish(all)
	copy(f.Lower, f.bounds)
	for g := 1; g < c.Groups(); g++ {
		simd.Floor(f.Lower, s.Bounds(g), 0)
	}
}
