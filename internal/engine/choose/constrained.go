package choose

import (
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A sweep under a constraint fits a sample, with so many rows for each cluster and no fewer than leastSwept.
const sweptPerCluster, leastSwept = 32, 1 << 13

// Constrained chooses k under the assignment rule of o. Each k is scored by a fit under that rule, on the
// rows that it leaves in a cluster. The winner's result is that of search.Fit.
func Constrained(space *assign.Space, p *pool.Pool, low, high int, criterion Criterion, o search.Options) (*Choice, error) {
	sample, note, err := sweptRows(space, p, high, criterion, o)
	if err != nil {
		return nil, err
	}
	trial, scorer := o, newKeptJudge(sample, p, o.Sphere)
	trial.Progress = nil
	var distances int64
	verdict, scores, err := Sweep(low, high, criterion, func(k int) (Score, error) {
		trial.Limits = scaled(o.Limits, k, sample.N, space.N)
		found, err := search.Fit(sample, p, k, trial.In("sweep", k))
		if err != nil {
			return Score{}, err
		}
		distances += found.Distances
		score := scorer.score(found, k)
		score.Inertia *= space.TotalWeight() / sample.TotalWeight()
		return score, p.Err()
	})
	if err != nil {
		return nil, err
	}
	o.Limits = scaled(o.Limits, verdict.K, space.N, space.N)
	found, err := search.Fit(space, p, verdict.K, o.In("fit", verdict.K))
	if err != nil {
		return nil, err
	}
	found.Distances += distances
	verdict.Reason += note
	return &Choice{Result: found, Verdict: verdict, Scores: scores}, nil
}

// scaled returns the size limits, if there are any, for k clusters of some of n rows. They are rounded
// outward, so what all the rows can meet, those can too.
func scaled(l *quota.Limits, k, some, n int) *quota.Limits {
	if l == nil {
		return nil
	}
	least := int64(l.Min) * int64(some) / int64(n)
	most := (int64(l.Max)*int64(some) + int64(n) - 1) / int64(n)
	return &quota.Limits{Min: int(least), Max: int(most), K: k}
}

// sweptRows returns the rows that each k is fitted to, and what the reason says of them.
func sweptRows(space *assign.Space, p *pool.Pool, high int, criterion Criterion, o search.Options) (*assign.Space, string, error) {
	if o.Limits != nil && space.Weights != nil { // the limits count rows, and samples are drawn by weight
		return space, "", nil
	}
	spread, err := undoRounding(space, p, high, criterion)
	if spread != space {
		return spread, roundedNote, err
	}
	sample := seed.Sample(space, max(leastSwept, sweptPerCluster*high), seed.Stream(o.Seed, summaryStream))
	if sample == space {
		return space, "", nil
	}
	return sample, fmt.Sprintf(" The scores are those of a sample of %d rows.", sample.N), nil
}

// keptJudge scores clusterings by their labels, which need not be those of the nearest centers.
type keptJudge struct {
	space  *assign.Space
	pool   *pool.Pool
	sphere bool
	listed []int32 // the rows of the silhouette
	pairs  *measure.Pairs
}

func newKeptJudge(space *assign.Space, p *pool.Pool, sphere bool) *keptJudge {
	weighty := slices.DeleteFunc(screen.Sequence(space.N), func(i int32) bool { return space.Weight(int(i)) == 0 })
	listed := measure.Sample(weighty, silhouetteRows, 0)
	return &keptJudge{space, p, sphere, listed, measure.NewPairs(p, spelled(space.Pick(listed)))}
}

// score leaves a fit unscored unless it has k clusters of some weight.
func (j *keptJudge) score(found *search.Result, k int) Score {
	if len(found.Weights) != k || slices.Contains(found.Weights, 0) {
		return Unscored(k)
	}
	kept := *j.space.Matrix
	kept.Weights = make([]float64, kept.N)
	for i, label := range found.Labels {
		if label >= 0 {
			kept.Weights[i] = j.space.Weight(i)
		}
	}
	_, n := count(&kept)
	score := newJudge(j.space.Part(&kept), j.pool, n).score(nil, found.Weights, j.inertia(found))
	if HasSilhouette(k, j.space.N) && float64(k) < n {
		labels := make([]int32, len(j.listed))
		for at, i := range j.listed {
			labels[at] = found.Labels[i]
		}
		score.Silhouette = j.pairs.Silhouette(labels, k)
	}
	return score
}

// inertia is that around the means, also where the centers are on the sphere.
func (j *keptJudge) inertia(found *search.Result) (sum float64) {
	if !j.sphere {
		return found.Inertia
	}
	costs, errors := make([]float64, j.space.N), make([]float64, len(found.Weights))
	lloyd.Costs(j.pool, j.space.Matrix, found.Centers, found.Labels, costs)
	for i, label := range found.Labels {
		if label >= 0 {
			errors[label] += float64(j.space.Weight(i) * costs[i])
		}
	}
	aroundMeans(*found, errors)
	for _, e := range errors {
		sum += e
	}
	return sum
}
