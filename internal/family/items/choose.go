package items

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/measure"
)

const (
	// sweptItems is the most items on which numbers of clusters are compared. Every effort tries all their swaps.
	sweptItems = 2000
	// MostChosen is the highest k for which they have a few items in each cluster.
	MostChosen = sweptItems / 4
	// sweptStarts is the default for each k of medoids, whose swaps seldom leave much to gain.
	sweptStarts = 3
)

// Choose finds the k from low to high whose clustering has the highest mean silhouette under the space's
// distance. A high of 0 is the default.
func (s *Space[T]) Choose(all Set[T], low, high int, o Options[T]) (choose.Verdict, []choose.Score, error) {
	weighty := slices.DeleteFunc(screen.Sequence(len(all.Items)), func(i int32) bool { return all.weight(int(i)) == 0 })
	sample := all.pick(measure.Sample(weighty, sweptItems, 0))
	n := len(sample.Items)
	high = min(cmp.Or(high, max(min(choose.SweptTop, (n+1)/2), 2*low)), MostChosen, n)
	low = min(max(2, low), max(low, high)) // one cluster has no silhouette
	pairs := measure.NewPairsBy(s.pool, n, sample.Weights, func(worker, i, j int) float64 {
		return s.measure(worker, sample.Items[i], sample.Items[j])
	})
	o.Progress = nil
	if o.Rule == nil {
		o.Restarts = cmp.Or(o.Restarts, sweptStarts)
	}
	verdict, scores, err := choose.Sweep(low, max(low, high), choose.Silhouette, func(k int) (choose.Score, error) {
		score := choose.Unscored(k)
		found, err := s.Fit(sample, min(k, n), o)
		if err == nil && len(found.Centers) == k {
			score.Silhouette = pairs.Silhouette(found.Labels, k)
		}
		return score, err
	})
	if n < len(weighty) {
		verdict.Reason += fmt.Sprintf(" The scores are those of a sample of %d.", n)
	}
	return verdict, scores, err
}
