// Package metric holds the built-in distances of k-medoids and k-medians.
package metric

import (
	"fmt"
	"math"
	"strings"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
)

// Metric is a distance between rows of numbers.
type Metric struct {
	Between func(a, b []float64) float64
	// Bounded says that the distance obeys the triangle inequality, after Chord where that is set.
	Bounded bool
	Chord   func(float64) float64
	// Unit says that Between takes rows that have been through Normalize.
	Unit bool

	kernel *int // its form in simd.PairFloors, if it has one
}

// table has a line for each distance. The first is the default. parameter names what may follow a
// colon, and make gets that text, or "" without one.
var table = []struct {
	name, parameter string
	needsParameter  bool
	make            func(parameter string) (Metric, error)
}{
	{name: "euclidean", make: always(euclideanMetric)},
	{name: "manhattan", make: always(manhattanMetric)},
	{name: "cosine", make: always(Metric{Between: cosine, Bounded: true, Chord: chord, Unit: true, kernel: new(simd.HalfSquare)})},
	{name: "lp", parameter: "P", needsParameter: true, make: newLp},
	{name: "dtw", parameter: "BAND", make: newDTW},
}

var (
	euclideanMetric = Metric{Between: euclidean, Bounded: true, kernel: new(simd.RootOfSquares)}
	manhattanMetric = Metric{Between: simd.Manhattan, Bounded: true, kernel: new(simd.SumOfAbs)}
)

func always(m Metric) func(string) (Metric, error) {
	return func(string) (Metric, error) { return m, nil }
}

// Names lists the words of --distance, where "lp:P" stands for "lp:" and a parameter.
func Names() (names []string) {
	for _, line := range table {
		if !line.needsParameter {
			names = append(names, line.name)
		}
		if line.parameter != "" {
			names = append(names, line.name+":"+line.parameter)
		}
	}
	return names
}

// Parse returns the distance that a word of --distance names.
func Parse(word string) (Metric, error) {
	name, parameter, hasColon := strings.Cut(word, ":")
	for _, line := range table {
		if line.name != name || hasColon && line.parameter == "" || !hasColon && line.needsParameter {
			continue
		}
		m, err := line.make(parameter)
		if err != nil {
			return m, fmt.Errorf("distance %q: %w", word, err)
		}
		return m, nil
	}
	return Metric{}, fmt.Errorf("unknown distance %q: want %s", word, words.List(Names(), "or"))
}

func euclidean(a, b []float64) float64 { return math.Sqrt(simd.Dist64(a, b)) }

// cosine is 1 - cos between unit rows. Unlike the dot product, this form is accurate near 0.
func cosine(a, b []float64) float64 { return simd.Dist64(a, b) / 2 }

func chord(cosine float64) float64 { return math.Sqrt(2 * cosine) }
