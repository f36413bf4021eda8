package metric

import (
	"fmt"
	"math"
	"strconv"
)

// leastP keeps an Lp distance, which grows as columns^(1/p), from overflowing.
const leastP = 0.05

func newLp(parameter string) (Metric, error) {
	switch p, err := strconv.ParseFloat(parameter, 64); {
	case err != nil || !(p >= leastP):
		return Metric{}, fmt.Errorf("P must be a number from %v up, or inf", leastP) //nolint:staticcheck // P is its name
	case p == 1:
		return manhattanMetric, nil
	case p == 2:
		return euclideanMetric, nil
	default:
		return Metric{Between: lp(p), Bounded: p >= 1}, nil
	}
}

// lp divides by the largest difference first, so that no power overflows.
func lp(p float64) func(a, b []float64) float64 {
	if p == 0.5 {
		return func(a, b []float64) (sum float64) {
			for j, v := range a {
				sum += math.Sqrt(math.Abs(v - b[j]))
			}
			return sum * sum
		}
	}
	const fewProducts = 16
	products := 0
	if p <= fewProducts && p == math.Trunc(p) {
		products = int(p) - 1
	}
	return func(a, b []float64) float64 {
		var top, sum float64
		for j, v := range a {
			top = max(top, math.Abs(v-b[j]))
		}
		if top == 0 || math.IsInf(p, 1) {
			return top
		}
		for j, v := range a {
			e := math.Abs(v-b[j]) / top
			term := e
			for range products {
				term *= e
			}
			if products == 0 && e > 0 {
				term = math.Exp(p * math.Log(e))
			}
			sum += term
		}
		return top * math.Exp(math.Log(sum)/p)
	}
}
