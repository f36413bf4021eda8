package medoids

import (
	"cmp"
	"context"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/family/items"
)

// Choose is [Fit] with the k from minK to maxK that has the highest mean silhouette under the metric.
// The result's Scores and Reason say why. A minK below 2 means 2, and a maxK of 0 means 20, or twice minK.
// Each k is a fit of its own, to at most 2,000 of the rows, so none above 500 is tried. A Start is refused.
func Choose(ctx context.Context, data kmeans.Data, minK, maxK int, options *Options) (*Result, error) {
	return fitMedoids(ctx, data, between(minK, maxK), options)
}

// ChooseMedians is [Choose] for [FitMedians].
func ChooseMedians(ctx context.Context, data kmeans.Data, minK, maxK int, options *Options) (*Result, error) {
	return fitMedians(ctx, data, between(minK, maxK), options)
}

// ChooseItems is [Choose] for [FitItems].
func ChooseItems[T any](ctx context.Context, all []T, minK, maxK int, distance Distance[T], options *ItemOptions[T]) (*ItemResult[T], error) {
	return fitItems(ctx, all, between(minK, maxK), distance, options)
}

// count is the number of clusters, or the range to choose it from.
type count struct {
	least, most int
	open        bool
}

func exactly(k int) count { return count{k, k, false} }

func between(minK, maxK int) count { return count{cmp.Or(minK, 1), maxK, true} }

func (k count) check(started bool) error {
	switch {
	case !k.open:
		return nil
	case k.least < 1 || k.most != 0 && k.most < k.least:
		return core.BadOptions("the range of k is %d to %d, want one that rises from at least 1", k.least, k.most)
	case k.least > items.MostChosen:
		return core.BadOptions("the silhouette's sample is too small to judge more than %d clusters", items.MostChosen)
	case started:
		return core.BadOptions("a start fixes k, so there is nothing to choose")
	}
	return nil
}

// fewest is the least number of clusters that the rows must be able to part into.
func (k count) fewest() int {
	if k.open && k.most != 1 {
		return max(2, k.least)
	}
	return k.least
}
