package screen

import (
	"math/bits"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Panels is the view for many columns. The centers sit in slots, which form groups of whole panels.
//
// Invariant: each center has one slot, and a free slot is never nearest to a row.
type Panels struct {
	shape
	values    []float64
	words     []float32
	per       int     // panels in a group
	Center    []int32 // of each slot, or -1
	widths    []width // of each slot
	groups    []int32 // of each panel
	sizes     []int32 // the centers in each group
	points    [][]float32
	zeros     []float32
	inFloat32 *Panels // see AddFloat32
}

// groupWords caps a group, so that it stays in the second-level cache while rows pass it.
const groupWords = 1 << 16

// NewPanels returns an empty view with the given center in each slot, and at most per panels in a group.
func NewPanels(frame *Frame, centers []int32, per, d int, int8s bool) *Panels {
	return newPanels(newShape(frame, d, int8s), centers, PanelsPerGroup(per, d, int8s))
}

func newPanels(s shape, centers []int32, per int) *Panels {
	c := &Panels{shape: s, per: per}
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

// AddFloat32 gives an int8 view a twin in float32, for the groups in which int8 leaves a row undecided.
// That pays where it leaves several centers in each. The view must have been refreshed.
func (c *Panels) AddFloat32(p *pool.Pool) {
	if c.int8s && c.inFloat32 == nil {
		c.inFloat32 = newPanels(newShape(c.frame, c.d, false), c.Center, c.per)
		c.inFloat32.Center, c.inFloat32.sizes = c.Center, c.sizes
		c.inFloat32.Refresh(p, c.values, nil)
	}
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
	if c.inFloat32 != nil {
		c.inFloat32.Refresh(p, values, drift)
	}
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

func (c *Panels) find(f *Finder, list []int32) {
	f.bounds = memory.Resize(f.bounds, c.Groups()*c.Batch())
	s := &f.Sweep
	s.Begin(f, c, list, f.bounds, c.zeros, c.zeros)
	all := Count(f.open, 0, len(list))
	s.Load(all)
	if c.Groups() == 1 && !c.int8s {
		all = s.decide(all)
	}
	for g := range c.Groups() {
		s.Scan(g, all)
	}
	s.Finish(all)
	copy(f.Lower, f.bounds)
	for g := 1; g < c.Groups(); g++ {
		simd.Floor(f.Lower, s.Bounds(g), 0)
	}
}
