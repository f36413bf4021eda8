package cli

import (
	"encoding"
	"math"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// The headings of the help.
const (
	kindGroup   = "Clusters"
	inputGroup  = "Input"
	outputGroup = "Output"
	startGroup  = "Start"
	searchGroup = "Search"
	engineGroup = "Engine"
	formatGroup = "File format (found from the content unless given)"
)

// Flags declares the flags. Those that only some methods honor are refused for the others.
func (j *Fit) Flags() *flags.Groups {
	g, r := new(flags.Groups), &j.request
	kind, input, output := g.Group(kindGroup), g.Group(inputGroup), g.Group(outputGroup)
	start, search, engine := g.Group(startGroup), g.Group(searchGroup), g.Group(engineGroup)

	about := "cluster by the method `NAME` (default " + methods.All[0].Name + ")"
	for _, m := range methods.All {
		about += "\n" + m.Name + ": " + m.About
	}
	kind.VarP(flags.Of(methods.Value{Set: r.K.Set}), "clusters", "k", "find `N` clusters, or choose their number in MIN..MAX, or auto (the default)")
	kind.StringVar(&j.methodName, "method", "", about)
	kind.StringVar(&r.Measure, "distance", "", "measure by `NAME`: "+words.List(methods.Distances(), "or"))
	flags.Offer(kind, "method", methods.Names(nil)...)
	flags.Offer(kind, "distance", methods.Distances()...)

	input.StringSliceVar(&j.read.Columns, "columns", nil, "use only the columns `A,B`: names in any case, numbers from 1, or ranges such as 2-5")
	input.StringSliceVar(&j.read.Exclude, "exclude", nil, "leave out the columns `A,B`")
	missingFlag(input, &j.read, "drop; mean with --categories, --dates, --log or --text")
	input.StringVar(&j.read.Weights, "weights", "", "count each row as often as `COLUMN` says")
	input.Var(word(&r.Scale), "scale", "even out columns in different units by `NAME`: none (the default), standard, robust, minmax or whiten")
	j.mixedFlags(input)

	j.outputFlags(output)
	output.StringVar(&j.read.OrderBy, "order-by", "", "number the clusters by their rising mean in `COLUMN`, which need not be clustered")
	output.StringVar(&j.centersPath, "centers", "", "write the centers to `FILE`, one a row, in the input's units: a table or .npy")
	output.StringVar(&j.modelPath, "model", "", "write the model to `FILE`, for kmeans predict")
	output.StringVar(&j.reportPath, "report", "", "write a page that shows the clusters to `FILE`, as HTML that opens with no network")
	j.explainFlags(output)
	j.lastFlags(output)

	start.Var(word(&r.Init), "init", "choose the first centers by `NAME`: kmeans++ (the default), random, furthest, refine, perturb or parallel")
	start.StringVar(&j.startPath, "start", "", "take the first centers from `FILE`: a model, or a table in the input's units")
	flags.Seed(start, &r.Seed)

	search.Var(word(&r.Effort), "effort", "search at `LEVEL` draft (good centers soonest, for many clusters of embeddings), quick (one start), normal (a local search after it) or thorough (some 30 times longer) (default normal; quick with --start or --init furthest)")
	search.BoolVar(&r.Balance, "balance", false, "make clusters of nearly equal size, for an index; every row is still with its nearest center")
	search.Var(count(&r.Sample), "sample", "train on `N` rows, and then label them all")
	search.Var(count(&r.Restarts), "restarts", "keep the best of `N` starts")
	search.Var(word(&r.Prune), "prune", "give up a start by `RULE`: none, bound (once it cannot win) or race (once it lags; the default)")
	search.Var(count(&r.MaxIter), "max-iter", "stop after `N` iterations (default 1000)")
	search.Var(flags.Of(methods.NonNegative(&r.Tol)), "tol", "stop when the centers' squared moves add up to at most `X` times the columns' mean variance (default 0: when no label changes)")
	search.Var(word(&r.Empty), "empty", "refill an empty cluster by `RULE`: farthest (that row; the default) or split (the largest cluster)")

	engine.Var(word(&r.Algorithm), "algorithm", "run `NAME`: auto (the default), lloyd, elkan, hamerly, exponion, yinyang or kdtree; all give the same result")
	engine.StringVar(&r.Checkpoint, "checkpoint", "", "keep the state in `FILE`, so that the same command goes on after a kill, to the same result")
	memoryFlag(engine, &j.memory)
	flags.Threads(engine, &j.read.Threads)

	j.methodFlags().VisitAll(func(f *pflag.Flag) { g.Group("With --method " + words.List(methods.Owners(f.Name), "or")).AddFlag(f) })
	formatFlags(g.Group(formatGroup), &j.read)
	return g
}

// methodFlags declares the flags that the help lists under their methods.
func (j *Fit) methodFlags() *pflag.FlagSet {
	set, r := new(flags.Groups).Group(""), &j.request
	set.Var(word(&r.Criterion), "criterion", "choose k by `NAME`: bic (the default of xmeans), aic, mdl, ch, silhouette, ccc, stability (the silhouette times the agreement of fits on halves of the rows) or auto (a vote of bic, ch and silhouette; the default)")
	set.StringVar(&j.knownColumn, "known", "", "start a cluster from each class in `COLUMN`, which is blank where it is not known; gives k and the clusters' names")
	set.BoolVar(&r.Hold, "hold", false, "keep the rows of --known in their class")
	set.StringVar(&j.fixedPath, "fixed", "", "never move the centers in `FILE`, which are the first of the k")
	j.limitFlags(set)
	set.Var(flags.Of(methods.Number(&r.Trim, "a fraction below 1, such as 0.02 for 2%", func(v float64) bool { return v >= 0 && v < 1 })),
		"trim", "leave out this `FRACTION` of the rows, the farthest, and label them -1")
	j.membershipsFlag(set)

	j.fitters = map[*methods.Method]methods.Fitter{}
	for _, m := range methods.All {
		j.fitters[m] = m.New()
		for _, o := range j.fitters[m].Options() {
			if first := set.Lookup(o.Name); first != nil {
				flags.Share(first, o.Value)
			} else {
				set.Var(flags.Of(o.Value), o.Name, o.Help)
			}
		}
	}
	return set
}

// limitFlags declares the limits on size and load.
func (j *Fit) limitFlags(set *pflag.FlagSet) {
	r, orNone := &j.request, func(v *int) methods.Value { return methods.Whole(v, 0, math.MaxInt32) }
	set.Var(flags.Of(methods.Limit(&r.MinSize, &r.MinSizes, methods.Count, orNone)), "min-size", "put at least `N` rows in each cluster; a list such as 10,20,30 gives each its own limit")
	set.Var(flags.Of(methods.Limit(&r.MaxSize, &r.MaxSizes, methods.Count, methods.Count)), "max-size", "put at most `N` rows in each cluster, or a list")
	set.StringVar(&j.read.Load, "load", "", "add up `COLUMN` in each cluster, such as a demand, and keep it out of the distances")
	set.Var(flags.Of(methods.Limit(&r.MinLoad, &r.MinLoads, methods.NonNegative, methods.NonNegative)), "min-load", "give each cluster a load of at least `X`, or a list")
	set.Var(flags.Of(methods.Limit(&r.MaxLoad, &r.MaxLoads, methods.Positive, methods.Positive)), "max-load", "give each cluster a load of at most `X`, or a list; without -k, make the fewest clusters that fit")
}

func word(v encoding.TextUnmarshaler) pflag.Value { return flags.Of(methods.Word(v)) }
func count(v *int) pflag.Value                    { return flags.Of(methods.Count(v)) }
