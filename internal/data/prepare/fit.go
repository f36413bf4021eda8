package prepare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/sys/pool"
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
	columns := accum.Columns(p, m)
	if err := p.Err(); err != nil {
		return nil, err
	}
	if err := checkValues(p, m, fill); err != nil {
		return nil, err
	}
	t := &Transform{params{Scale: scale}}
	for j, c := range columns {
		if c.Share == 0 {
			return nil, fmt.Errorf("column %d has no value from which to fill its missing cells", j)
		}
		if fill {
			t.p.Fill = append(t.p.Fill, c.Mean)
		}
		if scale == ScaleNone {
			continue
		}
		offset := c.Mean
		if scale == ScaleMinMax {
			offset = c.Low
		}
		t.p.Offset, t.p.Divisor = append(t.p.Offset, offset), append(t.p.Divisor, divisor(c, scale))
	}
	if scale == ScaleRobust {
		t.fitQuartiles(m, columns)
	}
	if scale == ScaleWhiten {
		if err := t.fitWhitening(p, m, columns); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// fitQuartiles replaces the mean by the median, and the standard deviation by the interquartile range.
// A column whose middle half is one value keeps its standard deviation.
func (t *Transform) fitQuartiles(m *rows.Matrix, columns []accum.Column) {
	const rounding = 1e-12 // of a value: a range below that is none
	for j, q := range Quantiles(m, 0.25, 0.5, 0.75) {
		t.p.Offset[j] = q[1]
		if spread := q[2] - q[0]; spread > rounding*math.Abs(q[1]) && !columns[j].Constant() {
			t.p.Divisor[j] = spread
		}
	}
}

// checkValues returns the error of the first value that cannot be prepared.
func checkValues(p *pool.Pool, m *rows.Matrix, fill bool) error {
	var bad atomic.Bool
	p.Ranges(m.N, taskRows(m.D, false), func(_, lo, hi int) {
		buf := make([]float64, m.D)
		for i := lo; i < hi; i++ {
			if badColumn(m.Row(i, buf), fill) >= 0 {
				bad.Store(true)
			}
		}
	})
	if bad.Load() {
		return firstBadValue(m, fill)
	}
	return p.Err()
}

// taskRows is the length of a stretch of rows: a few milliseconds of work at most. It depends on the
// width alone, so the sums do not depend on the threads or on how the rows arrive.
func taskRows(d int, quadratic bool) int {
	if quadratic {
		return max(32, min(4096, 1<<24/d/d))
	}
	return max(32, min(4096, 1<<18/d))
}

// divisor is what a column is divided by, with its gaps filled.
func divisor(c accum.Column, scale Scale) float64 {
	switch {
	case c.Low == c.High:
		return 1
	case c.Constant():
		return max(1, math.Abs(c.Mean)) // the rounding error stays as small as it is beside the values
	case scale == ScaleMinMax:
		return c.High - c.Low
	}
	return cmp.Or(c.Deviation*math.Sqrt(c.Share), 1)
}
