package medoids_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/medoids"
)

type point = []float64

func norm(p float64) func(a, b point) float64 {
	return func(a, b point) float64 { return floats.Distance(a, b, p) }
}

var plain = map[medoids.Metric]func(a, b point) float64{
	medoids.MetricEuclidean: norm(2), medoids.MetricManhattan: norm(1), medoids.MetricLp(0.5): norm(0.5), medoids.MetricLp(3): norm(3),
	medoids.MetricCosine: func(a, b point) float64 { return max(0, 1-floats.Dot(a, b)/floats.Norm(a, 2)/floats.Norm(b, 2)) },
}

// blobs draws points around some centers. On a grid they have many ties and copies.
func blobs(rng *rand.Rand, n, d, centers int, grid bool) (x []point) {
	for i := range n {
		row := make(point, d)
		for j := range row {
			row[j] = 8 * rng.NormFloat64()
			if i >= centers {
				row[j] = x[i%centers][j] + 2*rng.NormFloat64()
			}
			if grid {
				row[j] = math.Floor(row[j]) + 0.5
			}
		}
		x = append(x, row)
	}
	return x
}

func someWeights(rng *rand.Rand, n int) (weights []float64) {
	if rng.IntN(2) == 0 {
		return nil
	}
	for range n - 1 {
		weights = append(weights, float64(rng.IntN(4)))
	}
	return append(weights, 1)
}

func weightOf(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func nearest(x, centers []point, weights []float64, between func(a, b point) float64) (labels []int32, cost float64) {
	for i, row := range x {
		var far []float64
		for _, center := range centers {
			far = append(far, between(row, center))
		}
		labels, cost = append(labels, int32(floats.MinIdx(far))), cost+weightOf(weights, i)*floats.Min(far)
	}
	return labels, cost
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func same(t *testing.T, what string, got, want medoids.Clustering) {
	t.Helper()
	got.Stats = want.Stats
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n%+v, want\n%+v", what, got, want)
	}
}

// Tries every swap with distances from gonum.
func TestNoSwapGains(t *testing.T) {
	defer func(old simd.Set) { simd.Active = old }(simd.Active)
	for name, between := range plain {
		rng := rand.New(rand.NewPCG(1, 1))
		for trial := range 30 {
			n, k := 8+rng.IntN(90), 1+rng.IntN(7)
			x, weights := blobs(rng, n, []int{2, 3, 9, 50}[trial%4], 4, trial%3 == 0), someWeights(rng, n)
			data, o := kmeans.Rows(x).WithWeights(weights), medoids.Options{Metric: name, Seed: uint64(trial), Restarts: 1 + trial%2, Threads: 1}
			res, what := must(medoids.Fit(t.Context(), data, k, &o)), fmt.Sprint(name, " ", trial)

			matrix := make([]point, n)
			for i := range x {
				for _, row := range x {
					matrix[i] = append(matrix[i], between(x[i], row))
				}
			}
			cost := func(list []int) (sum float64) {
				for i, row := range matrix {
					least := math.Inf(1)
					for _, m := range list {
						least = min(least, row[m])
					}
					sum += weightOf(weights, i) * least
				}
				return sum
			}
			least := res.Objective*(1-1e-9) - 1e-12
			if want := cost(res.Medoids); math.Abs(want-res.Objective) > res.Objective-least {
				t.Fatalf("%s: objective %v, want %v", what, res.Objective, want)
			}
			for c, m := range res.Medoids {
				if !slices.Equal(x[m], res.Model.Centers()[c]) || weightOf(weights, m) == 0 || c > 0 && res.Weights[c] > res.Weights[c-1] {
					t.Fatalf("%s: cluster %d of %+v", what, c, res.Clustering)
				}
				for i := range x {
					if swapped := slices.Replace(slices.Clone(res.Medoids), c, c+1, i); weightOf(weights, i) > 0 && cost(swapped) < least {
						t.Fatalf("%s: %v has %v, below %v", what, swapped, cost(swapped), res.Objective)
					}
				}
			}

			var loaded medoids.Model
			if err := json.Unmarshal(must(json.Marshal(res.Model)), &loaded); err != nil {
				t.Fatal(err)
			}
			far := must(loaded.Transform(t.Context(), data))
			for i, label := range must(loaded.Predict(t.Context(), data)) {
				if label != res.Labels[i] || int(label) != floats.MinIdx(far[i]) || math.Abs(far[i][0]-matrix[i][res.Medoids[0]]) > 1e-9 {
					t.Fatalf("%s: row %d has label %d and distances %v", what, i, label, far[i])
				}
			}
			if score := must(loaded.Score(t.Context(), data)); score != res.Objective || !reflect.DeepEqual(loaded.Centers(), res.Model.Centers()) {
				t.Fatalf("%s: the loaded model scores %v, want %v", what, score, res.Objective)
			}
			for _, simd.Active = range simd.Sets() {
				o.Threads, o.NoBounds = o.Threads%3+1, !o.NoBounds
				same(t, what, must(medoids.Fit(t.Context(), data, k, &o)).Clustering, res.Clustering)
			}
		}
	}
}

func median(members []point, weights []float64) (center point) {
	for j := range members[0] {
		var copies []float64
		for i, row := range members {
			copies = append(copies, slices.Repeat(row[j:j+1], int(weightOf(weights, i)))...)
		}
		slices.Sort(copies)
		center = append(center, (copies[(len(copies)-1)/2]+copies[len(copies)/2])/2)
	}
	return center
}

// plainMedians reports false if a cluster falls empty.
func plainMedians(x []point, weights []float64, centers []point, limit int) (_ []point, iterations int, ok bool) {
	var before []int32
	for centers = slices.Clone(centers); iterations < limit; {
		iterations++
		labels, _ := nearest(x, centers, nil, norm(1))
		members, theirs := make([][]point, len(centers)), make([][]float64, len(centers))
		for i, c := range labels {
			if w := weightOf(weights, i); w > 0 {
				members[c], theirs[c] = append(members[c], x[i]), append(theirs[c], w)
			} else {
				labels[i] = -1
			}
		}
		if slices.Equal(labels, before) {
			break
		}
		for c := range centers {
			before = labels
			if members[c] == nil {
				return nil, 0, false
			}
			centers[c] = median(members[c], theirs[c])
		}
	}
	return centers, iterations, true
}

func TestMediansAgainstThePlainLoop(t *testing.T) {
	rng, compared := rand.New(rand.NewPCG(2, 2)), 0
	for trial := range 120 {
		n, k := 30+rng.IntN(600), 1+rng.IntN(20)
		x, weights := blobs(rng, n, 1+rng.IntN(12), 5, true), someWeights(rng, n)
		o := &medoids.Options{Start: x[:k], MaxIter: []int{1, 3, 1000}[trial%3], Threads: 1 + trial%2}
		res := must(medoids.FitMedians(t.Context(), kmeans.Rows(x).WithWeights(weights), k, o))
		labels, cost := nearest(x, res.Model.Centers(), weights, norm(1))
		if !slices.Equal(labels, res.Labels) || cost != res.Objective {
			t.Fatalf("trial %d: objective %v, want %v, or other labels", trial, res.Objective, cost)
		}
		if want, iterations, ok := plainMedians(x, weights, x[:k], o.MaxIter); ok && res.Model.K() == k {
			compared++
			if !reflect.DeepEqual(res.Model.Centers(), want) || res.Iterations != iterations {
				t.Fatalf("trial %d: %v after %d, want %v after %d", trial, res.Model.Centers(), res.Iterations, want, iterations)
			}
		}
	}
	if compared < 60 {
		t.Errorf("only %d trials had no empty cluster", compared)
	}
}

func TestBoundsSkipCallsAndChangeNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 48 {
		n, k := 200+rng.IntN(200), 4+rng.IntN(20)
		x := blobs(rng, n, 2+trial%5, 12, trial%2 == 0)
		o := &medoids.ItemOptions[point]{Weights: someWeights(rng, n), Seed: uint64(trial), Restarts: 1}
		var calls [2]atomic.Int64
		var results [2]*medoids.ItemResult[point]
		for bounded := range 2 {
			between, d := norm(1), medoids.Distance[point]{Triangle: bounded == 1}
			if trial%3 == 0 {
				between = func(a, b point) float64 { return math.Pow(norm(1)(a, b), 2) }
				if d.Triangle {
					d.Chord = math.Sqrt
				}
			}
			d.Between = func(a, b point) float64 {
				calls[bounded].Add(1)
				return between(a, b)
			}
			o.Threads = 1 + 2*bounded
			if trial >= 24 {
				o.Center = median
			}
			results[bounded] = must(medoids.FitItems(t.Context(), x, k, d, o))
			if labels, _ := nearest(x, results[bounded].Model.Centers(), nil, between); !slices.Equal(labels, results[bounded].Labels) {
				t.Fatalf("trial %d: the labels are not the nearest centers", trial)
			}
		}
		same(t, fmt.Sprint("trial ", trial), results[1].Clustering, results[0].Clustering)
		if calls[1].Load() >= calls[0].Load() {
			t.Errorf("trial %d: %d calls with bounds, and %d without", trial, calls[1].Load(), calls[0].Load())
		}
	}
}

func TestEditKernelChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	words := make([]string, 300)
	for i := range words {
		for range rng.IntN(12) {
			words[i] += string([]rune("abcé")[rng.IntN(4)])
		}
	}
	edit := medoids.Edit()
	wrapped := medoids.Distance[string]{Between: func(a, b string) float64 { return edit.Between(a, b) }}
	for _, k := range []int{1, 5, 60} {
		o := &medoids.ItemOptions[string]{Restarts: 2}
		same(t, fmt.Sprint("k ", k), must(medoids.FitItems(t.Context(), words, k, edit, o)).Clustering, must(medoids.FitItems(t.Context(), words, k, wrapped, o)).Clustering)
	}
}

// A sample must not lose a far row or a heavy one, and comes close to trying every swap.
func TestSampled(t *testing.T) {
	x := blobs(rand.New(rand.NewPCG(4, 4)), 4500, 3, 8, false)
	x[77], x[78] = point{1e5, 0, 0}, point{40, 40, 40}
	weights := slices.Repeat([]float64{1}, len(x))
	weights[78] = 1e4
	data := kmeans.Rows(x).WithWeights(weights)
	full := must(medoids.Fit(t.Context(), data, 10, nil))
	res := must(medoids.Fit(t.Context(), data, 10, &medoids.Options{Effort: kmeans.EffortQuick, Threads: 1}))
	if res.Stop != kmeans.StopTolerance || full.Stop != kmeans.StopConverged || res.Objective > 1.005*full.Objective || !slices.Contains(res.Medoids, 77) {
		t.Errorf("%v with %v, and with every swap %v", res.Objective, res.Medoids, full.Objective)
	}
	same(t, "threads", must(medoids.Fit(t.Context(), data, 10, &medoids.Options{Effort: kmeans.EffortQuick, Threads: 3})).Clustering, res.Clustering)
}
