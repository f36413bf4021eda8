package segment

import (
	"context"
	"errors"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Model is the preparation of a table's columns, and the clusters of the prepared rows. It is safe for concurrent use.
type Model struct{ modelInside } //nolint:unused // core.Inside reaches it

type modelInside = core.Inner[core.Prepared] //nolint:unused // core.Inside reaches it

// clusters is a model of rows of numbers.
type clusters interface {
	K() int
	Predict(context.Context, kmeans.Data) ([]int32, error)
}

// K is the number of segments.
func (m *Model) K() int {
	if c, ok := core.Inside(m).Clusters.(clusters); ok {
		return c.K()
	}
	return 0
}

// Columns returns the names of the columns that the model reads.
func (m *Model) Columns() []string {
	if m.K() == 0 {
		return nil
	}
	return core.Inside(m).Preparation.Columns()
}

// Describe says what is done with the columns, in a sentence for each kind.
func (m *Model) Describe() []string {
	if m.K() == 0 {
		return nil
	}
	return core.Inside(m).Preparation.Describe()
}

// Prediction is the segments of new rows.
type Prediction struct {
	Labels  []int32
	Notices []string // these count the values that the fit never saw

	Distances []float64 // from each row to its center, in the prepared space; nil unless the method is k-means
	Drift     *Drift    // nil for a model that was saved without an explanation
}

// Predict puts each row into its segment. The model's columns are found by name, and others are passed over.
func (m *Model) Predict(ctx context.Context, table Table) (*Prediction, error) {
	inside := core.Inside(m)
	c, ok := inside.Clusters.(clusters)
	if !ok {
		return nil, core.ErrEmpty
	}
	workers := pool.New(ctx, min(inside.Threads, core.MaxThreads))
	defer workers.Close()
	x, err := inside.Preparation.Apply(workers, core.Inside(&table))
	if err != nil {
		return nil, err
	}
	labels, err := c.Predict(ctx, dataOf(x))
	if err != nil {
		return nil, err
	}
	p := &Prediction{Labels: labels, Notices: x.Notices}
	if err := p.compare(ctx, workers, m, core.Inside(&table), dataOf(x)); err != nil {
		return nil, err
	}
	return p, nil
}

// MarshalJSON writes the model file. That of a table of plain numbers is a [kmeans.Model]'s.
func (m Model) MarshalJSON() ([]byte, error) { return core.Inside(&m).MarshalJSON() }

// UnmarshalJSON reads the file of a k-means model with named columns. Package model reads those of other methods too.
func (m *Model) UnmarshalJSON(data []byte) error {
	load := func(data []byte) (*kmeans.Model, error) {
		means := new(kmeans.Model)
		return means, means.UnmarshalJSON(data)
	}
	if kind, _ := core.Kind(data); kind == core.PreparedKind {
		prepared, err := core.DecodePrepared(data, load)
		if err == nil {
			*core.Inside(m) = prepared
		}
		return err
	}
	means, err := load(data)
	if err != nil {
		return err
	}
	if means.Columns() == nil {
		return errors.New("the model has no names for its columns, so it takes rows of numbers and no table")
	}
	baseline, err := core.BaselineOf(data, means.K())
	if err != nil {
		return err
	}
	*core.Inside(m) = core.Prepared{Preparation: mixed.OfNumbers(means.Columns(), means.Scale()), Clusters: means, Baseline: baseline}
	return nil
}
