package assign

import "github.com/kmeans/kmeans/internal/sys/memory"

// perRow returns room for an algorithm's bounds, which lasts until another algorithm starts.
func (s *State) perRow(n int) []float32 {
	bounds := memory.Array[float32](s.Store, n)
	if s.Store != nil {
		s.spilled = append(s.spilled, bounds)
	}
	return bounds
}

func (s *State) freeBounds() {
	for _, bounds := range s.spilled {
		memory.Free(bounds)
	}
	s.spilled = nil
}

// Release frees the files of a state whose labels are of no more use.
func (s *State) Release() {
	s.freeBounds()
	memory.Free(s.Labels)
}
