package trust

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// The sample has so many rows for each cluster, within these limits: the silhouette takes rows² steps.
	rowsPerCluster = 64
	leastRows      = 4096
	mostRows       = 16384
	// Wide rows get a smaller sample, of about mostValues, but no smaller than leastWideRows.
	mostValues    = 1 << 21
	leastWideRows = 512
)

// The random streams. Each is split further by its seed, which counts the repeats.
const (
	sampleStream = math.MinInt32 + 64 + iota
	bootstrapStream
	halvesStream
	jitterStream
	shuffleStream
)

// sample stands for the labeled rows of positive weight.
type sample struct {
	*assign.Space
	dense    *rows.Matrix // the same rows as float64, without the columns that sparse ones leave empty
	labels   []int32      // below k, and each in use
	k        int
	clusters []int // the caller's number for each label
}

// draw samples each cluster apart, so that a small one is never missed. Weights make up for that.
func draw(p *pool.Pool, m *rows.Matrix, labels []int32, k int) (*sample, error) {
	sizes, total, err := countMembers(m, labels, k)
	if err != nil {
		return nil, err
	}
	size := min(max(leastRows, rowsPerCluster*k), mostRows, max(leastWideRows, mostValues/m.D))
	least := max(2, min(rowsPerCluster, size/k)/2)
	s := &sample{}
	wanted, numbers, stands := make([]int, k), make([]int32, k), make([]float64, k)
	for j, n := range sizes {
		if n > 0 {
			wanted[j] = min(n, max(least, int(int64(n)*int64(size)/int64(total))))
			numbers[j], stands[j] = int32(len(s.clusters)), float64(n)/float64(wanted[j])
			s.clusters = append(s.clusters, j)
		}
	}
	s.k = len(s.clusters)
	rng, most := seed.Stream(0, sampleStream), slices.Max(stands)
	var list []int32
	var weights []float64
	for i, j := range labels {
		memory.Pace(i)
		if j < 0 || m.Weight(i) == 0 {
			continue
		}
		if rng.IntN(sizes[j]) < wanted[j] {
			list, s.labels = append(list, int32(i)), append(s.labels, numbers[j])
			weights = append(weights, m.Weight(i)*(stands[j]/most))
			wanted[j]--
		}
		sizes[j]--
	}
	picked := m.Pick(list)
	if picked.IsSparse() {
		picked = picked.Narrow(picked.Used([]int32{0}))
	}
	values := make([]float64, picked.N*picked.D)
	for i := range picked.N {
		row := values[i*picked.D:][:picked.D]
		copy(row, picked.Row(i, row))
	}
	s.dense = rows.Dense(values, picked.D)
	s.dense.Weights = weights
	s.Space, err = assign.NewSpace(p, s.dense)
	return s, err
}

// countMembers checks the labels, and counts the rows of positive weight in each cluster and in all.
func countMembers(m *rows.Matrix, labels []int32, k int) (sizes []int, total int, err error) {
	if len(labels) != m.N {
		return nil, 0, fmt.Errorf("%d labels for %d rows", len(labels), m.N)
	}
	sizes = make([]int, max(0, k))
	for i, j := range labels {
		memory.Pace(i)
		if j < -1 || int(j) >= k {
			return nil, 0, fmt.Errorf("row %d has the label %d, want -1 to %d", i, j, k-1)
		}
		if j >= 0 && m.Weight(i) > 0 {
			sizes[j]++
			total++
		}
	}
	if total == 0 {
		return nil, 0, errors.New("no row of positive weight has a cluster")
	}
	return sizes, total, nil
}

// byCluster puts values under the caller's k numbers.
func (s *sample) byCluster(values []float64, k int) []float64 {
	out := slices.Repeat([]float64{math.NaN()}, k)
	for label, j := range s.clusters {
		out[j] = values[label]
	}
	return out
}

// searchedWork is the rows × columns × clusters up to which a fit gets the local search, as the user's did.
const searchedWork = 1 << 23

// fit clusters rows from scratch.
func fit(p *pool.Pool, space *assign.Space, k int, effort search.Effort, draw int) (*search.Result, error) {
	if int64(space.N)*int64(space.D)*int64(k) > searchedWork {
		effort = search.Quick
	}
	return search.Fit(space, p, min(k, space.N), search.Options{Seed: uint64(draw), Effort: effort, Options: lloyd.Options{MaxIter: mostIterations}})
}

// mostIterations cuts short the slow drift of centers through noise, which changes no verdict.
const mostIterations = 50

// repeat runs n tasks side by side, each on one thread.
func repeat(p *pool.Pool, n int, task func(p *pool.Pool, i int) error) error {
	errs := make([]error, n)
	p.Each(n, func(_, i int) { errs[i] = task(p.Serial(), i) })
	return cmp.Or(append(errs, p.Err())...)
}
