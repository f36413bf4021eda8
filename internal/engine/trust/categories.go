package trust

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A 0/1 column always has a gap in the middle, so gaps say nothing about categories. They have structure
// if they go with each other or with the numbers: if the rows cluster more tightly than they do after
// each category has been shuffled on its own.

const (
	// shuffles give the mean and the spread of the inertia by chance.
	shuffles = 6
	// The inertia must lie so many standard deviations below that mean: about one chance in a thousand
	// by Student's t, with so few shuffles.
	leastDeviations = 6
	// The shares by which it must be lower. Fits of the same rows differ by up to the first.
	weakGain  = 0.02
	clearGain = 0.15
)

// column returns a copy of one column of float64 rows.
func column(m *rows.Matrix, c int) []float64 {
	values := make([]float64, m.N)
	for i := range values {
		values[i] = m.F64[i*m.D+c]
	}
	return values
}

// splitColumns tells numbers from categories, and leaves out what is constant. A category is a run of
// 0/1 columns, at any scale, of which no row has two set.
func splitColumns(m *rows.Matrix) (numbers []int, categories [][]int) {
	var taken []bool // the rows that the last category has a value for
	for c := range m.D {
		values := column(m, c)
		if slices.Min(values) == slices.Max(values) {
			continue
		}
		set := indicator(values)
		if set == nil {
			numbers, taken = append(numbers, c), nil
			continue
		}
		if taken == nil || overlap(taken, set) {
			categories, taken = append(categories, nil), make([]bool, m.N)
		}
		categories[len(categories)-1] = append(categories[len(categories)-1], c)
		for i := range set {
			taken[i] = taken[i] || set[i]
		}
	}
	return numbers, categories
}

// indicator returns the rows in which a 0/1 column is set, or nil for another kind of column. One value
// between the two is a filled gap if it is their mean.
func indicator(values []float64) []bool {
	low, high := slices.Min(values), slices.Max(values)
	set, ones, zeros, between := make([]bool, len(values)), 0.0, 0.0, math.NaN()
	for i, v := range values {
		switch {
		case v == high:
			set[i] = true
			ones++
		case v == low:
			zeros++
		case math.IsNaN(between):
			between = v
		case v != between:
			return nil
		}
	}
	const slack = 0.05 // a sample's share is not quite that of all the rows
	if math.Abs((between-low)/(high-low)-ones/(ones+zeros)) > slack {
		return nil
	}
	return set
}

func overlap(a, b []bool) bool {
	for i := range a {
		if a[i] && b[i] {
			return true
		}
	}
	return false
}

// association compares the inertia with that of shuffled categories.
func (s *sample) association(p *pool.Pool, categories [][]int, hasNumbers bool) (Structure, error) {
	if len(categories) == 0 || len(categories) == 1 && !hasNumbers {
		return None, nil
	}
	inertias := make([]float64, 1+shuffles) // the first is that of the rows as they are
	if err := repeat(p, len(inertias), func(p *pool.Pool, i int) (err error) {
		space := s.Space
		if i > 0 {
			if space, err = assign.NewSpace(p, shuffled(s.dense, categories, i)); err != nil {
				return err
			}
		}
		found, err := fit(p, space, max(2, s.k), search.Normal, i)
		if err == nil {
			inertias[i] = found.Inertia
		}
		return err
	}); err != nil {
		return None, err
	}
	var mean, variance float64
	for _, inertia := range inertias[1:] {
		mean += inertia / shuffles
	}
	for _, inertia := range inertias[1:] {
		off := inertia/mean - 1
		variance += off * off / (shuffles - 1)
	}
	switch gain := 1 - inertias[0]/mean; {
	case !(gain > max(weakGain, leastDeviations*math.Sqrt(variance))):
		return None, nil
	case gain < clearGain:
		return Weak, nil
	}
	return Clear, nil
}

// shuffled returns a copy in which each category has its rows in an order of its own.
func shuffled(m *rows.Matrix, categories [][]int, draw int) *rows.Matrix {
	out, rng := rows.Dense(slices.Clone(m.F64), m.D), seed.Stream(uint64(draw), shuffleStream)
	out.Weights = m.Weights
	for _, columns := range categories {
		for i, from := range rng.Perm(m.N) {
			for _, c := range columns {
				out.F64[i*m.D+c] = m.F64[from*m.D+c]
			}
		}
	}
	return out
}
