// Package shapetest gives tests labeled clusters that are not convex.
package shapetest

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/testkit/testenv"
	"github.com/kmeans/kmeans/score"
)

// Set is rows of K known classes.
type Set struct {
	Rows    [][]float64
	Classes []int32
	K       int
}

// Shapes draws a point of a class, before noise, from two numbers between 0 and 1.
var Shapes = map[string]struct {
	k     int
	noise float64
	point func(class, u, v float64) []float64
}{
	"rings": {3, 0.08, func(c, u, _ float64) []float64 { return polar(1+1.5*c, 2*math.Pi*u) }},
	"moons": {2, 0.04, func(c, u, _ float64) []float64 {
		p := polar(1, math.Pi*(u+c))
		return []float64{p[0] + c, p[1] + c/2}
	}},
	"target": {2, 0.3, func(c, u, _ float64) []float64 { return polar(4*c, 2*math.Pi*u) }},
	"shell": {2, 0.08, func(c, u, v float64) []float64 {
		z := 2*v - 1
		return append(polar(c*math.Sqrt(1-z*z), 2*math.Pi*u), c*z)
	}},
	"links": {2, 0.06, func(c, u, _ float64) []float64 {
		p := polar(1, 2*math.Pi*u)
		return []float64{p[0] + c, p[1] * c, p[1] * (1 - c)}
	}},
	"arms": {2, 0.15, func(c, u, _ float64) []float64 {
		turn := 3 * math.Pi * math.Sqrt(0.05+0.95*u)
		return polar(turn, turn+c*math.Pi)
	}},
}

func polar(radius, angle float64) []float64 {
	return []float64{radius * math.Cos(angle), radius * math.Sin(angle)}
}

// Draw returns n random rows of one of Shapes.
func Draw(name string, n int, seed uint64) Set {
	shape, rng := Shapes[name], rand.New(rand.NewPCG(seed, 1))
	s := Set{K: shape.k}
	for i := range n {
		row := shape.point(float64(i%s.K), rng.Float64(), rng.Float64())
		for j := range row {
			row[j] += shape.noise * rng.NormFloat64()
		}
		s.Rows, s.Classes = append(s.Rows, row), append(s.Classes, int32(i%s.K))
	}
	return s
}

// Public reads a labeled set of the public data.
func Public(t testing.TB, name string) Set {
	s := Set{Rows: read(t, name+".txt")}
	for _, row := range read(t, name+".labels") {
		s.Classes, s.K = append(s.Classes, int32(row[0])-1), max(s.K, int(row[0]))
	}
	return s
}

func read(t testing.TB, name string) (rows [][]float64) {
	text, err := os.ReadFile(testenv.Path(t, "labelled/"+name)) //nolint:misspell // the folder's name
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		var row []float64
		for field := range strings.FieldsSeq(line) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, v)
		}
		rows = append(rows, row)
	}
	return rows
}

// Recovered fails the test unless the labels have an adjusted Rand index above 0.99.
func (s Set) Recovered(t testing.TB, what any, labels []int32) {
	t.Helper()
	if index, err := score.AdjustedRand(s.Classes, labels); err != nil || !(index > 0.99) {
		t.Errorf("%v: the adjusted Rand index is %v (%v)", what, index, err)
	}
}

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
