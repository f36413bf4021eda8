package assign

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// exponion keeps Hamerly's gaps, and looks only at the centers in a ball around a row's own
// (Newling and Fleuret, 2016). The ball is the same for a whole cluster, so its rows go through
// the kernel together, and only centers inside it shrink their gaps. A pass therefore costs
// nothing, beyond one look at each key, where no center nearby has moved.
//
// Invariant, beside that of gaps: no row of a cluster is farther from its center than radius, and
// no stored gap exceeds its cap. So a center beyond 2·radius + cap cannot close any of them.
type exponion struct {
	*State
	gaps
	points, moved *screen.Points
	cells         []cell
	radii         []uint32 // float32 bits, raised by any worker
}

type cell struct {
	cap   float32
	lost  float32 // since all its rows were last due
	anew  bool    // all its rows are due, whatever has moved
	ball  []int32
	every bool // the ball is too large to list: all centers stand for it
}

const (
	// capShare is the cap, as a share of the distance to the nearest other center. More skips rows
	// for longer, and less keeps the balls small.
	capShare = 0.25
	// largestBall keeps the memory of the balls in proportion to k.
	largestBall = 1024
	// leastPivoted, doubled for each column, is the k from which the first pass goes by pivots.
	leastPivoted = 64
)

func newExponion(s *State) algorithm {
	e := &exponion{State: s, gaps: newGaps(s), cells: make([]cell, s.K), radii: make([]uint32, s.K)}
	e.points = screen.NewPoints(s.Frame, s.K, s.D)
	return e
}

func (e *exponion) assign(first bool) {
	fresh := first || e.points == nil
	if e.points == nil {
		e.points = screen.NewPoints(e.Frame, e.K, e.D)
	}
	e.refresh(e.points, fresh)
	if first {
		e.findBalls(-1)
		if e.K >= leastPivoted<<min(e.D, 8) {
			e.labelByPivots()
		} else {
			e.ranges(e.points.Batch(), func(w *worker, lo, hi int) { e.labelAmong(w, w.count(lo, hi), e.points.All, screen.Inf) })
		}
		return
	}
	e.findBalls(e.listMoved())
	// A stretch should hold several due rows of each cluster, and yet stay in cache.
	e.ranges(e.chunk(max(1<<16, 256*e.K)), func(w *worker, lo, hi int) {
		w.buckets.each(e.due(w, e.Labels, lo, hi), e.Labels[lo:hi], int32(lo), e.K, func(a int, list []int32) {
			w.inBalls += int64(len(list))
			ball := e.cells[a].ball
			if e.cells[a].every {
				ball = e.points.All
			}
			for ; len(list) > 0 && e.Pool.Err() == nil; list = list[min(len(list), e.points.Batch()):] {
				batch := list[:min(len(list), e.points.Batch())]
				w.Among(e.points, batch, ball)
				e.revise(w, batch, int32(a))
			}
		})
	})
}

// labelAmong labels rows for the first time. The centers left out are farther by at least most.
func (e *exponion) labelAmong(w *worker, list, candidates []int32, most float32) {
	for batch := range slices.Chunk(list, e.points.Batch()) {
		if e.Pool.Err() != nil {
			return
		}
		w.Among(e.points, batch, candidates)
		for p, i := range batch {
			e.label(w, i, w.Index[p])
			e.store(w, p, i, most)
		}
	}
}

// labelByPivots is the first pass for many centers in few columns. Each row finds the nearest of a
// few of them, and then looks only in a ball around that one.
func (e *exponion) labelByPivots() {
	pivots := make([]int32, int(math.Sqrt(float64(e.K<<min(e.D+2, 6)))))
	for n := range pivots {
		pivots[n] = int32(int64(n) * int64(e.K) / int64(len(pivots)))
	}
	e.ranges(e.chunk(max(1<<15, 64*len(pivots))), func(w *worker, lo, hi int) {
		list, nearest, radii := w.count(lo, hi), make([]int32, hi-lo), make([]float32, e.K)
		for batch := range slices.Chunk(list, e.points.Batch()) {
			w.Among(e.points, batch, pivots)
			for p, j := range w.Index {
				nearest[int(batch[p])-lo], radii[j] = j, max(radii[j], w.Upper[p])
			}
		}
		w.buckets.each(w.count(0, hi-lo), nearest, int32(lo), e.K, func(j int, list []int32) {
			around := cell{cap: capShare * radii[j]}
			w.ruler.From(e.points.At(j), e.points, e.K)
			w.Distances += int64(e.K)
			e.labelAmong(w, list, w.ruler.Within(around.reach(radii[j])), around.cap)
		})
	})
}

// revise keeps what the worker has just found for rows of cluster a. Most of them stay.
func (e *exponion) revise(w *worker, batch []int32, a int32) {
	most, low, radius := e.cells[a].cap, e.loss.low[a], uint32(0)
	keys, index, upper, lower := e.keys, w.Index[:len(batch)], w.Upper[:len(batch)], w.Lower[:len(batch)]
	movers := 0
	w.other = memory.Resize(w.other, len(batch))
	moving := w.other
	for p, i := range batch {
		keys[i] = screen.Least(gap(upper[p], lower[p]), most) + low
		radius, moving[movers] = max(radius, math.Float32bits(upper[p])), int32(p)
		if index[p] != a {
			movers++
		}
	}
	e.widen(a, radius)
	for _, p := range moving[:movers] {
		e.move(w, batch[p], index[p])
		e.store(w, int(p), batch[p], most)
	}
}

// store keeps what the worker has just found for row i. Centers that it left out are farther by at least most.
func (e *exponion) store(w *worker, p int, i int32, most float32) {
	j := w.Index[p]
	e.keys[i] = screen.Least(screen.Least(gap(w.Upper[p], w.Lower[p]), most), e.cells[j].cap) + e.loss.low[j]
	e.widen(j, math.Float32bits(w.Upper[p]))
}

func (e *exponion) widen(j int32, radius uint32) {
	for {
		if old := atomic.LoadUint32(&e.radii[j]); radius <= old || atomic.CompareAndSwapUint32(&e.radii[j], old, radius) {
			return
		}
	}
}

// listMoved packs the centers that have moved and returns their number, or -1 where they are so
// many that looking at them first would not pay.
func (e *exponion) listMoved() (n int) {
	if e.moved == nil || len(e.moved.All) < e.K/4 {
		e.moved = screen.NewPoints(e.Frame, e.K/4, e.D)
	}
	for j, drift := range e.drift {
		if drift == 0 {
			continue
		}
		if n == e.K/4 {
			return -1
		}
		e.moved.Set(n, e.center(j))
		n++
	}
	return n
}

// findBalls finds each cluster's ball and shrinks its gaps.
func (e *exponion) findBalls(moved int) {
	e.Pool.Ranges(e.K, max(1, (1<<17)/((e.K+512)*e.D)), func(id, lo, hi int) {
		w := e.workers[id]
		for a := lo; a < hi; a++ {
			c, point := &e.cells[a], e.points.At(a)
			radius := (math.Float32frombits(e.radii[a]) + e.drift[a]) * screen.Grow
			if e.drift[a] == screen.Inf || c.cap == 0 && e.radii[a] == 0 { // new, and so without rows
				radius, c.anew = math.Float32frombits(e.radii[a]), true
			}
			if e.drift[a] == 0 && !c.anew && moved >= 0 {
				w.ruler.From(point, e.moved, moved)
				w.Distances += int64(moved)
				if len(w.ruler.Within(c.reach(radius))) == 0 {
					e.lose(a, 0)
					continue
				}
			}
			w.ruler.From(point, e.points, e.K)
			w.Distances += int64(e.K)
			e.updateBall(&w.ruler, a, radius)
		}
	})
}

func (c *cell) reach(radius float32) float32 { return (2*radius + c.cap) * screen.Grow }

// updateBall does that for cluster a, once the ruler has measured from its center.
func (e *exponion) updateBall(ruler *screen.Ruler, a int, radius float32) {
	c := &e.cells[a]
	ball, reach := ruler.Within(c.reach(radius)), c.reach(radius)
	var loss float32
	for _, j := range ball {
		// Center j cannot shrink a gap by more than it lies inside the ball.
		if drift := e.drift[a] + e.drift[j]; drift > loss && int(j) != a {
			loss = max(loss, min(drift, reach-ruler.Lower(j))*screen.Grow)
		}
	}
	if c.lost += loss; !c.anew && (loss == 0 || c.lost < c.cap) {
		e.radii[a] = math.Float32bits(radius)
		e.lose(a, loss)
	} else {
		// Every row has been due since the last time, so taking them all now at most doubles the
		// work, and it gives a tight radius again.
		if len(ball) < 2 {
			ball = ruler.Within(2 * c.cap / capShare)
		}
		if len(ball) < 2 {
			ball = e.points.All
		}
		c.cap, c.lost, c.anew = capShare*screen.Positive(ruler.Nearest(a, ball)), 0, false
		ball = ruler.Within(c.reach(radius))
		e.radii[a], e.limits[a] = 0, screen.Inf
		e.loss.set(a, 0)
	}
	if c.every = len(ball) > largestBall; !c.every {
		c.ball = append(c.ball[:0], ball...)
	}
}

func (e *exponion) rearrange(from, to []int32) bool {
	e.cells, e.radii, e.limits, e.points = permute(e.cells, from), permute(e.radii, from), newLimits(len(from)), nil
	e.loss.permute(from)
	for old, heir := range to {
		if from[heir] != int32(old) {
			e.cells[heir].anew, e.radii[heir] = true, math.Float32bits(screen.Inf)
		}
	}
	return true
}
