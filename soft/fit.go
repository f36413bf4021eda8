package soft

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/family/mixture"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Result is a clustering. Its labels are what Model.Predict gives for the same rows.
type Result struct {
	Model   *Model
	Labels  []int32   // the cluster in which each row has its largest membership
	Sizes   []int     // the rows with each label
	Weights []float64 // their weight
	// Objective is what the method minimized, by weight and after scaling.
	Objective float64
	// Inertia is the weighted sum of the squared distances from the rows to their labels' centers, after scaling.
	Inertia    float64
	Iterations int // from the start that won
	Stop       kmeans.Stop
	Scores     []Score // from Choose: each k that it tried, in order
	Warnings   []string
	Stats      Stats
}

// Stats describes the work that a result took.
type Stats struct {
	SIMD      string        // the kernels: avx512, avx2 or portable
	Distances int64         // computed after seeding, with the bounds that Options.Epsilon needs
	Seed      time.Duration // spent on k-means for the starts
	Fit       time.Duration // all the rest of the call
}

// Fit finds k overlapping clusters. With fewer than k distinct rows and no start, each gets a cluster
// of its own, and a warning says so. It returns the errors of [kmeans.Fit].
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	j, err := newJob(ctx, data, options)
	if err != nil {
		return nil, err
	}
	defer j.pool.Close()
	if err := j.prepare(k, k); err != nil {
		return nil, err
	}
	var best *Result
	for restart := range max(1, j.Restarts) {
		start, err := j.start(ctx, k, restart)
		if err != nil {
			return nil, err
		}
		res, err := j.finish(start, k)
		if err != nil {
			return nil, err
		}
		if best == nil || res.Objective < best.Objective {
			best = res
		}
	}
	best.Stats = j.stats()
	return best, nil
}

// job is one call, from the caller's rows and options to the result.
type job struct {
	Options
	began   time.Time
	seeding time.Duration
	pool    *pool.Pool
	rows    *rows.Matrix // prepared, once prepare has run
	scaled  *rows.Matrix // the same, but at their own lengths under the cosine
	kept    *rows.Kept   // what SkipZeros has left of them
	columns []string
	model   core.Model
	method  mixture.Mixture // without components
	fitter  *mixture.Fitter

	constant []bool // the columns that differ by rounding at most, where the ridge needs them
}

func newJob(ctx context.Context, data kmeans.Data, options *Options) (j *job, err error) {
	j = &job{began: time.Now(), columns: core.Data(data).Columns(), model: core.Model{Kind: kind}}
	if options != nil {
		j.Options = *options
	}
	if err := j.check(); err != nil {
		return nil, err
	}
	if j.rows, err = core.Data(data).Matrix(); err != nil {
		return nil, err
	}
	j.method = mixture.Mixture{Method: j.Method, Shape: j.Covariance, Parameter: j.Beta, Sphere: j.Distance == kmeans.DistanceCosine}
	switch j.Method {
	case MethodFuzzy:
		j.method.Parameter = cmp.Or(j.Fuzziness, defaultFuzziness)
	case MethodHarmonic:
		j.method.Parameter = cmp.Or(j.Power, defaultPower)
	case MethodGaussian:
		j.Tol = cmp.Or(j.Tol, defaultGaussTol)
	}
	j.Tol, j.MaxIter = cmp.Or(j.Tol, defaultTol), cmp.Or(j.MaxIter, lloyd.DefaultMaxIter)
	j.pool = pool.New(ctx, j.Threads)
	return j, nil
}

// prepare checks and scales the rows, for least to most clusters.
func (j *job) prepare(least, most int) (err error) {
	j.model.SkipZeros = j.SkipZeros
	if j.rows, j.kept, err = j.model.SkipZeroRows(j.pool, j.rows); err != nil {
		return err
	}
	defer func() { err = j.kept.Explain(err) }()
	if err := core.CheckK(least, j.rows.N); err != nil {
		return err
	}
	if need := j.method.Bytes(most, j.rows.D, j.pool.Size()); need > float64(memory.Limit()) {
		return core.BadOptions("%d clusters of %d columns need %s, and there are %s: use fewer, or a simpler covariance",
			most, j.rows.D, memory.Format(int64(min(need, 1e18))), memory.Format(memory.Limit()))
	}
	if j.Method == MethodGaussian && j.Ridge == 0 {
		for _, c := range accum.Columns(j.pool, j.rows) { // scaling would hide what is rounding
			j.constant = append(j.constant, c.Constant())
		}
	}
	if j.rows, err = j.model.Learn(j.pool, j.rows, j.columns, j.Scale, j.FillMissing); err != nil {
		return err
	}
	j.scaled = j.rows
	if j.rows, err = core.Directed(j.pool, j.rows, j.method.Sphere); err != nil {
		return err
	}
	if _, err = j.rows.Span(j.pool); err != nil {
		return err
	}
	return j.rows.CheckApart(j.pool, min(most, max(2, least)))
}

func dataOf(m *rows.Matrix) kmeans.Data { return kmeans.Data(core.Wrap(*m)) }

// start returns the mixture that a restart begins with. The first also sets up the fitter and β.
func (j *job) start(ctx context.Context, k, restart int) (_ *mixture.Mixture, err error) {
	o := kmeans.Options{Distance: j.Distance, Init: j.Init, Seed: j.Seed, Effort: j.Effort, Threads: j.Threads}
	if restart > 0 {
		o.Seed, o.Effort = seed.Stream(j.Seed, restart).Uint64(), cmp.Or(j.Effort, kmeans.EffortQuick)
	}
	o.Start, err = j.model.Scaled("start", j.Start)
	if err := cmp.Or(core.CheckCenters(j.Start, k), err); err != nil {
		return nil, err
	}
	for i := 0; i < len(o.Start) && j.method.Sphere; i++ {
		if o.Start[i], err = distance.Cosine.Center(nil, "start", i, o.Start[i]); err != nil {
			return nil, err
		}
	}
	centers, needsBeta := o.Start, j.Method == MethodSoft && j.method.Parameter == 0
	var hard *kmeans.Result
	if centers == nil || needsBeta {
		began := time.Now()
		if hard, err = kmeans.Fit(ctx, dataOf(j.scaled), k, &o); err != nil {
			return nil, err
		}
		j.seeding += time.Since(began)
		if centers == nil {
			centers = hard.Model.Centers()
		}
	}
	if j.fitter == nil {
		if err := j.newFitter(centers); err != nil {
			return nil, err
		}
	}
	if needsBeta {
		j.method.Parameter = j.fitter.Beta(distance.All[j.Distance].Inertia * hard.Inertia)
	}
	return j.fitter.Start(&j.method, centers), j.pool.Err()
}

func (j *job) newFitter(centers [][]float64) (err error) {
	engine := &mixture.Engine{Pool: j.pool}
	if j.Epsilon == 0 {
		engine.Tiles = mixture.Keep(j.pool, j.rows)
	} else if engine.Tiles, err = mixture.Gather(j.pool, j.rows, slices.Concat(centers...), j.Epsilon); err != nil {
		return err
	}
	j.fitter = mixture.NewFitter(engine, mixture.Limits{MaxIter: j.MaxIter, Tol: j.Tol}, j.Ridge, j.constant)
	if j.Method == MethodSoft && j.Beta == 0 || j.Method == MethodGaussian && j.Ridge == 0 {
		if err := j.fitter.CheckVariance(); err != nil {
			return err
		}
	}
	if j.Progress != nil {
		calls := 0
		j.fitter.Progress = func(m *mixture.Mixture, objective float64) {
			calls++
			j.Progress(Progress{calls, newModel(j.model, m), objective})
		}
	}
	return j.pool.Err()
}

// finish iterates to the end and labels the rows, for which at least k clusters were wanted.
func (j *job) finish(start *mixture.Mixture, k int) (*Result, error) {
	run := j.fitter.Iterate(start)
	m := run.Mixture
	res := &Result{Labels: make([]int32, j.rows.N), Iterations: run.Iterations, Stop: run.Stop}
	// New numbers can turn a tie, so the rows are labeled again after each renumbering.
	const renumberings = 3
	for round := 0; ; round++ {
		if err := j.label(res, m); err != nil {
			return nil, err
		}
		order := lloyd.Order(res.Weights, func(a, b int32) int { return slices.Compare(m.Components[a].Center, m.Components[b].Center) })
		if j.Start != nil || slices.IsSorted(order) || round == renumberings {
			break
		}
		m = m.With(core.Pick(m.Components, order)...)
	}
	res.Model = newModel(j.model, m)
	res.Inertia = lloyd.Inertia(j.pool, j.rows, m.Centers(), res.Labels)
	res.Labels = j.kept.Labels(nil, res.Labels)
	res.Warnings = j.warnings(res, m, k)
	return res, j.pool.Err()
}

func (j *job) label(res *Result, m *mixture.Mixture) (err error) {
	if res.Objective, err = j.fitter.Evaluate(m, mixture.Output{Labels: res.Labels}); err != nil {
		return err
	}
	res.Sizes, res.Weights = core.Totals(res.Labels, j.rows.Weights, len(m.Components))
	return nil
}

// sameCenter is the squared distance, as a share of a column's variance, within which two centers
// count as one.
const sameCenter = 1e-6

func (j *job) warnings(res *Result, m *mixture.Mixture, k int) (warnings []string) {
	warnings = lloyd.FewDistinct(k, len(res.Sizes), "rows")
	empty, copies := 0, 0
	within := sameCenter * min(j.fitter.Variance, res.Inertia/j.fitter.Weight)
	for c, component := range m.Components {
		if res.Weights[c] == 0 {
			empty++
		}
		if j.Method != MethodGaussian && j.pool.Err() == nil && slices.ContainsFunc(m.Components[:c], func(other mixture.Component) bool {
			return simd.Dist64(component.Center, other.Center) <= within
		}) {
			copies++
		}
	}
	if copies > 0 {
		cure := map[Method]string{MethodSoft: "a higher beta", MethodFuzzy: "a lower fuzziness", MethodHarmonic: "a higher power"}[j.Method]
		warnings = append(warnings, fmt.Sprintf("%d of the %d centers ran together with another: %s can keep them apart", copies, len(m.Components), cure))
	} else if empty > 0 {
		warnings = append(warnings, fmt.Sprintf("no row has its largest membership in %d of the %d clusters", empty, len(m.Components)))
	}
	return warnings
}

func (j *job) stats() Stats {
	return Stats{SIMD: simd.Active.LineKernels.Name, Distances: j.fitter.Distances, Seed: j.seeding, Fit: time.Since(j.began) - j.seeding}
}
