package kmeans_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

// layouts returns the same rows in every form that can hold them.
func layouts(x [][]float64, single bool) []kmeans.Data {
	all := []kmeans.Data{kmeans.Rows(x), kmeans.Dense(slices.Concat(x...), len(x[0]))}
	if single {
		x := naive.Singles(x)
		all = append(all, kmeans.Rows(x), kmeans.Dense(slices.Concat(x...), len(x[0])))
	}
	return all
}

// everyWay calls fit for every algorithm and instruction set, and goes round the layouts and thread counts.
func everyWay(x [][]float64, single bool, fit func(way string, data kmeans.Data, o kmeans.Options)) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	forms, turn := layouts(x, single), len(x)
	for _, simd.Active = range simd.Sets() {
		for _, a := range assign.Algorithms() {
			turn++
			o := kmeans.Options{Algorithm: a, Threads: 1 + turn%3}
			fit(fmt.Sprintf("%s, %s, %d threads, layout %d", simd.Active.Name, a, o.Threads, turn%len(forms)), forms[turn%len(forms)], o)
		}
	}
}

func TestEveryIterationIsLloyds(t *testing.T) {
	widths := []int{128, 131, 150} // AVX2 takes int8 from here on
	for d := 1; d <= 72; d += stride() {
		widths = append(widths, d)
	}
	for _, d := range widths {
		rng := rand.New(rand.NewPCG(uint64(d), 1))
		for trial := range 1 + 16/d {
			kind, single := naive.Kinds[(d+trial)%len(naive.Kinds)], rng.IntN(2) == 0
			k := 1 + rng.IntN([]int{4, 20, 70}[rng.IntN(3)])
			n := k + rng.IntN(100+3000/d)
			x, start := naive.Hurt(rng, kind, n, d, k, single)
			weights := naive.Weights(rng, max(0, rng.IntN(5)-2), n)
			t.Run(fmt.Sprintf("%s n=%d d=%d k=%d", kind, n, d, k), func(t *testing.T) { followLloyd(t, x, weights, start, single) })
		}
	}
}

func followLloyd(t *testing.T, x [][]float64, weights []float64, start [][]float64, single bool) {
	const limit = 10
	var steps [][][]float64
	centers, stop := start, kmeans.StopMaxIter
	for len(steps) < limit && stop != kmeans.StopConverged {
		next := naive.Step(x, weights, centers)
		if reflect.DeepEqual(next, centers) {
			stop = kmeans.StopConverged
		}
		steps, centers = append(steps, next), next
	}
	labels := naive.Labels(x, centers)
	inertia := naive.Inertia(x, weights, centers, labels)

	everyWay(x, single, func(way string, data kmeans.Data, o kmeans.Options) {
		data, o.Start, o.MaxIter = data.WithWeights(weights), start, limit
		o.Progress = func(p kmeans.Progress) {
			if p.Iteration > len(steps) || !reflect.DeepEqual(p.Centers(), steps[p.Iteration-1]) {
				t.Fatalf("%s: other centers after iteration %d", way, p.Iteration)
			}
		}
		res := fit(t, data, len(start), &o)
		if res.Iterations != len(steps) || res.Stop != stop || res.Inertia != inertia || !slices.Equal(res.Labels, labels) {
			t.Fatalf("%s: %d iterations, %s, inertia %v; want %d, %s, %v, and the same labels",
				way, res.Iterations, res.Stop, res.Inertia, len(steps), stop, inertia)
		}
		agrees(t, res, data)
	})
}

func fit(t *testing.T, data kmeans.Data, k int, o *kmeans.Options) *kmeans.Result {
	t.Helper()
	res, err := kmeans.Fit(t.Context(), data, k, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// agrees checks that a result's labels, sizes and inertia are its model's.
func agrees(t *testing.T, res *kmeans.Result, data kmeans.Data) {
	t.Helper()
	labels, err := res.Model.Predict(t.Context(), data)
	if err != nil || !slices.Equal(labels, res.Labels) {
		t.Fatalf("Predict gives other labels (error %v)", err)
	}
	if score, err := res.Model.Score(t.Context(), data); err != nil || score != res.Inertia {
		t.Fatalf("Score = %v, %v; the inertia is %v", score, err, res.Inertia)
	}
	sizes := make([]int, res.Model.K())
	for _, j := range labels {
		sizes[j]++
	}
	if !slices.Equal(sizes, res.Sizes) {
		t.Fatalf("sizes %v, want %v", res.Sizes, sizes)
	}
}

func TestOneSeedGivesOneResult(t *testing.T) {
	inits := []kmeans.Init{kmeans.InitKMeansPlusPlus, kmeans.InitRandom, kmeans.InitFurthest, kmeans.InitRefine, kmeans.InitPerturb, kmeans.InitParallel}
	for trial := 0; trial < 27; trial += stride() {
		rng := rand.New(rand.NewPCG(uint64(trial), 2))
		kind, d, k := naive.Kinds[trial%len(naive.Kinds)], []int{1, 2, 5, 12, 24, 50}[rng.IntN(6)], 2+rng.IntN(24)
		x, _ := naive.Hurt(rng, kind, k+rng.IntN(300), d, k, true)
		weights := naive.Weights(rng, rng.IntN(3), len(x))
		t.Run(fmt.Sprintf("%s %s n=%d d=%d k=%d", inits[trial%len(inits)], kind, len(x), d, k), func(t *testing.T) {
			var first *kmeans.Result
			everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
				o.Init, o.Seed, o.Empty = inits[trial%len(inits)], uint64(trial), kmeans.Empty(trial/4%2)
				if trial%4 == 0 && o.Init != kmeans.InitFurthest {
					o.Restarts = 3
				}
				res := fit(t, data.WithWeights(weights), k, &o)
				if first == nil {
					first = res
				}
				if !reflect.DeepEqual(res.Model.Centers(), first.Model.Centers()) || res.Inertia != first.Inertia || res.Iterations != first.Iterations {
					t.Fatalf("%s: inertia %v after %d iterations, and before %v after %d", way, res.Inertia, res.Iterations, first.Inertia, first.Iterations)
				}
			})
			centers := first.Model.Centers()
			if !reflect.DeepEqual(naive.Step(x, weights, centers), centers) || !slices.Equal(naive.Labels(x, centers), first.Labels) {
				t.Error("the result is no fixed point of Lloyd's algorithm")
			}
			for j := 1; j < len(centers); j++ {
				if w := first.Weights; w[j] > w[j-1] || w[j] == w[j-1] && slices.Compare(centers[j], centers[j-1]) < 0 {
					t.Errorf("clusters %d and %d are out of order", j-1, j)
				}
			}
		})
	}
}

// stride thins out the trials for the race detector and the emulator, which run with -short.
func stride() int {
	if testing.Short() {
		return 7
	}
	return 1
}

func TestFoldingEqualRowsChangesNothing(t *testing.T) {
	for _, d := range []int{3, 20} {
		rng := rand.New(rand.NewPCG(uint64(d), 3))
		distinct, _ := naive.Hurt(rng, "uniform", 300, d, 1, true)
		x := make([][]float64, 20000)
		for i := range x {
			x[i] = distinct[rng.IntN(1+rng.IntN(len(distinct)))]
		}
		ones, start := slices.Repeat([]float64{1}, len(x)), slices.Repeat(distinct[:6], 2) // half of it ends up empty
		for turn, data := range layouts(x, true) {
			o := &kmeans.Options{Start: start, Empty: kmeans.Empty(turn % 2), Algorithm: kmeans.AlgorithmLloyd, Threads: 1 + turn}
			got, want := fit(t, data, 12, o), fit(t, data.WithWeights(ones), 12, o)
			if !reflect.DeepEqual(got.Model.Centers(), want.Model.Centers()) || got.Iterations != want.Iterations || 10*got.Stats.Distances > want.Stats.Distances {
				t.Errorf("d = %d, layout %d: inertia %v from %d distances; unfolded, %v from %d", d, turn, got.Inertia, got.Stats.Distances, want.Inertia, want.Stats.Distances)
			}
			agrees(t, got, data)
		}
	}
}
