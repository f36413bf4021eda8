// Package metric holds the built-in distances of k-medoids and k-medians.
package metric

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/simd"
)

// leastP keeps an Lp distance, which grows as columns^(1/p), from overflowing.
const leastP = 0.05

// Metric is a distance between rows of numbers.
type Metric struct {
	Between func(a, b []float64) float64
	// Bounded says that the distance obeys the triangle inequality, after Chord where that is set.
	Bounded bool
	Chord   func(float64) float64
	// Unit says that Between takes rows that have been through Normalize.
	Unit bool

	form int
}

// noKernel is the form of a distance that simd.PairFloors does not know.
const noKernel = -1

// Parse returns the distance that a word of --distance names.
func Parse(name string) (Metric, error) {
	text, isLp := strings.CutPrefix(name, "lp:")
	p, err := strconv.ParseFloat(text, 64)
	switch {
	case name == "euclidean" || isLp && p == 2:
		return Metric{Between: euclidean, Bounded: true, form: simd.RootOfSquares}, nil
	case name == "manhattan" || isLp && p == 1:
		return Metric{Between: simd.Manhattan, Bounded: true, form: simd.SumOfAbs}, nil
	case name == "cosine":
		return Metric{Between: cosine, Bounded: true, Chord: chord, Unit: true, form: simd.HalfSquare}, nil
	case !isLp:
		return Metric{}, fmt.Errorf("unknown distance %q: want euclidean, manhattan, cosine or lp:P", name)
	case err != nil || !(p >= leastP):
		return Metric{}, fmt.Errorf("distance %q: P must be a number from %v up, or inf", name, leastP)
	}
	return Metric{Between: lp(p), Bounded: p >= 1, form: noKernel}, nil
}

func euclidean(a, b []float64) float64 { return math.Sqrt(simd.Dist64(a, b)) }

// cosine is 1 - cos between unit rows. Unlike the dot product, this form is accurate near 0.
func cosine(a, b []float64) float64 { return simd.Dist64(a, b) / 2 }

func chord(cosine float64) float64 { return math.Sqrt(2 * cosine) }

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
