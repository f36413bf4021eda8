package kmeans

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// checkOrder refuses an Options.OrderBy that cannot number the clusters.
func (j *job) checkOrder() error {
	switch {
	case j.OrderBy == nil:
		return nil
	case len(j.OrderBy) != j.raw.N:
		return core.BadOptions("there are %d values to order by, for %d rows", len(j.OrderBy), j.raw.N)
	case j.listed() > 0:
		return core.BadOptions("a list of limits gives the clusters their numbers, so they cannot be ordered")
	case j.Known != nil || j.Fixed != nil:
		return core.BadOptions("known classes and fixed centers keep their numbers, so the clusters cannot be ordered")
	}
	for i, v := range j.OrderBy {
		memory.Pace(i)
		if math.IsInf(v, 0) {
			return core.BadOptions("the value to order by is %v in row %d", v, i)
		}
	}
	return nil
}

// ordered numbers the clusters as Options.OrderBy asks. Where the new numbers turn a tie, a converged
// fit iterates on.
func (j *job) ordered(found *search.Result, o lloyd.Options) (*search.Result, error) {
	if j.OrderBy == nil {
		return found, nil
	}
	// Ties could in principle turn back and forth; the labels agree with the centers after any round.
	for range 8 {
		order := j.byMean(found)
		if slices.IsSorted(order) {
			break
		}
		var centers []float64
		for _, old := range order {
			centers = append(centers, found.Centers[int(old)*j.space.D:][:j.space.D]...)
		}
		run := lloyd.New(j.space, j.pool, centers, o)
		if j.limitsLoad() { // the centers alone do not bring the labels back
			labels := make([]int32, len(found.Labels))
			for i, old := range found.Labels {
				labels[i] = int32(slices.Index(order, old))
			}
			run.Resume(lloyd.Mark{Centers: centers, Packed: labels})
		}
		if found.Stop != StopConverged {
			run.Assign(run.Centers)
		} else if err := run.Descend(nil); err != nil {
			return nil, err
		}
		next, err := search.Summarize(run)
		if err != nil {
			return nil, err
		}
		next.Iterations, next.Stop, next.Algorithm = found.Iterations, found.Stop, found.Algorithm
		next.Seeding, next.Distances = found.Seeding, next.Distances+found.Distances
		found = next
	}
	return found, nil
}

// byMean returns the clusters by their rising mean of Options.OrderBy, and then those that have none.
func (j *job) byMean(found *search.Result) []int32 {
	k := len(found.Sizes)
	means, weights := make([]float64, k), make([]float64, k)
	for i, label := range found.Labels {
		memory.Pace(i)
		if v, w := j.OrderBy[i], j.raw.Weight(i); label >= 0 && w > 0 && !math.IsNaN(v) {
			weights[label] += w
			means[label] += float64(w / weights[label] * (v - means[label]))
		}
	}
	for label, weight := range weights {
		if weight == 0 {
			means[label] = math.Inf(1)
		}
	}
	order := screen.Sequence(k)
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(means[a], means[b]) })
	return order
}

// breaks returns Result.Breaks. Held rows can lie anywhere, so that the clusters are no intervals.
func (j *job) breaks(labels []int32, k int) []float64 {
	if j.raw.D != 1 || j.Hold {
		return nil
	}
	return measure.Breaks(j.raw, labels, k)
}
