package kmeans

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/assign"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/search"
	"github.com/kmeans/kmeans/internal/simd"
)

// Fit divides the rows into k clusters. With fewer than k distinct rows each gets a cluster of its
// own, and a warning says so. Canceling the context ends the call with the context's error.
func Fit(ctx context.Context, data Data, k int, options *Options) (*Result, error) {
	j, err := newJob(ctx, data, options)
	if err != nil {
		return nil, err
	}
	defer j.pool.Close()
	if err := j.prepare(k); err != nil {
		return nil, err
	}
	settings := j.settings()
	if settings.Start, err = j.start(k); err != nil {
		return nil, err
	}
	found, err := search.Fit(j.space, j.pool, k, settings)
	if err != nil {
		return nil, err
	}
	return j.result(found, k), nil
}

// job is one call, from the caller's rows and options to the result.
type job struct {
	Options
	began  time.Time
	pool   *pool.Pool
	raw    *rows.Matrix
	header envelope.Header
	space  *assign.Space
}

func newJob(ctx context.Context, data Data, options *Options) (j *job, err error) {
	j = &job{began: time.Now(), header: envelope.Header{Kind: kind, Columns: slices.Clone(bridge.Data(data).Columns())}}
	if options != nil {
		j.Options = *options
	}
	if err := j.check(); err != nil {
		return nil, err
	}
	if j.raw, err = bridge.Data(data).Matrix(); err != nil {
		return nil, err
	}
	j.pool = pool.New(ctx, j.Threads)
	return j, nil
}

// prepare checks and scales the rows, for up to k clusters.
func (j *job) prepare(k int) (err error) {
	if err := bridge.CheckK(k, j.raw.N); err != nil {
		return err
	}
	if j.header.Prepare, err = prepare.Fit(j.pool, j.raw, j.Scale, j.FillMissing); err != nil {
		return err
	}
	m, err := j.header.Prepare.Apply(j.pool, j.raw)
	if err != nil {
		return err
	}
	if j.space, err = assign.NewSpace(j.pool, m); err != nil {
		return err
	}
	if err := j.space.Fits(j.Algorithm, k); err != nil {
		return bridge.BadOptions("%v", err)
	}
	return nil
}

// start returns the given start in the prepared space, or nil.
func (j *job) start(k int) ([]float64, error) {
	if j.Start == nil {
		return nil, nil
	}
	if len(j.Start) != k {
		return nil, bridge.BadOptions("k is %d, and the start has %d centers", k, len(j.Start))
	}
	d := j.raw.D
	start := make([]float64, k*d)
	for i, center := range j.Start {
		if len(center) != d {
			return nil, &WidthError{What: "start", Row: i, Got: len(center), Want: d}
		}
		prepared := start[i*d : (i+1)*d]
		j.header.Prepare.Forward(prepared, center)
		if err := cmp.Or(rows.CheckRow("start", i, center), rows.CheckRow("start", i, prepared)); err != nil {
			return nil, err
		}
	}
	return start, nil
}

func (j *job) settings() search.Options {
	o := search.Options{
		Options: lloyd.Options{Algorithm: j.Algorithm, Empty: j.Empty, MaxIter: j.MaxIter},
		Init:    j.Init, Seed: j.Seed, Effort: j.Effort, Restarts: j.Restarts, Prune: j.Prune,
	}
	if j.Tol > 0 {
		o.Shift = j.Tol * lloyd.Variance(j.pool, j.space) / float64(j.space.D)
	}
	if j.Progress != nil {
		calls := 0
		o.Progress = func(run *lloyd.Run) {
			calls++
			j.Progress(Progress{calls, run, j.header.Prepare})
		}
	}
	return o
}

// result describes a clustering for which k clusters were wanted.
func (j *job) result(found *search.Result, k int) *Result {
	res := &Result{
		Model:  newModel(j.header, found.Centers, j.raw.D),
		Labels: found.Labels, Sizes: found.Sizes, Weights: found.Weights,
		Inertia: found.Inertia, Iterations: found.Iterations, Stop: found.Stop,
		Stats: Stats{Algorithm: found.Algorithm, SIMD: simd.Active.Name, Distances: found.Distances, Seed: found.Seeding},
	}
	if got := len(res.Sizes); got < k {
		res.Warnings = append(res.Warnings, fmt.Sprintf("k is %d, but the number of distinct rows is %d: each has a cluster of its own", k, got))
	}
	if slices.Contains(res.Weights, 0) {
		res.Warnings = append(res.Warnings, "the iterations stopped early with an empty cluster")
	}
	res.Stats.Fit = time.Since(j.began) - res.Stats.Seed
	return res
}
