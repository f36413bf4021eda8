package assign

import "github.com/kmeans/kmeans/internal/engine/screen"

// brute compares every row with every center in every pass, and keeps nothing about the rows.
type brute struct {
	*State
	view screen.View
}

func newBrute(s *State) algorithm {
	return &brute{s, screen.NewView(s.Frame, s.K, s.D, s.plan.int8s)}
}

func (b *brute) assign(first bool) {
	b.refresh(b.view, first)
	b.ranges(b.view.Batch(), func(w *worker, lo, hi int) { b.find(w, b.view, w.count(lo, hi), nil) })
}

// assignLinear is the pass for sparse rows and for divergences, which keeps no bounds.
func (s *State) assignLinear() {
	first := s.running == nil
	if first {
		s.running = &brute{State: s, view: screen.NewLinear(s.Matrix, s.K)}
	}
	s.running.assign(first)
}
