package lloyd

import (
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// After an update each center that is free to move is a fixed function of its cluster's exact sums, so
// one start gives one result with every algorithm.

// DefaultMaxIter is the cap on iterations where none is given.
const DefaultMaxIter = 1000

// Options are the settings of a run.
type Options struct {
	Rules
	Algorithm assign.Algorithm
	Empty     Empty
	MaxIter   int     // of one descent; 0 for the default
	Shift     float64 // stop once the centers' squared moves add up to no more than this
	Marks     bool    // keep the Mark of each iteration
	KeepStart bool    // for whoever watches the run
}

// Run is a clustering that can be iterated, edited and iterated again. What it holds after each
// step depends on the start and the steps alone.
type Run struct {
	*assign.State
	Rules
	Centers    []float64 // may be changed between descents
	Iterations int       // of all descents
	Stop       Stop      // of the last descent
	Dropped    int       // clusters given up for lack of distinct rows
	Cutoff     float64   // with Trim, the cost above which the last pass left rows out
	Lengths    []float64 // with Sphere, of the means in the last update
	Start      []float64 // with KeepStart, the first centers
	Searched   bool      // a search has taken it over, for whoever watches

	options Options
	mark    Mark
	resumed bool // the next descent begins at the mark
	shifts  []float64
	means   [][]float64 // scratch of each worker

	overruled     []move // the rows that a rule has moved, with their nearest centers
	costs, origin []float64
	flow          quota.Flow
}

// mostKept is the size of the largest start that is kept: 8 MB.
const mostKept = 1 << 20

// New returns a run that starts from a copy of the given centers.
func New(space *assign.Space, p *pool.Pool, start []float64, o Options) *Run {
	if o.MaxIter == 0 {
		o.MaxIter = DefaultMaxIter
	}
	if !space.Plain() {
		o.Algorithm = assign.Lloyd
	}
	r := &Run{State: assign.New(space, p, len(start)/space.D, o.Algorithm), Rules: o.Rules, options: o, means: make([][]float64, p.Size())}
	if r.Sphere {
		r.origin = make([]float64, r.D)
	}
	r.Centers = memory.Make[float64](len(start))
	copy(r.Centers, start)
	if o.KeepStart && len(start) <= mostKept {
		r.Start = slices.Clone(start)
	}
	return r
}

// Release frees the files of a run of which only the centers are still of use.
func (r *Run) Release() {
	r.State.Release()
	memory.Free(r.costs)
	memory.Free(r.overruled)
	r.overruled = nil
}

// Center returns center j.
func (r *Run) Center(j int) []float64 { return r.Centers[j*r.D : (j+1)*r.D] }

// Weight is the weight of the rows in cluster j.
func (r *Run) Weight(j int) float64 { return r.Layout.Weight(r.Sums.Block(j)) }

// Descend iterates until no center moves, a limit is reached, or after, which is called after each
// iteration unless it is nil, returns false. Unless after stopped it, the labels are then those
// of the centers. The error is the pool's.
func (r *Run) Descend(after func() bool) error {
	first, watch := 1, stall{}
	if r.resumed {
		first, watch, r.resumed = r.mark.Earlier+1, stall{r.mark.Least, r.mark.LeastAt}, false
	} else if r.Sphere {
		r.project()
	}
	updateAll := true // the centers may have been changed since the last descent
	loop := Loop{
		Before: func(iteration int) { r.begin(iteration, watch) },
		Assign: func() error {
			r.Assign(r.Centers)
			return r.Pool.Err()
		},
		Update: func() (bool, error) {
			moved := r.update(updateAll)
			updateAll = r.Trim > 0
			r.Iterations++
			return moved, r.Pool.Err()
		},
		After:   after,
		Settled: func() bool { return r.options.Shift > 0 && r.shift() <= r.options.Shift },
		Stalled: func(iteration int) bool { return watch.stalled(r, iteration) },
	}
	stop, err := loop.Iterate(first, r.options.MaxIter)
	if err != nil {
		return err
	}
	r.Stop = stop
	return r.Pool.Err()
}

// update sets the centers to the means of their clusters and reports whether any moved. Unless
// all is set, it passes over the clusters that have not changed.
//
// The rows that repair an empty cluster count for it in the update only. The next pass moves
// them for good, so the labels and bounds never need to know.
func (r *Run) update(all bool) bool {
	k := r.K
	moves := r.repair()
	if r.Pool.Err() != nil {
		return false
	}
	r.moveSums(moves, false)
	var moved atomic.Bool
	moved.Store(r.K < k) // rows without weight may have lost their center
	r.shifts, r.Lengths = memory.Resize(r.shifts, r.K), memory.Resize(r.Lengths, r.K)
	r.Pool.Ranges(r.K, r.Sums.Step(), func(w, lo, hi int) {
		if r.means[w] == nil {
			r.means[w] = memory.Make[float64](r.D)
		}
		mean, some := r.means[w], false
		for j := lo; j < hi; j++ {
			r.shifts[j] = 0
			if (r.Sums.Changed(j) || all) && j >= r.Fixed && (!r.Keep || r.Weight(j) > 0) {
				r.Layout.Mean(mean, r.Sums.Block(j))
				if r.Sphere {
					r.place(j, mean)
				}
				some = some || !slices.Equal(mean, r.Center(j))
				if r.options.Shift > 0 {
					r.shifts[j] = simd.Dist64(mean, r.Center(j))
				}
				copy(r.Center(j), mean)
			}
		}
		if some {
			moved.Store(true)
		}
	})
	r.moveSums(moves, true)
	memory.Free(moves)
	return moved.Load()
}

func (r *Run) shift() (sum float64) {
	for _, s := range r.shifts {
		sum += s
	}
	return sum
}

// Edit changes which centers there are, after at least one iteration. Center j becomes the old
// center from[j], or for -1 the next of the added ones. heir names, for each old center that
// goes, an old one that stays and holds its rows until the next pass; a near one is quickest.
func (r *Run) Edit(from []int32, added []float64, heir func(old int) int) {
	centers, to := memory.Make[float64](len(from)*r.D), slices.Repeat([]int32{-1}, r.K)
	for j, old := range from {
		if old >= 0 {
			copy(centers[j*r.D:], r.Center(int(old)))
			to[old] = int32(j)
		} else {
			added = added[copy(centers[j*r.D:(j+1)*r.D], added):]
		}
	}
	for old, j := range to {
		if j < 0 {
			to[old] = to[heir(old)]
		}
	}
	r.Centers = centers
	overruled := r.release()
	r.Rearrange(from, to)
	for n, m := range overruled {
		memory.Pace(n)
		if m.to >= 0 {
			overruled[n].to = to[m.to]
		}
	}
	r.overruled = r.relabel(overruled)
	r.flow.Rearrange(from, to, rows.Dense(centers, r.D))
}

// Inertia is the weighted sum of the reference distances from the rows to the centers that they
// are labeled with, correctly rounded.
func (r *Run) Inertia() float64 { return Inertia(r.Pool, r.Matrix, r.Centers, r.Labels) }
