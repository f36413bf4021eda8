package soft

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/mixture"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// accessors gives a model the methods that [kmeans.Model] describes.
type accessors = core.Accessors

// Model is the clusters of a soft method, with the scaling that its rows had. It comes from [Fit],
// [Choose] or JSON. It is safe for concurrent use.
//
// Its methods Width, Columns, Scale and FillsMissing are those of [kmeans.Model].
type Model struct {
	accessors
	mixture *mixture.Mixture // in the prepared space; nil in the zero value
}

func (m *Model) view() *mixture.Mixture {
	if m.mixture == nil {
		return new(mixture.Mixture)
	}
	return m.mixture
}

// Method is the method that made the model.
func (m *Model) Method() Method { return m.view().Method }

// Parameter is the β, the fuzziness or the power that the method used, and 0 for Gaussians.
func (m *Model) Parameter() float64 { return m.view().Parameter }

// Distance is how the model measures.
func (m *Model) Distance() kmeans.Distance {
	if m.view().Sphere {
		return kmeans.DistanceCosine
	}
	return kmeans.DistanceEuclidean
}

// K is the number of clusters.
func (m *Model) K() int { return len(m.view().Components) }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() (centers [][]float64) { return core.Inside(m).Unscaled(m.centers()) }

func (m *Model) centers() (centers [][]float64) {
	for _, c := range m.view().Components {
		centers = append(centers, c.Center)
	}
	return centers
}

func newModel(inside core.Model, components *mixture.Mixture) *Model {
	m := &Model{mixture: components}
	inside.Settings = map[string]any{"method": components.Method, "parameter": components.Parameter, "distance": m.Distance(), "covariance": components.Shape}
	*core.Inside(m) = inside
	return m
}

// Shares returns each Gaussian's part of the mixture, or nil for the other methods.
func (m *Model) Shares() (shares []float64) {
	if m.Method() == MethodGaussian {
		for _, c := range m.mixture.Components {
			shares = append(shares, c.Share)
		}
	}
	return shares
}

// Covariances returns each Gaussian's covariance as a square matrix in the input's units, whatever
// its form, or nil for the other methods.
func (m *Model) Covariances() (covariances [][][]float64) {
	if m.Method() != MethodGaussian {
		return nil
	}
	d, back := m.Width(), m.unscaling()
	for _, c := range m.mixture.Components {
		values := make([]float64, d*d)
		for a := range d {
			for b := range a + 1 {
				if at := mixture.CovarianceAt(m.mixture.Shape, a, b); at >= 0 {
					values[a*d+b], values[b*d+a] = c.Covariance[at], c.Covariance[at]
				}
			}
		}
		if back != nil {
			var half mat.Dense
			square := mat.NewDense(d, d, values)
			half.Mul(square, back)
			square.Mul(back.T(), &half)
		}
		covariances = append(covariances, slices.Collect(slices.Chunk(values, d)))
	}
	return covariances
}

// unscaling returns the matrix that takes a step in the prepared space to the input's units, or nil.
func (m *Model) unscaling() *mat.Dense {
	if m.Scale() == kmeans.ScaleNone {
		return nil
	}
	const step = 0x1p100 // so long that the columns' offsets vanish in its rounding
	d := m.Width()
	back, origin := mat.NewDense(d, d, nil), make([]float64, d)
	core.Inside(m).Prepare.Inverse(origin, origin)
	for a := range d {
		row := back.RawRowView(a)
		row[a] = step
		core.Inside(m).Prepare.Inverse(row, row)
		for b := range row {
			row[b] = (row[b] - origin[b]) / step
		}
	}
	return back
}

// evaluate runs one pass over the rows of data, and returns the objective.
func (m *Model) evaluate(ctx context.Context, data kmeans.Data, out mixture.Output) (objective float64, err error) {
	err = core.Inside(m).ApplyKept(ctx, core.Data(data), func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		defer rows.Spread(kept, out.Labels, 1, -1)
		defer rows.Spread(kept, out.Memberships, m.K(), math.NaN())
		x, err := core.Directed(p, x, m.mixture.Sphere)
		if err != nil || x.N == 0 {
			return err
		}
		_, err = x.Span(p)
		if err := cmp.Or(x.CheckWeights(), err); err != nil {
			return err
		}
		objective, err = (&mixture.Engine{Pool: p, Tiles: mixture.View(x)}).Evaluate(m.mixture, out)
		return err
	})
	return objective, err
}

// Predict returns the cluster in which each row has its largest membership. A tie goes to the lowest.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	labels := make([]int32, data.Len())
	if _, err := m.evaluate(ctx, data.WithWeights(nil), mixture.Output{Labels: labels}); err != nil {
		return nil, err
	}
	return labels, nil
}

// Memberships returns how much each row belongs to each cluster: k numbers that add up to 1.
func (m *Model) Memberships(ctx context.Context, data kmeans.Data) ([][]float64, error) {
	n, k := data.Len(), m.K()
	if need := 8 * int64(n) * int64(k+3); need > memory.Limit() {
		return nil, fmt.Errorf("the memberships of %d rows in %d clusters need %s, and there are %s: ask for fewer rows at a time",
			n, k, memory.Format(need), memory.Format(memory.Limit()))
	}
	values := make([]float64, n*k)
	if _, err := m.evaluate(ctx, data.WithWeights(nil), mixture.Output{Memberships: values}); err != nil {
		return nil, err
	}
	return slices.AppendSeq(make([][]float64, 0, n), slices.Chunk(values, k)), nil
}

// Score returns the method's objective on the rows, by weight and after scaling. Lower is better.
func (m *Model) Score(ctx context.Context, data kmeans.Data) (float64, error) {
	return m.evaluate(ctx, data, mixture.Output{})
}
