package core

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Model is what every kind of model holds: how it takes its input, and the envelope of its file.
type Model struct {
	Kind      string
	Columns   []string // nil when the columns have no names
	Named     bool     // names such as x1 are the user's own, and do not stand for the lack of one
	Width     int      // 0 for a model that takes no rows of numbers, or an empty one
	Prepare   *prepare.Transform
	Separator string // of the symbols in a cell, for a model of sequences
	Threads   int
	SkipZeros bool // a row of zeros is left out, and gets the label -1

	Means *Means // of a model whose centers are means
	// Settings is what a loaded file shows of the fit that wrote it, by the names of the command's flags.
	Settings map[string]any
}

// Learn fits the scaling to the rows of a fit, and returns them scaled. Without scaling their values
// have not been checked.
func (m *Model) Learn(p *pool.Pool, raw *rows.Matrix, columns []string, scale prepare.Scale, fill bool) (_ *rows.Matrix, err error) {
	m.Columns, m.Width = slices.Clone(columns), raw.D
	if m.Prepare, err = prepare.Fit(p, raw, scale, fill); err != nil {
		return nil, err
	}
	return m.Prepare.Apply(p, raw)
}

// LearnChecked is Learn with all the checks that k clusters of dense rows need.
func (m *Model) LearnChecked(p *pool.Pool, data Data, k int, scale prepare.Scale, fill bool) (*rows.Matrix, error) {
	raw, err := data.Matrix()
	if err := cmp.Or(CheckWords(scale), err); err != nil {
		return nil, err
	}
	const copies = 8 // the centers, their sums, the model and its file, with their garbage
	if err := cmp.Or(CheckK(k, raw.N), data.CheckRoom(k, raw.D, copies, 0)); err != nil {
		return nil, err
	}
	x, err := m.Learn(p, raw, data.Columns(), scale, fill)
	if err != nil {
		return nil, err
	}
	if _, err := x.Span(p); err != nil {
		return nil, err
	}
	return x, x.CheckApart(p, k)
}

// Scaled checks the caller's centers, and returns a scaled copy. what is their name in an error.
func (m *Model) Scaled(what string, centers [][]float64) (scaled [][]float64, err error) {
	for i, center := range centers {
		if len(center) != m.Width {
			return nil, &rows.WidthError{What: what, Row: i, Got: len(center), Want: m.Width}
		}
		point := make([]float64, m.Width)
		m.Prepare.Forward(point, center)
		if err := cmp.Or(rows.CheckRow(what, i, center), rows.CheckRow(what, i, point)); err != nil {
			return nil, err
		}
		scaled = append(scaled, point)
	}
	return scaled, nil
}

// Unscaled returns a copy of scaled points in the input's units.
func (m *Model) Unscaled(points [][]float64) (out [][]float64) {
	for _, point := range points {
		point = slices.Clone(point)
		m.Prepare.Inverse(point, point)
		out = append(out, point)
	}
	return out
}

// Open returns the rows of data if the model can take them. There may be none.
func (m *Model) Open(data Data) (rows.Matrix, error) {
	x, err := data.Rows()
	switch {
	case err != nil:
	case m.Width == 0:
		err = ErrEmpty
	case x.N > 0 && x.D != m.Width:
		err = &rows.WidthError{What: "row", Got: x.D, Want: m.Width}
	}
	return x, err
}

// Apply calls run on the scaled rows of data, unless there are none. Without scaling their values
// have not been checked.
func (m *Model) Apply(ctx context.Context, data Data, run func(*pool.Pool, *rows.Matrix) error) error {
	return m.ApplyKept(ctx, data, func(p *pool.Pool, x *rows.Matrix, _ *rows.Kept) error { return run(p, x) })
}

// ApplyKept is Apply for a model that may skip rows of zeros. It can leave run no row at all.
func (m *Model) ApplyKept(ctx context.Context, data Data, run func(*pool.Pool, *rows.Matrix, *rows.Kept) error) (err error) {
	defer memory.Guard(&err)()
	raw, err := m.Open(data)
	if err != nil || raw.N == 0 {
		return err
	}
	store := raw.Store.Child()
	defer store.Close()
	p := pool.New(ctx, store.Threads(min(m.Threads, MaxThreads)))
	defer p.Close()
	x, kept := raw.In(store).WithoutZeros(p, m.SkipZeros)
	if x, err = m.Prepare.Apply(p, x); err != nil {
		return kept.Explain(err)
	}
	return cmp.Or(kept.Explain(run(p, x, kept)), p.Err())
}

// Predict has label fill in the labels of the scaled and checked rows of data.
func (m *Model) Predict(ctx context.Context, data Data, label func(*pool.Pool, *rows.Matrix, []int32) error) ([]int32, error) {
	labels := []int32{}
	err := m.ApplyKept(ctx, data, func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		if _, err := x.Span(p); err != nil {
			return err
		}
		labels = make([]int32, x.N)
		err := label(p, x, labels)
		labels = kept.Labels(nil, labels)
		return err
	})
	if err != nil {
		return nil, err
	}
	return labels, nil
}

// Measure takes its width from the points of a model file, which it checks against each other and the envelope.
func (m *Model) Measure(what string, points [][]float64) error {
	if err := CheckPoints(what, points); err != nil {
		return err
	}
	return m.SetWidth(len(points[0]))
}

// SetWidth takes the width of a model file's rows, which it checks against the envelope.
func (m *Model) SetWidth(width int) error {
	if m.Columns != nil && len(m.Columns) != width {
		return fmt.Errorf("it names %d columns, and its centers have %d", len(m.Columns), width)
	}
	m.Width = width
	return m.Prepare.Check(width)
}

// CheckPoints refuses a list that is empty or ragged, or has a bad value. what is the name of one point.
func CheckPoints(what string, points [][]float64) error {
	if len(points) == 0 || len(points[0]) == 0 {
		return fmt.Errorf("it has no %ss", what)
	}
	for j, point := range points {
		if len(point) != len(points[0]) {
			return &rows.WidthError{What: what, Row: j, Got: len(point), Want: len(points[0])}
		}
		if err := rows.CheckRow(what, j, point); err != nil {
			return err
		}
	}
	return nil
}
