package assign

import "github.com/kmeans/kmeans/internal/screen"

// assignLinear is the pass for sparse rows and for divergences, which keeps no bounds.
func (s *State) assignLinear() {
	first := s.running == nil
	if first {
		s.running = &brute{State: s, view: screen.NewLinear(s.Matrix, s.K)}
	}
	s.running.assign(first)
}
