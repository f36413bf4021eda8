package kmeans

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// accessors gives a model Width, Columns, Scale and FillsMissing.
type accessors = core.Accessors

// Model is the centers of a clustering, with the scaling that its rows had. It comes from [Fit],
// or from JSON. It is safe for concurrent use.
//
// As every model of rows does, it also has these methods:
//
//	Width() int          // the number of columns
//	Columns() []string   // their names, or nil where the data had none
//	Scale() Scale        // the scaling that it gives rows before it measures them
//	FillsMissing() bool  // whether it gives a NaN the mean that its column had in the fit
type Model struct{ accessors }

func newModel(inside core.Model) *Model {
	m := new(Model)
	*core.Inside(m) = inside
	return m
}

// noMeans stands in for those of the zero Model.
var noMeans = core.NewMeans(rows.Points{}, &distance.Euclidean)

func (m *Model) means() *core.Means { return cmp.Or(core.Inside(m).Means, noMeans) }

// K is the number of centers.
func (m *Model) K() int { return m.means().Points.Len() }

// Distance is how the model measures.
func (m *Model) Distance() Distance { return constantOf(m.means().Distance) }

// Names returns the name of each cluster, or nil unless the fit had known classes.
func (m *Model) Names() []string { return slices.Clone(m.means().Names) }

// Cutoff is the distance, as Transform gives it, beyond which a row gets the label -1. It is +Inf
// unless the fit trimmed.
func (m *Model) Cutoff() float64 {
	if c := m.means(); c.Cutoff != nil {
		return c.Distance.Length(*c.Cutoff)
	}
	return math.Inf(1)
}

// WithDivergence returns a model of DistanceBregman with its divergence, which its file cannot hold.
// Any other model is returned as it is.
func (m *Model) WithDivergence(d *Divergence) *Model {
	inside, old := *core.Inside(m), m.means()
	if !old.Distance.Callers {
		return m
	}
	inside.Means = core.NewMeans(old.Points, describe(DistanceBregman, d))
	inside.Means.Cutoff, inside.Means.Names = old.Cutoff, old.Names
	return newModel(inside)
}

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() [][]float64 {
	return copyOf(core.Inside(m).Restored(m.means().Distance, m.means().Points))
}

func copyOf(points rows.Points) [][]float64 {
	points.Values = slices.Clone(points.Values)
	return points.Rows()
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

// anyRows returns data for a call that takes sparse and paged rows too.
func anyRows(data Data) core.Data { return core.Data(data).TakingSparse().TakingPaged() }

// with calls run on the rows of data in the engine's space.
func (m *Model) with(ctx context.Context, data Data, run func(*pool.Pool, *rows.Matrix, *rows.Kept) error) error {
	return core.Inside(m).WithMeans(ctx, core.Data(data), run)
}

// Predict returns the nearest center of each row. A tie goes to the lowest. A row beyond the
// Cutoff gets -1, as does one of zeros if the fit had SkipZeros.
func (m *Model) Predict(ctx context.Context, data Data) ([]int32, error) {
	x, err := core.Inside(m).Open(anyRows(data))
	if err != nil {
		return nil, err
	}
	if x.N == 1 && ctx.Err() == nil {
		if labels := make([]int32, 1); core.Inside(m).LabelOne(x, labels) {
			return labels, nil
		}
	}
	if err := core.RoomForLabels(core.Data(data), &x, "PredictTo"); err != nil {
		return nil, err
	}
	return m.predict(ctx, data, nil)
}

// Score returns the inertia of the rows: the weighted sum of the squared distances, after scaling,
// to their nearest centers, or of the costs of another Distance. Lower is better. Rows beyond the
// Cutoff do not count.
func (m *Model) Score(ctx context.Context, data Data) (inertia float64, err error) {
	err = m.with(ctx, data, func(p *pool.Pool, x *rows.Matrix, _ *rows.Kept) error {
		labels := memory.Array[int32](x.Store, x.N)
		if _, err := x.Span(p); err != nil {
			return err
		}
		if err := cmp.Or(x.CheckWeights(), m.means().Label(p, x, labels)); err != nil {
			return err
		}
		x, centers := m.means().Align(x)
		inertia = m.means().Distance.Cost * lloyd.Inertia(p, x, centers, labels)
		return nil
	})
	return inertia, err
}
