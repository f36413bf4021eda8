package choose

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A walker splits and merges the clusters of one run. After each step it descends, so its cost is that
// of its present centers.

// The random streams of a seed, far from those of the search.
const (
	splitStream = math.MinInt32 + iota
	summaryStream
	silhouetteStream
	halvesStream
	spreadStream
)

const (
	// A descent on the way ends once a pass gains less than this share of one cluster's mean
	// inertia, for each cluster that was added or taken away.
	pace = 0.004
	// halvingPasses of 2-means tell a split that is worth making from one that is not.
	halvingPasses = 4
)

// walker is one run whose number of clusters changes. It keeps its bounds throughout.
type walker struct {
	*lloyd.Run
	cost      float64 // the inertia after the last descent
	scatter   *lloyd.Scatter
	options   lloyd.Options
	source    *rand.ChaCha8
	joiner    reshape.Joiner
	regions   []region // by cluster
	distances int64    // of earlier runs
}

// region is a cluster's best known split, which holds for as long as the cluster is at rest.
type region struct {
	Center []float64
	Weight float64
	reshape.Halves
}

// newWalker starts with one cluster.
func newWalker(space *assign.Space, p *pool.Pool, o search.Options) *walker {
	w := &walker{options: lloyd.Options{Algorithm: o.Algorithm, Empty: o.Empty, Marks: o.Marks}, source: seed.Source(o.Seed, splitStream)}
	w.scatter = lloyd.NewScatter(p, space)
	w.Run = lloyd.New(space, p, w.scatter.Mean, w.options)
	w.settle(0)
	return w
}

// walkerState is a walker between two steps. It is saved, as are the types that hold one.
type walkerState struct {
	Mark    lloyd.Mark
	Cost    float64
	Regions []region
	Random  []byte
}

func (w *walker) state() walkerState {
	random, _ := w.source.MarshalBinary() // it cannot fail
	return walkerState{w.Mark(), w.cost, slices.Clone(w.regions), random}
}

func (w *walker) resume(at walkerState) error {
	w.cost, w.regions = at.Cost, at.Regions
	return cmp.Or(w.source.UnmarshalBinary(at.Random), w.Redo(at.Mark))
}

// jump goes on from other centers.
func (w *walker) jump(centers []float64) {
	w.distances += w.Distances()
	w.Release()
	w.Run = lloyd.New(w.Space, w.Pool, centers, w.options)
	w.settle(w.K)
}

func (w *walker) work() int64 { return w.distances + w.Distances() + w.joiner.Distances() }

// settle iterates after so many clusters have come or gone, and for 0 until nothing moves.
func (w *walker) settle(changed int) {
	w.cost = math.Inf(1)
	_ = w.Descend(func() bool { // the pool keeps the error
		before := w.cost
		w.cost = w.inertia()
		return changed == 0 || math.IsInf(w.cost, 1) || before-w.cost > pace*w.cost*float64(changed)/float64(w.K)
	})
	if w.Pool.Err() == nil && (w.Stop == lloyd.MaxIter || math.IsInf(w.cost, 1)) {
		w.cost = w.Inertia()
	}
}

// inertia is that after an iteration. It is infinite while an empty cluster is being repaired.
func (w *walker) inertia() float64 {
	for j := range w.K {
		if w.Weight(j) == 0 {
			return math.Inf(1)
		}
	}
	return w.scatter.Cost(w.Run)
}

func (w *walker) weights() []float64 { return reshape.Clusters(w.Run).Weights }

// splits returns the splits that gain anything, the best first. It runs 2-means in all the regions
// that have changed since the last call.
func (w *walker) splits() (splits []reshape.Halves) {
	w.regions = append(w.regions, make([]region, max(0, w.K-len(w.regions)))...)[:w.K]
	var stale []int32
	for j, r := range w.regions {
		if r.Weight != w.Weight(j) || !slices.Equal(r.Center, w.Center(j)) {
			stale = append(stale, int32(j))
		}
	}
	for p, h := range reshape.Halve(w.Run, stale, halvingPasses, rand.New(w.source)) {
		j := int(stale[p])
		w.regions[j] = region{slices.Clone(w.Center(j)), w.Weight(j), h}
	}
	for _, r := range w.regions {
		if r.Gain > 0 {
			splits = append(splits, r.Halves)
		}
	}
	slices.SortStableFunc(splits, func(a, b reshape.Halves) int { return cmp.Compare(b.Gain, a.Gain) })
	return splits
}

// split makes the splits and iterates. It reports whether there are now more clusters.
func (w *walker) split(splits []reshape.Halves) bool {
	k := w.K
	if w.Pool.Err() == nil && reshape.Split(w.Run, splits) > 0 {
		w.settle(w.K - k)
	}
	return w.K > k && w.Pool.Err() == nil
}

// merge makes the n cheapest merges and iterates. Each round looks only at merges about as cheap as
// those still due, so that a dear one never stands in for a cheap one whose cluster has just merged.
func (w *walker) merge(n int) {
	for k := w.K - n; w.K > k; {
		merges := w.joiner.Merges(w.Run)
		if w.Pool.Err() != nil {
			return
		}
		limit := 2 * merges[w.K-k-1].Cost
		reshape.Merge(w.Run, slices.DeleteFunc(merges, func(m reshape.Join) bool { return m.Cost > limit }), w.K-k)
	}
	w.settle(n)
}
