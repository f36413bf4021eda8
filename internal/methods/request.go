package methods

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

// Request is what a front asks of a method.
type Request struct {
	kmeans.Options // the settings that methods share, but for the distance
	K              Range
	Measure        string // the name of the distance
	Input          `json:"-"`

	// The command sets the fields below.
	Flags   []string `json:"-"` // those that it was given
	Columns []string `json:"-"` // of --columns
	Needs   Needs    `json:"-"`
	// ReadFile reads the file that a flag names.
	ReadFile func(flag, path string) ([]byte, error) `json:"-"`

	// Status is told how far the fit is, Log is told its cost too, and Recorder gets the frames of a
	// report. Each may be nil.
	Status   func(text string)            `json:"-"`
	Log      func(step int, cost float64) `json:"-"`
	Recorder *view.Recorder               `json:"-"`
}

// Given reports whether a flag is on the command line.
func (r *Request) Given(flag string) bool { return slices.Contains(r.Flags, flag) }

// refuse returns an error if one of some flags is given. Its name takes the place of the format's %s.
func (r *Request) refuse(format string, flags ...string) error {
	if i := slices.IndexFunc(flags, r.Given); i >= 0 {
		return words.Usagef(format, flags[i])
	}
	return nil
}

// resume reads the model that a flag names, for a fit that goes on from it.
func (r *Request) resume(flag, path string, model json.Unmarshaler) error {
	file, err := r.ReadFile(flag, path)
	if err != nil {
		return err
	}
	if err := model.UnmarshalJSON(file); err != nil {
		return fmt.Errorf("--%s %s: %w", flag, path, err)
	}
	return nil
}

// chooses reports whether k is left open. A range of one number leaves it open, and gets its scores.
func (r *Request) chooses() bool {
	return (r.K.Choose || r.K.Min == 0 && !r.Given("start")) && !r.limitsGiveK()
}

// watched reports whether anyone follows the steps.
func (r *Request) watched() bool { return r.Status != nil || r.Log != nil || r.Recorder != nil }

// step reports the n-th step of the fit.
func (r *Request) step(noun string, n int) {
	if r.Status != nil {
		r.Status(fmt.Sprintf("clustering %s, %s %d", words.Counted(r.Len(), "row"), noun, n))
	}
}

// countSteps returns a callback that reports each of its calls as a step.
func (r *Request) countSteps() func(int) {
	steps := 0
	return func(int) {
		steps++
		r.step("step", steps)
	}
}

// Range is the value of -k. Both ends are 0 for "auto", and equal for one number.
type Range struct {
	Min, Max int
	Choose   bool // it is "auto" or MIN..MAX
}

// Fixed reports whether the range has one number.
func (k Range) Fixed() bool { return k.Min > 0 && k.Min == k.Max }

// Set parses "N", "MIN..MAX" or "auto".
func (k *Range) Set(text string) error {
	low, high, isRange := strings.Cut(text, "..")
	*k = Range{Choose: isRange || text == "auto"}
	if text == "auto" {
		return nil
	}
	if !isRange {
		high = low
	}
	if err := Count(&k.Min).Set(low); err != nil {
		return err
	}
	return Whole(&k.Max, k.Min, math.MaxInt32).Set(high)
}

// Needs is how a table must be read for a method or a model.
type Needs struct {
	Sparse       bool // sparse rows can stay sparse
	SparseIfWide bool // or only where they are too wide to be made dense
	Places       bool // the columns are a latitude and a longitude
	Directions   bool // the rows count by their directions, so those of zeros are left out
	RowNames     bool
	// Text says that the input is one column of text. Column is the one to take unless the user names one.
	Text   bool
	Column string
	// Model is the saved model that the rows must suit, if there is one.
	Model Tabular
}

// Tabular is a model of rows of numbers.
type Tabular interface {
	Columns() []string
	FillsMissing() bool
}

// Input is what is clustered: rows of numbers, or texts.
type Input struct {
	Data     kmeans.Data
	Texts    *Texts
	Weights  []float64 // those of the data too
	RowNames []string  // optional
	Origin   Origin    // optional

	Wide   bool // the rows are sparse, and have too many columns to list
	NoGaps bool // a blank text is an error
	Detail bool // the rows will be written out, so each method adds the columns that it has
}

// Texts is a column of text.
type Texts struct {
	Name  string
	Cells []string
}

// Origin says where the rows came from.
type Origin interface {
	Place(i int) string // such as "line 12"
	InputRow(i int) int // counting the rows that were left out
}

// Len is the number of rows.
func (in *Input) Len() int {
	if in.Texts != nil {
		return len(in.Texts.Cells)
	}
	return in.Data.Len()
}

// Matrix returns the rows of numbers, or nil for texts.
func (in *Input) Matrix() *rows.Matrix {
	if in.Texts != nil {
		return nil
	}
	return core.Data(in.Data).Unchecked()
}

func (in *Input) place(i int) string {
	if in.Origin == nil {
		return fmt.Sprint("row ", i)
	}
	return in.Origin.Place(i)
}

func (in *Input) inputRow(i int) int {
	if in.Origin == nil {
		return i
	}
	return in.Origin.InputRow(i)
}

// part returns the dense rows from lo to hi.
func (in *Input) part(lo, hi int) kmeans.Data { return kmeans.Data(core.Data(in.Data).Part(lo, hi)) }
