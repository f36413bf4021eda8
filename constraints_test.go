package kmeans_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func TestKnownClassesHeldRowsAndFixedCenters(t *testing.T) {
	x, _ := naive.Hurt(rand.New(rand.NewPCG(4, 4)), "uniform", 200, 3, 4, true)
	names, known, classes := []string{"2", "10", "b"}, make([]string, len(x)), make([]int32, 30)
	for i := range classes {
		classes[i] = int32(i % 3)
		known[i] = names[i%3]
	}
	fixed := [][]float64{{0.1, 0.1, 0.1}}
	start := append(fixed, naive.Means(x[:30], nil, classes, 3)...)
	for _, hold := range []bool{false, true} {
		labels, centers, total := variant{
			cost: naive.Dist,
			center: func(j int, mean []float64) []float64 {
				if j == 0 {
					return fixed[0]
				}
				return mean
			},
			amend: func(labels []int32, _ []float64) {
				for i := 0; hold && i < len(classes); i++ {
					labels[i] = 1 + classes[i]
				}
			},
		}.iterate(x, nil, start)
		everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
			o.Known, o.Hold, o.Fixed = known, hold, fixed
			res := fitted(t, data, 0, o)
			matches(t, way, res, labels, centers, total)
			if !hold && !slices.Equal(reloaded(t, res, data, nil).Names(), []string{"0", "2", "10", "b"}) {
				t.Fatalf("names %q", res.Model.Names())
			}
		})
	}
}

func TestMoreClustersThanAreGiven(t *testing.T) {
	data := kmeans.Dense([]float64{0, 2, 10, 12, 50, 52}, 1)
	res := fitted(t, data, 4, kmeans.Options{Fixed: [][]float64{{-1000}, {0}}, Known: []string{"", "", "3", "", "", ""}})
	matches(t, "extra", res, []int32{1, 1, 2, 2, 3, 3}, [][]float64{{-1000}, {0}, {11}, {51}}, 8)
	if !slices.Equal(res.Model.Names(), []string{"0", "1", "3", "3'"}) || len(res.Warnings) != 1 {
		t.Errorf("names %q, warnings %q", res.Model.Names(), res.Warnings)
	}
}

func TestSizeLimitCases(t *testing.T) {
	everyWay([][]float64{{0}, {1}, {2}, {3}, {4}, {100}}, true, func(way string, data kmeans.Data, o kmeans.Options) {
		o.MinSize = 2
		matches(t, way, fitted(t, data, 2, o), []int32{0, 0, 0, 0, 1, 1}, [][]float64{{1.5}, {52}}, 4613)
	})
	if res := fitted(t, kmeans.Dense(make([]float64, 9), 1), 3, kmeans.Options{MaxSize: 3}); !slices.Equal(res.Sizes, []int{3, 3, 3}) {
		t.Errorf("equal rows have sizes %v", res.Sizes)
	}
}

func TestRulesHoldOnHardData(t *testing.T) {
	for trial := range 36 {
		rng := rand.New(rand.NewPCG(uint64(trial), 6))
		n, k := 20+rng.IntN(60), 1+rng.IntN(8)
		x, _ := naive.Hurt(rng, naive.Kinds[trial%9], n, 1+trial%5*5, k, false)
		data := kmeans.Rows(x).WithWeights(naive.Weights(rng, trial/9, n))
		o := kmeans.Options{MinSize: n / k / (1 + trial%2), MaxSize: (n-1)/k + 1 + trial%3, Empty: kmeans.Empty(trial % 2), MaxIter: trial % 4 * 20}
		if res := fitted(t, data, k, o); len(res.Sizes) != k || slices.Min(res.Sizes) < o.MinSize || slices.Max(res.Sizes) > o.MaxSize {
			t.Errorf("trial %d: sizes %v, want %d to %d", trial, res.Sizes, o.MinSize, o.MaxSize)
		}
		o.MinSize, o.MaxSize, o.Trim, o.MaxIter = 0, 0, rng.Float64(), trial%4
		reloaded(t, fitted(t, data, k, o), data, nil)
	}
}

func TestTrimmingIsTrimmedLloyd(t *testing.T) {
	for _, d := range []int{2, 24} {
		x, _ := naive.Hurt(rand.New(rand.NewPCG(8, 8)), "uniform", 200, d, 6, true)
		labels, centers, total := variant{cost: naive.Dist, amend: func(labels []int32, costs []float64) {
			cutoff := slices.Sorted(slices.Values(costs))[200-58-1]
			for i, cost := range costs {
				if cost > cutoff {
					labels[i] = -1
				}
			}
		}}.iterate(x, nil, x[:6])
		everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
			o.Start, o.Trim = x[:6], 0.29
			res := fitted(t, data, 6, o)
			matches(t, way, res, labels, centers, total)
			reloaded(t, res, data, nil)
		})
	}
}

func TestTrimmingFindsS1AmongWildRows(t *testing.T) {
	x, classes := publicRows(t, "labelled/s1.txt"), []int32(nil) //nolint:misspell // the folder's name
	for _, class := range publicRows(t, "labelled/s1.labels") {  //nolint:misspell // likewise
		classes = append(classes, int32(class[0])-1)
	}
	truth := naive.Means(x, nil, classes, 15)
	for seed := range uint64(6) {
		rng, all, reach := rand.New(rand.NewPCG(seed, 1)), slices.Clone(x), 2e6*math.Pow(10, float64(seed%3))
		for range len(x) / 50 {
			all = append(all, []float64{5e5 + reach*(2*rng.Float64()-1), 5e5 + reach*(2*rng.Float64()-1)})
		}
		centers := fitted(t, kmeans.Rows(all), 15, kmeans.Options{Trim: 0.02, Seed: seed}).Model.Centers()
		for c, j := range naive.Labels(truth, centers) {
			if off := math.Sqrt(naive.Dist(truth[c], centers[j])); off > 1e4 {
				t.Errorf("seed %d: center %d is missed by %.0f", seed, c, off)
			}
		}
	}
}

func TestVariantsCombineAndCancel(t *testing.T) {
	for trial := range uint64(330) {
		rng := rand.New(rand.NewPCG(trial, 11))
		n, d, k := 1+rng.IntN(50), []int{1, 2, 2, 7, 70}[rng.IntN(5)], 1+rng.IntN(6)
		k = min(k, n)
		x, start := naive.Hurt(rng, naive.Kinds[rng.IntN(9)], n, d, k, false)
		o := kmeans.Options{Distance: kmeans.Distance(rng.IntN(5)), Empty: kmeans.Empty(rng.IntN(2)), Threads: 1, MaxIter: 200}
		for _, row := range append(start, x...) {
			for j, v := range row {
				row[j] = math.Abs(v) + 1e-90
				if o.Distance == kmeans.DistanceGeo {
					row[j] = math.Mod(v, 90)
				}
			}
		}
		if o.Distance == kmeans.DistanceGeo && d != 2 {
			o.Distance = kmeans.DistanceEuclidean
		}
		data := kmeans.Rows(x)
		if o.Distance <= kmeans.DistanceCosine && rng.IntN(2) == 0 {
			data = sparseOf(x)
		}
		data = data.WithWeights(naive.Weights(rng, rng.IntN(3), n))
		switch rng.IntN(4) {
		case 0:
			o.Known, o.Fixed = append([]string{"a"}, make([]string, n-1)...), start[:rng.IntN(k)]
		case 1:
			o.Start = start
		default:
			o.Init = kmeans.Init(rng.IntN(6))
		}
		switch rng.IntN(4) {
		case 0:
			o.Trim = rng.Float64()
		case 1:
			o.MinSize, o.MaxSize = rng.IntN(n/k+1), (n-1)/k+1+rng.IntN(3)
		case 2:
			o.Hold = o.Known != nil
		}
		ctx := &fuse{t.Context(), math.MaxInt32}
		res, err := kmeans.Fit(ctx, data, k, &o)
		if err != nil || !(res.Inertia >= 0) || res.Stop != kmeans.StopConverged {
			t.Fatalf("trial %d: %+v, %v", trial, res, err)
		}
		if !o.Hold && o.MaxSize == 0 {
			reloaded(t, res, data, nil)
		}
		ctx.left = rng.Int64N(math.MaxInt32 - ctx.left)
		if _, err := kmeans.Fit(ctx, data, k, &o); !errors.Is(err, context.Canceled) {
			t.Fatalf("trial %d: a canceled fit gave %v", trial, err)
		}
	}
}
