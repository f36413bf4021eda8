package measure

import "math"

// ln is the natural logarithm to a few ulps. Unlike math.Log, it has the same bits on every processor.
func ln(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x) // -Inf, NaN or +Inf
	}
	m, e := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, e = float64(2*m), e-1
	}
	// ln m = 2 atanh s. As s² < 0.03, twelve terms of the series are enough.
	s, sum := (m-1)/(m+1), 0.0
	for n := 23.0; n > 0; n -= 2 {
		sum = float64(sum*s*s) + 1/n
	}
	return float64(2*s*sum) + float64(float64(e)*math.Ln2)
}

// exp is e to a finite power x, to about |x| ulps, with the same bits on every processor.
func exp(x float64) float64 {
	e := math.Round(x / math.Ln2)
	r, sum := x-float64(e*math.Ln2), 1.0
	for n := 15.0; n > 0; n-- {
		sum = 1 + sum*r/n
	}
	return math.Ldexp(sum, int(e))
}

// Ln is ln for other packages whose logarithms feed a result.
func Ln(x float64) float64 { return ln(x) }
