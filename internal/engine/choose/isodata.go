package choose

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// ISODATA drops, merges and splits clusters by fixed thresholds, and iterates after each step.

// Limits are the thresholds of ISODATA. One that is 0 is taken from the first clustering.
type Limits struct {
	DropBelow   float64 // a cluster's weight
	SplitAbove  float64 // a cluster's standard deviation in any column
	MergeWithin float64 // the distance between two centers
}

// The defaults. The last two are multiples of the median cluster's largest standard deviation: the
// halves of one Gaussian lie less than 2 apart, and the cells of an even spread more than 3.
const (
	dropShare   = 0.05 // of the mean weight of a cluster
	splitFactor = 1.5
	mergeFactor = 2.5
)

// splitRounds ends a cycle in which the iterations undo a split.
const splitRounds = 20

// round is ISODATA between two steps.
type round struct {
	Pause  walkerState
	Splits int
}

// ISODATA fits k clusters, and then drops, merges and splits, iterating after each step, until no
// limit is broken. It splits up to 2k clusters, and only where the halves keep the other limits.
// Only strays may end lighter than the limit. It returns the limits that it used.
func ISODATA(space *assign.Space, p *pool.Pool, k int, limits Limits, o search.Options) (*search.Result, Limits, error) {
	limits.DropBelow = cmp.Or(limits.DropBelow, dropShare*space.TotalWeight()/float64(k))
	w, first, strays, err := withoutStrays(space, p, k, limits.DropBelow, o)
	if err != nil {
		return nil, limits, err
	}
	w.source = seed.Source(o.Seed, splitStream)
	typical := slices.Sorted(slices.Values(w.spreads()))[w.K/2]
	limits.SplitAbove = cmp.Or(limits.SplitAbove, splitFactor*typical)
	limits.MergeWithin = cmp.Or(limits.MergeWithin, mergeFactor*typical)
	last := o.In("take back")
	if strays != nil { // rounds that were saved with the strays' rows in them do not apply
		o = o.In("aside")
	}
	var at round
	if o = o.In("rounds"); o.Node.Load(&at) {
		if err := w.resume(at.Pause); err != nil {
			return nil, limits, err
		}
	}
	for rounds := at.Splits; p.Err() == nil; {
		if !w.dropLight(limits.DropBelow) && !w.mergeNear(limits.MergeWithin) {
			if rounds++; rounds > splitRounds || !w.splitWide(limits, 2*k) {
				break
			}
		}
		_ = descend(w.Run, o.In("descent")) // the pool keeps the error
		o.Node.Save(round{w.state(), rounds})
	}
	if strays != nil && p.Err() == nil {
		first.Iterations += w.Iterations
		w.takeBack(space, strays, limits, last)
	}
	if err := cmp.Or(p.Err(), search.Renumber(w.Run)); err != nil {
		return nil, limits, err
	}
	found, err := search.Summarize(w.Run)
	found.Iterations, found.Distances, found.Seeding = first.Iterations+w.Iterations, first.Distances+w.work(), first.Seeding
	return found, limits, err
}

// spreads returns each cluster's largest standard deviation in a column.
func (w *walker) spreads() []float64 {
	members, spreads, weights := reshape.Members(w.Run, screen.Sequence(w.K)), make([]float64, w.K), w.weights()
	w.Pool.Each(w.K, func(_, j int) {
		squares := make([]float64, w.D)
		for list := range slices.Chunk(members[j], w.Step()) {
			if w.Pool.Err() == nil {
				addSquares(squares, w.Matrix, list, w.Center(j))
			}
		}
		spreads[j] = math.Sqrt(slices.Max(squares) / weights[j])
	})
	return spreads
}

// dropLight drops the lighter half of the clusters that are too light, since their rows may save the others.
func (w *walker) dropLight(least float64) bool {
	weights := w.weights()
	light := slices.DeleteFunc(screen.Sequence(w.K), func(j int32) bool { return weights[j] >= least })
	if len(light) == 0 || w.K == 1 {
		return false
	}
	slices.SortStableFunc(light, func(a, b int32) int { return cmp.Compare(weights[a], weights[b]) })
	kept := screen.Sequence(w.K)
	for _, j := range light[:(len(light)+1)/2] {
		kept[j] = -1
	}
	kept = slices.DeleteFunc(kept, func(j int32) bool { return j < 0 })
	w.Edit(kept, nil, func(int) int { return int(kept[0]) })
	return true
}

// mergeNear merges the pairs whose centers are too near, the nearest first.
func (w *walker) mergeNear(least float64) bool {
	// Between points of weight 1, Ward's cost is half the squared distance.
	centers := rows.Dense(w.Centers, w.D)
	pairs := w.joiner.Joins(w.Pool, w.Frame, centers, centers, func(j int) (int32, float64) { return int32(j), least * least / 2 })
	reshape.SortByCost(pairs)
	return w.Pool.Err() == nil && len(reshape.Merge(w.Run, pairs, w.K)) > 0
}

// splitWide splits the clusters that are too wide, up to most clusters.
func (w *walker) splitWide(limits Limits, most int) bool {
	spreads := w.spreads()
	splits := slices.DeleteFunc(w.splits(), func(h reshape.Halves) bool {
		return spreads[h.Cluster] <= limits.SplitAbove || min(h.Weights[0], h.Weights[1]) < limits.DropBelow ||
			math.Sqrt(simd.Dist64(h.Centers[0], h.Centers[1])) < limits.MergeWithin
	})
	return w.Pool.Err() == nil && reshape.Split(w.Run, splits[:min(len(splits), most-w.K)]) > 0
}
