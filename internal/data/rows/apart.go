package rows

import (
	"fmt"
	"hash/maphash"
	"math"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// MinDifference is the smallest difference whose square keeps all its digits.
const MinDifference = 1e-153

// TooClose ends the error of rows that differ by less than MinDifference.
var TooClose = fmt.Sprintf("by less than the limit on differences, %g, under which squared distances vanish: scale the columns", MinDifference)

// MayBeTooClose reports whether values within span can differ by less than MinDifference.
func MayBeTooClose(span simd.Span) bool { return math.Ldexp(1, span.Low) < MinDifference }

// CheckApart returns a *ValueError if squared distances tell fewer than k rows apart, and take some
// that differ for the same. Tiny values among enough ordinary ones do no harm, and pass.
func (m *Matrix) CheckApart(p *pool.Pool, k int) error {
	_, err := m.Apart(p, k)
	return err
}

// Apart is CheckApart. It also returns k or, where rows are too close, the most that would pass.
func (m *Matrix) Apart(p *pool.Pool, k int) (int, error) {
	// Most data shows k different rows within so many more. Other data is first screened in parallel.
	const patience = 1024
	seen, seed, buf := map[uint64]int{}, maphash.MakeSeed(), make([]float64, m.D)
	row, twin := -1, -1
	for i := 0; i < m.N && len(seen) < k && p.Err() == nil; i++ {
		if i == k+patience {
			if span, err := m.Span(p); err != nil || !MayBeTooClose(span) {
				return k, err
			}
		}
		if m.Weight(i) == 0 {
			continue
		}
		key := m.coarseHash(seed, i, buf)
		if first, found := seen[key]; !found {
			seen[key] = i
		} else if row < 0 && m.Compare(first, i) != 0 {
			row, twin = i, first
		}
	}
	if row < 0 || len(seen) == k || p.Err() != nil {
		return k, p.Err()
	}
	other := m.Row(twin, make([]float64, m.D))
	for j, v := range m.Row(row, buf) {
		if math.Abs(v-other[j]) > 0 {
			return len(seen), &ValueError{What: "row", Row: row, Column: m.Packing().column(j), Value: v, Reason: fmt.Sprintf("%v and %v differ %s", v, other[j], TooClose)}
		}
	}
	return k, nil
}

// coarseHash is a hash of row i, with its values rounded to multiples of MinDifference.
func (m *Matrix) coarseHash(seed maphash.Seed, i int, buf []float64) (hash uint64) {
	var index []int32
	var values []float64
	if m.IsSparse() {
		index, values = m.Entries(i)
	} else {
		values = m.Row(i, buf)
	}
	for j, v := range values {
		if index != nil {
			j = int(index[j])
		}
		if math.Abs(v) < 0x1p53*MinDifference { // larger ones are coarser as they are
			v = math.Round(v/MinDifference) * MinDifference
		}
		if v != 0 {
			hash += maphash.Comparable(seed, [2]uint64{uint64(j), math.Float64bits(v)})
		}
	}
	return hash
}
