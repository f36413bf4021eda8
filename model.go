package kmeans

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/screen"
)

// Model is the centers of a clustering, with the scaling that its rows had. It comes from [Fit],
// or from JSON. It is safe for concurrent use.
type Model struct {
	header  envelope.Header
	centers rows.Points // in the prepared space
	width   int
	extras
	threads   int
	predictor func() *screen.Predictor
	sparse    func() *screen.Predictor
	prepared  *sync.Pool // of two rows each: one prepared, and room to widen a raw one
}

// extras is what the model of a plain k-means lacks.
type extras struct {
	metric
	cutoff *float64 // in the engine's units: a row that costs more is trimmed
	names  []string
}

var errEmptyModel = errors.New("the model is empty: fit or load one")

func newModel(header envelope.Header, centers rows.Points, width int, e extras) *Model {
	return &Model{
		header: header, centers: centers, width: width, extras: e,
		predictor: sync.OnceValue(func() *screen.Predictor {
			return screen.PredictorFor(&rows.Matrix{D: e.inner(width), Divergence: e.divergence}, centers.In(nil).Values)
		}),
		sparse:   sync.OnceValue(func() *screen.Predictor { return screen.SparsePredictor(centers) }),
		prepared: &sync.Pool{New: func() any { return rows.Dense(make([]float64, 2*width), width) }},
	}
}

// K is the number of centers.
func (m *Model) K() int { return m.centers.Len() }

// Width is the number of columns.
func (m *Model) Width() int { return m.width }

// Columns returns the names of the columns, or nil where the data had none.
func (m *Model) Columns() []string { return slices.Clone(m.header.Columns) }

// Scale is the scaling that the model gives rows before it measures them.
func (m *Model) Scale() Scale { return m.header.Prepare.Scale() }

// Distance is how the model measures.
func (m *Model) Distance() Distance { return m.distance }

// Names returns the name of each cluster, or nil unless the fit had known classes.
func (m *Model) Names() []string { return slices.Clone(m.names) }

// Cutoff is the distance, as Transform gives it, beyond which a row gets the label -1. It is +Inf
// unless the fit trimmed.
func (m *Model) Cutoff() float64 {
	if m.cutoff == nil {
		return math.Inf(1)
	}
	return m.length(*m.cutoff)
}

// WithDivergence returns a model of DistanceBregman with its divergence, which its file cannot hold.
// Any other model is returned as it is.
func (m *Model) WithDivergence(d *Divergence) *Model {
	if m.distance != DistanceBregman {
		return m
	}
	return newModel(m.header, m.centers, m.width, extras{newMetric(m.distance, d), m.cutoff, m.names}).WithThreads(m.threads)
}

// FillsMissing reports whether the model gives a NaN the mean that its column had in the fit.
func (m *Model) FillsMissing() bool { return m.header.Prepare.Fills() }

// Centers returns a copy of the centers, in the input's units.
func (m *Model) Centers() [][]float64 {
	return unprepare(m.header.Prepare, m.metric, m.centers)
}

func unprepare(t *prepare.Transform, m metric, centers rows.Points) [][]float64 {
	values := centers.In(nil).Values
	if centers.Packing == nil {
		values = slices.Clone(values)
	}
	out := slices.Collect(slices.Chunk(values, max(1, centers.Width)))
	for j, center := range out {
		if t != nil {
			t.Inverse(center, center)
		}
		if m.distance == DistanceGeo {
			out[j] = rows.OffGlobe(center)
		}
	}
	return out
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model {
	limited := *m
	limited.threads = min(n, fitted.MaxThreads)
	return &limited
}

// open returns the rows of data if the model can take them.
func (m *Model) open(data Data) (rows.Matrix, error) {
	x, err := bridge.Data(data).TakingSparse().TakingPaged().Rows()
	switch {
	case err != nil:
	case m.width == 0:
		err = errEmptyModel
	case x.N > 0 && x.D != m.width:
		err = &WidthError{What: "row", Got: x.D, Want: m.width}
	}
	return x, err
}

// with calls run on the prepared rows of data.
func (m *Model) with(ctx context.Context, data Data, run func(*pool.Pool, *rows.Matrix) error) (err error) {
	defer memory.Guard(&err)()
	raw, err := m.open(data)
	if err != nil || raw.N == 0 {
		return err
	}
	store := raw.Store.Child()
	defer store.Close()
	p := pool.New(ctx, store.Threads(m.threads))
	defer p.Close()
	x, err := m.header.Prepare.Apply(p, raw.In(store))
	if err != nil {
		return err
	}
	if x, err = m.embed(p, x); err != nil {
		return err
	}
	return cmp.Or(run(p, x), p.Err())
}

// align returns prepared rows and the centers in the same columns: for wide sparse rows, only those
// that either of them uses.
func (m *Model) align(x *rows.Matrix) (*rows.Matrix, []float64) {
	var packing *rows.Packing
	if x.IsSparse() {
		packing = rows.NewPacking(x.Used(m.centers.Used()), x.D)
	}
	return x.Pack(packing), m.centers.In(packing).Values
}

// label sets the labels of prepared rows.
func (m *Model) label(p *pool.Pool, x *rows.Matrix, labels []int32) error {
	predictor := m.predictor
	if x.IsSparse() {
		if _, err := x.Span(p); err != nil {
			return err
		}
		predictor = m.sparse
	}
	if err := predictor().Predict(p, x, labels); err != nil || m.cutoff == nil {
		return err
	}
	costs := memory.Array[float64](x.Store, x.N)
	x, centers := m.align(x)
	lloyd.Costs(p, x, centers, labels, costs)
	for i, cost := range costs {
		if memory.Pace(i); cost > *m.cutoff {
			labels[i] = -1
		}
	}
	return nil
}

// Predict returns the nearest center of each row. A tie goes to the lowest. A row beyond the
// Cutoff gets -1.
func (m *Model) Predict(ctx context.Context, data Data) ([]int32, error) {
	x, err := m.open(data)
	if err != nil {
		return nil, err
	}
	if x.N == 1 && ctx.Err() == nil {
		if labels := make([]int32, 1); m.predictOne(x, labels) {
			return labels, nil
		}
	}
	if err := roomForLabels(bridge.Data(data), &x, "PredictTo"); err != nil {
		return nil, err
	}
	return m.predict(ctx, data, nil)
}

// predictOne labels a single row without allocating. It reports false for a bad one, and for one that
// takes more than scaling and the nearest center.
func (m *Model) predictOne(x rows.Matrix, label []int32) bool {
	if m.distance != DistanceEuclidean || m.cutoff != nil || x.IsSparse() {
		return false
	}
	if m.header.Prepare == nil {
		return m.predictor().Label(x, 0, label)
	}
	row := m.prepared.Get().(*rows.Matrix)
	defer m.prepared.Put(row)
	raw := x.Row(0, row.F64[m.width:])
	if slices.ContainsFunc(raw, func(v float64) bool { return math.Abs(v) > rows.MaxValue || math.IsNaN(v) && !m.FillsMissing() }) {
		return false
	}
	m.header.Prepare.Forward(row.F64[:m.width], raw)
	return m.predictor().Label(*row, 0, label)
}

// Transform returns the distance, after scaling, from each row to each center: the Euclidean one,
// 1 less the cosine, kilometers along the great circle, or the divergence.
func (m *Model) Transform(ctx context.Context, data Data) (distances [][]float64, err error) {
	err = m.with(ctx, data, func(p *pool.Pool, x *rows.Matrix) error {
		if x.Store != nil && int64(x.N)*int64(8*m.K()+24) > x.Store.Heap()/2 {
			return bridge.CannotPage("a table of all the distances", x.Store)
		}
		if _, err := x.Span(p); err != nil {
			return err
		}
		if need := int64(x.N) * int64(8*m.K()+24); need > memory.Limit() {
			return bridge.BadOptions("the distances from %d rows to %d centers take %s, but the memory has room for %s", x.N, m.K(), memory.Format(need), memory.Format(memory.Limit()))
		}
		x, centers := m.align(x)
		k, targets := m.K(), x.Targets(p, centers)
		distances = slices.Collect(slices.Chunk(make([]float64, x.N*k), k))
		p.Ranges(x.N, max(1, x.Step()/k), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				for j := range k {
					distances[i][j] = m.length(x.Cost(i, &targets[j]))
				}
			}
		})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return distances, nil
}

// Score returns the inertia of the rows: the weighted sum of the squared distances, after scaling,
// to their nearest centers, or of the costs of another Distance. Lower is better. Rows beyond the
// Cutoff do not count.
func (m *Model) Score(ctx context.Context, data Data) (inertia float64, err error) {
	err = m.with(ctx, data, func(p *pool.Pool, x *rows.Matrix) error {
		labels := memory.Array[int32](x.Store, x.N)
		if _, err := x.Span(p); err != nil {
			return err
		}
		if err := cmp.Or(x.CheckWeights(), m.label(p, x, labels)); err != nil {
			return err
		}
		x, centers := m.align(x)
		inertia = m.cost(lloyd.Inertia(p, x, centers, labels))
		return nil
	})
	return inertia, err
}
