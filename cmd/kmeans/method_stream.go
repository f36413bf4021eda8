package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/minibatch"
)

var streamMethods = []*method{{
	name: "minibatch", title: "mini-batch k-means",
	about:     "k-means from small random batches: quicker, and a little less tight",
	accepts:   []string{"weights", "scale", "init", "start", "effort", "restarts", "max-iter", "tol", "centers", "model"},
	distances: []string{euclidean},
	setup: func(own *pflag.FlagSet) fitter {
		f := new(minibatchFitter)
		f.declare(own)
		own.Var(whole(&f.Patience, 1, math.MaxInt32), "patience", "stop after `N` batches that bring the smoothed inertia no lower (default: after 32 batches and 128 rows a cluster)")
		return f
	},
}, {
	name: "online", title: "online k-means",
	about:     "k-means in one pass over the rows in their order; follows a pipe without end",
	accepts:   []string{"weights", "scale", "init", "start", "effort", "restarts", "centers", "model"},
	refuses:   map[string]string{"checkpoint": "its --model file is kept current, and --from goes on from that"},
	distances: []string{euclidean},
	setup: func(own *pflag.FlagSet) fitter {
		f := new(onlineFitter)
		f.declare(own)
		own.Var(aboveZero(&f.HalfLife), "half-life", "forget: a row counts half once `N` more have come (default: never)")
		own.StringVar(&f.from, "from", "", "go on from the model in `FILE`, which online or minibatch wrote")
		return f
	},
}}

// batching is the flags that both methods have.
type batching struct{ minibatch.Options }

func (b *batching) declare(own *pflag.FlagSet) {
	own.Var(whole(&b.BatchSize, 1, math.MaxInt32), "batch-size", "learn from `N` rows at a time (default 1024)")
	own.Var(whole(&b.InitSize, 1, math.MaxInt32), "init-size", "make the first centers from `N` rows (default 16 a cluster, and at least 3072)")
	own.Var(nonNegative(&b.Reassign), "reassign", "move a center whose weight is below the share `X` of the heaviest's; 0 for never (default: only one without weight, or 0.01 with --half-life)")
}

func (b *batching) plan(j *job) error {
	if j.given("reassign") && b.Reassign == 0 {
		b.Reassign = -1
	}
	return nil
}

// options adds the shared flags.
func (b *batching) options(j *job) *minibatch.Options {
	o, s := b.Options, j.options
	o.Scale, o.Start, o.Init, o.Seed, o.Effort, o.Restarts, o.MaxIter, o.Tol = s.Scale, s.Start, s.Init, s.Seed, s.Effort, s.Restarts, s.MaxIter, s.Tol
	o.Threads, o.FillMissing = j.read.Threads, j.read.Missing == table.MissingMean
	return &o
}

type minibatchFitter struct{ batching }

func (f *minibatchFitter) plan(j *job) error {
	j.read.Sparse = staysSparse(kmeans.DistanceEuclidean, j.options.Scale, j.read.Missing == table.MissingMean)
	return f.batching.plan(j)
}

func (f *minibatchFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	options := f.options(j)
	if j.app.showsProgress() {
		options.Progress = func(step int, _ float64) {
			j.app.busy(fmt.Sprintf("clustering %s, batch %d", counted(j.table.N, "row"), step), 0, 0)
		}
	}
	res, err := minibatch.Fit(ctx, dataOf(j.table), j.want.min, options)
	if err != nil {
		return nil, err
	}
	o := kmeansOutcome(&res.Result)
	o.model, o.explained, o.more = res.Online, nil, map[string]any{"batches": res.Steps} // the centers are not quite the means
	return o, nil
}

type onlineFitter struct {
	batching
	from  string
	model *minibatch.Online
}

func (f *onlineFitter) plan(j *job) error {
	if f.from == "" {
		return f.batching.plan(j)
	}
	for _, flag := range []string{"start", "init", "init-size", "effort", "restarts", "seed", "scale", "half-life", "reassign"} {
		if j.given(flag) {
			return usagef("--%s does not apply with --from: the model has its centers and its settings", flag)
		}
	}
	if f.from == "-" && j.path == "-" {
		return usagef("only one file can be standard input")
	}
	file, err := readAll(f.from)
	if f.model = new(minibatch.Online); err == nil {
		if err = f.model.UnmarshalJSON(file); err != nil {
			err = fmt.Errorf("%s: %w", f.from, err)
		}
	}
	if err != nil {
		return fmt.Errorf("--from: %w", err)
	}
	f.model.SetThreads(j.read.Threads)
	saved := f.model.Model()
	if saved.K() != j.want.min {
		return usagef("-k is %d, but --from %s has %s", j.want.min, f.from, counted(saved.K(), "center"))
	}
	if !sameFile(f.from, j.modelPath) {
		j.inputs = append(j.inputs, f.from)
	}
	j.read.Model, j.options.Scale = saved.Columns(), saved.Scale()
	return planMissing(&j.read, saved.FillsMissing(), f.from)
}

// begin makes the model, once the columns and any start are known.
func (f *onlineFitter) begin(j *job) (err error) {
	if f.model == nil {
		o := f.options(j)
		o.BatchSize = 0
		f.model, err = minibatch.NewOnline(j.want.min, o)
	}
	return err
}

// next returns the number of rows in the next batch. The first makes the centers and measures the scaling.
func (f *onlineFitter) next(j *job) int {
	makes := j.startPath == "" || j.options.Scale != kmeans.ScaleNone || j.read.Missing == table.MissingMean
	if makes && (f.model == nil || f.model.Steps() == 0) {
		return cmp.Or(f.InitSize, max(3072, 16*min(j.want.min, math.MaxInt32/16)))
	}
	return cmp.Or(f.BatchSize, 1024)
}

// fit takes a table in batches, and then labels all its rows by the last centers.
func (f *onlineFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	if err := f.begin(j); err != nil {
		return nil, err
	}
	t, before := j.table, f.model.Steps()
	if _, err := firstBadRow(t); err != nil {
		return nil, err
	}
	for lo := 0; lo < t.N; {
		hi := lo + min(t.N-lo, f.next(j))
		if err := f.model.Update(ctx, rowsOf(t, lo, hi)); err != nil {
			return nil, err
		}
		lo = hi
	}
	model := f.model.Model().WithThreads(j.read.Threads)
	o := &outcome{
		assignment: assignment{k: model.K()}, centers: model.Centers(), model: f.model,
		converged: true, stop: endOfInput, algorithm: kmeans.AlgorithmLloyd.String(), simd: simd.Active.Name,
		distances: 3 * int64(t.N) * int64(model.K()), more: map[string]any{"batches": f.model.Steps() - before},
		describe: func(in *report.Input) { in.Voronoi = true },
	}
	var err error
	if o.labels, err = model.Predict(ctx, dataOf(t)); err == nil {
		o.inertia, err = model.Score(ctx, dataOf(t))
	}
	if err != nil {
		return nil, err
	}
	_, weights := fitted.Totals(o.labels, t.Weights, o.k)
	o.objective, o.warnings = o.inertia, fitted.EmptyWarnings(weights)
	return o, nil
}

const endOfInput = "end-of-input"

// rowsOf returns some of the rows of a dense table.
func rowsOf(t *table.Table, lo, hi int) kmeans.Data {
	part := table.Table{D: t.D, Columns: t.Columns}
	if t.F32 != nil {
		part.F32 = t.F32[lo*t.D : hi*t.D]
	} else {
		part.F64 = t.F64[lo*t.D : hi*t.D]
	}
	if t.Weights != nil {
		part.Weights = t.Weights[lo:hi]
	}
	return dataOf(&part)
}
