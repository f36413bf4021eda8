package medoids

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/family/items"
	"github.com/kmeans/kmeans/internal/family/metric"
)

// Metric names a distance between rows of numbers, as the command's --distance does.
type Metric string

// The usual metrics. [MetricLp] makes more, and any other word of --distance that suits rows is one too, such as "dtw".
const (
	MetricEuclidean Metric = "euclidean" // not squared
	MetricManhattan Metric = "manhattan"
	MetricCosine    Metric = "cosine" // 1 minus the cosine of the angle; a row of zeros is an error
)

// MetricLp is the p-th root of the summed p-th powers of the differences, for p from 0.05 to +Inf.
// Below 1 it breaks the triangle inequality, and so runs without bounds.
func MetricLp(p float64) Metric { return Metric("lp:" + strconv.FormatFloat(p, 'g', -1, 64)) }

// UnmarshalText parses the words of --distance.
func (m *Metric) UnmarshalText(text []byte) error {
	if _, err := metric.Parse(string(text)); err != nil {
		return err
	}
	*m = Metric(text)
	return nil
}

// Options are the settings of [Fit] and [FitMedians]. A field that is zero is not set, and nil means
// all defaults.
type Options struct {
	// Metric is Euclidean for Fit unless it is set. FitMedians takes only Manhattan.
	Metric Metric
	// Scale and FillMissing prepare the rows, as in kmeans.Options.
	Scale       kmeans.Scale
	FillMissing bool

	// Start is the k starting centers, in the input's units. Medoids start at the rows nearest to
	// them. Clusters then keep its numbers, and are otherwise numbered by falling weight.
	Start [][]float64
	Seed  uint64
	// Effort sets the number of starts: 1 for quick, up to 16 on small data for normal, and 8 times
	// that for thorough. It also sets how many rows are too many to try every swap of a medoid:
	// over 2,000 for quick, over 11,500 to 32,000 for normal, and never for thorough.
	Effort kmeans.Effort
	// Restarts is the number of starts, where the effort's own will not do.
	Restarts int
	// MaxIter caps the iterations, or the passes of swaps, from one start. The default is 1,000.
	MaxIter int

	// NoBounds and Threads change the speed and never the result. NoBounds leaves the triangle
	// inequality unused. The default is all cores.
	NoBounds bool
	Threads  int

	// Progress is called after each iteration of the first start, and after each start that does
	// better, on the goroutine that began the fit.
	Progress func(Progress[[]float64])
}

// ItemOptions are the settings of [FitItems]. Those without a comment are as in [Options].
type ItemOptions[T any] struct {
	// Weights has one weight an item. An item of weight 0 is labeled but has no say.
	Weights []float64
	// Center makes the center of a cluster, which is otherwise a medoid. It gets at least one item,
	// in the order of the input, and their positive weights, or nil without Weights. It must not
	// change the items, and is called from several goroutines unless Threads is 1.
	Center func(members []T, weights []float64) T
	// Column names the place that the items came from, which the model remembers.
	Column string

	Start    []T
	Seed     uint64
	Effort   kmeans.Effort
	Restarts int
	MaxIter  int
	Threads  int
	Progress func(Progress[T])
}

// Progress is a fit under way. Objective takes up to one more distance for each item.
type Progress[T any] struct {
	Iteration int // counts the calls, from 0
	Centers   []T // their numbers may yet change
	Objective float64
}

// Clustering is what every fit finds. Its labels are what the model's Predict gives for the same items.
type Clustering struct {
	Labels  []int32   // the cluster of each item
	Sizes   []int     // the items in each cluster
	Weights []float64 // their weight
	Medoids []int     // the item at the center of each cluster; nil where the centers are not medoids
	// Objective is the weighted sum of the distances from the items to their centers, after scaling.
	Objective float64
	// Iterations counts those of the start that won, or its passes of swaps, with the last.
	Iterations int
	// Stop is kmeans.StopTolerance where there were too many items to try every swap.
	Stop     kmeans.Stop
	Warnings []string
	Stats    Stats

	// Where k was chosen, Scores has the Silhouette of each k that was tried, and Reason says why one won.
	Scores []kmeans.Score
	Reason string
}

// Stats describes the work that a result took. Unlike the result, it may depend on the threads.
type Stats struct {
	Distances int64         // computed after seeding, at any precision, with those between centers
	Seed      time.Duration // spent on making starts
	Fit       time.Duration // all the rest of the call
}

// check refuses settings that k clusters of n items cannot have.
func (o *ItemOptions[T]) check(k count, n int) error {
	if err := cmp.Or(k.check(o.Start != nil), core.CheckK(k.least, n), core.CheckWords(o.Effort), core.CheckCenters(o.Start, k.least)); err != nil {
		return err
	}
	if o.Effort == kmeans.EffortDraft {
		return core.BadOptions("effort draft moves means: medoids and medians take quick, normal or thorough")
	}
	if o.Start != nil && o.Restarts > 1 {
		return core.BadOptions("%d restarts would all have the same start", o.Restarts)
	}
	return core.CheckRuns(o.Threads, o.MaxIter, o.Restarts)
}

// run clusters the checked items, and returns the centers too. noun is what to call the items.
func run[T any](space *items.Space[T], all []T, wanted count, o *ItemOptions[T], noun string, began time.Time) (Clustering, []T, error) {
	settings := items.Options[T]{
		Rule: o.Center, Start: o.Start, Seed: o.Seed, Effort: o.Effort, Restarts: o.Restarts, MaxIter: cmp.Or(o.MaxIter, lloyd.DefaultMaxIter),
	}
	calls := 0
	if o.Progress != nil {
		settings.Progress = func(centers []T, objective float64) {
			o.Progress(Progress[T]{calls, slices.Clone(centers), objective})
			calls++
		}
	}
	set, verdict := items.Set[T]{Items: all, Weights: o.Weights}, choose.Verdict{K: wanted.least}
	var scores []choose.Score
	if wanted.open {
		var err error
		if verdict, scores, err = space.Choose(set, wanted.least, wanted.most, settings); err != nil {
			return Clustering{}, nil, err
		}
	}
	k := verdict.K
	r, err := space.Fit(set, k, settings)
	if err != nil {
		return Clustering{}, nil, err
	}
	c := Clustering{
		Labels: r.Labels, Sizes: r.Sizes, Weights: r.Weights, Medoids: r.Medoids, Objective: r.Objective,
		Iterations: r.Iterations, Stop: r.Stop, Stats: Stats{r.Distances, r.Seeding, time.Since(began) - r.Seeding},
	}
	switch got := len(r.Centers); {
	case got < k && r.Objective == 0:
		c.Warnings = lloyd.FewDistinct(k, got, noun)
	case got < k:
		c.Warnings = []string{fmt.Sprintf("k is %d, but %d of the clusters ended empty and are left out", k, k-got)}
	}
	c.Reason, c.Warnings = verdict.Reason, append(c.Warnings, verdict.Warnings...)
	for _, s := range scores {
		c.Scores = append(c.Scores, kmeans.Score(s))
	}
	return c, r.Centers, nil
}
