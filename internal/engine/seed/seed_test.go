package seed

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func spaceOf(t *testing.T, p *pool.Pool, x [][]float64, weights []float64) *assign.Space {
	t.Helper()
	m := rows.Dense(slices.Concat(x...), len(x[0]))
	m.Weights = weights
	space, err := assign.NewSpace(p, m)
	if err != nil {
		t.Fatal(err)
	}
	return space
}

func TestFurthestIsThePlainOne(t *testing.T) {
	p := pool.New(t.Context(), 2)
	defer p.Close()
	for trial := range 3 * len(naive.Kinds) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		x, _ := naive.Hurt(rng, naive.Kinds[trial/3], 200, []int{3, 12, 50}[trial%3], 24, false)
		weights := naive.Weights(rng, rng.IntN(3), len(x))
		want := naive.Means(x, weights, make([]int32, len(x)), 1)
		for len(want) < 20 {
			next, most := want[0], 0.0
			for i, j := range naive.Labels(x, want) {
				if dist := naive.Dist(x[i], want[j]); dist > most && naive.Weight(weights, i) > 0 {
					next, most = x[i], dist
				}
			}
			want = append(want, next)
		}
		if !slices.Equal(Start(spaceOf(t, p, x, weights), p, 20, Furthest, nil), slices.Concat(want...)) {
			t.Errorf("trial %d: other centers", trial)
		}
	}
}

func TestDrawsFollowTheWeights(t *testing.T) {
	const draws = 2000
	p, weights := pool.New(t.Context(), 1), []float64{1, 0, 6, 3}
	space := spaceOf(t, p, [][]float64{{0}, {1}, {2}, {3}}, weights)
	for _, init := range []Init{PlusPlus, Random} {
		counts := make([]float64, 4)
		for n := range draws {
			centers := Start(space, p, 3, init, Stream(1, n))
			counts[int(centers[0])]++
			if !slices.Equal(slices.Sorted(slices.Values(centers)), []float64{0, 2, 3}) {
				t.Fatalf("%s: centers %v", init, centers)
			}
		}
		for i, w := range weights {
			if math.Abs(counts[i]/draws-w/10) > 0.04 {
				t.Errorf("%s: the first centers were drawn %v times", init, counts)
			}
		}
	}
}

func TestCarefulStartsBeatRandomRows(t *testing.T) {
	p := pool.New(t.Context(), 1)
	for _, d := range []int{4, 48} {
		x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "blobs", 1000, d, 24, false)
		space := spaceOf(t, p, x, nil)
		cost := func(init Init) (sum float64) {
			for n := range 4 {
				centers := slices.Collect(slices.Chunk(Start(space, p, 12, init, Stream(1, n)), d))
				sum += naive.Inertia(x, nil, centers, naive.Labels(x, centers))
			}
			return sum
		}
		plain := cost(Random)
		for _, init := range []Init{PlusPlus, Refine, Parallel} {
			if got := cost(init); got > 0.7*plain {
				t.Errorf("d = %d, %s: cost %v, and from random rows %v", d, init, got, plain)
			}
		}
	}
}

func TestASummaryHasTheInertiaOfTheWhole(t *testing.T) {
	p, rng := pool.New(t.Context(), 2), rand.New(rand.NewPCG(1, 2))
	defer p.Close()
	const size = 2000
	x, centers := naive.Hurt(rng, "blobs", 20*size, 2, 6, false)
	x[777] = []float64{500, 500}
	for kind := range 3 {
		weights := naive.Weights(rng, kind, len(x))
		if weights != nil {
			weights[777] = 1
		}
		summary := Summary(spaceOf(t, p, x, weights), p, slices.Concat(centers...), size, rng)
		labels := naive.Labels(slices.Collect(slices.Chunk(summary.F64, 2)), centers)
		got, want := lloyd.Inertia(p, summary.Matrix, slices.Concat(centers...), labels), naive.Inertia(x, weights, centers, naive.Labels(x, centers))
		if math.Abs(got/want-1) > 0.08 || summary.N > 2*size {
			t.Errorf("weights of kind %d: inertia %v on %d rows, want about %v", kind, got, summary.N, want)
		}
	}
}
