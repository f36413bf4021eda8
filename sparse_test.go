package kmeans_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/naive"
	"github.com/kmeans/kmeans/internal/simd"
)

func sparseOf[T float32 | float64](x [][]T) kmeans.Data {
	starts, index, values := []int{0}, []int32(nil), []T(nil)
	for _, row := range x {
		for j, v := range row {
			if v != 0 {
				index, values = append(index, int32(j)), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	return kmeans.Sparse(starts, index, values, len(x[0]))
}

func TestSparseRowsGiveTheBitsOfDenseOnes(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	for trial := range 54 {
		rng, kind, single := rand.New(rand.NewPCG(uint64(trial), 9)), naive.Kinds[trial%9], trial%2 == 0
		d, k := []int{2, 9, 40, 130}[trial%4], 1+rng.IntN(12)
		x, start := naive.Hurt(rng, kind, 120, d, k, single)
		o := kmeans.Options{Init: kmeans.Init(trial % 6), Tol: float64(trial%5/4) / 100}
		if trial%5 < 2 && kind != "grid" && kind != "boundary" {
			o.Distance = kmeans.DistanceCosine
		}
		for _, row := range x {
			for j := int(o.Distance); j < d; j++ {
				row[j] *= float64(rng.IntN(2+d/4) / (1 + d/4))
			}
		}
		if trial%7 < 3 {
			o.Init, o.Start = 0, start
		} else if o.Init != kmeans.InitFurthest {
			o.Restarts = trial % 3
		}
		weights, way := naive.Weights(rng, trial/3, len(x)), fmt.Sprint(trial, kind)
		dense, sparse := kmeans.Rows(x).WithWeights(weights), sparseOf(x).WithWeights(weights)
		if single {
			sparse = sparseOf(naive.Singles(x)).WithWeights(weights)
		}
		want := fitted(t, dense, k, o)
		simd.Active, o.Threads = simd.Sets()[trial%len(simd.Sets())], 1+trial%3
		got := fitted(t, sparse, k, o)
		sameBits(t, way, got, want)
		reloaded(t, got, dense, nil)
		reloaded(t, want, sparse, nil)
	}
}

// These rows are so many and so wide that they are measured from their entries alone.
func TestThinRows(t *testing.T) {
	const n, d, k = 1100, 32000, 4
	rng, x := rand.New(rand.NewPCG(1, 2)), slices.Collect(slices.Chunk(make([]float32, n*d), d))
	for i, row := range x {
		for range 6 {
			row[rng.IntN(d)], row[i%k*40+rng.IntN(40)] = rng.Float32(), 1
		}
	}
	dense, sparse := kmeans.Rows(x), sparseOf(x)
	for _, distance := range []kmeans.Distance{kmeans.DistanceEuclidean, kmeans.DistanceCosine} {
		o := kmeans.Options{Distance: distance, Effort: kmeans.EffortQuick}
		want, got := fitted(t, dense, k, o), fitted(t, sparse, k, o)
		matches(t, distance.String(), got, want.Labels, want.Model.Centers(), want.Inertia)
		far, err := got.Model.Transform(t.Context(), sparse)
		exact, _ := got.Model.Transform(t.Context(), kmeans.Rows(x[:1]))
		if err != nil || !floats.EqualApprox(far[0], exact[0], 1e-10) {
			t.Errorf("distances %v, want %v: %v", far[0], exact[0], err)
		}
		searched := fitted(t, sparse, k, kmeans.Options{Distance: distance})
		reloaded(t, searched, sparse, nil)
		for i, label := range searched.Labels {
			if label != searched.Labels[i%k] || searched.Sizes[label] != n/k || math.IsNaN(searched.Inertia) {
				t.Fatalf("%s: the search missed the topics: sizes %v", distance, searched.Sizes)
			}
		}
	}
}
