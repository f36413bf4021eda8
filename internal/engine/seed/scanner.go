package seed

import (
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// scanner probes with the blocked kernel, whole panels of candidates against all the rows.
//
// Invariant: the kernel only rules rows out. A hit always has its reference distance.
type scanner struct {
	*partialStart
	int8s   bool
	finders []scanning
	found   [][]found // of each batch
	hits    [][]hit
}

type scanning struct {
	screen.Finder
	rows, near []int32
}

type found struct {
	hit
	candidate int32
}

// leastKept is the k from which the rows are read so often that a copy in float32 pays.
const leastKept = 256

func newScanner(f *partialStart, k int) *scanner {
	s := &scanner{partialStart: f, int8s: screen.Int8Pays(simd.Lanes, f.D, true), finders: make([]scanning, f.pool.Size())}
	for w := range s.finders {
		s.finders[w].Rows = f.Matrix
		if s.int8s || k >= leastKept {
			s.finders[w].Records = []screen.Records{f.Records(f.pool, s.int8s, 0)}
		}
	}
	return s
}

// ahead grows with the centers there are, since each new one then changes less.
func (s *scanner) ahead(need int) int { return min(8*simd.Lanes, simd.Pad(need*(1+s.size()/8))) }

func (s *scanner) added([]hit) {}

func (s *scanner) probe(candidates []int32) [][]hit {
	var values []float64
	for _, i := range candidates {
		values = appendRow(values, s.Space, i)
	}
	panels := screen.NewPanels(s.Frame, screen.Sequence(len(candidates)), simd.MaxPanels, s.D, s.int8s)
	panels.Refresh(s.pool, values, nil)
	const batch = 32
	step := max(batch, s.Step()&^(batch-1))
	if s.found == nil {
		s.found = make([][]found, (s.N+step-1)/step)
	}
	all := screen.Sequence(batch)
	s.pool.Ranges(s.N, step, func(id, first, end int) {
		w, list := &s.finders[id], s.found[first/step][:0]
		w.rows, w.near = memory.Resize(w.rows, 2*batch), memory.Resize(w.near, panels.GroupSlots())
		for lo := first; lo < end; lo += batch {
			n := min(batch, end-lo)
			positions := append(w.rows[batch:batch], all[:n]...)
			w.Sweep.Begin(&w.Finder, panels, screen.Count(w.rows, lo, lo+n), nil, nil, nil)
			w.Sweep.Load(positions)
			for g := range panels.Groups() {
				scores, group := w.Sweep.Scores(g, positions), panels.Group(g)
				for p := range n {
					own := s.dist[lo+p]
					limit := s.Frame.Limit(own)
					if w.Sweep.Lowest(p) > limit {
						continue
					}
					for _, slot := range simd.Below(w.near, scores[p*len(group):][:len(group)], limit) {
						if c := group[slot]; c >= 0 {
							if dist := w.Dist(lo+p, values, c); dist < own {
								list = append(list, found{hit{int32(lo + p), dist}, c})
							}
						}
					}
				}
			}
		}
		s.found[first/step] = list
	})
	for len(s.hits) < len(candidates) {
		s.hits = append(s.hits, nil)
	}
	hits := s.hits[:len(candidates)]
	for c := range hits {
		hits[c] = hits[c][:0]
	}
	for _, list := range s.found {
		for _, f := range list {
			if int(f.candidate) < len(hits) { // a canceled probe leaves old lists
				hits[f.candidate] = append(hits[f.candidate], f.hit)
			}
		}
	}
	return hits
}
