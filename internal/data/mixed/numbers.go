package mixed

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// leastSkew is that of the exponential distribution. In a longer tail, a few rows hold most of the variance.
	leastSkew = 2
	// fewValues is the most that a rating has, whose steps are even however few rows take the high ones.
	fewValues = 10
	// shiftShare picks the value that is added before the logarithm, so that 0 has one. A low quantile of the
	// positive values changes with the column's unit, as the usual 1 does not.
	shiftShare = 0.05
)

// fitNumbers returns the step of a column of numbers. It takes the logarithm on demand, or with auto for a long tail.
func fitNumbers(t *Table, c *Column, log, auto bool) (*Step, error) {
	s := &Step{Column: c.Name, Kind: Number}
	values, _, err := s.numbers(c)
	if err != nil {
		return nil, err
	}
	negative := slices.IndexFunc(values, func(v float64) bool { return v < 0 })
	if log && negative >= 0 {
		return nil, &CellError{negative, c.Name, fmt.Sprintf("%v is negative, and has no logarithm", values[negative])}
	}
	if log || auto && negative < 0 && hasMoreValues(values, fewValues) && skew(t, values) > leastSkew {
		positive := slices.Clone(values)
		for i, v := range positive {
			if v == 0 {
				positive[i] = math.NaN()
			}
		}
		s.Kind, s.Shift = Log, prepare.Quantiles(t.matrix(positive), shiftShare)[0][0]
		if math.IsNaN(s.Shift) { // all are 0
			s.Shift = 1
		}
	}
	return s, nil
}

// hasMoreValues reports whether there are over n distinct numbers.
func hasMoreValues(values []float64, n int) bool {
	var seen []float64
	for _, v := range values {
		if !math.IsNaN(v) && !slices.Contains(seen, v) {
			if seen = append(seen, v); len(seen) > n {
				return true
			}
		}
	}
	return false
}

// skew is the third standardized moment of values that are not negative.
func skew(t *Table, values []float64) float64 {
	var largest float64 // dividing by it keeps the cubes in range
	for _, v := range values {
		if v > largest {
			largest = v
		}
	}
	mean := func(of func(v float64) float64) float64 {
		var sum, weight float64
		for i, v := range values {
			if !math.IsNaN(v) {
				sum += float64(t.weight(i) * of(v/largest)) // the conversion forbids a fused multiply-add
				weight += t.weight(i)
			}
		}
		return sum / weight
	}
	center := mean(func(v float64) float64 { return v })
	variance := mean(func(v float64) float64 { return (v - center) * (v - center) })
	return mean(func(v float64) float64 { return (v - center) * (v - center) * (v - center) }) / (variance * math.Sqrt(variance))
}

// numbers returns a column in the input's units, or in days, with NaN for the gaps. It may be the column's own memory.
func (s *Step) numbers(c *Column) (values []float64, notice string, err error) {
	switch {
	case s.Kind == Date:
		values, notice = s.days(c)
		return values, notice, nil
	case c.Fault != nil, c.IsText():
		return nil, "", cmp.Or(c.Fault, fmt.Errorf("column %q holds text, not numbers", c.Name))
	}
	if i := slices.IndexFunc(c.Numbers, func(v float64) bool { return math.Abs(v) > rows.MaxValue }); i >= 0 {
		return nil, "", &CellError{i, c.Name, (&rows.ValueError{Value: c.Numbers[i]}).Cause()}
	}
	return c.Numbers, "", nil
}

// unscaled is the feature of a value before it is filled and scaled.
func (s *Step) unscaled(v float64) float64 {
	if s.Kind == Log {
		return measure.Ln(max(v, 0) + s.Shift)
	}
	return v
}

// feature is the prepared form of a value.
func (s *Step) feature(v float64) float64 { return s.Scaling.Cell(0, s.unscaled(v)) }

// fitScale measures the mean that fills a gap, and the scaling.
func (s *Step) fitScale(workers *pool.Pool, t *Table, scale prepare.Scale) error {
	if !s.Kind.Scalar() {
		return nil
	}
	values, _, err := s.numbers(t.Find(s.Column))
	if err != nil {
		return err
	}
	if s.Kind == Log {
		values = slices.Clone(values)
		for i, v := range values {
			values[i] = s.unscaled(v)
		}
	}
	s.Scaling, err = prepare.Fit(workers, t.matrix(values), scale, true)
	return err
}

// numberEncoder refuses a column that has a feature beyond limit.
func (s *Step) numberEncoder(c *Column, limit float64) (_ encoder, notice string, _ error) {
	values, notice, err := s.numbers(c)
	if err != nil {
		return nil, "", err
	}
	negative := 0
	for i, v := range values {
		if s.Kind == Log && v < 0 {
			negative++
		} else if s.Kind != Log && math.Abs(s.feature(v)) > limit {
			return nil, "", &CellError{i, c.Name, fmt.Sprintf("%v lies too far from the values of the fit", v)}
		}
	}
	if negative > 0 {
		notice = fmt.Sprintf("column %q has %s, taken as 0 for the logarithm", c.Name, words.Counted(negative, "negative value"))
	}
	return func(i int, features []float64) { features[0] = s.feature(values[i]) }, notice, nil
}
