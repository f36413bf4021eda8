package trust

import (
	"slices"

	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Stability follows Hennig, "Cluster-wise assessment of cluster stability" (2007): draw rows with
// replacement, cluster them anew, and compare each cluster with the most similar new one, on the rows drawn.

const (
	// mostBootstraps leave a doubtful cluster's index with a standard error of about 0.04.
	mostBootstraps  = 30
	leastBootstraps = 4
	// bootstrapWork is the rows × columns × clusters of all the fits together.
	bootstrapWork = 1 << 27
	// If each of the first firstBootstraps finds every cluster again, with an index of at least sameCluster,
	// the rest are spared: a cluster that failed in half of all draws would get that far once in a thousand.
	firstBootstraps = 10
	sameCluster     = 0.95
)

// stability returns each cluster's mean Jaccard index.
func (s *sample) stability(p *pool.Pool) ([]float64, error) {
	work := int64(s.N) * int64(s.D) * int64(s.k)
	indices := make([][]float64, min(max(bootstrapWork/work, leastBootstraps), mostBootstraps))
	run := func(from, to int) error {
		return repeat(p, to-from, func(p *pool.Pool, b int) (err error) {
			indices[from+b], err = s.bootstrap(p, from+b)
			return err
		})
	}
	first := min(firstBootstraps, len(indices))
	if err := run(0, first); err != nil {
		return nil, err
	}
	if slices.Min(slices.Concat(indices[:first]...)) >= sameCluster {
		indices = indices[:first]
	}
	if err := run(first, len(indices)); err != nil {
		return nil, err
	}
	// A cluster of which a draw has no row is not judged by that draw.
	means := make([]float64, s.k)
	for j := range means {
		drawn := 0.0
		for _, index := range indices {
			if index[j] > 0 {
				means[j] += index[j]
				drawn++
			}
		}
		means[j] /= max(1, drawn)
	}
	return means, nil
}

// bootstrap returns each cluster's Jaccard index in one draw, or 0 if none of its rows was drawn.
func (s *sample) bootstrap(p *pool.Pool, b int) ([]float64, error) {
	rng, times := seed.Stream(uint64(b), bootstrapStream), make([]float64, s.N)
	for range s.N {
		times[rng.IntN(s.N)]++
	}
	var list []int32
	var weights []float64
	for i, n := range times {
		if n > 0 {
			list, weights = append(list, int32(i)), append(weights, n*s.Weight(i))
		}
	}
	drawn := s.Pick(list)
	drawn.Weights = weights
	found, err := fit(p, s.Part(drawn), s.k, search.Normal, b)
	if err != nil {
		return nil, err
	}
	before, after, shared := make([]float64, s.k), make([]float64, s.k), map[[2]int32]float64{}
	for at, i := range list {
		w := s.Weight(int(i))
		before[s.labels[i]] += w
		after[found.Labels[at]] += w
		shared[[2]int32{s.labels[i], found.Labels[at]}] += w
	}
	best := make([]float64, s.k)
	for pair, both := range shared {
		best[pair[0]] = max(best[pair[0]], min(1, both/(before[pair[0]]+after[pair[1]]-both)))
	}
	return best, nil
}
