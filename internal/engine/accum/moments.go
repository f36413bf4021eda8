package accum

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Column holds the weighted statistics of a column. They come from exact sums, so the order of the
// rows and the threads do not change a bit of them, and a whole weight equals as many copies.
type Column struct {
	Share           float64 // of the weight that has a value here; where it is 0, so is all the rest
	Low, High       float64
	Mean, Deviation float64 // the standard deviation, with the weight as its denominator

	fractions bool // some value is not a whole number
	doubles   bool // some value is no float32
}

// The widest range, as a share of the values, that is put down to rounding. In float64 it is what a
// few hundred operations or 15 printed digits leave. Real differences come close to the last digit
// of a float32, so there it is four units in the last place.
const (
	rounding64 = 0x1p-44
	rounding32 = 0x1p-21
)

// Constant reports whether the values differ by rounding at most. Whole numbers that are stored
// exactly have not been rounded. The values tell their precision, whatever type holds them.
func (c Column) Constant() bool {
	share, exactUpTo := rounding32, 0x1p24
	if c.doubles {
		share, exactUpTo = rounding64, 0x1p53
	}
	size := max(-c.Low, c.High)
	if !c.fractions && size <= exactUpTo {
		return c.Low == c.High
	}
	return c.High-c.Low <= share*size
}

// bandColumns are measured at a time, which keeps a worker's sums to some 20 MB.
const bandColumns = 1 << 14

// Columns measures every column of m, whose weights must be valid. It passes over rows of weight 0,
// and over values that are NaN or beyond the limit. The result means nothing once the pool is canceled.
func Columns(p *pool.Pool, m *rows.Matrix) []Column {
	var weight Total
	for i := range m.N {
		weight.Add(m.Weight(i))
	}
	columns := make([]Column, m.D)
	for first := 0; first < m.D && p.Err() == nil; first += bandColumns {
		b := band{p, m, first, columns[first:min(m.D, first+bandColumns)]}
		b.deviations(b.means(&weight))
	}
	return columns
}

// band is some neighboring columns of a matrix.
type band struct {
	pool    *pool.Pool
	m       *rows.Matrix
	first   int
	columns []Column
}

// tally is what one worker has seen of a column.
type tally struct {
	Column
	sum  Total
	gaps *Total // minus the weight of the rows without a value, or nil
}

// scan has add put each row of positive weight into its worker's tallies, and returns them merged.
func (b band) scan(add func(tallies []tally, values []float64, weight float64)) []tally {
	fresh := func() []tally {
		return slices.Repeat([]tally{{Column: Column{Low: math.Inf(1), High: math.Inf(-1)}}}, len(b.columns))
	}
	parts, buffers := make([][]tally, b.pool.Size()), make([][]float64, b.pool.Size())
	b.pool.Ranges(b.m.N, b.m.Step(), func(worker, lo, hi int) {
		if parts[worker] == nil {
			parts[worker], buffers[worker] = fresh(), make([]float64, b.m.D, b.m.D+8) // a cache line apart
		}
		for i := lo; i < hi; i++ {
			if w := b.m.Weight(i); w > 0 {
				add(parts[worker], b.m.Row(i, buffers[worker])[b.first:][:len(b.columns)], w)
			}
		}
	})
	all := fresh()
	for _, part := range parts {
		for j := range part {
			all[j].merge(&part[j])
		}
	}
	return all
}

func (t *tally) merge(other *tally) {
	t.Low, t.High = min(t.Low, other.Low), max(t.High, other.High)
	t.fractions, t.doubles = t.fractions || other.fractions, t.doubles || other.doubles
	t.sum.Merge(&other.sum)
	if t.gaps == nil {
		t.gaps = other.gaps
	} else if other.gaps != nil {
		t.gaps.Merge(other.gaps)
	}
}

func usable(v float64) bool { return math.Abs(v) <= rows.MaxValue }

// means fills in all but the deviations, and returns the weight of each column's values.
func (b band) means(weight *Total) []*Total {
	tallies := b.scan(func(tallies []tally, values []float64, w float64) {
		for j, v := range values {
			t := &tallies[j]
			if !usable(v) {
				if t.gaps == nil {
					t.gaps = new(Total)
				}
				t.gaps.Add(-w)
				continue
			}
			t.sum.AddProduct(w, v)
			if v < t.Low {
				t.Low = v
			}
			if v > t.High {
				t.High = v
			}
			t.fractions = t.fractions || v != math.Trunc(v)
			t.doubles = t.doubles || v != float64(float32(v))
		}
	})
	weights := slices.Repeat([]*Total{weight}, len(tallies))
	for j := range tallies {
		t := &tallies[j]
		if t.Low > t.High {
			continue
		}
		t.Share = 1
		if t.gaps != nil {
			t.gaps.Merge(weight)
			weights[j], t.Share = t.gaps, t.gaps.over(weight)
		}
		t.Low, t.High = t.Low+0, t.High+0                        // no negative zero, which may or may not have come first
		t.Mean = min(max(t.sum.over(weights[j]), t.Low), t.High) // a product may have underflowed
		b.columns[j] = t.Column
	}
	return weights
}

// deviations measures in units of each column's range, so that no square underflows.
func (b band) deviations(weights []*Total) {
	tallies := b.scan(func(tallies []tally, values []float64, w float64) {
		for j, v := range values {
			if c := &b.columns[j]; c.Low < c.High && usable(v) {
				z := (v - c.Mean) / (c.High - c.Low)
				tallies[j].sum.AddProduct(w, float64(z*z))
			}
		}
	})
	for j := range tallies {
		if c := &b.columns[j]; c.Low < c.High {
			c.Deviation = math.Sqrt(tallies[j].sum.over(weights[j])) * (c.High - c.Low)
		}
	}
}
