package kmeans_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/testkit/naive"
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

// scattered returns rows of a few small whole numbers, which tie often, in few of many columns.
func scattered(rng *rand.Rand, n, d int, whole bool) [][]float64 {
	columns, x := rng.Perm(d)[:40], slices.Collect(slices.Chunk(make([]float64, n*d), d))
	for _, row := range x {
		for range 3 {
			row[columns[rng.IntN(len(columns))]] = 1
			if !whole {
				row[columns[rng.IntN(len(columns))]] = rng.NormFloat64()
			}
		}
	}
	return x
}

func TestWideSparseRowsGiveTheBitsOfDenseOnes(t *testing.T) {
	for trial := range 36 {
		rng, k := rand.New(rand.NewPCG(uint64(trial), 3)), 2+trial%7
		x, others := scattered(rng, 40, 1003, trial%2 == 0), scattered(rng, 30, 1003, trial%2 == 0)
		o := kmeans.Options{Init: kmeans.Init(trial % 6), Tol: float64(trial%5/4) / 10, Distance: kmeans.Distance(trial / 2 % 2), Empty: kmeans.Empty(trial / 18)}
		switch trial % 9 {
		case 0, 1:
			o.Init, o.Start = 0, others[:k]
		case 2:
			o.Init, o.Fixed = 0, others[:1]
		case 3:
			o.Trim = 0.1
		}
		want, got := fitted(t, kmeans.Rows(x), k, o), fitted(t, sparseOf(x), k, o)
		sameBits(t, fmt.Sprint(trial), got, want)
		reloaded(t, got, kmeans.Rows(x), nil)
		for _, m := range []*kmeans.Model{want.Model, got.Model} { // on columns that the fit never saw
			labels, _ := want.Model.Predict(t.Context(), kmeans.Rows(others))
			far, _ := want.Model.Transform(t.Context(), kmeans.Rows(others))
			score, _ := want.Model.Score(t.Context(), kmeans.Rows(others))
			gotLabels, err := m.Predict(t.Context(), sparseOf(others))
			gotFar, _ := m.Transform(t.Context(), sparseOf(others))
			gotScore, _ := m.Score(t.Context(), sparseOf(others))
			if err != nil || !slices.Equal(gotLabels, labels) || !reflect.DeepEqual(gotFar, far) || gotScore != score {
				t.Errorf("trial %d: new sparse rows have the labels %v and the score %v, want %v and %v: %v", trial, gotLabels, gotScore, labels, score, err)
			}
		}
	}
}

func TestBisectTakesSparseRows(t *testing.T) {
	for trial, d := range []int{50, 50, 1003, 1003} {
		x := scattered(rand.New(rand.NewPCG(uint64(trial), 4)), 80, d, trial%2 == 0)
		want, _ := kmeans.Bisect(t.Context(), kmeans.Rows(x), 6, nil)
		got, err := kmeans.Bisect(t.Context(), sparseOf(x), 6, nil)
		if err != nil {
			t.Fatal(err)
		}
		sameBits(t, fmt.Sprint(trial), got, want)
		if !slices.Equal(got.Tree, want.Tree) {
			t.Errorf("the tree is %v, want %v", got.Tree, want.Tree)
		}
	}
}

func TestChooseTakesSparseRows(t *testing.T) {
	for trial, d := range []int{50, 1003, 1003} {
		x := scattered(rand.New(rand.NewPCG(uint64(trial), 5)), 60, d, trial%2 == 0)
		want, _ := kmeans.Choose(t.Context(), kmeans.Rows(x), 2, 8, nil)
		got, err := kmeans.Choose(t.Context(), sparseOf(x), 2, 8, nil)
		if err != nil {
			t.Fatal(err)
		}
		sameBits(t, fmt.Sprint(trial), got, want)
		for i, s := range want.Scores {
			g := got.Scores[i]
			if !floats.EqualApprox([]float64{g.BIC, g.CH, g.Silhouette}, []float64{s.BIC, s.CH, s.Silhouette}, 1e-6) {
				t.Errorf("the scores are %v, want %v", g, s)
			}
		}
	}
}

func TestSparseRowsCostByTheColumnsThatOccur(t *testing.T) {
	const width = 1 << 23
	data := kmeans.Sparse([]int{0, 1, 2, 4}, []int32{5, 5, 7, width - 1}, []float64{1, 2, 30, 40}, width)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, o := range []kmeans.Options{{}, {Distance: kmeans.DistanceCosine}} {
		res := fitted(t, data, 2, o)
		labels, err := res.Model.Predict(t.Context(), data)
		if _, err2 := res.Model.Transform(t.Context(), data); err != nil || err2 != nil || !slices.Equal(labels, []int32{0, 0, 1}) {
			t.Errorf("labels %v: %v, %v", labels, err, err2)
		}
	}
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > width {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
	_, err := kmeans.Fit(t.Context(), kmeans.Sparse([]int{0, 2}, []int32{3, 9000}, []float64{1, math.Inf(1)}, width), 1, nil)
	if bad, ok := errors.AsType[*kmeans.ValueError](err); !ok || bad.Column != 9000 {
		t.Errorf("got %v, want an error in column 9000", err)
	}
}

func TestCentersBeyondTheMemoryAreRefused(t *testing.T) {
	const k = 10_000
	data := kmeans.Sparse(make([]int, k+1), nil, []float64(nil), 2e9)
	_, fit := kmeans.Fit(t.Context(), data, k, nil)
	_, bisect := kmeans.Bisect(t.Context(), data, k, nil)
	for _, err := range []error{fit, bisect} {
		if !errors.Is(err, kmeans.ErrOptions) || !strings.Contains(err.Error(), "160000.0 GB") {
			t.Errorf("got %v, want a refusal with the size", err)
		}
	}
}
