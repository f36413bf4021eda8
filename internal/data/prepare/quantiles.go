package prepare

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Quantiles returns, for each column, the values at some shares of its weight. It interpolates as
// NumPy does, with a row of weight 3 as three rows, and passes over NaN. A column without values gets NaN.
//
// It finds each value's bits a byte at a time, in eight passes, so streamed rows need no copy.
func Quantiles(m *rows.Matrix, shares ...float64) [][]float64 {
	unit, totals := 1.0, make([]float64, m.D) // the lightest row counts as one row at least
	eachValue(m, func(j int, _, weight float64) {
		unit = min(unit, weight)
		totals[j] += weight
	})
	place := func(j int, share float64) float64 { return float64(share * max(0, totals[j]/unit-1)) }

	searches := make([][]rankSearch, m.D) // for each share, the rows before and after its place
	for j := range searches {
		for _, share := range shares {
			before := math.Floor(place(j, share))
			searches[j] = append(searches[j], rankSearch{rank: before}, rankSearch{rank: before + 1})
		}
	}
	for shift := 56; shift >= 0; shift -= 8 {
		eachValue(m, func(j int, v, weight float64) {
			key := sortKey(v) >> shift
			for k := range searches[j] {
				if s := &searches[j][k]; key>>8 == s.prefix {
					s.counts[byte(key)] += weight / unit
				}
			}
		})
		for j := range searches {
			for k := range searches[j] {
				searches[j][k].narrow()
			}
		}
	}

	out := make([][]float64, m.D)
	for j := range out {
		for k, share := range shares {
			low, high := fromSortKey(searches[j][2*k].prefix), fromSortKey(searches[j][2*k+1].prefix)
			_, part := math.Modf(place(j, share))
			out[j] = append(out[j], low+float64(part*(high-low)))
		}
	}
	return out
}

// eachValue visits the values that have a say.
func eachValue(m *rows.Matrix, visit func(j int, v, weight float64)) {
	buf := make([]float64, m.D)
	for i := range m.N {
		memory.Pace(i * m.D)
		weight := m.Weight(i)
		for j, v := range m.Row(i, buf) {
			if weight > 0 && !math.IsNaN(v) {
				visit(j, v, weight)
			}
		}
	}
}

// rankSearch looks for the value of a rank among those whose sort keys start with a prefix.
type rankSearch struct {
	prefix uint64
	rank   float64
	counts [256]float64 // by the byte after the prefix
}

// narrow adds to the prefix the byte that holds the rank, or the last one for a rank past the end.
func (s *rankSearch) narrow() {
	found, before, sum := 0, 0.0, 0.0
	for b, count := range s.counts {
		if count > 0 && sum <= s.rank {
			found, before = b, sum
		}
		sum += count
	}
	*s = rankSearch{prefix: s.prefix<<8 | uint64(found), rank: s.rank - before}
}

// sortKey orders numbers as unsigned integers. The key 0 stands for a NaN.
func sortKey(v float64) uint64 {
	if math.Signbit(v) {
		return ^math.Float64bits(v)
	}
	return math.Float64bits(v) | 1<<63
}

func fromSortKey(key uint64) float64 {
	if key>>63 == 0 {
		return math.Float64frombits(^key)
	}
	return math.Float64frombits(key &^ (1 << 63))
}
