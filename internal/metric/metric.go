// Package metric holds the built-in distances of k-medoids and k-medians.
package metric

//go:generate go run -C _asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg metric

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

// The forms of distance that the kernels know.
const (
	rootOfSquares = iota
	sumOfAbs
	halfSquare
	noKernel
)

// Parse returns the distance that a word of --distance names.
func Parse(name string) (Metric, error) {
	text, isLp := strings.CutPrefix(name, "lp:")
	p, err := strconv.ParseFloat(text, 64)
	switch {
	case name == "euclidean" || isLp && p == 2:
		return Metric{Between: euclidean, Bounded: true, form: rootOfSquares}, nil
	case name == "manhattan" || isLp && p == 1:
		return Metric{Between: manhattan, Bounded: true, form: sumOfAbs}, nil
	case name == "cosine":
		return Metric{Between: cosine, Bounded: true, Chord: chord, Unit: true, form: halfSquare}, nil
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

// manhattan has the same bits under every instruction set.
func manhattan(a, b []float64) (sum float64) {
	b = b[:len(a)]
	whole := len(a) &^ 7
	if whole > 0 {
		sum = manhattanEights(a[:whole], b)
	}
	for j := whole; j < len(a); j++ {
		sum += math.Abs(a[j] - b[j])
	}
	return sum
}

// manhattanGo takes a positive multiple of eight columns.
func manhattanGo(a, b []float64) float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for ; len(a) >= 8; a, b = a[8:], b[8:] {
		y := (*[8]float64)(b)
		s0, s1, s2, s3 = s0+math.Abs(a[0]-y[0]), s1+math.Abs(a[1]-y[1]), s2+math.Abs(a[2]-y[2]), s3+math.Abs(a[3]-y[3])
		s4, s5, s6, s7 = s4+math.Abs(a[4]-y[4]), s5+math.Abs(a[5]-y[5]), s6+math.Abs(a[6]-y[6]), s7+math.Abs(a[7]-y[7])
	}
	return ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7))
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
