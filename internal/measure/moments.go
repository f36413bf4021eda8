package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// stretches is how many parts of the rows are summed apart, whatever the number of threads.
const stretches = 32

// Moments returns the weighted mean and variance of each column, without missing values and rows of
// weight 0. They are quick, for describing rows; what a method decides rests on accum.Columns, which
// is exact. They are void if p.Err is not nil afterward.
func Moments(p *pool.Pool, m *rows.Matrix) (mean, variance []float64) {
	if m.IsSparse() {
		return sparseMoments(m)
	}
	// Sums around a value of the column lose nothing to a large offset.
	origin, buf := make([]float64, m.D), make([]float64, m.D)
	for i, known := 0, false; i < m.N && !known; i++ {
		if m.Weight(i) == 0 {
			continue
		}
		known = true
		for j, v := range m.Row(i, buf) {
			if math.IsNaN(v) {
				known = false
			} else {
				origin[j] = v
			}
		}
	}
	type sums struct{ lacking, first, second float64 }
	step := (m.N + stretches - 1) / stretches
	parts, weights := make([][]sums, stretches), make([]float64, stretches)
	p.Ranges(m.N, step, func(_, lo, hi int) {
		part, buf, weight := make([]sums, m.D), make([]float64, m.D), 0.0
		for i := lo; i < hi; i++ {
			w := m.Weight(i)
			if w == 0 {
				continue // its square may be infinite
			}
			weight += w
			for j, v := range m.Row(i, buf) {
				if s, e := &part[j], v-origin[j]; math.IsNaN(e) {
					s.lacking += w
				} else {
					s.first += w * e
					s.second += w * e * e
				}
			}
		}
		parts[lo/step], weights[lo/step] = part, weight
	})
	mean, variance = origin, make([]float64, m.D)
	for j := range origin {
		weight, first, second := floats.Sum(weights), 0.0, 0.0
		for _, part := range parts {
			if part != nil {
				weight, first, second = weight-part[j].lacking, first+part[j].first, second+part[j].second
			}
		}
		shift := first / weight
		mean[j] += shift
		variance[j] = max(0, second/weight-shift*shift)
	}
	return mean, variance
}

// sparseMoments is Moments from the entries alone.
func sparseMoments(m *rows.Matrix) (mean, variance []float64) {
	mean, variance = make([]float64, m.D), make([]float64, m.D)
	total := m.TotalWeight()
	zeros := slices.Repeat([]float64{total}, m.D) // the weight of the rows without an entry
	each := func(do func(j int32, v, w float64)) {
		for i := range m.N {
			if m.Weight(i) == 0 {
				continue
			}
			index, values := m.Entries(i)
			for at, j := range index {
				do(j, values[at], m.Weight(i))
			}
		}
	}
	each(func(j int32, v, w float64) { mean[j], zeros[j] = mean[j]+w*v, zeros[j]-w })
	floats.Scale(1/total, mean)
	each(func(j int32, v, w float64) { variance[j] += w * (v - mean[j]) * (v - mean[j]) })
	for j, mu := range mean {
		variance[j] = (variance[j] + max(0, zeros[j])*mu*mu) / total
	}
	return mean, variance
}
