package methods

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/minibatch"
)

var miniBatch = &Method{
	Name: "minibatch", Title: "mini-batch k-means", About: "k-means from small random batches: quicker, and a little less tight",
	Takes:     []string{"weights", "scale", "init", "start", "effort", "restarts", "max-iter", "tol", "checkpoint", "memory", "centers", "model"},
	Refuses:   inBatches,
	Distances: orCosine,
	New:       func() Fitter { return new(miniBatchFitter) },
}

var onlineKMeans = &Method{
	Name: "online", Title: "online k-means", About: "k-means in one pass over the rows in their order; follows a pipe without end",
	Takes: []string{"weights", "scale", "init", "start", "effort", "restarts", "centers", "model"},
	Refuses: refusing(inBatches,
		because("its --model file is kept current, and --from goes on from that", "checkpoint"),
		because("on a pipe it holds only one batch", "memory"),
		because("it reads each row once, and ends with its input", "max-iter", "tol")),
	Distances: orCosine,
	New:       func() Fitter { return new(Online) },
}

// batching is the settings that both methods have.
type batching struct {
	BatchSize, InitSize int
	Reassign, HalfLife  float64
}

func (b *batching) Options() []Option {
	return []Option{
		{"batch-size", Count(&b.BatchSize), "learn from `N` rows at a time (default 1024)"},
		{"init-size", Count(&b.InitSize), "make the first centers from `N` rows (default 16 a cluster, and at least 3072)"},
		{"reassign", NonNegative(&b.Reassign), "move a center whose weight is below the share `X` of the heaviest's; 0 for never (default: only one without weight, or 0.01 with --half-life)"},
	}
}

func (b *batching) options(r *Request) *minibatch.Options {
	o := &minibatch.Options{
		InitSize: b.InitSize, Reassign: b.Reassign, HalfLife: b.HalfLife,
		Scale: r.Scale, FillMissing: r.FillMissing, Start: r.Start, Init: r.Init, Seed: r.Seed, Effort: r.Effort, Restarts: r.Restarts,
		Distance: r.plainOrCosine(), SkipZeros: r.SkipZeros, MaxIter: r.MaxIter, Tol: r.Tol, Threads: r.Threads,
	}
	if r.Given("reassign") && o.Reassign == 0 {
		o.Reassign = -1 // to the library, 0 is not set
	}
	return o
}

type miniBatchFitter struct {
	batching
	Patience int
}

func (f *miniBatchFitter) Options() []Option {
	return append(f.batching.Options(),
		Option{"patience", Count(&f.Patience), "stop after `N` batches that bring the smoothed inertia no lower (default: after 32 batches and 128 rows a cluster)"})
}

func (f *miniBatchFitter) Plan(r *Request) error { return r.planMeans() }

func (f *miniBatchFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	options := f.options(r)
	options.BatchSize, options.Patience, options.Progress = f.BatchSize, f.Patience, r.Log
	options.Checkpoint = r.Checkpoint
	if r.Status != nil {
		options.Progress = func(step int, _ float64) { r.step("batch", step) }
	}
	res, err := minibatch.Fit(ctx, r.Data, r.K.Min, options)
	if err != nil {
		return nil, err
	}
	o := meansOutcome(&res.Result, r).showDirections(r)
	o.File, o.Details["batches"] = res.Online, res.Steps
	o.explained = nil // the centers are not quite the means
	return o, nil
}

// Online is the Fitter that can also follow input without end: Begin, and then batches of Next rows.
type Online struct {
	batching
	Model   *minibatch.Online `json:"-"`
	Resumed bool              `json:"-"` // the model comes from a file
	from    string
}

// Options implements Fitter.
func (f *Online) Options() []Option {
	return append(f.batching.Options(),
		Option{"half-life", Positive(&f.HalfLife), "forget: a row counts half once `N` more have come (default: never)"},
		Option{"from", Text(&f.from), "go on from the model in `FILE`, which online or minibatch wrote"})
}

// Plan implements Fitter.
func (f *Online) Plan(r *Request) error {
	if f.from == "" {
		return nil
	}
	if err := r.refuse("--%s does not apply with --from: the model has its centers and its settings",
		"start", "init", "init-size", "effort", "restarts", "seed", "scale", "half-life", "reassign"); err != nil {
		return err
	}
	f.Model, f.Resumed = new(minibatch.Online), true
	if err := r.resume("from", f.from, f.Model); err != nil {
		return err
	}
	f.Model.SetThreads(r.Threads)
	saved := f.Model.Model()
	if saved.K() != r.K.Min {
		return words.Usagef("-k is %d, but --from %s has %s", r.K.Min, f.from, words.Counted(saved.K(), "center"))
	}
	r.Needs.Model, r.Scale = saved, saved.Scale()
	return r.goOnWith("from", saved.Distance())
}

// Begin makes the model, once any start is known.
func (f *Online) Begin(r *Request) (err error) {
	if f.Model == nil {
		f.Model, err = minibatch.NewOnline(r.K.Min, f.options(r))
	}
	return err
}

// Next returns the number of rows in the next batch. The first makes the centers and measures the scaling.
func (f *Online) Next(r *Request) int {
	makes := !r.Given("start") || r.Scale != kmeans.ScaleNone || r.FillMissing
	if makes && (f.Model == nil || f.Model.Steps() == 0) {
		return cmp.Or(f.InitSize, online.InitSize(r.K.Min))
	}
	return cmp.Or(f.BatchSize, online.BatchSize)
}

// Forgets reports whether the clusters' weights can differ from their rows for other reasons than the rows' weights.
func (f *Online) Forgets() bool { return f.HalfLife > 0 || f.Resumed }

// EndOfInput is why an online fit stops.
const EndOfInput = "end-of-input"

// Fit takes the rows in batches, and then labels them all by the last centers.
func (f *Online) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	_, bad := FirstBadRow(r.Matrix())
	if err := cmp.Or(f.Begin(r), bad); err != nil {
		return nil, err
	}
	n, before := r.Len(), f.Model.Steps()
	for lo := 0; lo < n; {
		hi := lo + min(n-lo, f.Next(r))
		if err := f.Model.Update(ctx, r.part(lo, hi)); err != nil {
			if bad, ok := errors.AsType[*rows.ValueError](err); ok && bad.What == "row" {
				bad.Row += lo
			}
			return nil, err
		}
		lo = hi
	}
	model := f.Model.Model().WithThreads(r.Threads)
	labels, err := model.Predict(ctx, r.Data)
	if err != nil {
		return nil, err
	}
	o := newOutcome(model, labels, 0, kmeans.StopConverged, nil)
	_, weights := o.Totals(r.Weights)
	o.File, o.Centers, o.Stop, o.Warnings = f.Model, core.Inside(model).Centers(), EndOfInput, core.EmptyWarnings(weights)
	o.Algorithm, o.SIMD, o.Distances = kmeans.AlgorithmLloyd.String(), simd.Active.Name, 3*int64(n)*int64(o.K)
	o.Details["batches"] = f.Model.Steps() - before
	o.describe(func(v *view.View) { v.Voronoi = true })
	cost, err := model.Score(ctx, r.Data)
	o.setCost(distance.All[model.Distance()], cost)
	return o.showDirections(r), err
}

// FirstBadRow returns the first of some dense rows that no batch could take, or else their number.
func FirstBadRow(m *rows.Matrix) (int, error) {
	buf := make([]float64, m.D)
	for i := range m.N {
		if w := m.Weight(i); !(w >= 0 && w <= rows.MaxWeight) {
			return i, &rows.ValueError{What: "weight", Row: i, Column: -1, Value: w}
		}
		for c, v := range m.Row(i, buf) {
			if math.Abs(v) > rows.MaxValue {
				return i, &rows.ValueError{What: "row", Row: i, Column: c, Value: v}
			}
		}
	}
	return m.N, nil
}
