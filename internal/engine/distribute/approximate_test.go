package distribute

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/engine/search"
)

// imbalance is the expected size of a row's cluster, over that of even ones.
func imbalance(sizes []int64) float64 {
	var sum, squares float64
	for _, n := range sizes {
		sum, squares = sum+float64(n), squares+float64(n*n)
	}
	return squares * float64(len(sizes)) / (sum * sum)
}

func TestDraftAndBalance(t *testing.T) {
	const n, d, k = 40_000, 4, 100
	rng := rand.New(rand.NewPCG(7, 0))
	values := generate(n*d, rng.NormFloat64)
	for i := range n * d / 5 { // a fifth of the rows are spread wide
		values[i] *= 8
	}
	exact := must(kmeans.Fit(t.Context(), kmeans.Dense(values, d), k, &kmeans.Options{Effort: kmeans.EffortQuick, MaxIter: 20, Threads: 1}))
	for _, room := range []int{0, 1} { // for all the training rows on the driver, and for the fewest
		for _, balance := range []bool{false, true} {
			o := Options{K: k, InitSteps: 2, MaxIter: 20, Effort: search.Draft, Balance: balance, sampleValues: room}
			c := newFake(t, rng, values, d, nil, false)
			got := must(Fit(serial(), c.run, o))
			t.Logf("%+v: %d passes, %.3f of the exact inertia, imbalance %.2f", o, c.passes, got.Inertia/exact.Inertia, imbalance(got.Sizes))
			if room == 0 && c.passes > 4 || room == 1 && (c.mostDrawn > leastRandomSample || got.Iterations == 0) {
				t.Errorf("%+v: %d passes, and %d rows on the driver", o, c.passes, c.mostDrawn)
			}
			if balance && imbalance(got.Sizes) > 1.25 || !balance && got.Inertia > 1.15*exact.Inertia {
				t.Errorf("%+v: the inertia is %v beside %v, and the sizes are %v", o, got.Inertia, exact.Inertia, got.Sizes)
			}
			sizes, inertia := make([]int64, k), 0.0
			for row := range slices.Chunk(values, d) {
				best, least := 0, math.Inf(1)
				for j, center := range got.Centers {
					var dist float64
					for at, v := range row {
						dist += (v - center[at]) * (v - center[at])
					}
					if dist < least {
						best, least = j, dist
					}
				}
				sizes[best]++
				inertia += least
			}
			if !slices.Equal(got.Sizes, sizes) || math.Abs(got.Inertia/inertia-1) > 1e-9 {
				t.Errorf("%+v: the sizes and the inertia are not those of all the rows", o)
			}
			if again := must(Fit(serial(), newFake(t, rng, values, d, nil, false).run, o)); !reflect.DeepEqual(got, again) {
				t.Errorf("%+v: other partitions give another result", o)
			}
		}
	}
}

func TestDraftFindsTheRowsThatItsSampleLacks(t *testing.T) {
	values := make([]float64, 200_000)
	values[7], values[150_000] = 1, 2
	for _, room := range []int{0, 1} {
		c := newFake(t, rand.New(rand.NewPCG(8, 0)), values, 1, nil, false)
		got := must(Fit(serial(), c.run, Options{K: 3, InitSteps: 2, MaxIter: 20, Effort: search.Draft, sampleValues: room}))
		if want := [][]float64{{0}, {1}, {2}}; !reflect.DeepEqual(got.Centers, want) {
			t.Errorf("got %v, want %v", got.Centers, want)
		}
	}
}
