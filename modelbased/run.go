package modelbased

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// job is one call of Fit.
type job[T, M any] struct {
	Options
	ctx    context.Context
	pool   *pool.Pool
	family Family[T, M]
	items  []T
	rng    *rand.Rand
}

// run is the iterations from one start, on some of the items.
type run[M any] struct {
	assignment // what the models give those items
	models     []M
	score      float64
	iterations int
	stop       kmeans.Stop
}

// search returns the best run on the listed items.
func (j *job[T, M]) search(all []int32, k int) (best *run[M], err error) {
	some := all
	if size := max(sampleItems, itemsPerCluster*min(k, 1<<20)); j.Restarts > 1 && len(all) > size {
		some = slices.Clone(all)
		j.rng.Shuffle(len(some), func(a, b int) { some[a], some[b] = some[b], some[a] })
		some = some[:size]
	}
	for r := range j.Restarts {
		labels, clusters := make([]int32, len(some)), max(k, min(k+min(k, mostSpare), len(some)/leastItems))
		for i, place := range j.rng.Perm(len(some)) {
			labels[i] = int32(place % clusters)
		}
		if r == 0 && j.Start != nil {
			labels = core.Pick(j.Start, some)
			used := slices.Compact(slices.Sorted(slices.Values(labels)))
			core.Renumber(labels, used, len(j.Start))
			clusters = max(k, len(used))
		}
		found, err := j.shrink(some, labels, clusters, k)
		if err != nil {
			return nil, err
		}
		if best == nil || j.merit(found, some) > j.merit(best, some) {
			best = found
		}
	}
	if len(some) == len(all) {
		return best, nil
	}
	return j.resume(all, best.models, j.MaxIter)
}

// merit is what the starts compete on.
func (j *job[T, M]) merit(r *run[M], list []int32) float64 {
	merit := r.score
	if j.LogLikelihood {
		_, totals := core.Totals(r.labels, core.Pick(j.Weights, list), len(r.models))
		all := floats.Sum(totals)
		for _, w := range totals {
			if w > 0 {
				merit += w * math.Log(w/all)
			}
		}
	}
	return merit
}

// shrink iterates from labels of so many clusters, and on the way to k drops each time the model whose
// items lose least under the others. A start with only k tends to split a large group and mix two
// small ones, which no iteration undoes.
func (j *job[T, M]) shrink(list, labels []int32, clusters, k int) (*run[M], error) {
	limit := func() int {
		if clusters > k {
			return min(spareIterations, j.MaxIter)
		}
		return j.MaxIter
	}
	r, err := j.descend(list, assignment{labels: labels, scores: make([]float64, len(list))}, make([]*M, clusters), limit())
	for err == nil && clusters > k {
		losses := make([]float64, clusters)
		for p, c := range r.labels {
			if r.scores[p] > r.seconds[p] {
				losses[c] += j.Weights[list[p]] * (r.scores[p] - r.seconds[p])
			}
		}
		least := floats.MinIdx(losses)
		clusters--
		r, err = j.resume(list, slices.Delete(r.models, least, least+1), limit())
	}
	return r, err
}

// resume iterates on the listed items from models.
func (j *job[T, M]) resume(list []int32, models []M, maxIter int) (*run[M], error) {
	start, err := New(j.family, models).assign(j.pool, j.items, list)
	if err != nil {
		return nil, err
	}
	return j.descend(list, start, pointers(models), maxIter)
}

func pointers[M any](models []M) []*M {
	out := make([]*M, len(models))
	for c := range models {
		out[c] = &models[c]
	}
	return out
}

// descend iterates on the listed items from an assignment and the clusters' last models.
func (j *job[T, M]) descend(list []int32, start assignment, previous []*M, maxIter int) (r *run[M], err error) {
	weights := core.Pick(j.Weights, list)
	r = &run[M]{assignment: start}
	for {
		members := slices.Clone(r.labels)
		floats.Scale(-1, r.scores)
		core.Refill(members, r.scores, len(previous))
		if r.models, err = j.refit(list, members, previous); err != nil {
			return nil, err
		}
		before, scoreBefore := r.labels, r.score
		if r.assignment, err = New(j.family, r.models).assign(j.pool, j.items, list); err != nil {
			return nil, err
		}
		r.score, previous = floats.Dot(weights, r.scores), pointers(r.models)
		r.iterations++
		if j.Progress != nil {
			j.Progress(r.iterations)
		}
		switch {
		case slices.Equal(r.labels, members) || slices.Equal(r.labels, before):
		case r.iterations > 1 && r.score <= scoreBefore && scoreBefore > minusInf: // a family that smooths can cycle
			r.stop = kmeans.StopTolerance
		case r.iterations == maxIter:
			r.stop = kmeans.StopMaxIter
		default:
			continue
		}
		return r, nil
	}
}

// refit fits a model to each cluster, none of which is empty.
func (j *job[T, M]) refit(list, labels []int32, previous []*M) ([]M, error) {
	k := len(previous)
	clusters, models, errs := make([]Cluster[T, M], k), make([]M, k), make([]error, k)
	for p, i := range list {
		c := &clusters[labels[p]]
		c.Items, c.Weights = append(c.Items, j.items[i]), append(c.Weights, j.Weights[i])
	}
	draw := j.rng.Uint64()
	j.pool.Each(k, func(_, c int) {
		cluster := clusters[c]
		cluster.Previous, cluster.Rand = previous[c], seed.Stream(draw, c)
		cluster.Threads = max(1, int(int64(j.pool.Size())*int64(len(cluster.Items))/int64(len(list))))
		if models[c], errs[c] = j.family.Fit(j.ctx, cluster); errs[c] != nil {
			errs[c] = fmt.Errorf("fitting a model to %d items: %w", len(cluster.Items), errs[c])
		}
	})
	return models, cmp.Or(j.pool.Err(), cmp.Or(errs...))
}
