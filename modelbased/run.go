package modelbased

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/seed"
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
	models     []M
	labels     []int32 // what the models give those items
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
		labels := make([]int32, len(some))
		for i, place := range j.rng.Perm(len(some)) {
			labels[i] = int32(place % k)
		}
		if r == 0 && j.Start != nil {
			labels = fitted.Pick(j.Start, some)
			fitted.Renumber(labels, slices.Compact(slices.Sorted(slices.Values(labels))), int(slices.Max(labels))+1)
		}
		found, err := j.descend(some, labels, make([]float64, len(some)), make([]*M, k))
		if err != nil {
			return nil, err
		}
		if best == nil || found.score > best.score {
			best = found
		}
	}
	if len(some) == len(all) {
		return best, nil
	}
	labels, scores, err := (&Model[T, M]{family: j.family, models: best.models}).assign(j.pool, j.items, all)
	if err != nil {
		return nil, err
	}
	return j.descend(all, labels, scores, pointers(best.models))
}

func pointers[M any](models []M) []*M {
	out := make([]*M, len(models))
	for c := range models {
		out[c] = &models[c]
	}
	return out
}

// descend iterates on the listed items from their labels, their scores and the clusters' last models.
func (j *job[T, M]) descend(list, labels []int32, scores []float64, previous []*M) (r *run[M], err error) {
	weights := fitted.Pick(j.Weights, list)
	r = &run[M]{labels: labels}
	for {
		members := slices.Clone(r.labels)
		floats.Scale(-1, scores)
		fitted.Refill(members, scores, len(previous))
		if r.models, err = j.refit(list, members, previous); err != nil {
			return nil, err
		}
		before, scoreBefore := r.labels, r.score
		if r.labels, scores, err = (&Model[T, M]{family: j.family, models: r.models}).assign(j.pool, j.items, list); err != nil {
			return nil, err
		}
		r.score, previous = floats.Dot(weights, scores), pointers(r.models)
		if r.iterations++; j.Progress != nil {
			j.Progress(r.iterations)
		}
		switch {
		case slices.Equal(r.labels, members) || slices.Equal(r.labels, before):
		case r.iterations > 1 && r.score <= scoreBefore && scoreBefore > minusInf: // a family that smooths can cycle
			r.stop = kmeans.StopTolerance
		case r.iterations == j.MaxIter:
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
