package metric

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Rows checks the rows of x and returns them as Between takes them. They are x's own memory unless
// they must be widened or normalized, and with mine it normalizes them there.
func (m Metric) Rows(p *pool.Pool, x *rows.Matrix, mine bool) ([][]float64, error) {
	if _, err := x.Span(p); err != nil {
		return nil, err
	}
	var room []float64
	if x.Single() || m.Unit && !mine {
		room = memory.Make[float64](x.N * x.D)
	}
	out := make([][]float64, x.N)
	p.Ranges(x.N, x.Step(), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			_, dst := x.At(i)
			if room != nil {
				dst = room[i*x.D:][:x.D]
			}
			row := x.Row(i, dst)
			if !m.Unit {
				out[i] = row
			} else if Normalize(dst, row) {
				out[i] = dst
			}
		}
	})
	if i := slices.IndexFunc(out, func(row []float64) bool { return row == nil }); i >= 0 && p.Err() == nil {
		return nil, ZeroRow("row", i)
	}
	return out, p.Err()
}

// ZeroRow is the error of a row or a start that has no direction.
func ZeroRow(what string, i int) error {
	return &rows.ValueError{What: what, Row: i, Column: -1, Reason: "all its values are 0, so it has no direction for the cosine distance"}
}

// Normalize sets dst to the row at length 1. It reports false for a row of zeros.
func Normalize(dst, row []float64) bool {
	var top, sum float64
	for _, v := range row {
		top = max(top, math.Abs(v))
	}
	if top == 0 {
		return false
	}
	for j, v := range row {
		dst[j] = v / top
		sum += float64(dst[j] * dst[j])
	}
	length := math.Sqrt(sum)
	for j := range row {
		dst[j] /= length
	}
	return true
}
