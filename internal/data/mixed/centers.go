package mixed

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/words"
)

// What a cluster of texts shows: about a line of words, and a few examples.
const (
	topWords     = 8
	typicalTexts = 3
)

// Figure is what the members of a cluster have in one column, in the input's terms.
type Figure struct {
	Step *Step
	// Number is the mean, in days for dates, or the median where the logarithm is clustered. It is NaN
	// where no member has a value.
	Number  float64
	Shares  []float64 // of the step's Values
	Words   []string  // the heaviest first
	Typical []string  // the texts nearest to the center
}

// String writes "29.85", "2024-01-31", "78% Two year" or "card, lost, stolen".
func (f Figure) String() string {
	switch {
	case f.Step.Kind == Category:
		return words.Percent(slices.Max(f.Shares)) + " " + f.Step.Values[floats.MaxIdx(f.Shares)]
	case f.Step.Kind == Text:
		return strings.Join(f.Words, ", ")
	case math.IsNaN(f.Number):
		return ""
	case f.Step.Kind == Date:
		return FormatDate(f.Number)
	}
	return words.Figure(f.Number)
}

// ByValue returns the shares of the categories, or nil for another kind of column.
func (f Figure) ByValue() map[string]float64 {
	if f.Shares == nil {
		return nil
	}
	shares := map[string]float64{}
	for category, value := range f.Step.Values {
		shares[value] += f.Shares[category]
	}
	return shares
}

// MarshalJSON writes a number, a date, the shares by value, or the words and the typical texts.
func (f Figure) MarshalJSON() ([]byte, error) {
	switch {
	case f.Step.Kind == Category:
		return json.Marshal(f.ByValue())
	case f.Step.Kind == Text:
		return json.Marshal(map[string][]string{"words": append([]string{}, f.Words...), "typical": append([]string{}, f.Typical...)})
	case math.IsNaN(f.Number):
		return json.Marshal(nil)
	case f.Step.Kind == Date:
		return json.Marshal(f.String())
	}
	return json.Marshal(f.Number)
}

// Centers returns a figure for each of k clusters and each step, and those of all the clusters together.
// A row with a negative label is in none.
func (p *Preparation) Centers(t *Table, labels []int32, k int) (centers [][]Figure, all []Figure, err error) {
	columns, err := p.find(t, p.Steps)
	if err != nil {
		return nil, nil, err
	}
	groups := make([][]int32, k+1) // the members
	for i, label := range labels {
		if label >= 0 && t.weight(i) > 0 {
			groups[label], groups[k] = append(groups[label], int32(i)), append(groups[k], int32(i))
		}
	}
	centers = make([][]Figure, k+1)
	for j, s := range p.Steps {
		figure, err := s.figurer(t, columns[j])
		if err != nil {
			return nil, nil, err
		}
		for g, members := range groups {
			centers[g] = append(centers[g], figure(members))
		}
	}
	return centers[:k], centers[k], nil
}

// figurer returns the function that sums up some rows of a column.
func (s *Step) figurer(t *Table, c *Column) (func(members []int32) Figure, error) {
	switch s.Kind {
	case Text:
		c = asText(c)
		encoded := s.encodeText(c)
		return func(members []int32) Figure { return s.textFigure(t, c, encoded, members) }, nil
	case Category:
		of, _ := s.categories(c)
		return func(members []int32) Figure { return s.categoryFigure(t, of, members) }, nil
	}
	values, _, err := s.numbers(c)
	return func(members []int32) Figure { return s.numberFigure(t, values, members) }, err
}

func (s *Step) numberFigure(t *Table, values []float64, members []int32) Figure {
	if s.Kind == Log {
		own := &rows.Matrix{N: len(members), D: 1, F64: make([]float64, len(members)), Weights: make([]float64, len(members))}
		for m, i := range members {
			own.F64[m], own.Weights[m] = values[i], t.weight(int(i))
		}
		return Figure{Step: s, Number: prepare.Quantiles(own, 0.5)[0][0]}
	}
	var sum, weight float64
	for _, i := range members {
		if !math.IsNaN(values[i]) {
			sum += float64(t.weight(int(i)) * values[i]) // the conversion forbids a fused multiply-add
			weight += t.weight(int(i))
		}
	}
	return Figure{Step: s, Number: sum / weight}
}

func (s *Step) categoryFigure(t *Table, of func(i int) int, members []int32) Figure {
	f := Figure{Step: s, Number: math.NaN(), Shares: make([]float64, len(s.Values))}
	var total float64
	for _, i := range members {
		if category := of(int(i)); category != unknown {
			f.Shares[category] += t.weight(int(i))
			total += t.weight(int(i))
		}
	}
	for category := range f.Shares {
		f.Shares[category] /= cmp.Or(total, 1)
	}
	return f
}

func (s *Step) textFigure(t *Table, c *Column, x *Rows, members []int32) Figure {
	center := make([]float64, x.D)
	for _, i := range members {
		for at := x.Start[i]; at < x.Start[i+1]; at++ {
			center[x.Index[at]] += float64(t.weight(int(i)) * x.Values[at])
		}
	}
	f, names := Figure{Step: s, Number: math.NaN()}, s.Features()
	telling := slices.Clone(center) // weighing the words again sinks those that every cluster has
	floats.Mul(telling[:len(s.IDF)], s.IDF)
	for _, j := range highest(telling) {
		if len(f.Words) == topWords {
			break
		}
		f.Words = append(f.Words, names[j])
	}

	closeness := make([]float64, len(members))
	for m, i := range members {
		for at := x.Start[i]; at < x.Start[i+1]; at++ {
			closeness[m] += float64(center[x.Index[at]] * x.Values[at])
		}
	}
	for _, m := range highest(closeness) {
		if len(f.Typical) == typicalTexts {
			break
		}
		if code := c.Codes[members[m]]; !c.IsGap(int(members[m])) && !slices.Contains(f.Typical, c.Values[code]) {
			f.Typical = append(f.Typical, c.Values[code])
		}
	}
	return f
}

// highest returns the indexes of the positive scores, from the highest down.
func highest(scores []float64) (order []int) {
	for i, score := range scores {
		if score > 0 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) })
	return order
}
