package kmeans

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Fit divides the rows into k clusters. With fewer than k distinct rows each gets a cluster of its
// own, and a warning says so. Canceling the context ends the call with the context's error.
func Fit(ctx context.Context, data Data, k int, options *Options) (_ *Result, err error) {
	defer memory.Guard(&err)()
	j, err := anyJob(ctx, core.Data(data).TakingSparse(), options)
	if err != nil {
		return nil, err
	}
	defer j.close()
	classes := j.classes()
	if k, err = j.count(k, classes); err != nil {
		return nil, err
	}
	if err := j.prepare(k); err != nil {
		return nil, err
	}
	if err := j.checkApart(k); err != nil {
		return nil, err
	}
	settings := j.settings()
	if err := j.constrain(&settings, k, classes); err != nil {
		return nil, err
	}
	var found *search.Result
	if err := j.keeping(ctx, call{"k": k}, settings, func(p *pool.Pool, o search.Options) (err error) {
		found, err = search.Fit(j.space, p, k, o)
		return err
	}); err != nil {
		return nil, err
	}
	if found, err = j.ordered(found, settings.Options); err != nil {
		return nil, err
	}
	return j.deliver(j.result(found, k))
}

// job is one call, from the caller's rows and options to the result.
type job struct {
	Options
	began    time.Time
	pool     *pool.Pool
	data     core.Data
	asked    int // threads, of which a cap may leave fewer
	raw      *rows.Matrix
	kept     *rows.Kept // what SkipZeros has left of the caller's rows, which is then raw
	model    core.Model
	packing  *rows.Packing // of wide sparse rows
	space    *assign.Space
	distance *distance.Distance
	names    []string // of the clusters, with known classes
	load     *quota.Load
}

// newJob starts a call that splits clusters, which rests on plain k-means.
func newJob(ctx context.Context, data Data, options *Options) (*job, error) {
	plain := *cmp.Or(options, new(Options))
	if plain.Distance == DistanceCosine { // which is the plain inertia of the rows at length 1
		plain.Distance = DistanceEuclidean
	}
	if plain.variant() != "" {
		return nil, core.BadOptions("splitting clusters rests on the plain inertia, so it does not work with %s: use Fit", plain.variant())
	}
	return anyJob(ctx, core.Data(data), options)
}

func anyJob(ctx context.Context, data core.Data, options *Options) (j *job, err error) {
	j = &job{began: time.Now(), model: core.Model{Kind: kind}}
	if options != nil {
		j.Options = *options
	}
	if err := j.check(); err != nil {
		return nil, err
	}
	if j.raw, err = data.TakingPaged().Matrix(); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.checkVariant(j.raw.IsSparse()), j.checkOrder()); err != nil {
		return nil, err
	}
	if err := j.checkLoad(); err != nil {
		return nil, err
	}
	if err := j.page(data); err != nil {
		return nil, err
	}
	j.pool, j.distance = pool.New(ctx, j.Threads), describe(j.Distance, j.Divergence)
	if err := j.skipZeros(); err != nil {
		j.close()
		return nil, err
	}
	return j, nil
}

// skipZeros takes the rows of zeros out of the job, if it is asked to.
func (j *job) skipZeros() error {
	j.model.SkipZeros = j.SkipZeros
	raw, kept, err := j.model.SkipZeroRows(j.pool, j.raw)
	switch {
	case err != nil || kept == nil:
		return err
	case j.Known != nil && len(j.Known) != j.raw.N:
		return core.BadOptions("%d known classes for %d rows: give an empty one where it is not known", len(j.Known), j.raw.N)
	}
	j.raw, j.kept, j.Known, j.Load = raw, kept, rows.Keep(kept, j.Known), rows.Keep(kept, j.Load)
	j.OrderBy = rows.Keep(kept, j.OrderBy)
	return nil
}

// prepare checks and scales the rows, for up to k clusters.
func (j *job) prepare(k int) (err error) {
	defer func() { err = j.kept.Explain(err) }()
	j.packing = j.pack()
	if err := cmp.Or(core.CheckK(k, j.raw.N), j.roomFor(k, 0)); err != nil {
		return err
	}
	m, err := j.model.Learn(j.pool, j.raw, j.data.Columns(), j.Scale, j.FillMissing)
	if err != nil {
		return err
	}
	if m, err = core.Embed(j.distance, j.pool, m); err != nil {
		return err
	}
	if j.space, err = assign.NewSpace(j.pool, m.Pack(j.packing)); err != nil {
		return err
	}
	j.space.Within(j.data.Cap().Limit())
	if err := j.space.Fits(j.Algorithm, k); err != nil {
		return core.BadOptions("%v", err)
	}
	return nil
}

// checkApart refuses prepared rows that are too close for squared distances to make k clusters of them.
func (j *job) checkApart(k int) error {
	if j.space.Divergence != nil {
		return nil
	}
	return j.space.CheckApart(j.pool, k)
}

// pack returns the packing for sparse rows and the given centers, or nil.
func (j *job) pack() *rows.Packing {
	if !j.raw.IsSparse() || j.data.Splits().Start != nil || j.Checkpoint != "" && checkpoint.IsUnpacked(j.Checkpoint) {
		return nil
	}
	given := rows.Nonzero(j.raw.D, slices.Concat(j.Fixed, j.Start)...)
	return rows.NewPacking(j.raw.Used(given), j.raw.D)
}

// start returns the given start of k centers in the prepared space, or nil.
func (j *job) start(k int) ([]float64, error) {
	if j.Start == nil {
		return nil, nil
	}
	if len(j.Start) != k {
		return nil, core.BadOptions("k is %d, and the start has %d centers", k+len(j.Fixed), len(j.Start)+len(j.Fixed))
	}
	return j.centers("start", j.Start)
}

// centers returns the caller's centers as the engine takes them.
func (j *job) centers(what string, given [][]float64) ([]float64, error) {
	return j.model.Embedded(j.distance, what, given, j.packing)
}

// points returns the engine's centers with their shape.
func (j *job) points(centers []float64) rows.Points {
	return rows.Points{Values: centers, Width: j.space.Width(), Packing: j.packing}
}

func (j *job) settings() search.Options {
	o := search.Options{
		Options: lloyd.Options{Algorithm: j.Algorithm, Empty: j.Empty, MaxIter: j.MaxIter},
		Init:    j.Init, Seed: j.Seed, Effort: j.Effort, Restarts: j.Restarts, Prune: j.Prune, Balance: j.Balance, Sample: j.Sample,
	}
	o.Sphere = j.distance.Sphere
	if j.Tol > 0 {
		o.Shift = j.Tol * lloyd.Variance(j.pool, j.space) / float64(j.space.Width())
	}
	if j.Progress != nil {
		r := &reporter{job: j}
		o.Progress, o.Drafting, o.KeepStart = r.iteration, r.round, true
	}
	return o
}

// result describes a clustering for which k clusters were wanted.
func (j *job) result(found *search.Result, k int) *Result {
	model := j.model
	model.Means = core.NewMeans(j.points(found.Centers), j.distance)
	model.Means.Names = j.names
	if j.Trim > 0 {
		model.Means.Cutoff = new(found.Cutoff)
	}
	res := &Result{
		Model:  newModel(model),
		Labels: found.Labels, Sizes: found.Sizes, Weights: found.Weights,
		Inertia: j.distance.Cost * found.Inertia, Iterations: found.Iterations, Stop: found.Stop,
		Stats: Stats{Algorithm: found.Algorithm, SIMD: simd.Active.Name, Distances: found.Distances, Seed: found.Seeding},
	}
	res.Breaks = j.breaks(found.Labels, len(found.Sizes))
	if j.load != nil {
		res.Loads = j.load.Sums(res.Labels, len(res.Sizes))
	}
	res.Warnings = lloyd.FewDistinct(k, len(res.Sizes), "rows")
	if empty := slices.Index(res.Weights, 0); empty >= 0 && res.Stop == StopConverged {
		res.Warnings = append(res.Warnings, fmt.Sprintf("cluster %d is empty: no row is left for its center", empty))
	} else if empty >= 0 {
		res.Warnings = append(res.Warnings, "the iterations stopped early with an empty cluster")
	}
	res.Stats.Fit = time.Since(j.began) - res.Stats.Seed
	return res
}
