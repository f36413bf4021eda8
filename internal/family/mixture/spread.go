package mixture

import (
	"math"
	"slices"
)

const (
	// spreadRows are enough to tell the typical gap in a column to within a tenth or so.
	spreadRows = 1024
	// One gap in narrowGaps is narrower than the one that counts, so a tight cluster shows even where
	// wide ones have most of the rows.
	narrowGaps = 10
	// A gap under this share of its values is rounding.
	roundingGap = 0x1p-44
)

// extents returns the length that each column's values cover, without the empty stretches between
// clusters: the number of distinct values times a narrow gap between neighbors. For a bell curve that
// is about a third of the standard deviation. It is +Inf for a column that shows no gap.
func (e *Engine) extents() []float64 {
	t := e.Tiles
	var weighty []int
	for i, step := 0, (t.N+spreadRows-1)/spreadRows; i < t.N; i++ {
		if i >= len(weighty)*step && t.Weight(i) > 0 {
			weighty = append(weighty, i)
		}
	}
	n := len(weighty)
	columns, buf := make([]float64, n*t.D), make([]float64, t.D)
	for at, i := range weighty {
		for a, v := range t.Row(i, buf) {
			columns[a*n+at] = v
		}
	}
	extents := slices.Repeat([]float64{math.Inf(1)}, t.D)
	e.Pool.Each(t.D, func(_, a int) {
		values := columns[a*n:][:n]
		slices.Sort(values)
		var gaps []float64
		for i := 1; i < n; i++ {
			if gap := values[i] - values[i-1]; gap > roundingGap*math.Abs(values[i]) {
				gaps = append(gaps, gap)
			}
		}
		if len(gaps) > 0 {
			slices.Sort(gaps)
			extents[a] = float64(len(gaps)+1) * gaps[len(gaps)/narrowGaps]
		}
	})
	return extents
}
