package reshape

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The kernel only rules clusters out, and reference distances decide, so a join is the same on any
// machine.

// Ward is what joining two weights at the given squared distance adds to the inertia.
func Ward(a, b, dist float64) float64 { return float64(a * (b / (a + b)) * dist) }

// Join is a point, which is a row or a whole cluster, and the other cluster that it costs least to
// add it to. Of equals, that is the lowest.
type Join struct {
	Point, Cluster int32
	Cost           float64
}

// Joiner finds joins. It keeps its scratch space between calls.
type Joiner struct {
	workers []joining
}

type joining struct {
	screen.Finder
	list, near []int32
	joins      [joinBatch]Join
}

const joinBatch = 32

// Joins returns, in order, the joins of the points that cost less than their limit. Both matrices
// have weights, or else weigh 1 a row. own gives the cluster that a point cannot join, and its limit.
func (f *Joiner) Joins(p *pool.Pool, frame *screen.Frame, points, clusters *rows.Matrix, own func(i int) (int32, float64)) []Join {
	if len(f.workers) < p.Size() {
		f.workers = make([]joining, p.Size())
	}
	var panels *screen.Panels
	if frame.Holds(clusters.F64, clusters.D) {
		panels = screen.NewPanels(frame, screen.Sequence(clusters.N), simd.MaxPanels, clusters.D, false)
		panels.Refresh(p, clusters.F64, nil)
	}
	lightest := math.Inf(1)
	for j := range clusters.N {
		lightest = min(lightest, clusters.Weight(j))
	}
	step := joinBatch * max(1, min(16, points.Step()/clusters.N))
	found := make([][]Join, (points.N+step-1)/step)
	p.Ranges(points.N, step, func(id, first, end int) {
		w := &f.workers[id]
		w.Rows = points
		for lo := first; lo < end; lo += joinBatch {
			joins := w.joins[:min(joinBatch, end-lo)]
			for n := range joins {
				joins[n].Cluster = -1
				joins[n].Point, joins[n].Cost = own(lo + n)
			}
			if panels != nil {
				w.screen(lo, joins, frame, panels, clusters, lightest)
			}
			for n := range joins {
				for j := int32(0); panels == nil && int(j) < clusters.N; j++ {
					w.try(lo+n, &joins[n], clusters, j)
				}
				joins[n].Point = int32(lo + n)
				if joins[n].Cluster >= 0 {
					found[first/step] = append(found[first/step], joins[n])
				}
			}
		}
	})
	return slices.Concat(found...)
}

// screen tries the clusters that their scores do not rule out. Meanwhile Point holds the own cluster.
func (w *joining) screen(lo int, joins []Join, frame *screen.Frame, panels *screen.Panels, clusters *rows.Matrix, lightest float64) {
	w.list, w.near = memory.Resize(w.list, 2*joinBatch), memory.Resize(w.near, panels.GroupSlots())
	positions := screen.Count(w.list[joinBatch:], 0, len(joins))
	w.Sweep.Begin(&w.Finder, panels, screen.Count(w.list, lo, lo+len(joins)), nil, nil, nil)
	w.Sweep.Load(positions)
	for g := range panels.Groups() {
		scores, group := w.Sweep.Scores(g, positions), panels.Group(g)
		for n := range joins {
			join, weight, scores := &joins[n], w.Rows.Weight(lo+n), scores[n*len(group):][:len(group)]
			if join.Cost == 0 {
				continue
			}
			// A score over a cluster's share is less than the cost, in units that limit follows.
			limit := func() float64 { return float64(frame.Limit(join.Cost / weight)) }
			near := simd.Below(w.near, scores, frame.Limit(join.Cost/weight*(1+weight/lightest)))
			for len(near) > 0 {
				best, least, kept, most := 0, math.Inf(1), near[:0], limit()
				for _, slot := range near {
					if j := group[slot]; j >= 0 && j != join.Point {
						other := clusters.Weight(int(j))
						if bound := float64(scores[slot]) * (other / (other + weight)); bound <= most {
							if bound < least {
								best, least = len(kept), bound
							}
							kept = append(kept, slot)
						}
					}
				}
				if near = kept; len(near) > 0 { // the likeliest first: it mostly rules out the rest
					w.try(lo+n, join, clusters, group[near[best]])
					near[best], near = near[len(near)-1], near[:len(near)-1]
				}
			}
		}
	}
}

func (w *joining) try(i int, join *Join, clusters *rows.Matrix, j int32) {
	if j != join.Point {
		cost := Ward(w.Rows.Weight(i), clusters.Weight(int(j)), w.Dist(i, clusters.F64, j))
		if cost < join.Cost || cost == join.Cost && j < join.Cluster {
			join.Cluster, join.Cost = j, cost
		}
	}
}

// Distances is the number computed so far, at any precision.
func (f *Joiner) Distances() (n int64) {
	for w := range f.workers {
		n += f.workers[w].Distances
	}
	return n
}
