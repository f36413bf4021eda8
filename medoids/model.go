package medoids

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/items"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The kinds of model file. Those of FitItems are medoidsKind too, with other parameters.
const (
	medoidsKind = "medoids"
	mediansKind = "medians"
)

// accessors gives a model the methods that [kmeans.Model] describes.
type accessors = core.Accessors

// Model is the centers of a clustering of rows, with its distance and scaling. It comes from [Fit],
// [FitMedians] or JSON. It is safe for concurrent use.
//
// Its methods Width, Columns, Scale and FillsMissing are those of [kmeans.Model].
type Model struct {
	accessors
	params params
	metric metric.Metric
}

type params struct {
	Distance Metric      `json:"distance"`
	Centers  [][]float64 `json:"centers"`        // prepared, and for cosine of length 1
	Rows     [][]float64 `json:"rows,omitempty"` // the medoids as the input has them, where that differs
}

// K is the number of centers.
func (m *Model) K() int { return len(m.params.Centers) }

// Metric is the model's distance.
func (m *Model) Metric() Metric { return m.params.Distance }

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() [][]float64 {
	if m.params.Rows != nil {
		return clone(m.params.Rows)
	}
	return core.Inside(m).Unscaled(m.params.Centers)
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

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
		if _, err := core.Data(data).Matrix(); err != nil {
			return 0, err
		}
	}
	return apply(ctx, m, data, func(s *items.Space[[]float64], set items.Set[[]float64]) float64 {
		return s.Score(set, m.params.Centers)
	})
}

// apply calls run on the prepared rows of data.
func apply[R any](ctx context.Context, m *Model, data kmeans.Data, run func(*items.Space[[]float64], items.Set[[]float64]) R) (result R, err error) {
	err = core.Inside(m).Apply(ctx, core.Data(data), func(p *pool.Pool, x *rows.Matrix) error {
		all, err := m.metric.Rows(p, x, core.Inside(m).Prepare != nil)
		if err == nil {
			result = run(m.space(p, x.D), items.Set[[]float64]{Items: all, Weights: x.Weights})
		}
		return err
	})
	if err != nil {
		return *new(R), err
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

func clone(centers [][]float64) (out [][]float64) {
	for _, center := range centers {
		out = append(out, slices.Clone(center))
	}
	return out
}

// MarshalJSON writes the model file, with every bit of each number.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	return core.Inside(&m).Encode(m.params)
}

// UnmarshalJSON reads a model file of [Fit] or [FitMedians]. It refuses any other.
func (m *Model) UnmarshalJSON(data []byte) (err error) {
	kind := medoidsKind
	if found, _ := core.Kind(data); found == mediansKind { // Decode reports a fault
		kind = found
	}
	var other itemParams[any]
	if _, err := core.Decode(data, kind, &other); err == nil && other.Items != nil {
		return errors.New("the model is for items such as texts, not for rows of numbers: medoids.LoadItems reads it")
	}
	var loaded Model
	if *core.Inside(&loaded), err = core.Decode(data, kind, &loaded.params); err != nil {
		return err
	}
	if err := loaded.check(); err != nil {
		return core.Damaged(err)
	}
	core.Inside(&loaded).Settings = map[string]any{"method": kind, "distance": loaded.params.Distance}
	*m = loaded
	return nil
}

func (m *Model) check() (err error) {
	if m.params.Rows != nil && len(m.params.Rows) != m.K() {
		return fmt.Errorf("it has %d centers, and %d rows for them", m.K(), len(m.params.Rows))
	}
	m.metric, err = metric.Parse(string(m.params.Distance))
	return cmp.Or(core.Inside(m).Measure("center", slices.Concat(m.params.Centers, m.params.Rows)), err)
}
