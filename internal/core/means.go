package core

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// MeansKind is the kind of the models that have Means.
const MeansKind = "kmeans"

// Means is the centers of k-means in the engine's space, ready to label rows. It must not change once it is in use.
type Means struct {
	Points   rows.Points
	Distance *distance.Distance
	Cutoff   *float64 // in the engine's units: a row that costs more is trimmed
	Names    []string

	dense, sparse func() *screen.Predictor
	ranker        func() *screen.Ranker
	table         func() *simd.Table
	scratch       *sync.Pool // of two rows each: one prepared, and room to widen a raw one
}

// NewMeans returns the means at some points, which it keeps.
func NewMeans(points rows.Points, d *distance.Distance) *Means {
	return &Means{
		Points: points, Distance: d,
		dense: sync.OnceValue(func() *screen.Predictor {
			return screen.PredictorFor(&rows.Matrix{D: points.Width, Divergence: d.Divergence}, points.In(nil).Values)
		}),
		sparse:  sync.OnceValue(func() *screen.Predictor { return screen.SparsePredictor(points) }),
		ranker:  sync.OnceValue(func() *screen.Ranker { return screen.NewRanker(points.In(nil).Values, points.Width) }),
		table:   sync.OnceValue(func() *simd.Table { return simd.NewTable(points.In(nil).Values, points.Width) }),
		scratch: &sync.Pool{New: func() any { return rows.Dense(make([]float64, 2*points.Width), points.Width) }},
	}
}

// SetMeans makes m the k-means model that has a copy of the caller's centers.
func (m *Model) SetMeans(d *distance.Distance, centers [][]float64) error {
	if len(centers) == 0 || len(centers[0]) == 0 {
		return fmt.Errorf("%w: there are no centers", ErrNoData)
	}
	m.Kind, m.Width = MeansKind, len(centers[0])
	if d.Places && m.Width != 2 {
		return &rows.WidthError{What: "center", Got: m.Width, Want: 2}
	}
	values, err := m.Embedded(d, "center", centers, nil)
	if err == nil {
		m.Means = NewMeans(rows.Points{Values: values, Width: d.Inner(m.Width)}, d)
	}
	return err
}

// Embed checks scaled rows against a distance, and returns them in the engine's space.
func Embed(d *distance.Distance, p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) {
	switch {
	case x.IsSparse() && !d.Sparse:
		return nil, BadOptions("distance %s needs dense rows: sparse ones take euclidean and cosine", d.Name)
	case d.Places && x.D != 2:
		return nil, BadOptions("distance %s takes 2 columns, latitude and longitude, and there are %d", d.Name, x.D)
	case d.Diverges && d.Divergence == nil:
		return nil, BadOptions("a model file cannot hold the caller's own divergence: give it again, with WithDivergence")
	case d.Embed == nil:
		return x, nil
	}
	return d.Embed(d, p, x)
}

// Embedded checks the caller's centers, and returns them in the engine's space, one after the other.
func (m *Model) Embedded(d *distance.Distance, what string, given [][]float64, packing *rows.Packing) (values []float64, err error) {
	scaled, err := m.Scaled(what, given)
	for i := 0; i < len(scaled) && err == nil; i++ {
		center := scaled[i]
		if d.Center != nil {
			center, err = d.Center(d, what, i, center)
		}
		center = rows.Points{Values: center, Width: len(center)}.In(packing).Values
		values = append(slices.Grow(values, (len(scaled)-i)*len(center)), center...)
	}
	return values, err
}

// Restored returns points of the engine's space in the input's units. They are the same memory where
// nothing changes, and then stay packed if they are.
func (m *Model) Restored(d *distance.Distance, points rows.Points) rows.Points {
	if m.Prepare == nil && d.Restore == nil {
		return points
	}
	restored := rows.Points{Width: m.Width, Values: make([]float64, 0, points.Len()*m.Width)}
	for _, point := range m.Unscaled(points.Rows()) {
		if d.Restore != nil {
			point = d.Restore(point)
		}
		restored.Values = append(restored.Values, point...)
	}
	return restored
}

// Centers is Restored for the model's own means.
func (m *Model) Centers() rows.Points { return m.Restored(m.Means.Distance, m.Means.Points) }

// Align returns prepared rows and the centers in the same columns: for wide sparse rows, only those
// that either of them uses.
func (c *Means) Align(x *rows.Matrix) (*rows.Matrix, []float64) {
	var packing *rows.Packing
	if x.IsSparse() {
		packing = rows.NewPacking(x.Used(c.Points.Used()), x.D)
	}
	return x.Pack(packing), c.Points.In(packing).Values
}

func (c *Means) predictor(x *rows.Matrix) *screen.Predictor {
	if x.IsSparse() {
		return c.sparse()
	}
	return c.dense()
}

// Label sets the labels of rows in the engine's space.
func (c *Means) Label(p *pool.Pool, x *rows.Matrix, labels []int32) error {
	if x.IsSparse() {
		if _, err := x.Span(p); err != nil {
			return err
		}
	}
	if err := c.predictor(x).Predict(p, x, labels); err != nil || c.Cutoff == nil {
		return err
	}
	costs := memory.Array[float64](x.Store, x.N)
	x, centers := c.Align(x)
	lloyd.Costs(p, x, centers, labels, costs)
	for i, cost := range costs {
		memory.Pace(i)
		if cost > *c.Cutoff {
			labels[i] = -1
		}
	}
	return nil
}

// LabelOne labels a single raw row without allocating. It reports false for a bad one, and for one that
// takes more than scaling, the length 1 of the cosine distance and the nearest center.
func (m *Model) LabelOne(x rows.Matrix, label []int32) bool {
	c, cosine := m.Means, m.Means.Distance == &distance.Cosine
	if c.Distance.Embed != nil && !cosine || c.Cutoff != nil || x.IsSparse() {
		return false
	}
	if m.Prepare == nil && !cosine {
		return c.dense().Label(x, 0, label)
	}
	row := c.scratch.Get().(*rows.Matrix)
	defer c.scratch.Put(row)
	raw := x.Row(0, row.F64[m.Width:])
	if slices.ContainsFunc(raw, func(v float64) bool { return math.Abs(v) > rows.MaxValue || math.IsNaN(v) && !m.Prepare.Fills() }) {
		return false
	}
	if m.SkipZeros && m.Prepare != nil { // the scaling would hide a row of zeros
		return false
	}
	m.Prepare.Forward(row.F64[:m.Width], raw)
	clear(row.F64[m.Width:])
	if cosine && !row.UnitRow(0, row.F64[m.Width:]) {
		return false
	}
	return c.dense().Label(*row, 0, label)
}
