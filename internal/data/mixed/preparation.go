package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Kind is the way in which a column becomes numbers.
type Kind string

// The kinds.
const (
	Number   Kind = "number"
	Log      Kind = "log"
	Date     Kind = "date"
	Category Kind = "category"
	Text     Kind = "text"
)

var kinds = []Kind{Number, Log, Date, Category, Text}

func (k Kind) plural() string {
	return map[Kind]string{Number: "numbers", Log: "logarithms", Date: "dates", Category: "categories", Text: "text"}[k]
}

// Scalar reports whether a column of the kind becomes a single number.
func (k Kind) Scalar() bool { return k == Number || k == Log || k == Date }

// Step prepares one column. The numbers that it makes are its features. Its fields are those of a model file.
type Step struct {
	Column string `json:"column"`
	Kind   Kind   `json:"kind"`

	Shift    float64            `json:"shift,omitempty"`     // is added before the logarithm
	DayFirst bool               `json:"day_first,omitempty"` // 1/2/2024 is in February
	Scaling  *prepare.Transform `json:"prepare,omitempty"`   // fills and scales a single number

	Values []string  `json:"values,omitempty"` // the categories, or the words of a text
	Shares []float64 `json:"shares,omitempty"` // of the categories, which a gap gets
	Rare   []string  `json:"rare,omitempty"`   // the values that are pooled, in the last category but for Gap
	Gap    bool      `json:"gap,omitempty"`    // the last category is that of the gaps
	YesNo  bool      `json:"yes_no,omitempty"` // every spelling of yes is one value, and so of no
	IDF    []float64 `json:"idf,omitempty"`    // the weight of each word

	doubt string // what the fit had to guess
}

// Preparation is the steps of a table, in the order of its columns. It is safe for concurrent use.
type Preparation struct {
	Scale   prepare.Scale `json:"scale"`
	Steps   []*Step       `json:"steps"`
	LeftOut []Omission    `json:"-"`
}

// Columns returns the names of the columns in use.
func (p *Preparation) Columns() (names []string) {
	for _, s := range p.Steps {
		names = append(names, s.Column)
	}
	return names
}

// Has reports whether some step is of a kind.
func (p *Preparation) Has(kind Kind) bool {
	return slices.ContainsFunc(p.Steps, func(s *Step) bool { return s.Kind == kind })
}

// Ordered returns the steps in the order of their features. That goes by name, so that the order of a
// file's columns cannot change a bit of the result.
func (p *Preparation) Ordered() []*Step {
	if p.Plain() {
		return p.Steps
	}
	return slices.SortedFunc(slices.Values(p.Steps), func(a, b *Step) int { return cmp.Compare(a.Column, b.Column) })
}

// Features names the columns of the prepared rows.
func (p *Preparation) Features() (names []string) {
	for _, s := range p.Ordered() {
		names = append(names, s.Features()...)
	}
	return names
}

// Features names the numbers that the step makes.
func (s *Step) Features() (names []string) {
	switch s.Kind {
	case Text:
		return append(slices.Clone(s.Values), noWords)
	case Category:
		for _, value := range s.Values {
			names = append(names, s.Column+": "+value)
		}
		return names
	}
	return []string{s.Column}
}

// Rows is prepared rows, in one of three forms.
type Rows struct {
	N, D int
	F32  []float32
	F64  []float64

	Start  []int // compressed sparse rows
	Index  []int32
	Values []float64

	Notices []string // about values that the fit did not see or could not read
}

// Slices spells out the rows.
func (x *Rows) Slices() [][]float64 {
	all := make([][]float64, x.N)
	for i := range all {
		all[i] = make([]float64, x.D)
		if x.Start == nil {
			copy(all[i], (&rows.Matrix{N: x.N, D: x.D, F32: x.F32, F64: x.F64}).Row(i, all[i]))
			continue
		}
		for at := x.Start[i]; at < x.Start[i+1]; at++ {
			all[i][x.Index[at]] = x.Values[at]
		}
	}
	return all
}

// encoder writes the features of row i.
type encoder func(i int, features []float64)

// Apply prepares the rows of a table, whose columns are found by name.
func (p *Preparation) Apply(workers *pool.Pool, t *Table) (*Rows, error) {
	columns, err := p.find(t, p.Ordered())
	if err != nil {
		return nil, err
	}
	if p.Has(Text) {
		return p.Steps[0].encodeText(columns[0]), nil
	}
	// Categories multiply the columns, and scaled numbers lose nothing that matters in float32.
	single := p.Has(Category) && p.Scale != prepare.ScaleNone
	limit := float64(rows.MaxValue)
	if single {
		limit = math.MaxFloat32
	}
	out, starts := &Rows{N: t.Len()}, []int{0}
	var encoders []encoder
	for j, s := range p.Ordered() {
		var encode encoder
		var notice string
		if s.Kind == Category {
			encode, notice = s.categoryEncoder(columns[j])
		} else if encode, notice, err = s.numberEncoder(columns[j], limit); err != nil {
			return nil, err
		}
		if notice != "" {
			out.Notices = append(out.Notices, notice)
		}
		out.D += len(s.Features())
		encoders, starts = append(encoders, encode), append(starts, out.D)
	}
	if single {
		out.F32 = encodeRows[float32](workers, out.N, encoders, starts)
	} else {
		out.F64 = encodeRows[float64](workers, out.N, encoders, starts)
	}
	return out, workers.Err()
}

// Suits returns an error if a table lacks a column.
func (p *Preparation) Suits(t *Table) error {
	_, err := p.find(t, p.Steps)
	return err
}

// Equal reports whether two preparations that were read from files are the same.
func (p *Preparation) Equal(other *Preparation) bool { return reflect.DeepEqual(p, other) }

// find returns the column of each step.
func (p *Preparation) find(t *Table, steps []*Step) (columns []*Column, err error) {
	for _, s := range steps {
		c := t.Find(s.Column)
		if c == nil {
			return nil, fmt.Errorf("the model needs the column %q, which the table lacks", s.Column)
		}
		columns = append(columns, c)
	}
	return columns, t.check()
}

// encodeRows has encoder j fill the features from starts[j] to starts[j+1] of each row.
func encodeRows[T float32 | float64](workers *pool.Pool, n int, encoders []encoder, starts []int) []T {
	const taskRows = 4096 // about a millisecond of work
	width := starts[len(encoders)]
	values := make([]T, n*width)
	workers.Ranges(n, taskRows, func(_, lo, hi int) {
		row := make([]float64, width)
		for i := lo; i < hi; i++ {
			clear(row)
			for j, encode := range encoders {
				encode(i, row[starts[j]:starts[j+1]])
			}
			for j, v := range row {
				values[i*width+j] = T(v)
			}
		}
	})
	return values
}

// Check reports whether a loaded Preparation is whole.
func (p *Preparation) Check() error {
	if p == nil || len(p.Steps) == 0 || slices.Contains(p.Steps, nil) {
		return errors.New("its preparation lacks a step")
	}
	for _, s := range p.Steps {
		var whole bool
		switch s.Kind {
		case Number, Log, Date:
			whole = s.Scaling.Fills() && s.Scaling.Check(1) == nil && (s.Kind != Log || s.Shift > 0)
		case Category:
			whole = len(s.Shares) == len(s.Values) && len(s.Values) > 0 && s.named() >= 0
		case Text:
			whole = len(s.IDF) == len(s.Values) && len(s.IDF) > 0 && slices.Min(s.IDF) > 0 && len(p.Steps) == 1
		}
		if !whole {
			return fmt.Errorf("the step of column %q, of kind %q, is not whole", s.Column, s.Kind)
		}
	}
	return nil
}

// Sole returns the only step if there is just one and it makes a single number, and otherwise nil.
func (p *Preparation) Sole() *Step {
	if steps := p.Ordered(); len(steps) == 1 && steps[0].Kind.Scalar() {
		return steps[0]
	}
	return nil
}
