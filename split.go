package kmeans

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Node is a group of rows in the tree of a bisection.
type Node struct {
	Children [2]int  // their places in the tree, or 0 for a leaf
	Cluster  int     // of a leaf, or else -1
	Size     int     // the rows
	Weight   float64 // their weight
	Inertia  float64 // around their own mean, after scaling; under the cosine, of the rows at length 1
}

// Bisect is bisecting k-means. It starts with one cluster, and splits the one with the most inertia
// until there are k. Each split is a [Fit] of two clusters with the given options. Iterations on all
// the rows follow, so that each is with its nearest center. The result's Tree has the splits, with
// the figures of the final clusters. The rows may be sparse. A Start is refused.
func Bisect(ctx context.Context, data Data, k int, options *Options) (*Result, error) {
	if options != nil && options.Start != nil {
		return nil, core.BadOptions("bisecting starts from one cluster, so it takes no start")
	}
	how := core.Data(data).Splits()
	return withJob(ctx, Data(core.Data(data).TakingSparse().TakingPaged()), k, options, func(j *job) (*Result, error) {
		if err := j.checkApart(k); err != nil {
			return nil, err
		}
		splits := choose.Splits{Largest: how.Largest}
		if how.Start != nil {
			splits.Start = func(members []int32) ([]float64, error) {
				start, err := how.Start(j.origins(members))
				if err != nil {
					return nil, err
				}
				return j.centers("start", start)
			}
		}
		var found *search.Result
		var tree []choose.Node
		if err := j.keeping(ctx, call{"method": "bisecting", "k": k, "largest": how.Largest}, j.settings(), func(p *pool.Pool, o search.Options) (err error) {
			found, tree, err = choose.Bisect(j.space, p, k, splits, o)
			return err
		}); err != nil {
			return nil, err
		}
		res := j.result(found, k)
		for _, n := range tree {
			res.Tree = append(res.Tree, Node(n))
		}
		return res, nil
	})
}

// origins returns the numbers that the caller has for some rows of the job.
func (j *job) origins(members []int32) []int32 {
	if j.kept == nil {
		return members
	}
	return core.Pick(j.kept.Rows, members)
}

// withJob calls run with the rows prepared for k clusters. Paged rows are refused unless the data takes them.
func withJob(ctx context.Context, data Data, k int, options *Options, run func(*job) (*Result, error)) (_ *Result, err error) {
	defer memory.Guard(&err)()
	if _, err := core.Data(data).Rows(); err != nil && core.Data(data).Unchecked().Store != nil {
		return nil, err
	}
	j, err := newJob(ctx, data, options)
	if err != nil {
		return nil, err
	}
	defer j.close()
	if j.OrderBy != nil {
		return nil, core.BadOptions("only Fit and Choose order their clusters")
	}
	if err := j.prepare(k); err != nil {
		return nil, err
	}
	res, err := run(j)
	if err != nil {
		return nil, err
	}
	return j.deliver(res)
}

// LBGOptions are the settings of [LBG]. It makes its own start, so Start, Init and Restarts are
// refused. The default Effort is quick.
type LBGOptions struct {
	Options
	// Distortion ends the doubling once the inertia for each unit of weight is no more than this.
	Distortion float64
}

// LBG makes a codebook as Linde, Buzo and Gray do: it splits every cluster in two and iterates,
// until there are k. For a k that is no power of two, the last round makes the splits that gain
// most. With a Distortion, k is the most that are allowed, and 0 sets no limit.
func LBG(ctx context.Context, data Data, k int, options *LBGOptions) (*Result, error) {
	o := *cmp.Or(options, new(LBGOptions))
	if err := core.CheckAmount("the distortion", o.Distortion); err != nil {
		return nil, err
	}
	if o.Start != nil || o.Init != InitKMeansPlusPlus || o.Restarts > 1 {
		return nil, core.BadOptions("LBG starts from one cluster, so it takes no start, init or restarts")
	}
	if o.Distortion > 0 && (k == 0 || k > data.Len()) {
		k = data.Len()
		if o.SkipZeros {
			k = countNonzero(ctx, data)
		}
	}
	return withJob(ctx, data, k, &o.Options, func(j *job) (*Result, error) {
		if o.Distortion == 0 { // otherwise k is only a limit
			if err := j.checkApart(k); err != nil {
				return nil, err
			}
		}
		weight := j.space.TotalWeight()
		var found *search.Result
		if err := j.keeping(ctx, call{"method": "lbg", "k": k, "distortion": o.Distortion}, j.settings(), func(p *pool.Pool, settings search.Options) (err error) {
			found, err = choose.LBG(j.space, p, k, o.Distortion*weight/j.distance.Cost, settings)
			return err
		}); err != nil {
			return nil, err
		}
		if o.Distortion == 0 {
			return j.result(found, k), nil
		}
		res := j.result(found, 0)
		if got := res.Inertia / weight; got > o.Distortion {
			res.Warnings = append(res.Warnings, fmt.Sprintf("%d clusters leave a distortion of %.4g, above the %g asked for", len(res.Sizes), got, o.Distortion))
		}
		return res, nil
	})
}

// countNonzero counts the rows that SkipZeros leaves.
func countNonzero(ctx context.Context, data Data) int {
	p := pool.New(ctx, 1)
	defer p.Close()
	if x, err := anyRows(data).Matrix(); err == nil {
		if kept := x.Nonzero(p); kept != nil {
			return len(kept.Rows)
		}
	}
	return data.Len()
}

// ISODATAOptions are the settings of [ISODATA]. Lengths are measured after scaling. Their defaults
// are multiples of the typical spread: the median, over the first k clusters, of a cluster's largest
// standard deviation in a column.
type ISODATAOptions struct {
	Options
	// DropBelow is the least weight of a cluster. The default is a twentieth of the total over k.
	DropBelow float64
	// SplitAbove is the most that a cluster's standard deviation may be in any column. The default is 1.5 spreads.
	SplitAbove float64
	// MergeWithin is the least distance between two centers. The default is 2.5 spreads.
	MergeWithin float64
}

// ISODATA is Ball and Hall's method. It fits k clusters, and then drops those that are too light,
// merges those that are too near and splits those that are too wide, iterating after each step. It
// splits only up to 2k clusters, and where the halves would be neither dropped nor merged. The rows
// of a dropped cluster go to the others. Outliers that would drag the others' centers away stay
// clusters, with a warning. The result's Reason gives the limits that were used.
func ISODATA(ctx context.Context, data Data, k int, options *ISODATAOptions) (*Result, error) {
	o := *cmp.Or(options, new(ISODATAOptions))
	if o.Distance == DistanceCosine {
		return nil, core.BadOptions("ISODATA judges each column's spread, so it takes only the Euclidean distance")
	}
	if err := cmp.Or(core.CheckAmount("the weight to drop below", o.DropBelow), core.CheckAmount("the spread to split above", o.SplitAbove),
		core.CheckAmount("the distance to merge within", o.MergeWithin)); err != nil {
		return nil, err
	}
	return withJob(ctx, data, k, &o.Options, func(j *job) (_ *Result, err error) {
		if err := j.checkApart(k); err != nil {
			return nil, err
		}
		settings := j.settings()
		if settings.Start, err = j.start(k); err != nil {
			return nil, err
		}
		var found *search.Result
		used := choose.Limits{DropBelow: o.DropBelow, SplitAbove: o.SplitAbove, MergeWithin: o.MergeWithin}
		c := call{"method": "isodata", "k": k, "drop-below": o.DropBelow, "split-above": o.SplitAbove, "merge-within": o.MergeWithin}
		if err := j.keeping(ctx, c, settings, func(p *pool.Pool, settings search.Options) (err error) {
			found, used, err = choose.ISODATA(j.space, p, k, used, settings)
			return err
		}); err != nil {
			return nil, err
		}
		res := j.result(found, 0)
		res.Reason = fmt.Sprintf("ISODATA went from %d to %d clusters, dropping below a weight of %.4g, splitting above a standard deviation of %.4g and merging within a distance of %.4g.",
			k, len(res.Sizes), used.DropBelow, used.SplitAbove, used.MergeWithin)
		if light := slices.IndexFunc(res.Weights, func(w float64) bool { return w < used.DropBelow }); light >= 0 && len(res.Weights) > 1 {
			res.Warnings = append(res.Warnings, fmt.Sprintf(
				"the clusters that weigh less than %.4g, first cluster %d, are outliers: they stay, since their rows would drag other centers away", used.DropBelow, light))
		}
		if len(res.Sizes) >= 2*k {
			res.Warnings = append(res.Warnings, fmt.Sprintf("ISODATA splits no further than %d clusters, twice the k that it was given", 2*k))
		}
		return res, nil
	})
}
