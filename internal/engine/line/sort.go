package line

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// point is a value and its positive weight.
type point struct{ value, weight float64 }

// key rises with a value.
func key(v float64) uint64 {
	b := math.Float64bits(v)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

const (
	// A radix sort on the leading rankBits tells nearly all values apart.
	rankBits = 33
	// The counters of a digit stay in the cache. In a file, each one holds pages in memory.
	digitBits      = 11
	pagedDigitBits = 5
)

// sorted returns the distinct values of positive weight, rising, each with the weight of all its rows.
func sorted(m *rows.Matrix) []point {
	points, buf := array[point](m.Store, m.N)[:0], make([]float64, 1)
	least, most := uint64(math.MaxUint64), uint64(0)
	for i := range m.N {
		memory.Pace(i)
		if w := m.Weight(i); w > 0 {
			v := m.Row(i, buf)[0]
			points, least, most = append(points, point{v, w}), min(least, key(v)), max(most, key(v))
		}
	}
	shift := max(0, bits.Len64(most-least)-rankBits)
	rank := func(p point) uint64 { return (key(p.value) - least) >> shift }
	spare := array[point](m.Store, len(points))
	width := digitBits
	if m.Store != nil {
		width = pagedDigitBits
	}
	for bit := shift; bit < shift+rankBits; bit += width {
		scatter(spare, points, least, uint(bit), 1<<width-1)
		points, spare = spare, points
	}
	memory.Free(spare)

	distinct := points[:0]
	for lo, hi := 0, 0; lo < len(points); lo = hi {
		for hi = lo + 1; hi < len(points) && rank(points[hi]) == rank(points[lo]); hi++ {
			memory.Pace(hi)
		}
		if hi-lo > 1 {
			slices.SortFunc(points[lo:hi], func(a, b point) int { return cmp.Compare(a.value, b.value) })
		}
		for at, p := range points[lo:hi] {
			memory.Pace(lo + at)
			if last := len(distinct) - 1; last >= 0 && distinct[last].value == p.value {
				distinct[last].weight += p.weight
			} else {
				distinct = append(distinct, p)
			}
		}
	}
	return distinct
}

// scatter is one stable pass, on the digit of the keys above least that starts at the given bit.
func scatter(to, from []point, least uint64, bit uint, mask uint64) {
	var next [1 << digitBits]int
	for i, p := range from {
		memory.Pace(i)
		next[(key(p.value)-least)>>bit&mask]++
	}
	passed := 0
	for digit, count := range next {
		next[digit] = passed
		passed += count
	}
	for i, p := range from {
		memory.Pace(i)
		digit := (key(p.value) - least) >> bit & mask
		to[next[digit]] = p
		next[digit]++
	}
}
