package rows

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Target is a center that is ready to be measured from many rows. For sparse rows and under a
// divergence, a row x costs
//
//	F(x) + Bias - Slope·x
//
// where F is the squared length for sparse rows, and Slope then twice Values.
type Target struct {
	Values []float64
	Slope  []float64 // under a divergence
	Bias   float64
	size   float64 // of the terms of Bias

	listed  bool // Values has few entries that are not zero, and these are they
	index   []int32
	entries []float64
}

// A difference below cancels times its terms has lost too many bits, and is computed the long way.
const cancels = 0x1p-12

// Plain reports whether the rows are dense and Euclidean, so that a center needs no Target.
func (m *Matrix) Plain() bool { return m.Divergence == nil && !m.IsSparse() }

// Target prepares a center, which must not change while the result is in use.
func (m *Matrix) Target(center []float64) Target {
	t := Target{Values: center[:m.D]}
	if m.Divergence != nil {
		m.Divergence.tangent(&t)
	} else if m.IsSparse() {
		zeros := m.Lazy.scratch.Get().(*[]float64)
		clear(*zeros)
		t.Bias, t.listed = simd.Dist64(t.Values, *zeros), true
		m.Return(zeros)
		for j, v := range t.Values {
			if v == 0 {
				continue
			}
			if t.listed = len(t.index) < m.D/32; !t.listed {
				break
			}
			t.index, t.entries = append(t.index, int32(j)), append(t.entries, v)
		}
	}
	return t
}

// WideTargets prepares packed centers for Exact on sparse rows that are not packed.
func (c Points) WideTargets() []Target {
	targets, zeros := make([]Target, c.Len()), make([]float64, c.D())
	for j := range targets {
		t := &targets[j]
		t.Values = c.Values[j*c.D():][:c.D()]
		t.Bias, t.listed = simd.Dist64(t.Values, zeros), true
	}
	for _, column := range c.Packing.Columns {
		place := c.Packing.places[column]
		for j := range targets {
			if t := &targets[j]; t.Values[place] != 0 {
				t.index, t.entries = append(t.index, column), append(t.entries, t.Values[place])
			}
		}
	}
	return targets
}

// Targets prepares centers that follow each other.
func (m *Matrix) Targets(p *pool.Pool, centers []float64) []Target {
	targets := make([]Target, len(centers)/m.D)
	p.Ranges(len(targets), 1+(1<<14)/m.D, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			targets[j] = m.Target(centers[j*m.D:])
		}
	})
	return targets
}

// Exact is what decides the label of row i: the reference distance, or the divergence.
func (m *Matrix) Exact(i int, t *Target) float64 {
	switch {
	case m.Divergence != nil:
		single, double, borrowed := m.Lend(i)
		defer m.Return(borrowed)
		if single != nil {
			return diverge(m.Divergence, single, m.heights[i], t)
		}
		return diverge(m.Divergence, double, m.heights[i], t)
	case t.listed:
		return m.sparseDist(i, t.index, t.entries)
	case m.IsSparse() && m.Lazy.start[i] == m.Lazy.start[i+1]:
		return t.Bias
	}
	return m.Dist(i, t.Values)
}

// Cost is Exact, except that for thin rows it reads only their entries, and agrees to about 1e-10.
func (m *Matrix) Cost(i int, t *Target) float64 {
	if m.Thin() {
		index, values := m.Entries(i)
		var square, dot float64
		for at, j := range index {
			square, dot = square+float64(values[at]*values[at]), dot+float64(values[at]*t.Values[j])
		}
		if cost := (square + t.Bias) - (dot + dot); cost > cancels*(square+t.Bias) {
			return cost
		}
	}
	return m.Exact(i, t)
}

// sparseDist is the reference distance from sparse row i to a sparse point: the other columns add 0.
func (m *Matrix) sparseDist(i int, index []int32, values []float64) float64 {
	var s [8]float64
	for j, v := range m.differences(i, index, values) {
		s[j&7] += float64(v * v)
	}
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}
