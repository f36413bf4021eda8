package modelbased

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Family is a kind of model M for items of type T. Its methods are called from several goroutines
// at once, and must change neither the items nor a model that they are given.
type Family[T, M any] interface {
	// Fit returns a model of a cluster's items. It should end soon once ctx is done.
	Fit(ctx context.Context, cluster Cluster[T, M]) (M, error)
	// Score says how well a model suits an item, as a log-likelihood does: higher is better.
	// It may be -Inf, but not NaN or +Inf.
	Score(model M, item T) float64
}

// Cluster is what a model is fitted to.
type Cluster[T, M any] struct {
	Items    []T        // at least one
	Weights  []float64  // one for each item, all positive
	Previous *M         // the cluster's last model, to start from; nil if it has none
	Rand     *rand.Rand // for any draw that the fit makes
	Threads  int        // how many the fit may use; its result must not depend on them
}

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
type Options struct {
	// Weights has a weight for each item. One of weight 0 is labeled but has no say.
	Weights []float64
	// Start is a cluster for each item, as the first start. The others deal the items out at random,
	// into more than k clusters. Start may have more too: the models that are missed least are dropped.
	Start []int32
	// Restarts is the number of starts, of which the highest score wins. The default is 8, or 1 with
	// Start. Of many items they see only a sample, and the winner goes on with all.
	Restarts int
	// LogLikelihood says that the scores are natural logarithms of probabilities. The starts then compete
	// with each item's score plus the logarithm of its cluster's share, so halving a group is not free.
	LogLikelihood bool

	// These are as in [kmeans.Options].
	Seed    uint64
	MaxIter int
	Threads int

	// Progress is called after each iteration of each start, on the goroutine that called Fit.
	Progress func(iteration int)
}

// Result is a clustering. Its labels are what Model.Predict gives for the same items.
type Result[T, M any] struct {
	Model      *Model[T, M]
	Labels     []int32   // the cluster of each item, numbered by falling weight
	Sizes      []int     // the items in each cluster
	Weights    []float64 // their weight
	Score      float64   // the weighted sum of the items' scores under their models
	Iterations int       // those of the start that won, with k clusters and all the items
	// Stop is StopTolerance where items still moved, but the score no longer rose.
	Stop     kmeans.Stop
	Warnings []string
}

const (
	defaultRestarts = 8
	// Restarts compete on so many items, or on itemsPerCluster for each cluster if that is more.
	sampleItems     = 2048
	itemsPerCluster = 64
	// A random start has 2k clusters, but at most mostSpare beyond k, and leastItems for each. It takes
	// spareIterations before each is dropped.
	mostSpare, leastItems, spareIterations = 8, 4, 3
)

// Fit divides the items into k clusters. Where fewer models win an item in the end, the others are
// dropped with a warning. The errors are those of [kmeans.Fit], and the family's own.
func Fit[T, M any](ctx context.Context, family Family[T, M], items []T, k int, options *Options) (*Result[T, M], error) {
	var o Options
	if options != nil {
		o = *options
	}
	if err := o.settle(family != nil, len(items), k); err != nil {
		return nil, err
	}
	p := pool.New(ctx, o.Threads)
	defer p.Close()
	j := &job[T, M]{Options: o, ctx: ctx, pool: p, family: family, items: items, rng: seed.Stream(o.Seed, 0)}
	var all []int32
	for i, w := range o.Weights {
		if w > 0 {
			all = append(all, int32(i))
		}
	}
	best, err := j.search(all, min(k, len(all)))
	if err != nil {
		return nil, err
	}

	m := &Model[T, M]{family: family, models: best.models}
	res := &Result[T, M]{Model: m, Score: best.score, Iterations: best.iterations, Stop: best.stop}
	order := core.Order(best.labels, core.Pick(o.Weights, all), m.K())
	for again := true; again; again = len(order) < m.K() { // a new order may turn a tie, and so empty a cluster
		m.models = core.Pick(m.models, order)
		found, err := m.assign(p, items, nil)
		if err != nil {
			return nil, err
		}
		res.Labels = found.labels
		order = core.Order(res.Labels, o.Weights, m.K())
	}
	res.Sizes, res.Weights = core.Totals(res.Labels, o.Weights, m.K())
	if m.K() < k {
		res.Warnings = append(res.Warnings, fmt.Sprintf("k is %d, but the number of groups that the models tell apart is %d", k, m.K()))
	}
	return res, nil
}

// settle checks the options for k clusters of n items, and fills in the defaults.
func (o *Options) settle(hasFamily bool, n, k int) error {
	switch {
	case !hasFamily:
		return errNoFamily
	case n == 0:
		return fmt.Errorf("%w: there are no items", kmeans.ErrNoData)
	}
	if err := cmp.Or(core.CheckK(k, n), (&rows.Matrix{N: n, Weights: o.Weights}).CheckWeights(), core.CheckLabels(o.Start, n, n),
		core.CheckRuns(o.Threads, o.MaxIter, o.Restarts)); err != nil {
		return err
	}
	if o.Weights == nil {
		o.Weights = slices.Repeat([]float64{1}, n)
	}
	if o.Restarts == 0 && o.Start == nil {
		o.Restarts = defaultRestarts
	}
	o.Restarts, o.MaxIter = max(1, o.Restarts), cmp.Or(o.MaxIter, 1000)
	return nil
}

var errNoFamily = core.BadOptions("the family of models is nil")
