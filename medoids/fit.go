package medoids

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/metric"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/rows"
)

// Result is a clustering of rows of numbers.
type Result struct {
	Model *Model
	Clustering
}

// Fit is k-medoids: it picks k of the rows as centers. With fewer than k distinct rows each gets a
// cluster of its own, and a warning says so. Canceling the context ends the call with its error.
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	o := *cmp.Or(options, &Options{})
	o.Metric = cmp.Or(o.Metric, MetricEuclidean)
	return fit(ctx, data, k, &o, medoidsKind)
}

// FitMedians is k-medians: each center is its cluster's weighted median in every column, which
// minimizes the Manhattan distances. Between two middle values it lies halfway.
func FitMedians(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	o := *cmp.Or(options, &Options{})
	if o.Metric = cmp.Or(o.Metric, MetricManhattan); o.Metric != MetricManhattan {
		return nil, bridge.BadOptions("medians minimize the Manhattan distance, not %q", o.Metric)
	}
	return fit(ctx, data, k, &o, mediansKind)
}

func fit(ctx context.Context, data kmeans.Data, k int, o *Options, kind string) (*Result, error) {
	began := time.Now()
	raw, err := bridge.Data(data).Matrix()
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
	if err := bridge.CheckRoom(k, raw.D, copies, raw.Bytes()+16*int64(raw.N)*int64(raw.D)); err != nil {
		return nil, err
	}
	m := &Model{header: envelope.Header{Kind: kind, Columns: slices.Clone(bridge.Data(data).Columns())}, params: params{Distance: o.Metric}}
	m.metric, err = metric.Parse(string(o.Metric))
	if _, badScale := o.Scale.MarshalText(); err != nil || badScale != nil {
		return nil, bridge.BadOptions("%v", cmp.Or(err, badScale))
	}
	p := pool.New(ctx, o.Threads)
	defer p.Close()
	if m.header.Prepare, err = prepare.Fit(p, raw, o.Scale, o.FillMissing); err != nil {
		return nil, err
	}
	all, err := m.prepared(p, raw)
	if err != nil {
		return nil, err
	}
	if err := m.checkApart(p, all, raw.Weights, k); err != nil {
		return nil, err
	}
	if settings.Start, err = m.start(o.Start, raw.D); err != nil {
		return nil, err
	}
	if kind == mediansKind {
		settings.Center = func(members [][]float64, weights []float64) []float64 { return metric.Medians(ctx, members, weights) }
	}
	if o.Progress != nil {
		settings.Progress = func(state Progress[[]float64]) {
			state.Centers = m.unprepared(state.Centers)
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
	if found.Medoids != nil && (m.header.Prepare != nil || m.metric.Unit) {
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
func (m *Model) start(given [][]float64, width int) (start [][]float64, err error) {
	for i, center := range given {
		if len(center) != width {
			return nil, &kmeans.WidthError{What: "start", Row: i, Got: len(center), Want: width}
		}
		prepared := make([]float64, width)
		m.header.Prepare.Forward(prepared, center)
		if err := cmp.Or(rows.CheckRow("start", i, center), rows.CheckRow("start", i, prepared)); err != nil {
			return nil, err
		}
		if m.metric.Unit && !metric.Normalize(prepared, prepared) {
			return nil, &metric.ZeroRowError{What: "start", Row: i}
		}
		start = append(start, prepared)
	}
	return start, nil
}

// originals copies the listed rows with every bit, which scaling them back would not keep.
func (m *Model) originals(raw *rows.Matrix, list []int) (out [][]float64) {
	for _, i := range list {
		row, filled := slices.Clone(raw.Row(i, make([]float64, raw.D))), make([]float64, raw.D)
		m.header.Prepare.Forward(filled, row)
		m.header.Prepare.Inverse(filled, filled)
		for j, v := range row {
			if math.IsNaN(v) {
				row[j] = filled[j]
			}
		}
		out = append(out, row)
	}
	return out
}
