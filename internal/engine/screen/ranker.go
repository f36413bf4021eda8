package screen

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Ranker finds the n nearest of some fixed centers. It is safe for concurrent use.
//
// Invariant: a center is ruled out for a row only if its score, which is below its squared distance, is
// above the ceilings or the reference distances of n others.
type Ranker struct {
	centers   []float64
	d         int
	first     *Panels // nil when the centers cannot be screened
	inFloat32 func() *Panels
	int8Loses atomic.Bool
	scratch   sync.Pool
}

// ranking is one worker's scratch space.
type ranking struct {
	Finder
	list, below []int32
	hopes       []hopes // for each row of a batch
	nearest     Lowest
	row         []float64
}

// hopes is the centers that may still be among a row's nearest.
type hopes struct {
	scores   []Ranked
	ceilings Lowest
	limit    float32 // the square of the n-th lowest ceiling
}

// NewRanker returns a ranker for centers of d columns, which must not change.
func NewRanker(centers []float64, d int) *Ranker {
	r, m := &Ranker{centers: centers, d: d}, rows.Dense(centers, d)
	r.scratch.New = func() any { return &ranking{row: make([]float64, d)} }
	frame := NewFrame(m, simd.Span64(centers).Top)
	if !frame.Holds(centers, d) {
		return r
	}
	view := func(int8s bool) *Panels {
		const per = 4 // panels in a group: in so few, most rows find nothing that they need to look at
		c := NewPanels(frame, Sequence(m.N), per, d, int8s)
		c.Refresh(pool.New(context.Background(), 1), centers, nil)
		return c
	}
	r.first = view(Int8Pays(m.N, d, false))
	r.inFloat32 = sync.OnceValue(func() *Panels { return view(false) })
	return r
}

// Rank writes for each row its n nearest centers, the nearest first and of equals the lowest, and their
// reference distances. The rows are dense, and have been checked.
func (r *Ranker) Rank(workers *pool.Pool, m *rows.Matrix, n int, labels []int32, dists []float64) {
	const held = 1 << 16 // results for a batch, so that its hopes stay small however large n is
	workers.Ranges(m.N, min(256, max(simd.ScanRows, held/n)), func(_, lo, hi int) {
		f := r.scratch.Get().(*ranking)
		f.Rows, f.Distances, f.Refined = m, 0, 0
		c := r.first
		if r.int8Loses.Load() {
			c = r.inFloat32()
		}
		step := hi - lo
		if c != nil {
			step = c.Batch()
		}
		for from := lo; from < hi; from += step {
			to := min(hi, from+step)
			if c != nil {
				f.screen(c, from, to, n)
			}
			for i := from; i < to; i++ {
				r.decide(f, c, i, i-from, n)
				f.nearest.Write(labels[i*n:], dists[i*n:])
			}
		}
		const enough = 1 << 15 // distances to judge by
		if c != nil && c.int8s && f.Distances > enough && Int8Loses(f.Distances, f.Refined-int64(n*(hi-lo))) {
			r.int8Loses.Store(true)
		}
		f.Rows = nil
		r.scratch.Put(f)
	})
}

// screen sets the hopes of the rows from lo to hi.
func (f *ranking) screen(c *Panels, lo, hi, n int) {
	f.bounds, f.list = memory.Resize(f.bounds, c.Batch()), memory.Resize(f.list, c.Batch())
	f.below = memory.Resize(f.below, c.GroupSlots())
	f.hopes = append(f.hopes, make([]hopes, max(0, hi-lo-len(f.hopes)))...)
	s := &f.Sweep
	s.Begin(&f.Finder, c, Count(f.list, lo, hi), f.bounds, c.zeros, c.zeros)
	all := Count(f.open, 0, hi-lo)
	s.Load(all)
	for p := range all {
		h := &f.hopes[p]
		h.scores, h.limit = h.scores[:0], Inf
		h.ceilings.Reset(n)
	}
	for g := range c.Groups() {
		scores, width, first := s.Scores(g, all), len(c.Group(g)), int32(g*c.GroupSlots())
		for p := range all {
			h, own := &f.hopes[p], scores[p*width:][:c.sizes[g]]
			if s.Lowest(p) > h.limit {
				continue
			}
			for _, l := range simd.Below(f.below, own, h.limit) {
				if own[l] > h.limit {
					continue
				}
				h.scores = append(h.scores, Ranked{float64(own[l]), first + l})
				if h.ceilings.Offer(Ranked{float64(s.Ceiling(int32(p), first+l, Positive(own[l]))), first + l}) {
					ceiling := float32(h.ceilings.Limit())
					h.limit = ceiling * ceiling
				}
			}
		}
	}
}

// decide measures the hopes of row i, which is at p in its batch, from the lowest score up.
func (r *Ranker) decide(f *ranking, c *Panels, i, p, n int) {
	f.nearest.Reset(n)
	row := f.Rows.Row(i, f.row)
	measure := func(j int32) {
		f.Refined++
		f.nearest.Offer(Ranked{simd.Dist64(row, r.centers[int(j)*r.d:]), j})
	}
	if c == nil || f.Sweep.record(int32(p))[simd.RecordSlack] == Inf {
		for j := range len(r.centers) / r.d {
			measure(int32(j))
		}
		return
	}
	h := &f.hopes[p]
	left := slices.DeleteFunc(h.scores, func(s Ranked) bool { return s.Value > float64(h.limit) })
	slices.SortFunc(left, Ranked.compare)
	for _, rival := range left {
		if rival.Value > float64(c.frame.Limit(f.nearest.Limit())) {
			return
		}
		measure(rival.Center)
	}
}
