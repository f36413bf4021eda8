package medoids

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/items"
	"github.com/kmeans/kmeans/internal/metric"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/rows"
)

// The kinds of model file. Those of FitItems are medoidsKind too, with other parameters.
const (
	medoidsKind = "medoids"
	mediansKind = "medians"
)

var errEmptyModel = errors.New("the model is empty: fit or load one")

// Model is the centers of a clustering of rows, with its distance and scaling. It comes from [Fit],
// [FitMedians] or JSON. It is safe for concurrent use.
type Model struct {
	header  envelope.Header
	params  params
	metric  metric.Metric
	threads int
}

type params struct {
	Distance Metric      `json:"distance"`
	Centers  [][]float64 `json:"centers"`        // prepared, and for cosine of length 1
	Rows     [][]float64 `json:"rows,omitempty"` // the medoids as the input has them, where that differs
}

// K is the number of centers.
func (m *Model) K() int { return len(m.params.Centers) }

// Width is the number of columns.
func (m *Model) Width() int {
	if m.K() == 0 {
		return 0
	}
	return len(m.params.Centers[0])
}

// Columns returns the names of the columns, or nil where the data had none.
func (m *Model) Columns() []string { return slices.Clone(m.header.Columns) }

// Metric is the model's distance.
func (m *Model) Metric() Metric { return m.params.Distance }

// Scale is the scaling that the model gives rows before it measures them.
func (m *Model) Scale() kmeans.Scale { return m.header.Prepare.Scale() }

// FillsMissing reports whether the model gives a NaN the mean that its column had in the fit.
func (m *Model) FillsMissing() bool { return m.header.Prepare.Fills() }

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() [][]float64 {
	if m.params.Rows != nil {
		return clone(m.params.Rows)
	}
	return m.unprepared(m.params.Centers)
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model {
	limited := *m
	limited.threads = min(n, fitted.MaxThreads)
	return &limited
}

// Predict returns the nearest center of each row. A tie goes to the lowest.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	return apply(ctx, m, data, func(s *items.Space[[]float64], set items.Set[[]float64]) []int32 {
		return s.Predict(set.Items, m.params.Centers)
	})
}

// Transform returns the distance, after scaling, from each row to each center.
func (m *Model) Transform(ctx context.Context, data kmeans.Data) ([][]float64, error) {
	return apply(ctx, m, data, func(s *items.Space[[]float64], set items.Set[[]float64]) [][]float64 {
		return s.Transform(set.Items, m.params.Centers)
	})
}

// Score returns the objective of the rows: the weighted sum of the distances, after scaling, to
// their nearest centers. Lower is better.
func (m *Model) Score(ctx context.Context, data kmeans.Data) (float64, error) {
	if data.Len() > 0 {
		if _, err := bridge.Data(data).Matrix(); err != nil {
			return 0, err
		}
	}
	return apply(ctx, m, data, func(s *items.Space[[]float64], set items.Set[[]float64]) float64 {
		return s.Score(set, m.params.Centers)
	})
}

// apply calls run on the prepared rows of data.
func apply[R any](ctx context.Context, m *Model, data kmeans.Data, run func(*items.Space[[]float64], items.Set[[]float64]) R) (none R, err error) {
	raw, err := bridge.Data(data).Rows()
	switch {
	case err != nil:
		return none, err
	case m.K() == 0:
		return none, errEmptyModel
	case raw.N == 0:
		return none, nil
	case raw.D != m.Width():
		return none, &kmeans.WidthError{What: "row", Got: raw.D, Want: m.Width()}
	}
	p := pool.New(ctx, m.threads)
	defer p.Close()
	all, err := m.prepared(p, &raw)
	if err != nil {
		return none, err
	}
	result := run(m.space(p, raw.D), items.Set[[]float64]{Items: all, Weights: raw.Weights})
	if err := p.Err(); err != nil {
		return none, err
	}
	return result, nil
}

func (m *Model) space(p *pool.Pool, width int) *items.Space[[]float64] {
	s := items.Space[[]float64]{
		Between: m.metric.Between, Bounded: m.metric.Bounded, Chord: m.metric.Chord, Cheap: m.metric.Cheap(width), Compare: slices.Compare[[]float64],
	}
	if m.metric.HasTiles() {
		s.Kernel = m.metric.NewTiles
	}
	return s.On(p)
}

func (m *Model) prepared(p *pool.Pool, raw *rows.Matrix) ([][]float64, error) {
	x, err := m.header.Prepare.Apply(p, raw)
	if err != nil {
		return nil, err
	}
	return m.metric.Rows(p, x, x != raw)
}

func (m *Model) unprepared(centers [][]float64) [][]float64 {
	centers = clone(centers)
	for _, center := range centers {
		m.header.Prepare.Inverse(center, center)
	}
	return centers
}

func clone(centers [][]float64) (out [][]float64) {
	for _, center := range centers {
		out = append(out, slices.Clone(center))
	}
	return out
}

// MarshalJSON writes the model file, with every bit of each number.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, errEmptyModel
	}
	return envelope.Encode(m.header, m.params)
}

// UnmarshalJSON reads a model file of [Fit] or [FitMedians]. It refuses any other.
func (m *Model) UnmarshalJSON(data []byte) (err error) {
	kind := medoidsKind
	if found, _ := envelope.Kind(data); found == mediansKind { // Decode reports a fault
		kind = found
	}
	var other itemParams[any]
	if _, err := envelope.Decode(data, kind, &other); err == nil && other.Items != nil {
		return errors.New("the model is for items such as texts, not for rows of numbers: medoids.LoadItems reads it")
	}
	var loaded Model
	if loaded.header, err = envelope.Decode(data, kind, &loaded.params); err != nil {
		return err
	}
	if err := loaded.check(); err != nil {
		return fmt.Errorf("damaged model file: %w", err)
	}
	*m = loaded
	return nil
}

func (m *Model) check() (err error) {
	width := m.Width()
	switch {
	case width == 0:
		return errors.New("it has no centers")
	case m.params.Rows != nil && len(m.params.Rows) != m.K():
		return fmt.Errorf("it has %d centers, and %d rows for them", m.K(), len(m.params.Rows))
	case m.header.Columns != nil && len(m.header.Columns) != width:
		return fmt.Errorf("it names %d columns, and its centers have %d", len(m.header.Columns), width)
	}
	for j, center := range slices.Concat(m.params.Centers, m.params.Rows) {
		if len(center) != width {
			return &kmeans.WidthError{What: "center", Row: j % m.K(), Got: len(center), Want: width}
		}
		if err := rows.CheckRow("center", j%m.K(), center); err != nil {
			return err
		}
	}
	m.metric, err = metric.Parse(string(m.params.Distance))
	return cmp.Or(err, m.header.Prepare.Check(width))
}
