package rows

import "github.com/kmeans/kmeans/internal/sys/memory"

// In returns the rows with a store for the arrays that are made from them. Their values must be in place.
func (m Matrix) In(store *memory.Store) *Matrix {
	m.Store, m.mapped = store, store != nil && (memory.Mapped(m.F32) || memory.Mapped(m.F64))
	return &m
}

// Like returns N rows of d zeros, to be filled in, with the weights and the store of m.
func (m *Matrix) Like(d int) *Matrix {
	return Matrix{N: m.N, D: d, Weights: m.Weights, F64: memory.Array[float64](m.Store, m.N*d)}.In(m.Store)
}

// touch keeps to the cap before mapped row i is read. Row, Dist and Compare call it, so loops over
// those may be serial or jump about. Any other access belongs in a task of at most Stretch rows.
func (m *Matrix) touch(i int) {
	if m.F32 != nil {
		memory.Touch(&m.F32[i*m.D])
	} else {
		memory.Touch(&m.F64[i*m.D])
	}
}

// Stretch returns n, or fewer where a task on so many paged rows would not keep to the cap.
func (m *Matrix) Stretch(n int) int {
	if m.Store == nil {
		return n
	}
	return min(n, max(1, memory.TaskBytes/8/m.D))
}
