package quota

import (
	"math"
	"slices"
)

// Load is what each row adds to its cluster, and the limits on the sums. It counts in whole units, so
// that a sum does not depend on its order, and loads of 0.1 and 0.2 fit under a limit of 0.3.
type Load struct {
	rows  []int64
	total int64
	step  int64   // a unit is step / scale
	scale float64 // a power of 10, or of 2
	bounds
	packing []int32 // labels within all the limits, from Pack
}

// NewLoad takes the load of each row, which is finite and not negative.
func NewLoad(values []float64) *Load {
	l := &Load{rows: make([]int64, len(values)), scale: scaleOf(values)}
	for i, v := range values {
		l.rows[i] = int64(math.Round(v * l.scale))
		for rest := l.rows[i]; rest > 0; { // Euclid's algorithm
			l.step, rest = rest, l.step%rest
		}
	}
	l.step = max(l.step, 1)
	for i := range l.rows {
		l.rows[i] /= l.step
		l.total += l.rows[i]
	}
	return l
}

// scaleOf returns the least power of 10 that makes all the values whole. Where their sum would then be
// too large, it returns the power of 2 that rounds them least.
func scaleOf(values []float64) float64 {
	const (
		exactBits   = 53 // of a whole number in float64
		mostDecimal = 1e22
		mostBinary  = 1000
	)
	var total float64
	for _, v := range values {
		total += v
	}
	for scale := 1.0; total*scale < 1<<exactBits && scale <= mostDecimal; scale *= 10 {
		if !slices.ContainsFunc(values, func(v float64) bool { return math.Round(v*scale)/scale != v }) {
			return scale
		}
	}
	_, exponent := math.Frexp(total)
	return math.Ldexp(1, min(exactBits+3-exponent, mostBinary))
}

func (l *Load) value(units int64) float64 { return float64(units*l.step) / l.scale }

func (l *Load) mean() float64 { return max(1, float64(l.total)/float64(len(l.rows))) }

// Total is the load of all the rows.
func (l *Load) Total() float64 { return l.value(l.total) }

// Sums returns the load of each of k clusters. Rows with the label -1 are in none.
func (l *Load) Sums(labels []int32, k int) []float64 {
	units, sums := make([]int64, k), make([]float64, k)
	for i, j := range labels {
		if j >= 0 {
			units[j] += l.rows[i]
		}
	}
	for j := range sums {
		sums[j] = l.value(units[j])
	}
	return sums
}

// fewest returns the fewest units whose value passes a test, or one more than there are.
func (l *Load) fewest(passes func(float64) bool) int64 {
	lo, hi := int64(0), l.total+1
	for lo < hi {
		if mid := (lo + hi) / 2; passes(l.value(mid)) {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return lo
}

// Within returns the load with the least and the most of each cluster.
func (l *Load) Within(least, most []float64) *Load {
	limited := *l
	limited.bounds = bounds{make([]int64, len(most)), make([]int64, len(most))}
	for j := range most {
		limited.lo[j] = l.fewest(func(v float64) bool { return v >= least[j] })
		limited.hi[j] = l.fewest(func(v float64) bool { return v > most[j] }) - 1
	}
	return &limited
}
