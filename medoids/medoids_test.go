package medoids_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/medoids"
)

var fits = map[string]func(context.Context, kmeans.Data, int, *medoids.Options) (*medoids.Result, error){
	"medoids": medoids.Fit, "medians": medoids.FitMedians,
}

func line(values ...float64) kmeans.Data { return kmeans.Dense(values, 1) }

// Both values are the least over all 551,300 choices of three rows.
func TestIrisOptimum(t *testing.T) {
	iris := must(table.Read(t.Context(), "../examples/iris.csv", table.Options{}))
	defer iris.Close()
	for name, want := range map[medoids.Metric]float64{medoids.MetricEuclidean: 98.131155, medoids.MetricManhattan: 162.5} {
		for seed := range uint64(40) {
			res := must(medoids.Fit(t.Context(), kmeans.Dense(iris.F64, iris.D), 3, &medoids.Options{Metric: name, Seed: seed, Threads: 1}))
			if math.Abs(res.Objective-want) > 1e-6 {
				t.Errorf("%s, seed %d: %v, want %v", name, seed, res.Objective, want)
			}
		}
	}
}

func TestSmallCases(t *testing.T) {
	for name, fit := range fits {
		for _, c := range []struct {
			name      string
			data      kmeans.Data
			k         int
			o         medoids.Options
			sizes     []int
			objective float64
		}{
			{name: "one row", data: line(5), k: 1, sizes: []int{1}},
			{name: "k = rows", data: line(5, 1, 3), k: 3, sizes: []int{1, 1, 1}},
			{name: "few distinct", data: line(1, 2, 2, 1, 2), k: 4, sizes: []int{3, 2}},
			{name: "few distinct, started", data: line(1, 2, 2, 1, 2), k: 3, o: medoids.Options{Start: []point{{1}, {2}, {3}}}, sizes: []int{2, 3}},
			{name: "empty cluster", data: line(0, 1, 2, 10), k: 2, o: medoids.Options{Start: []point{{0}, {100}}}, sizes: []int{3, 1}, objective: 2},
			{name: "equal starts", data: line(0, 1, 10, 11), k: 2, o: medoids.Options{Start: []point{{5}, {5}}}, sizes: []int{2, 2}, objective: 2},
			{name: "zero weight", data: line(0, 1, 10, 11, 1000).WithWeights(point{1, 1, 1, 1, 0}), k: 2, sizes: []int{2, 3}, objective: 2},
			{name: "one weight", data: line(0, 1, 10).WithWeights(point{0, 2, 0}), k: 2, sizes: []int{3}},
			{name: "mixed magnitudes", data: line(1, 2, 3, 1e15, 1e15+2), k: 2, sizes: []int{3, 2}, objective: 4},
			{name: "huge", data: line(1e119, 2e119, 3e119, 9e119), k: 2, sizes: []int{3, 1}, objective: 2e119},
			{name: "tiny float32", data: kmeans.Dense([]float32{1e-30, 2e-30, 3e-30, 9e-30}, 1), k: 2, sizes: []int{3, 1}, objective: 2e-30},
			{name: "filled", data: line(0, math.NaN(), 1, 11), k: 2, o: medoids.Options{FillMissing: true, Scale: kmeans.ScaleMinMax}, sizes: []int{3, 1}, objective: 4.0 / 11},
		} {
			res, err := fit(t.Context(), c.data, c.k, &c.o)
			if err != nil || !slices.Equal(res.Sizes, c.sizes) || math.Abs(res.Objective-c.objective) > 1e-6*c.objective || (len(c.sizes) < c.k) != (res.Warnings != nil) {
				t.Errorf("%s, %s: %+v, %v", name, c.name, res, err)
			}
		}
	}
}

// Distances beyond the range of the stored float32 floors must still give the same clusters.
func TestUnitsOfTheDistance(t *testing.T) {
	x := blobs(rand.New(rand.NewPCG(5, 5)), 120, 2, 6, false)
	var want []int
	for _, unit := range []float64{1, 0x1p-300, 0x1p124, 0x1p400} {
		d := medoids.Distance[point]{Triangle: true, Between: func(a, b point) float64 { return unit * norm(1)(a, b) }}
		got := must(medoids.FitItems(t.Context(), x, 6, d, &medoids.ItemOptions[point]{Restarts: 1})).Medoids
		if want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("unit %g: %v, want %v", unit, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	ctx, data := t.Context(), line(0, 1, 2)
	failure := func(_ any, err error) error { return err }
	returning := func(v float64) medoids.Distance[int] {
		return medoids.Distance[int]{Between: func(a, b int) float64 { return map[bool]float64{true: v}[a != b] }}
	}
	model := must(medoids.Fit(ctx, data, 2, nil)).Model
	numbers, texts := must(json.Marshal(model)), must(json.Marshal(must(medoids.FitItems(ctx, []string{"a"}, 1, medoids.Edit(), nil)).Model))
	damaged := func(old, with string) error {
		return json.Unmarshal([]byte(strings.Replace(string(numbers), old, with, 1)), new(medoids.Model))
	}
	for want, err := range map[string]error{
		"k is 4, and there are 3":     failure(medoids.Fit(ctx, data, 4, nil)),
		"row 1, column 0: NaN":        failure(medoids.FitMedians(ctx, line(0, math.NaN()), 1, nil)),
		"row 0: all its values are 0": failure(medoids.Fit(ctx, data, 1, &medoids.Options{Metric: medoids.MetricCosine})),
		"P must be a number":          failure(medoids.Fit(ctx, data, 1, &medoids.Options{Metric: medoids.MetricLp(math.NaN())})),
		"minimize the Manhattan":      failure(medoids.FitMedians(ctx, data, 1, &medoids.Options{Metric: medoids.MetricCosine})),
		"start 0 has 2 columns":       failure(medoids.Fit(ctx, data, 1, &medoids.Options{Start: []point{{1, 2}}})),
		"has 3 columns, want 1":       failure(model.Predict(ctx, kmeans.Dense(point{1, 2, 3}, 3))),
		"1 weights for 3 rows":        failure(model.Score(ctx, data.WithWeights(point{1}))),
		"the model is empty":          failure(new(medoids.Model).Predict(ctx, data)),
		"0 items":                     failure(medoids.FitItems(ctx, nil, 1, medoids.Edit(), nil)),
		"has no function":             failure(medoids.FitItems(ctx, []int{1}, 1, medoids.Distance[int]{}, nil)),
		"weight of row 0":             failure(medoids.FitItems(ctx, []int{1}, 1, returning(1), &medoids.ItemOptions[int]{Weights: point{-1}})),
		"between item":                failure(medoids.FitItems(ctx, []int{1, 2, 3}, 2, returning(math.NaN()), nil)),
		"is -1, want":                 failure(medoids.FitItems(ctx, []int{1, 2, 3}, 2, returning(-1), nil)),
		"LoadItems reads it":          json.Unmarshal(texts, new(medoids.Model)),
		"is for rows of numbers":      failure(medoids.LoadItems(numbers, medoids.Edit())),
		`named "edit"`:                failure(medoids.LoadItems(texts, medoids.Distance[string]{Between: medoids.Edit().Between})),
		`unknown distance "far"`:      damaged("euclidean", "far"),
		"center 1 has 1 columns":      damaged("[[", "[[7,"),
		`kind "kmeans"`:               damaged(`"medoids"`, `"kmeans"`),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

// Wherever the context ends, the fit ends within a few calls.
func TestCancel(t *testing.T) {
	x := blobs(rand.New(rand.NewPCG(6, 6)), 2100, 2, 5, false)
	for _, center := range []func([]point, []float64) point{nil, median} {
		for at := int64(1); at < 30_000 || center == nil && at < 3_000_000; at = 5*at + 1 {
			ctx, cancel := context.WithCancel(t.Context())
			var calls atomic.Int64
			d := medoids.Distance[point]{Triangle: center == nil, Between: func(a, b point) float64 {
				if calls.Add(1) == at {
					cancel()
				}
				return norm(1)(a, b)
			}}
			_, err := medoids.FitItems(ctx, x, 5, d, &medoids.ItemOptions[point]{Center: center, Effort: kmeans.EffortQuick, Threads: 1})
			cancel()
			if calls.Load() >= at && !errors.Is(err, context.Canceled) || calls.Load() > at+16 {
				t.Errorf("canceled at call %d: %v after %d", at, err, calls.Load())
			}
		}
	}
}
