package modelbased_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans"
	. "github.com/kmeans/kmeans/internal/testkit/shapetest" //nolint:revive,staticcheck // test helpers
	"github.com/kmeans/kmeans/modelbased"
)

// means makes model-based k-means the plain one.
type means struct{ err error }

func (m means) Fit(_ context.Context, c modelbased.Cluster[float64, float64]) (float64, error) {
	return stat.Mean(c.Items, c.Weights), m.err
}

func (means) Score(mean, x float64) float64 { return -(x - mean) * (x - mean) }

func TestMeansEqualKMeans(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	values, weights, start := make([]float64, 500), make([]float64, 500), make([]int32, 500)
	sums, totals := make([]float64, 4), make([]float64, 4)
	for i := range values {
		values[i], weights[i], start[i] = rng.ExpFloat64(), float64(rng.IntN(3)), 3
		if values[i] < 0.6 {
			start[i] = int32(values[i] / 0.2)
		}
		sums[start[i]] += weights[i] * values[i]
		totals[start[i]] += weights[i]
	}
	var centers [][]float64
	for c := range sums {
		centers = append(centers, []float64{sums[c] / totals[c]})
	}
	want := Must(kmeans.Fit(t.Context(), kmeans.Dense(values, 1).WithWeights(weights), 4, &kmeans.Options{Start: centers, Effort: kmeans.EffortQuick}))
	got := Must(modelbased.Fit(t.Context(), means{}, values, 4, &modelbased.Options{Start: start, Weights: weights}))
	slices.Sort(want.Weights)
	slices.Reverse(want.Weights)
	if math.Abs(got.Score/want.Inertia+1) > 1e-12 || !slices.Equal(got.Weights, want.Weights) || got.Stop != kmeans.StopConverged {
		t.Errorf("score %v and weights %v, want minus %v and %v", got.Score, got.Weights, want.Inertia, want.Weights)
	}
}

func TestLinesOnAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var points []point
	var truth Set
	for i := range 5000 { // more than the restarts see
		x := 1 + rng.Float64()
		points, truth.Classes = append(points, point{x, x*float64(i%3) + 0.1*rng.NormFloat64()}), append(truth.Classes, int32(i%3))
	}
	one := Must(modelbased.Fit(t.Context(), slopes{}, points, 3, &modelbased.Options{Threads: 1}))
	truth.Recovered(t, "lines", one.Labels)
	many := Must(modelbased.Fit(t.Context(), slopes{}, points, 3, &modelbased.Options{Threads: 3}))
	if one.Score != many.Score || !slices.Equal(one.Model.Models(), many.Model.Models()) {
		t.Error("the threads change the result")
	}
	file := Must(json.Marshal(one.Model))
	if !slices.Equal(Must(Must(modelbased.Load(file, slopes{})).Predict(t.Context(), points)), one.Labels) {
		t.Error("the loaded model gives other labels")
	}
	if json.Unmarshal(file, new(modelbased.Model[point, float64])) == nil {
		t.Error("a model was read without its family")
	}
	early := Must(modelbased.Fit(t.Context(), slopes{}, points, 3, &modelbased.Options{MaxIter: 1, Start: make([]int32, len(points))}))
	if early.Stop != kmeans.StopMaxIter || !slices.Equal(Must(early.Model.Predict(t.Context(), points)), early.Labels) {
		t.Errorf("a run that stopped early (%v) disagrees with its model", early.Stop)
	}
}

func TestSpareClusters(t *testing.T) {
	res := Must(modelbased.Fit(t.Context(), means{}, []float64{0, 1, 2, 3, 50, 90}, 3, &modelbased.Options{Start: []int32{0, 0, 1, 1, 2, 5}}))
	if !slices.Equal(res.Model.Models(), []float64{1.5, 50, 90}) {
		t.Errorf("means %v, want 1.5, 50 and 90", res.Model.Models())
	}
}

func TestEmptyClusters(t *testing.T) {
	res := Must(modelbased.Fit(t.Context(), means{}, []float64{0, 1, 2, 10}, 2, &modelbased.Options{Start: []int32{1, 1, 1, 1}}))
	if !slices.Equal(res.Model.Models(), []float64{1, 10}) {
		t.Errorf("means %v, want 1 and 10", res.Model.Models())
	}
	res = Must(modelbased.Fit(t.Context(), means{}, []float64{1, 1, 9, 9, 9}, 3, nil))
	if !slices.Equal(res.Labels, []int32{1, 1, 0, 0, 0}) || len(res.Warnings) != 1 {
		t.Errorf("two distinct items: %+v", res)
	}
}

func TestErrors(t *testing.T) {
	values, own := []float64{1, 2, 3}, errors.New("no fit")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fit := func(f means, values []float64, k int, o *modelbased.Options) error {
		_, err := modelbased.Fit(ctx, f, values, k, o)
		return err
	}
	if fit(means{}, []float64{1, math.NaN()}, 1, nil) == nil || fit(means{}, values, 1, &modelbased.Options{Weights: []float64{1}}) == nil {
		t.Error("a score of NaN or too few weights passed")
	}
	for _, c := range [][2]error{
		{fit(means{own}, values, 2, nil), own},
		{fit(means{}, nil, 2, nil), kmeans.ErrNoData},
		{fit(means{}, values, 4, nil), kmeans.ErrTooFewRows},
		{fit(means{}, values, 2, &modelbased.Options{Start: []int32{0, 1, 3}}), kmeans.ErrOptions},
		{fit(means{}, values, 2, &modelbased.Options{Progress: func(int) { cancel() }}), context.Canceled},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("%v, want %v", c[0], c[1])
		}
	}
}
