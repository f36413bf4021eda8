package items

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/family/metric"
)

// A fit makes several starts, improves each by swaps or by a rule, and keeps the best. A search may
// work on a sample, but the result labels every item.

const (
	// Every swap is tried on up to mostTriangle items, or mostCheap where floors cost next to nothing.
	// More are sampled: a pass takes the square of their number.
	mostCheap    = 32_000
	normalSample = 8000
	quickSample  = 2000
	perCluster   = 8 // the least items in a sample, for each cluster

	// After a sample, a round tries the items nearest to the medoids and some that are served worst,
	// until one gains less than leastGain of the objective.
	nearTries = 768
	farTries  = 256
	leastGain = 1e-3

	// Small problems get up to mostStarts, as long as one pass of each stays within startBudget
	// distances in all. A thorough search gets thoroughStarts times as many.
	mostStarts     = 16
	startBudget    = 1 << 19
	thoroughStarts = 8
)

// Options are the checked settings of a fit.
type Options[T any] struct {
	Rule     Rule[T] // nil for medoids
	Start    []T
	Seed     uint64
	Effort   search.Effort
	Restarts int
	MaxIter  int
	// Progress sees each iteration of the first start, and then each start that does better.
	Progress func(centers []T, objective float64)
}

// Result is a clustering.
type Result[T any] struct {
	Centers    []T
	Medoids    []int
	Labels     []int32
	Sizes      []int
	Weights    []float64
	Objective  float64
	Iterations int
	Stop       lloyd.Stop
	Seeding    time.Duration
	Distances  int64 // after seeding
}

// fit is one call of Fit.
type fit[T any] struct {
	*Space[T]
	Options[T]
	k         int
	seeding   time.Duration
	seedCalls int64
}

// Fit finds k clusters, or fewer where fewer items differ.
func (s *Space[T]) Fit(set Set[T], k int, o Options[T]) (*Result[T], error) {
	f := &fit[T]{Space: s, Options: o, k: k}
	run := f.byRule
	if o.Rule == nil {
		run = f.bySwaps
	}
	r := run(set)
	if err := s.pool.Err(); err != nil {
		return nil, err
	}
	r.Seeding, r.Distances = f.seeding, s.Distances()-f.seedCalls
	return r, nil
}

// starts is the number of starts where a pass takes a × b distances.
func (f *fit[T]) starts(a, b int) int {
	starts := min(mostStarts, max(1, startBudget/a/b))
	switch {
	case f.Restarts > 0:
		return f.Restarts
	case f.Start != nil || f.Effort == search.Quick:
		return 1
	case f.Effort == search.Thorough:
		return thoroughStarts * starts
	}
	return starts
}

// seed is spread, with its work counted apart.
func (f *fit[T]) seed(set Set[T], floors metric.Floors, chosen []int32, trials int, rng *rand.Rand) []int32 {
	began, before := time.Now(), f.Distances()
	if len(chosen) < f.k {
		chosen = f.spread(set, floors, chosen, f.k, trials, rng)
	}
	f.seeding, f.seedCalls = f.seeding+time.Since(began), f.seedCalls+f.Distances()-before
	return chosen
}

func (f *fit[T]) byRule(set Set[T]) (best *Result[T]) {
	var lower []float32
	progress := f.Progress
	for t := range f.starts(len(set.Items), f.k) {
		centers := f.Start
		if centers == nil {
			rng := seed.Stream(f.Seed, t)
			sample, list := set.sample(max(normalSample, perCluster*f.k), rng)
			chosen := pick(list, f.seed(sample, nil, nil, 1+bits.Len(uint(f.k)), rng))
			centers = pick(set.Items, f.seed(set, nil, chosen, 1, rng)) // the sample may lack k that differ
		}
		if f.pool.Err() != nil {
			break
		}
		e := newElkan(f.Space, set, centers)
		lower = e.keepLower(lower)
		iterations, stop := e.alternate(&f.Options, progress)
		r := e.result(nil)
		r.Iterations, r.Stop, progress = iterations, stop, nil
		if best == nil || r.Objective < best.Objective {
			best = r
			if t > 0 && f.Progress != nil {
				f.Progress(r.Centers, r.Objective)
			}
		}
	}
	return best
}

// found is the end of a search for medoids.
type found struct {
	medoids []int32
	state   []served
	passes  int
	stop    lloyd.Stop
}

func (f *fit[T]) bySwaps(set Set[T]) *Result[T] {
	// In a sorted table, eager swaps would walk each medoid through its cluster a step at a time.
	rng := seed.Stream(f.Seed, 0)
	order := set.shuffled(rng)
	all := set.pick(order)

	most, size := mostTriangle, normalSample
	switch {
	case f.Effort == search.Quick:
		most, size = quickSample, quickSample
	case f.Effort == search.Thorough:
		most = len(order)
	case f.Cheap:
		most = mostCheap
	case f.Kernel != nil:
		most = mostSquare
	}
	size = max(size, perCluster*f.k)

	var best found
	if f.Start != nil {
		best.medoids = f.snap(all, f.Start)
	}
	if len(order) <= max(most, size) {
		best = f.everySwap(all, best.medoids, f.Progress, rng)
	} else {
		if f.Start == nil {
			sample, list := all.sample(size, rng)
			best.medoids = pick(list, f.everySwap(sample, nil, nil, rng).medoids)
		}
		best = f.someSwaps(all, f.seed(all, nil, best.medoids, 1, rng), rng)
	}
	if f.pool.Err() != nil {
		return nil
	}
	medoids := pick(order, best.medoids)
	e := newElkan(f.Space, set, pick(set.Items, medoids))
	e.adopt(order, best.state)
	e.alternate(&f.Options, nil)
	r := e.result(medoids)
	r.Iterations, r.Stop = best.passes, best.stop
	return r
}

func (s *swapper[T]) show(progress func([]T, float64)) {
	if progress != nil && s.pool.Err() == nil {
		progress(pick(s.Items, s.medoids), s.cost)
	}
}

// everySwap runs each start until no swap gains, and returns the best.
func (f *fit[T]) everySwap(set Set[T], start []int32, progress func([]T, float64), rng *rand.Rand) (best found) {
	n := len(set.Items)
	s, candidates, least := newSwapper(f.Space, set, f.k, true), screen.Sequence(n), 0.0
	for t := range f.starts(n, n) {
		medoids := f.seed(set, s.kernel, start, 1, rng)
		if f.pool.Err() != nil {
			break
		}
		s.begin(medoids)
		var run found
		// The candidates after a pass's last swap have been tried against the present medoids.
		for last := n; last > 0; run.passes++ {
			if t == 0 {
				s.show(progress)
			}
			if run.passes == f.MaxIter {
				run.stop = lloyd.MaxIter
				break
			}
			last = s.sweep(candidates, last)
		}
		if t == 0 || s.cost < least {
			run.medoids, run.state, least = s.medoids, slices.Clone(s.state), s.cost
			best = run
			s.show(progress)
		}
		rng.Shuffle(n, func(a, b int) { candidates[a], candidates[b] = candidates[b], candidates[a] })
	}
	return best
}

// someSwaps improves the medoids against all the items, with the likeliest candidates.
func (f *fit[T]) someSwaps(set Set[T], start []int32, rng *rand.Rand) found {
	if f.pool.Err() != nil {
		return found{}
	}
	s := newSwapper(f.Space, set, f.k, false)
	s.begin(start)
	s.show(f.Progress)
	byDistance, run := screen.Sequence(len(set.Items)), found{medoids: s.medoids, state: s.state, stop: lloyd.MaxIter}
	for run.passes < f.MaxIter && f.pool.Err() == nil {
		slices.SortFunc(byDistance, func(a, b int32) int { return cmp.Or(cmp.Compare(s.state[a].near, s.state[b].near), int(a-b)) })
		candidates, _ := priority(len(s.state), farTries, func(i int) float64 { return s.state[i].weight * s.state[i].near }, rng)
		taken, latest := make([]int, len(start)), make([]float64, len(start))
		for _, i := range byDistance {
			// Of several items at one distance, which may be copies, it takes the first and few others.
			const oneIn = 16
			if o := s.state[i]; o.near > 0 && taken[o.label] < max(2, nearTries/len(start)) && (o.near > latest[o.label] || rng.IntN(oneIn) == 0) {
				candidates, latest[o.label] = append(candidates, i), o.near
				taken[o.label]++
			}
		}
		before := s.cost
		s.sweep(candidates, len(candidates))
		s.show(f.Progress)
		run.passes++
		if s.cost >= before*(1-leastGain) {
			run.stop = lloyd.Tolerance
			break
		}
	}
	return run
}
