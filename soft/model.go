package soft

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/mixture"
	"github.com/kmeans/kmeans/internal/pool"
)

// Model is the clusters of a soft method, with the scaling that its rows had. It comes from [Fit],
// [Choose] or JSON. It is safe for concurrent use.
type Model struct {
	header  envelope.Header
	mixture *mixture.Mixture // in the prepared space; nil in the zero value
	threads int
}

var errEmptyModel = errors.New("the model is empty: fit or load one")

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

// K is the number of clusters.
func (m *Model) K() int { return len(m.view().Components) }

// Width is the number of columns.
func (m *Model) Width() int {
	if m.mixture == nil {
		return 0
	}
	return m.mixture.Width()
}

// Columns returns the names of the columns, or nil where the data had none.
func (m *Model) Columns() []string { return slices.Clone(m.header.Columns) }

// Scale is the scaling that the model gives rows before it measures them.
func (m *Model) Scale() kmeans.Scale { return m.header.Prepare.Scale() }

// FillsMissing reports whether the model gives a NaN the mean that its column had in the fit.
func (m *Model) FillsMissing() bool { return m.header.Prepare.Fills() }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model {
	limited := *m
	limited.threads = min(n, fitted.MaxThreads)
	return &limited
}

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() (centers [][]float64) {
	for _, c := range m.view().Components {
		center := make([]float64, len(c.Center))
		m.header.Prepare.Inverse(center, c.Center)
		centers = append(centers, center)
	}
	return centers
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
	m.header.Prepare.Inverse(origin, origin)
	for a := range d {
		row := back.RawRowView(a)
		row[a] = step
		m.header.Prepare.Inverse(row, row)
		for b := range row {
			row[b] = (row[b] - origin[b]) / step
		}
	}
	return back
}

// evaluate runs one pass over the rows of data, whose weights count only if weighted is set.
func (m *Model) evaluate(ctx context.Context, data kmeans.Data, out mixture.Output, weighted bool) (float64, error) {
	raw, err := bridge.Data(data).Rows()
	if !weighted {
		raw.Weights = nil
	}
	switch {
	case err != nil:
		return 0, err
	case m.mixture == nil:
		return 0, errEmptyModel
	case raw.N == 0:
		return 0, nil
	case raw.D != m.Width():
		return 0, &kmeans.WidthError{What: "row", Got: raw.D, Want: m.Width()}
	}
	if err := raw.CheckWeights(); err != nil {
		return 0, err
	}
	p := pool.New(ctx, m.threads)
	defer p.Close()
	x, err := m.header.Prepare.Apply(p, &raw)
	if err != nil {
		return 0, err
	}
	if _, err := x.Span(p); err != nil {
		return 0, err
	}
	return (&mixture.Engine{Pool: p, Tiles: mixture.View(x)}).Evaluate(m.mixture, out)
}

// Predict returns the cluster in which each row has its largest membership. A tie goes to the lowest.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	labels := make([]int32, data.Len())
	if _, err := m.evaluate(ctx, data, mixture.Output{Labels: labels}, false); err != nil {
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
	if _, err := m.evaluate(ctx, data, mixture.Output{Memberships: values}, false); err != nil {
		return nil, err
	}
	return slices.AppendSeq(make([][]float64, 0, n), slices.Chunk(values, k)), nil
}

// Score returns the method's objective on the rows, by weight and after scaling. Lower is better.
func (m *Model) Score(ctx context.Context, data kmeans.Data) (float64, error) {
	return m.evaluate(ctx, data, mixture.Output{}, true)
}
