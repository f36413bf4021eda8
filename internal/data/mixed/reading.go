package mixed

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Reading is a column as a profile sees it: numbers or days in the input's units, categories, or words.
type Reading struct {
	Name      string
	Kind      Kind // Number, Date, Category or Text
	Clustered bool

	Numbers []float64 // NaN is a gap

	Values   []string        // the categories, or the words
	Category func(i int) int // an index of Values, or negative for a gap
	Words    func(i int) []int32
}

// Read returns the columns of the steps.
func (p *Preparation) Read(t *Table) (readings []*Reading, err error) {
	columns, err := p.find(t, p.Steps)
	if err != nil {
		return nil, err
	}
	for j, s := range p.Steps {
		r, err := s.read(columns[j])
		if err != nil {
			return nil, err
		}
		r.Clustered = true
		readings = append(readings, r)
	}
	return readings, nil
}

// ReadAll returns every column that can be summed up, in the table's order, which leaves out IDs, names and
// free text. name gives a row's ID or name, or else its clustered text, and is nil if there is neither.
func (p *Preparation) ReadAll(t *Table) (readings []*Reading, name func(i int) string, err error) {
	clustered, err := p.Read(t)
	if err != nil {
		return nil, nil, err
	}
	var names, texts *Column
	for j := range t.Columns {
		c := &t.Columns[j]
		if at := slices.IndexFunc(clustered, func(r *Reading) bool { return t.Find(r.Name) == c }); at >= 0 {
			readings = append(readings, clustered[at])
			if clustered[at].Kind == Text {
				texts = c
			}
		} else if r := readLeftOut(t, c); r != nil {
			readings = append(readings, r)
		} else if names == nil && mostlyDistinct(c) {
			names = c
		}
	}
	if names == nil {
		names = texts
	}
	if names == nil {
		return readings, nil, nil
	}
	return readings, names.spelling, nil
}

func (s *Step) read(c *Column) (r *Reading, err error) {
	r = &Reading{Name: s.Column, Kind: s.Kind, Values: s.Values}
	switch s.Kind {
	case Category:
		r.Category, _ = s.categories(c)
	case Text:
		x := s.encodeText(c)
		r.Values = s.Features()
		r.Words = func(i int) []int32 { return x.Index[x.Start[i]:x.Start[i+1]] }
	default:
		r.Numbers, _, err = s.numbers(c)
		if s.Kind == Log {
			r.Kind = Number
		}
	}
	return r, err
}

// readLeftOut reads a column that has no step as its values suggest, or returns nil.
func readLeftOut(t *Table, c *Column) *Reading {
	if gapShare(t, c) == 1 {
		return nil
	}
	var s *Step
	if c.IsText() || c.Dated {
		s, _ = fitDates(c, false) // it has no error for a column that was not asked for
	}
	switch {
	case s != nil:
	case !c.IsText() && c.Reason == "" && !isSerial(c.Numbers):
		return &Reading{Name: c.Name, Kind: Number, Numbers: c.Numbers}
	case mostlyDistinct(c):
		return nil
	default:
		s = fitCategories(t, c, true)
	}
	r, _ := s.read(c) // only numbers can be refused
	return r
}

// mostlyDistinct reports whether over half of the first rows have a value of their own.
func mostlyDistinct(c *Column) bool {
	const enough = 2000
	seen, n := map[string]bool{}, min(c.Len(), enough)
	for i := range n {
		if !c.IsGap(i) {
			seen[c.spelling(i)] = true
		}
	}
	return 2*len(seen) > n
}

// isSerial reports whether the numbers count the rows, perhaps with a few left out.
func isSerial(values []float64) bool {
	for i, v := range values {
		if v != math.Trunc(v) || i > 0 && v <= values[i-1] {
			return false
		}
	}
	return values[len(values)-1]-values[0] < float64(2*len(values))
}

// spelling is the text of row i, or "" for a gap.
func (c *Column) spelling(i int) string {
	switch {
	case c.IsGap(i):
		return ""
	case c.IsText():
		return strings.TrimSpace(c.Values[c.Codes[i]])
	}
	return strconv.FormatFloat(c.Numbers[i], 'f', -1, 64)
}

// Answer returns "yes" or "no" for one of their usual spellings, and otherwise "".
func Answer(value string) string { return yesNo[fold(value)] }
