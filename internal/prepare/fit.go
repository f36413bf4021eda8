package prepare

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/rows"
)

// Fit measures the rows and returns their Transform, or nil when there is nothing to do. With fill,
// a NaN takes the mean of its column before any scaling. All statistics are weighted, and rows of
// weight 0 take no part in them.
func Fit(p *pool.Pool, m *rows.Matrix, scale Scale, fill bool) (*Transform, error) {
	switch {
	case !scale.valid():
		return nil, unknownScale(scale.String())
	case scale == ScaleNone && !fill:
		return nil, nil
	case m.N == 0 || m.D == 0:
		return nil, errors.New("there are no values to prepare")
	case scale == ScaleWhiten && m.D > maxWhitenColumns:
		return nil, fmt.Errorf("whitening takes at most %d columns, and the rows have %d", maxWhitenColumns, m.D)
	}
	if err := m.CheckWeights(); err != nil {
		return nil, err
	}
	c, err := measureColumns(p, m, fill)
	if err != nil {
		return nil, err
	}
	t := &Transform{params{Scale: scale}}
	if fill {
		t.p.Fill = c.mean
	}
	switch scale {
	case ScaleNone:
	case ScaleMinMax:
		t.p.Offset, t.p.Divisor = c.low, c.span
	default:
		t.p.Offset, t.p.Divisor = c.mean, c.span
		t.p.Divisor = deviations(p, m, t)
	}
	if scale == ScaleWhiten && p.Err() == nil {
		err = t.fitWhitening(p, m)
	}
	if p.Err() != nil {
		return nil, p.Err()
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// taskRows is the length of a stretch of rows: a few milliseconds of work at most. It depends on the
// width alone, so the sums do not depend on the threads or on how the rows arrive.
func taskRows(d int, quadratic bool) int {
	if quadratic {
		return max(32, min(4096, 1<<24/d/d))
	}
	return max(32, min(4096, 1<<18/d))
}

// fold sums each stretch of step rows into a zeroed part of the given size, and hands the parts to
// merge in row order.
func fold(p *pool.Pool, n, step, size int, sum func(part []float64, lo, hi int), merge func(part []float64)) {
	parts := make([][]float64, max(1, min(4*p.Size(), 1<<25/size))) // at most 256 MB of them
	for first := 0; first < n; first += len(parts) * step {
		count := min(len(parts), (n-first+step-1)/step)
		p.Each(count, func(_, t int) {
			if parts[t] == nil {
				parts[t] = make([]float64, size)
			}
			clear(parts[t])
			lo := first + t*step
			sum(parts[t], lo, min(n, lo+step))
		})
		if p.Err() != nil {
			return
		}
		for _, part := range parts[:count] {
			merge(part)
		}
	}
}

func addTo(total []float64) func([]float64) {
	return func(part []float64) {
		for j := range total {
			total[j] += part[j]
		}
	}
}

// columns holds what one pass finds. The span of a constant column is 1.
type columns struct{ mean, low, span []float64 }

func measureColumns(p *pool.Pool, m *rows.Matrix, fill bool) (columns, error) {
	d := m.D
	split := func(s []float64) (weight, sum, low, high []float64) {
		return s[:d], s[d : 2*d], s[2*d : 3*d], s[3*d:]
	}
	start := slices.Concat(make([]float64, 2*d), slices.Repeat([]float64{math.Inf(1)}, d), slices.Repeat([]float64{math.Inf(-1)}, d))
	total := slices.Clone(start)
	weight, sum, low, high := split(total)
	var bad atomic.Bool
	fold(p, m.N, taskRows(d, false), 4*d, func(part []float64, lo, hi int) {
		copy(part, start)
		weight, sum, low, high := split(part)
		buf := make([]float64, d)
		for i := lo; i < hi; i++ {
			row, w := m.Row(i, buf), m.Weight(i)
			if badColumn(row, fill) >= 0 {
				bad.Store(true)
				return
			}
			for j, v := range row {
				if w > 0 && !math.IsNaN(v) {
					weight[j] += w
					sum[j] += float64(w * v)
					low[j], high[j] = min(low[j], v), max(high[j], v)
				}
			}
		}
	}, func(part []float64) {
		addTo(total[:2*d])(part)
		_, _, partLow, partHigh := split(part)
		for j := range d {
			low[j], high[j] = min(low[j], partLow[j]), max(high[j], partHigh[j])
		}
	})
	if err := p.Err(); err != nil {
		return columns{}, err
	}
	if bad.Load() {
		return columns{}, firstBadValue(m, fill)
	}
	c := columns{mean: sum, low: low, span: high}
	for j := range d {
		if weight[j] == 0 {
			return columns{}, fmt.Errorf("column %d has no value from which to fill its missing cells", j)
		}
		// The clamp makes the mean of a constant column that constant.
		c.mean[j] = min(max(sum[j]/weight[j], low[j]), high[j])
		if c.span[j] -= low[j]; c.span[j] == 0 {
			c.span[j] = 1
		}
	}
	return c, nil
}

// deviations returns the columns' standard deviations, or 1 where there is none. t subtracts the
// mean and divides by the span, so that no square underflows.
func deviations(p *pool.Pool, m *rows.Matrix, t *Transform) []float64 {
	d := m.D
	total := make([]float64, 2*d+1) // Σwz, Σwz², Σw
	fold(p, m.N, taskRows(d, false), len(total), func(part []float64, lo, hi int) {
		buf := make([]float64, d)
		for i := lo; i < hi; i++ {
			w := m.Weight(i)
			if w == 0 {
				continue
			}
			part[2*d] += w
			for j, v := range m.Row(i, buf) {
				z := t.cell(j, v)
				wz := float64(w * z)
				part[j] += wz
				part[d+j] += float64(wz * z)
			}
		}
	}, addTo(total))
	out := make([]float64, d)
	for j := range out {
		drift := total[j] / total[2*d] // the rounding error of the mean
		out[j] = math.Sqrt(total[d+j]/total[2*d]-float64(drift*drift)) * t.p.Divisor[j]
		if !(out[j] > 0) {
			out[j] = 1
		}
	}
	return out
}
