package kmeans

import (
	"cmp"
	"math"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
)

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
// The named types print and parse as the words of the command's flags.
type Options struct {
	// Scale puts the columns on a common footing first. It makes a float64 copy of the rows, as
	// FillMissing does. The model remembers both, and its centers are in the input's units.
	Scale Scale
	// FillMissing gives each NaN the mean of its column. Without it a NaN is an error.
	FillMissing bool

	// Distance is how rows are measured, after scaling. Divergence is one of the caller's own.
	// Choose, Bisect and LBG take only the Euclidean and the cosine distance, and ISODATA the first.
	// The constraints below are for Fit alone, but Choose takes Trim, MinSize and MaxSize.
	Distance   Distance
	Divergence *Divergence
	// SkipZeros leaves out the rows of zeros, which are otherwise an error under DistanceCosine, and labels
	// them -1. The model does so too, and gives them NaN for distances.
	SkipZeros bool

	// Known has the class of each row, or "" where it is not known. Each class starts a cluster at its
	// mean and names it, and k may be 0 for as many as that makes. Hold keeps those rows in their class.
	Known []string
	Hold  bool
	// Fixed is centers that never move, in the input's units. They are the first of the k clusters,
	// before those of Known or Start.
	Fixed [][]float64
	// MinSize and MaxSize limit the rows in each cluster, whatever they weigh. Each iteration finds
	// the cheapest assignment within them.
	MinSize, MaxSize int
	// Load is an amount for each row, such as its demand, and MinLoad and MaxLoad limit its sum in each
	// cluster. With MaxLoad, k may be 0 for the fewest clusters that the rows are found to fit in.
	Load             []float64
	MinLoad, MaxLoad float64
	// These lists give each cluster its own limit, in place of the one for all. k may then be 0.
	MinSizes, MaxSizes []int
	MinLoads, MaxLoads []float64
	// Trim is the share of the rows, by weight, to leave out: the farthest, which get the label -1.
	Trim float64

	// Start is the k starting centers, in the input's units. Clusters then keep its numbers.
	// Otherwise Init makes a start from Seed, and clusters are numbered by falling weight.
	Start [][]float64
	Init  Init
	Seed  uint64

	// OrderBy has a value for each row, or NaN. Fit and Choose then number the clusters by their rising
	// weighted mean of it, in the model too. It can be a column of the rows, or any other.
	OrderBy []float64

	// Effort is how hard to look for a better clustering than the first. One dense column is solved
	// exactly, unless the effort is quick or there is a Start, an Init, another Distance or a constraint.
	Effort Effort
	// Restarts is the number of starts, where the effort's own will not do. Prune is how the
	// hopeless ones are given up.
	Restarts int
	Prune    Prune

	// Balance makes the clusters' weights nearly equal, as an index wants them, with every row still at its
	// nearest center. Sample trains on so many rows, drawn by row number, and then labels them all.
	// After either, the centers need not be the means of their labels. Both are for Fit alone.
	Balance bool
	Sample  int

	// Criterion is how Choose compares numbers of clusters. Calls that are told k refuse one.
	Criterion Criterion

	// MaxIter caps the iterations from one start. The default is 1,000. A start that reaches it
	// is not searched from, unless an Effort is named.
	MaxIter int
	// Tol stops the iterations once the squared moves of the centers add up to no more than Tol
	// times the mean variance of the columns, as in scikit-learn.
	// 0, the default, means until no label changes.
	Tol float64
	// Empty is how a cluster that loses all its rows gets new ones.
	Empty Empty

	// Algorithm and Threads change the speed and never the result. The default is all cores.
	Algorithm Algorithm
	Threads   int

	// Checkpoint is a file that keeps the state of the call, written about once a second and when the
	// context ends. The same call goes on from it, and ends with the same bits. The file stays after
	// success. One that is damaged, or belongs to other data or options, gives ErrCheckpoint.
	Checkpoint string

	// Labels takes the labels in place of Result.Labels, which is then nil: those of the rows from
	// first on, in order, in a slice that is valid until it returns. Its error ends the call.
	Labels func(first int, labels []int32) error

	// Progress is called after each iteration on all the rows, on the goroutine that called Fit.
	// Restarts and the search call it after each gain, and on large data they see only a sample.
	Progress func(Progress)
}

// Algorithm is a way to find each row's nearest center.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Algorithm = assign.Algorithm

// The algorithms.
const (
	AlgorithmAuto     = assign.Auto     // chooses among the others, and may switch during a run
	AlgorithmLloyd    = assign.Lloyd    // every distance, and no memory beyond the labels
	AlgorithmElkan    = assign.Elkan    // a bound for each row and center
	AlgorithmHamerly  = assign.Hamerly  // one bound a row
	AlgorithmExponion = assign.Exponion // one bound a row, and only the centers nearby
	AlgorithmYinyang  = assign.Yinyang  // a bound for each row and group of centers
	AlgorithmKDTree   = assign.KDTree   // a kd-tree over the rows
)

// Init is a way to make a start.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Init = seed.Init

// The starts.
const (
	InitKMeansPlusPlus = seed.PlusPlus // greedy k-means++
	InitRandom         = seed.Random   // k rows, drawn by weight
	InitFurthest       = seed.Furthest // the mean, and then each time the row furthest from all so far
	InitRefine         = seed.Refine   // cluster small subsets, and then their centers
	InitPerturb        = seed.Perturb  // the mean, disturbed k times
	InitParallel       = seed.Parallel // k-means‖
)

// Effort is how hard to look for a low inertia.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Effort = search.Effort

// The efforts.
const (
	EffortAuto     = search.EffortAuto // quick with Start or InitFurthest, and otherwise normal
	EffortDraft    = search.Draft      // good centers soonest, which need not be the means of their labels
	EffortQuick    = search.Quick      // one start and no search
	EffortNormal   = search.Normal     // a local search that moves whole centers and single rows
	EffortThorough = search.Thorough   // many such searches, recombined; some 30 times longer
)

// Prune is a way to give up a restart early.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Prune = search.Prune

// The ways to prune.
const (
	PruneAuto  = search.PruneAuto // race
	PruneNone  = search.None      // run each to its end
	PruneBound = search.Bound     // once a lower bound shows that it cannot win
	PruneRace  = search.Race      // once its gains are too small to catch up
)

// Empty is a way to repair an empty cluster.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Empty = lloyd.Empty

// The repairs.
const (
	EmptyFarthest = lloyd.Farthest // it takes the row that is farthest from its own center
	EmptySplit    = lloyd.Split    // it takes a part of the heaviest cluster
)

// Scale is a way to put columns on a common footing.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Scale = prepare.Scale

// The scalings.
const (
	ScaleNone     = prepare.ScaleNone     // the values as they are
	ScaleStandard = prepare.ScaleStandard // mean 0 and standard deviation 1
	ScaleMinMax   = prepare.ScaleMinMax   // from 0 to 1
	ScaleWhiten   = prepare.ScaleWhiten   // standard, and then uncorrelated
	ScaleRobust   = prepare.ScaleRobust   // median 0 and interquartile range 1
)

func (o *Options) check() error {
	if err := cmp.Or(core.CheckWords(o.Distance, o.Scale, o.Init, o.Effort, o.Prune, o.Empty, o.Algorithm), core.CheckAmount("the tolerance", o.Tol), core.CheckSkipZeros(o.Distance, o.SkipZeros)); err != nil {
		return err
	}
	switch {
	case o.Criterion != CriterionAuto:
		return core.BadOptions("k is given, so criterion %s has nothing to choose", o.Criterion)
	case o.Start != nil && o.Init != InitKMeansPlusPlus:
		return core.BadOptions("a start is given, so init %s has nothing to do", o.Init)
	case o.Restarts > 1 && (o.Start != nil || o.Init == InitFurthest):
		return core.BadOptions("%d restarts would all have the same start", o.Restarts)
	}
	return cmp.Or(core.CheckCount("rows in the sample", o.Sample, math.MaxInt), core.CheckRuns(o.Threads, o.MaxIter, o.Restarts))
}
