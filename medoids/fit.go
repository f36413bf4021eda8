package medoids

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Result is a clustering of rows of numbers.
type Result struct {
	Model *Model
	Clustering
}

// Fit is k-medoids: it picks k of the rows as centers. With fewer than k distinct rows each gets a
// cluster of its own, and a warning says so. Canceling the context ends the call with its error.
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	return fitMedoids(ctx, data, exactly(k), options)
}

func fitMedoids(ctx context.Context, data kmeans.Data, k count, options *Options) (*Result, error) {
	o := *cmp.Or(options, &Options{})
	o.Metric = cmp.Or(o.Metric, MetricEuclidean)
	return fit(ctx, data, k, &o, medoidsKind)
}

// FitMedians is k-medians: each center is its cluster's weighted median in every column, which
// minimizes the Manhattan distances. Between two middle values it lies halfway.
func FitMedians(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	return fitMedians(ctx, data, exactly(k), options)
}

func fitMedians(ctx context.Context, data kmeans.Data, k count, options *Options) (*Result, error) {
	o := *cmp.Or(options, &Options{})
	if o.Metric = cmp.Or(o.Metric, MetricManhattan); o.Metric != MetricManhattan {
		return nil, core.BadOptions("medians minimize the Manhattan distance, not %q", o.Metric)
	}
	return fit(ctx, data, k, &o, mediansKind)
}

func fit(ctx context.Context, data kmeans.Data, k count, o *Options, kind string) (*Result, error) {
	began := time.Now()
	raw, err := core.Data(data).Matrix()
	if err != nil {
		return nil, err
	}
	settings := &ItemOptions[[]float64]{
		Weights: raw.Weights, Start: o.Start, Seed: o.Seed, Effort: o.Effort, Restarts: o.Restarts, MaxIter: o.MaxIter, Threads: o.Threads,
	}
	if err := settings.check(k, raw.N); err != nil {
		return nil, err
	}
	const copies = 8 // the centers, their tiles, the model and the result, with their garbage
	if err := core.Data(data).CheckRoom(k.least, raw.D, copies, raw.Bytes()+16*int64(raw.N)*int64(raw.D)); err != nil {
		return nil, err
	}
	m := &Model{params: params{Distance: o.Metric}}
	inside := core.Inside(m)
	inside.Kind = kind
	m.metric, err = metric.Parse(string(o.Metric))
	if _, badScale := o.Scale.MarshalText(); err != nil || badScale != nil {
		return nil, core.BadOptions("%v", cmp.Or(err, badScale))
	}
	p := pool.New(ctx, o.Threads)
	defer p.Close()
	scaled, err := inside.Learn(p, raw, core.Data(data).Columns(), o.Scale, o.FillMissing)
	if err != nil {
		return nil, err
	}
	all, err := m.metric.Rows(p, scaled, scaled != raw)
	if err != nil {
		return nil, err
	}
	if err := m.checkApart(p, all, raw.Weights, k.fewest()); err != nil {
		return nil, err
	}
	if settings.Start, err = m.start(o.Start); err != nil {
		return nil, err
	}
	if kind == mediansKind {
		settings.Center = func(members [][]float64, weights []float64) []float64 { return metric.Medians(ctx, members, weights) }
	}
	if o.Progress != nil {
		settings.Progress = func(state Progress[[]float64]) {
			state.Centers = inside.Unscaled(state.Centers)
			o.Progress(state)
		}
	}
	space := m.space(p, raw.D)
	space.Bounded = space.Bounded && !o.NoBounds
	found, centers, err := run(space, all, k, settings, "rows", began)
	if err != nil {
		return nil, err
	}
	m.params.Centers = clone(centers)
	if found.Medoids != nil && (inside.Prepare != nil || m.metric.Unit) {
		m.params.Rows = m.originals(raw, found.Medoids)
	}
	return &Result{m, found}, nil
}

// checkApart refuses rows that are too close for the distance, if it is one whose squares underflow.
func (m *Model) checkApart(p *pool.Pool, all [][]float64, weights []float64, k int) error {
	if m.metric.Between([]float64{0}, []float64{rows.MinDifference * rows.MinDifference}) > 0 {
		return nil
	}
	x, err := rows.Slices(all)
	if err != nil {
		return err
	}
	x.Weights = weights
	return x.CheckApart(p, k)
}

// start returns the given start as the distance takes it.
func (m *Model) start(given [][]float64) ([][]float64, error) {
	start, err := core.Inside(m).Scaled("start", given)
	for i, center := range start {
		if m.metric.Unit && !metric.Normalize(center, center) {
			return nil, metric.ZeroRow("start", i)
		}
	}
	return start, err
}

// originals copies the listed rows with every bit, which scaling them back would not keep.
func (m *Model) originals(raw *rows.Matrix, list []int) (out [][]float64) {
	for _, i := range list {
		row, filled := slices.Clone(raw.Row(i, make([]float64, raw.D))), make([]float64, raw.D)
		core.Inside(m).Prepare.Forward(filled, row)
		core.Inside(m).Prepare.Inverse(filled, filled)
		for j, v := range row {
			if math.IsNaN(v) {
				row[j] = filled[j]
			}
		}
		out = append(out, row)
	}
	return out
}
