package minibatch

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Options are the settings of [Fit] and [NewOnline]. A field that is zero is not set, and nil means
// all defaults.
type Options struct {
	// These are as in [kmeans.Options]. An Online measures its scaling on the first batch.
	Scale       kmeans.Scale
	FillMissing bool
	Distance    kmeans.Distance // Euclidean or cosine
	SkipZeros   bool
	Start       [][]float64
	Init        kmeans.Init
	Seed        uint64
	Threads     int

	// InitSize is the number of rows that are drawn and clustered to make the start, and Restarts the
	// number of tries at that. The defaults are 16 rows a cluster but at least 3,072, and one try.
	InitSize, Restarts int
	// Effort is how hard each try looks for good centers among those rows. The default is quick.
	Effort kmeans.Effort
	// Reassign moves a center to a row of the batch once its weight is below this share of the
	// heaviest center's. By default only a center without weight moves, or with a HalfLife one below
	// 0.01. If Reassign is negative, none does.
	Reassign float64
	// HalfLife makes the centers forget: a row counts half once rows of this much weight have followed it.
	HalfLife float64

	// The rest are for Fit alone.

	// BatchSize is the number of rows in a step, drawn by weight. The default is 1,024. Data that has
	// no more is taken whole each time.
	BatchSize int
	// MaxIter caps the rows that are drawn, at so many times all the rows. The default is 100.
	MaxIter int
	// Patience stops the fit after so many steps in which a moving average of the batches' inertia
	// has had no new low. If it is negative, only MaxIter and Tol stop the fit. Without Patience or Tol,
	// it ends after 32 batches of at least the default size and another 128 rows for each cluster.
	Patience int
	// Tol stops the fit once the squared moves of the centers in one step add up to no more than Tol
	// times the mean variance of the columns, which is measured on InitSize rows.
	Tol float64
	// Checkpoint is a file that keeps the state of the fit after each step, as in [kmeans.Options].
	Checkpoint string
	// Labels takes the labels in place of Result.Labels, as in [kmeans.Options].
	Labels func(first int, labels []int32) error
	// Progress is called after each step, with the inertia of all the rows as its batch estimates it.
	Progress func(step int, inertia float64)
}

// Result is a clustering. Its labels are what Model.Predict gives, and its inertia is theirs.
// Iterations is the rows drawn over all the rows, rounded up. Stop is StopConverged unless MaxIter or Tol ended it.
type Result struct {
	kmeans.Result
	Steps  int     // the number of batches
	Online *Online // goes on from here with further rows
}

const (
	defaultMaxIter = 100
	// Before step t the centers keep t/(t+fade) of their weight, so the rows of a step count about
	// as the cube of its number. Early rows went to worse centers; this reaches the inertia of equal
	// weights in less than half the steps.
	fade = 3
	// Unless a rule is named, a fit draws leastSteps batches and rowsPerCenter rows for each center.
	// What later steps gain is far below the noise of a batch's inertia, so no rule would see it.
	leastSteps, rowsPerCenter = 32, 128
)

// Fit divides the rows, which may be sparse, into k clusters. A cluster that gets no row stays, with
// a warning. The errors are those of [kmeans.Fit].
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	return fit(ctx, data, k, *cmp.Or(options, &Options{}))
}

func fit(ctx context.Context, data kmeans.Data, k int, o Options) (res *Result, err error) {
	defer memory.Guard(&err)()
	began := time.Now()
	if err := o.check(k); err != nil {
		return nil, err
	}
	if n := data.Len(); n > 0 && n < k {
		return nil, core.CheckK(k, n)
	}
	raw, err := core.Data(data).TakingSparse().TakingPaged().Matrix()
	if err != nil {
		return nil, err
	}
	if err := o.keepsToCap(core.Data(data), raw, k); err != nil {
		return nil, err
	}
	raw = raw.In(raw.Store.Child())
	defer raw.Store.Close()
	var node *checkpoint.Node
	if o.Checkpoint != "" {
		var keeper *checkpoint.Keeper
		if keeper, ctx, err = o.openCheckpoint(ctx, raw, k); err != nil {
			return nil, err
		}
		defer func() {
			if err = keeper.Close(err); err != nil {
				res = nil
			}
		}()
		node = keeper.Root()
	}
	p := pool.New(ctx, raw.Store.Threads(o.Threads))
	defer p.Close()
	m, x, kept, err := begin(p, data, raw, k, &o, true, node.In("start"))
	if err != nil {
		return nil, err
	}
	res = &Result{Online: m}
	res.Stats = kmeans.Stats{Algorithm: kmeans.AlgorithmLloyd, SIMD: simd.Active.Name, Seed: time.Since(began)}
	if err := res.descend(p, x, &o, node.In("steps")); err != nil {
		return nil, kept.Explain(err)
	}
	if err := res.label(p, x, o.Start == nil); err != nil {
		return nil, err
	}
	if res.Labels, err = core.HandOver(core.Data(data), kept.Labels(raw.Store, res.Labels), o.Labels); err != nil {
		return nil, err
	}
	res.Warnings = core.EmptyWarnings(res.Weights)
	m.stepper = online.Stepper{}
	centers := rows.Points{Values: slices.Clone(m.state().Centers), Width: x.Width(), Packing: x.Packing()}
	if centers.Packing != nil { // later batches may have any column
		m.state().Centers = centers.In(nil).Values
	}
	res.Model, res.Stats.Fit = m.modelOf(centers), time.Since(began)-res.Stats.Seed
	return res, nil
}

// descend takes steps until one of the rules stops it.
func (r *Result) descend(p *pool.Pool, x *rows.Matrix, o *Options, node *checkpoint.Node) error {
	m, size, total := r.Online, min(x.N, cmp.Or(o.BatchSize, online.BatchSize)), x.TotalWeight()
	tolerance := -1.0
	if o.Tol > 0 {
		space, err := o.sample(p, x, m.clusters())
		if err != nil {
			return err
		}
		tolerance = o.Tol * lloyd.Variance(p, space) / float64(x.Width())
	}
	// While batches are drawn, weights count draws.
	unit, weight := 1.0, total
	if size < x.N {
		unit, weight = total/float64(x.N), float64(size)
	}
	for j := range m.state().Weights {
		m.state().Weights[j] /= unit
	}
	urn, keep := online.NewUrn(x, seed.Stream(o.Seed, batchStream)), m.keep(unit*weight)
	trend := trend{Share: min(1, 2*float64(size)/float64(x.N+1)), Low: math.Inf(1)}
	enough := leastSteps*float64(max(size, min(x.N, online.BatchSize))) + min(rowsPerCenter*float64(m.clusters()), leastSteps*float64(x.N))
	var at pause
	if node.Load(&at) {
		*m.state(), r.Steps, trend, r.Stop = at.State, at.Steps, at.Trend, at.Stop
		for step := 0; step < r.Steps && size < x.N && !at.Stopped && p.Err() == nil; step++ {
			urn.Skip(size)
		}
	}
	for stopped := at.Stopped; !stopped; {
		batch := x
		if size < x.N {
			batch = urn.Draw(size)
		}
		inertia, err := m.stepper.Step(p, m.state(), batch, keep*float64(r.Steps+1)/float64(r.Steps+1+fade), o.Patience > 0 || o.Progress != nil)
		if err != nil {
			return placed(p, x, err)
		}
		r.Steps++
		if o.Progress != nil {
			o.Progress(r.Steps, m.distance().Cost*inertia*(total/weight))
		}
		switch stopped = true; {
		case o.Patience == 0 && o.Tol == 0 && float64(r.Steps)*float64(size) >= enough:
			r.Stop = kmeans.StopConverged
		case tolerance >= 0 && simd.Dist64(m.state().Centers, m.stepper.Moved) <= tolerance:
			r.Stop = kmeans.StopTolerance
		case o.Patience > 0 && r.Steps > 1 && trend.add(inertia) >= o.Patience:
			r.Stop = kmeans.StopConverged
		case float64(r.Steps+1)*float64(size) > float64(cmp.Or(o.MaxIter, defaultMaxIter))*float64(x.N):
			r.Stop = kmeans.StopMaxIter
		default:
			stopped = false
		}
		r.save(node, trend, stopped)
	}
	for j := range m.state().Weights {
		m.state().Weights[j] *= unit
	}
	drawn := int64(r.Steps) * int64(size)
	r.Iterations, r.Stats.Distances = int((drawn-1)/int64(x.N)+1), drawn*int64(m.clusters())
	return nil
}

// trend is a moving average of the batches' inertia, over about one pass of the rows.
type trend struct {
	Share        float64 // of the latest batch
	Average, Low float64
	Stale        int
}

// add returns the number of batches since the average was at its lowest.
func (t *trend) add(inertia float64) int {
	if math.IsInf(t.Low, 1) {
		t.Average = inertia
	}
	t.Average += float64(t.Share * (inertia - t.Average))
	t.Stale++
	if t.Average < t.Low {
		t.Low, t.Stale = t.Average, 0
	}
	return t.Stale
}

// label labels all the rows, and on request numbers the clusters by falling weight.
func (r *Result) label(p *pool.Pool, x *rows.Matrix, renumber bool) error {
	state := r.Online.state()
	found, order, err := search.Label(x, p, state.Centers, renumber)
	state.Centers, state.Weights = found.Centers, core.Pick(state.Weights, order)
	if state.Cosine() {
		state.Lengths = core.Pick(state.Lengths, order)
	}
	r.Labels, r.Sizes, r.Weights, r.Inertia = found.Labels, found.Sizes, found.Weights, r.Online.distance().Cost*found.Inertia
	r.Stats.Distances += found.Distances
	return err
}
