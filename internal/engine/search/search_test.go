package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func spaceOf(t *testing.T, x [][]float64, weights []float64, threads int) (*assign.Space, *pool.Pool) {
	t.Helper()
	p, m := pool.New(t.Context(), threads), rows.Dense(slices.Concat(x...), len(x[0]))
	t.Cleanup(p.Close)
	m.Weights = weights
	space, err := assign.NewSpace(p, m)
	if err != nil {
		t.Fatal(err)
	}
	return space, p
}

func mustFit(t *testing.T, space *assign.Space, p *pool.Pool, k int, o Options) *Result {
	t.Helper()
	res, err := Fit(space, p, k, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestTheBoundNeverExceedsTheFinalCost(t *testing.T) {
	early := 0
	for trial := range 240 {
		rng := rand.New(rand.NewPCG(uint64(trial), 3))
		kind, k := []string{"blobs", "blobs", "uniform", "grid", "duplicates", "offset"}[trial%6], 2+rng.IntN(5)
		x, start := naive.Hurt(rng, kind, 200, []int{1, 2, 4, 20}[rng.IntN(4)], 4*k, false)
		space, p := spaceOf(t, x, naive.Weights(rng, trial/6, len(x)), 2)
		run, b := lloyd.New(space, p, slices.Concat(start[:k]...), lloyd.Options{}), new(bounder)
		var bounds []float64
		if err := run.Descend(func() bool {
			bound, _ := b.lowerBound(run, 0)
			bounds = append(bounds, bound)
			return true
		}); err != nil {
			t.Fatal(err)
		}
		if bound, final := slices.Max(bounds), run.Inertia(); bound > final {
			t.Fatalf("trial %d, %s: the bound %v exceeds the final cost %v", trial, kind, bound, final)
		}
		if len(bounds) > 2 && slices.Max(bounds[:len(bounds)-2]) > 0 {
			early++
		}
	}
	if early == 0 {
		t.Error("the bound never held while rows were still moving")
	}
}

func TestPruningKeepsTheWinner(t *testing.T) {
	x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "blobs", 3000, 8, 12, false)
	space, p := spaceOf(t, x, nil, 2)
	o := Options{Init: seed.Random, Effort: Quick, Restarts: 30, Prune: None}
	plain, least := mustFit(t, space, p, 4, o), math.Inf(1)
	for _, o.Prune = range []Prune{Bound, Race} {
		if res := mustFit(t, space, p, 4, o); !slices.Equal(res.Centers, plain.Centers) {
			t.Errorf("%s: inertia %v, and without it %v", o.Prune, res.Inertia, plain.Inertia)
		}
		task, abandoned := &task{Options: o, k: 4, pool: p, space: space}, 0
		for n := range o.Restarts {
			run, _, err := task.start(nil, p, n, func(run *lloyd.Run, r *trend) func() bool {
				return task.pruner(run, r, lloyd.NewScatter(p, space), plain.Inertia)
			})
			if err != nil {
				t.Fatal(err)
			}
			least = min(least, run.Inertia())
			if run.Stop == lloyd.Abandoned {
				abandoned++
			}
		}
		if abandoned == 0 || least != plain.Inertia {
			t.Errorf("%s gave up %d restarts; the best has inertia %v, and the result %v", o.Prune, abandoned, least, plain.Inertia)
		}
	}
}

func TestNoSingleRowMoveIsLeft(t *testing.T) {
	for trial, d := range []int{2, 10, 60} {
		const k = 12
		rng := rand.New(rand.NewPCG(uint64(trial), 4))
		x, start := naive.Hurt(rng, "uniform", 80, d, k, false)
		weights := naive.Weights(rng, trial, len(x))
		space, p := spaceOf(t, x, weights, 2)
		run, moves := lloyd.New(space, p, slices.Concat(start...), lloyd.Options{}), 0
		for run.Descend(nil) == nil && moveRows(run, new(reshape.Joiner), 100, 0) {
			moves++
		}
		labels, inertia := slices.Clone(run.Labels), run.Inertia()
		for i, own := range run.Labels {
			for labels[i] = range int32(k) {
				if other := naive.Inertia(x, weights, naiveMeans(x, weights, labels, k), labels); other < inertia*(1-1e-9) {
					t.Fatalf("d = %d: moving row %d to cluster %d lowers the inertia from %v to %v", d, i, labels[i], inertia, other)
				}
			}
			labels[i] = own
		}
		if moves == 0 {
			t.Errorf("d = %d: there was nothing to move", d)
		}
	}
}

// naiveMeans is quicker than the exact ones of package naive.
func naiveMeans(x [][]float64, weights []float64, labels []int32, k int) [][]float64 {
	means, totals := slices.Collect(slices.Chunk(make([]float64, k*len(x[0])), len(x[0]))), make([]float64, k)
	for i, row := range x {
		if w, j := naive.Weight(weights, i), labels[i]; w > 0 {
			totals[j] += w
			for c, v := range row {
				means[j][c] += w / totals[j] * (v - means[j][c])
			}
		}
	}
	return means
}

func TestMoreEffortIsNeverWorse(t *testing.T) {
	for trial, kind := range naive.Kinds {
		rng := rand.New(rand.NewPCG(uint64(trial), 5))
		x, _ := naive.Hurt(rng, kind, 150, []int{2, 20, 45}[trial%3], 20, false)
		weights, last := naive.Weights(rng, trial/3, len(x)), math.Inf(1)
		for _, effort := range []Effort{Quick, Normal, Thorough} {
			space, p := spaceOf(t, x, weights, 1)
			res := mustFit(t, space, p, 14, Options{Effort: effort})
			space, p = spaceOf(t, x, weights, 3)
			if again := mustFit(t, space, p, 14, Options{Effort: effort, Options: lloyd.Options{Algorithm: assign.Yinyang}}); !slices.Equal(again.Centers, res.Centers) {
				t.Errorf("%s, %s: other threads give other centers", kind, effort)
			}
			if centers := slices.Collect(slices.Chunk(res.Centers, space.D)); res.Inertia > last*(1+1e-9) || !slices.Equal(slices.Concat(naive.Step(x, weights, centers)...), res.Centers) {
				t.Errorf("%s, %s: inertia %v after %v, or no fixed point", kind, effort, res.Inertia, last)
			}
			last = res.Inertia
		}
	}
}

func TestLargeDataKeepsItsRareClusters(t *testing.T) {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([][]float64, 3*leastSummary)
	for i := range x {
		x[i] = []float64{float64(i%3*10) + rng.NormFloat64(), rng.NormFloat64()}
	}
	x[12345], x[54321] = []float64{1e4, 0}, []float64{0, -1e4}
	for _, o := range []Options{{Effort: Quick}, {Effort: Quick, Init: seed.Parallel}, {}, {Init: seed.Random}} {
		space, p := spaceOf(t, x, nil, 2)
		if res := mustFit(t, space, p, 5, o); !slices.Equal(res.Sizes[3:], []int{1, 1}) || res.Stop != lloyd.Converged {
			t.Errorf("%s, %s: sizes %v, %s", o.Effort, o.Init, res.Sizes, res.Stop)
		}
	}
}
