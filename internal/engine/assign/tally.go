package assign

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// tally adds up the drift of each of some centers or groups, so that bounds need no update while
// their rows are skipped: a bound is stored with low of that time added, and read with high of
// now taken off. The two bracket the sum widely enough to cover the rounding of both steps.
type tally struct {
	sum       []float64
	low, high []float32
}

func newTally(n int) tally {
	return tally{make([]float64, n), memory.Make[float32](n), newLimits(n)}
}

// newLimits returns room for the limits of simd.Due.
func newLimits(n int) []float32 { return memory.Make[float32](max(n, simd.DueTable))[:n] }

func (t *tally) add(j int, drift float32) { t.set(j, t.sum[j]+float64(drift)) }

func (t *tally) set(j int, sum float64) {
	t.sum[j], t.low[j], t.high[j] = sum, float32(sum*(1-0x1p-21)), float32(sum*(1+0x1p-21))
}

func (t *tally) permute(from []int32) {
	sums := permute(t.sum, from)
	*t = newTally(len(from))
	for j, sum := range sums {
		t.set(j, sum)
	}
}

// buckets sorts a list by a small key. Each bucket has room to be padded for simd.Scan.
type buckets struct {
	ends, items []int32
}

// each calls run for each key below n that the listed positions have, with first added to them
// and in their order.
func (b *buckets) each(list, keys []int32, first int32, n int, run func(key int, items []int32)) {
	b.ends = memory.Resize(b.ends, n)
	b.items = memory.Resize(b.items, len(list)+simd.ScanRows*min(n, len(list)))
	ends, items := b.ends, b.items
	clear(ends)
	for _, p := range list {
		ends[keys[p]]++
	}
	padded := func(at int32) int32 { return (at + simd.ScanRows - 1) &^ (simd.ScanRows - 1) }
	var at int32
	for key, size := range ends {
		ends[key], at = at, padded(at+size)
	}
	for _, p := range list {
		end := &ends[keys[p]]
		items[*end], *end = first+p, *end+1
	}
	at = 0
	for key, end := range ends {
		if end > at {
			run(key, items[at:end])
			at = padded(end)
		}
	}
}
