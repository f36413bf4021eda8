package kernel_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	. "github.com/kmeans/kmeans/internal/testkit/shapetest" //nolint:revive,staticcheck // test helpers
	"github.com/kmeans/kmeans/kernel"
)

func TestPublicShapes(t *testing.T) {
	for _, name := range []string{"ring", "atom", "chainlink", "jain", "spiral"} {
		s := Public(t, name)
		for seed := range uint64(2) {
			s.Recovered(t, name, Must(kernel.Fit(t.Context(), kmeans.Rows(s.Rows), s.K, &kernel.Options{Seed: seed})).Labels)
		}
	}
}

func TestDrawnShapes(t *testing.T) {
	for name := range Shapes {
		s, fresh := Draw(name, 700, 1), Draw(name, 300, 2)
		for _, landmarks := range []int{0, 350} {
			res := Must(kernel.Fit(t.Context(), kmeans.Rows(s.Rows), s.K, &kernel.Options{Landmarks: landmarks}))
			s.Recovered(t, fmt.Sprint(name, landmarks), res.Labels)
			if res.Landmarks != landmarks {
				t.Errorf("%s: %d landmarks, want %d", name, res.Landmarks, landmarks)
			}
			fresh.Recovered(t, fmt.Sprint("new rows of ", name, landmarks), Must(res.Model.Predict(t.Context(), kmeans.Rows(fresh.Rows))))
		}
	}
}

// TestThinSpirals has curves on which ten neighbors reach the next curve.
func TestThinSpirals(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, k := range []int{2, 4} {
		s := Set{K: k}
		for arm := range k {
			// The arms are 3 apart, and the rows on them 1.
			pitch := 3 * float64(k) / (2 * math.Pi)
			for angle, row := math.Pi, 0; row < 90; row++ {
				sin, cos := math.Sincos(angle + 2*math.Pi*float64(arm)/float64(k))
				s.Rows = append(s.Rows, []float64{pitch*angle*cos + 0.1*rng.NormFloat64(), pitch*angle*sin + 0.1*rng.NormFloat64()})
				s.Classes = append(s.Classes, int32(arm))
				angle += 1 / (pitch * math.Hypot(1, angle))
			}
		}
		s.Recovered(t, k, Must(kernel.Fit(t.Context(), kmeans.Rows(s.Rows), k, nil)).Labels)
	}
}

func TestFarRows(t *testing.T) {
	s := Draw("moons", 400, 1)
	s.Rows, s.Classes = append(s.Rows, []float64{-1e6, 0}), append(s.Classes, 0)
	for _, landmarks := range []int{0, 200} {
		res := Must(kernel.Fit(t.Context(), kmeans.Rows(s.Rows), 2, &kernel.Options{Landmarks: landmarks}))
		s.Recovered(t, "with an outlier", res.Labels)
		got := Must(res.Model.Predict(t.Context(), kmeans.Rows([][]float64{{0, 100}, {1, -100}})))
		if !slices.Equal(got, res.Labels[:2]) {
			t.Errorf("%d landmarks: rows far beyond each moon get %v, want %v", landmarks, got, res.Labels[:2])
		}
	}
}

func cloud(n int) (points [][]float64, weights []float64, start []int32) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		points = append(points, []float64{rng.NormFloat64() + float64(i%3), rng.NormFloat64()})
		weights, start = append(weights, float64(1+rng.IntN(3))), append(start, int32(i%3))
	}
	return points, weights, start
}

// (x·y + 1)² is the dot product of six known features, so plain k-means on them is the reference.
func TestPolynomialEqualsKMeansOnItsFeatures(t *testing.T) {
	points, weights, start := cloud(200)
	features, centers, totals := [][]float64{}, [][]float64{make([]float64, 6), make([]float64, 6), make([]float64, 6)}, make([]float64, 3)
	for i, p := range points {
		x, y, r := p[0], p[1], math.Sqrt2
		features = append(features, []float64{x * x, y * y, r * x * y, r * x, r * y, 1})
		floats.AddScaled(centers[start[i]], weights[i], features[i])
		totals[start[i]] += weights[i]
	}
	for c := range centers {
		floats.Scale(1/totals[c], centers[c])
	}
	want := Must(kmeans.Fit(t.Context(), kmeans.Rows(features).WithWeights(weights), 3, &kmeans.Options{Start: centers, Effort: kmeans.EffortQuick}))
	square := func(x, y []float64) float64 { return math.Pow(floats.Dot(x, y)+1, 2) }
	for _, k := range []kernel.Kernel{kernel.Polynomial(2, 1, 1), kernel.Func(square)} {
		for _, landmarks := range []int{0, 20} {
			got := Must(kernel.Fit(t.Context(), kmeans.Rows(points).WithWeights(weights), 3, &kernel.Options{Kernel: k, Start: start, Landmarks: landmarks}))
			if !slices.Equal(got.Labels, want.Labels) || math.Abs(got.Objective/want.Inertia-1) > 1e-6 {
				t.Errorf("%d landmarks: sizes %v and objective %v, want %v and %v", landmarks, got.Sizes, got.Objective, want.Sizes, want.Inertia)
			}
		}
	}
}

// reference is weighted kernel k-means as Dhillon, Guan and Kulis state it.
func reference(gram [][]float64, w []float64, labels []int32) (final []int32, inertia float64) {
	for {
		next, least := make([]int32, len(w)), slices.Repeat([]float64{math.Inf(1)}, len(w))
		for c := range int32(3) {
			total, within, toward := 0.0, 0.0, make([]float64, len(w))
			for a := range w {
				if labels[a] != c {
					continue
				}
				total += w[a]
				for b := range w {
					toward[b] += w[a] * gram[a][b]
					if labels[b] == c {
						within += w[a] * w[b] * gram[a][b]
					}
				}
			}
			for a := range w {
				if d := gram[a][a] - 2*toward[a]/total + within/total/total; d < least[a] {
					next[a], least[a] = c, d
				}
			}
		}
		if slices.Equal(next, labels) {
			return labels, floats.Dot(w, least)
		}
		labels = next
	}
}

func TestGaussianEqualsReference(t *testing.T) {
	points, weights, start := cloud(150)
	const width = 0.8
	gram, divided, degrees := make([][]float64, 150), make([][]float64, 150), make([]float64, 150)
	for a, x := range points {
		for _, y := range points {
			gram[a] = append(gram[a], math.Exp(-math.Pow(floats.Distance(x, y, 2)/width, 2)/2))
		}
		degrees[a] = floats.Dot(gram[a], weights)
	}
	for a := range gram {
		for b, v := range gram[a] {
			divided[a] = append(divided[a], v/degrees[a]/degrees[b])
		}
	}
	check := func(objective kernel.Objective, labels []int32, value float64) {
		o := &kernel.Options{Kernel: kernel.Gaussian(width), Objective: objective, Start: start}
		got := Must(kernel.Fit(t.Context(), kmeans.Rows(points).WithWeights(weights), 3, o))
		if !slices.Equal(got.Labels, labels) || math.Abs(got.Objective/value-1) > 1e-9 || got.Iterations < 3 {
			t.Errorf("%v: objective %v after %d iterations, want %v; sizes %v", objective, got.Objective, got.Iterations, value, got.Sizes)
		}
		o.Start, o.Landmarks = labels, 100
		if near := Must(kernel.Fit(t.Context(), kmeans.Rows(points).WithWeights(weights), 3, o)); math.Abs(near.Objective/value-1) > 0.05 {
			t.Errorf("%v: objective %v from landmarks, want about %v", objective, near.Objective, value)
		}
	}
	labels, inertia := reference(gram, weights, start)
	check(kernel.ObjectiveInertia, labels, inertia)

	labels, _ = reference(divided, floats.MulTo(make([]float64, 150), weights, degrees), start)
	leaving, all := make([]float64, 3), make([]float64, 3)
	for a := range gram {
		for b, v := range gram[a] {
			all[labels[a]] += weights[a] * weights[b] * v
			if labels[a] != labels[b] {
				leaving[labels[a]] += weights[a] * weights[b] * v
			}
		}
	}
	check(kernel.ObjectiveCut, labels, floats.Sum(floats.DivTo(leaving, leaving, all)))
}

func TestDefaultWidth(t *testing.T) {
	points, _, _ := cloud(100)
	want := 0.0
	for _, x := range points {
		var far []float64
		for _, y := range points {
			far = append(far, floats.Distance(x, y, 2))
		}
		slices.Sort(far)
		want += far[10] / 100
	}
	if got := Must(kernel.Fit(t.Context(), kmeans.Rows(points), 2, nil)).Model.Kernel().Width(); math.Abs(got/want-1) > 1e-12 {
		t.Errorf("width %v, want %v", got, want)
	}
}

func TestOneResultThatAgreesWithItsModel(t *testing.T) {
	points, weights, _ := cloud(300)
	weights[7], points[9][0] = 0, math.NaN()
	data := kmeans.Rows(points).WithWeights(weights)
	for i, o := range []kernel.Options{
		{}, {Landmarks: 40}, {MaxIter: 1}, {Init: kernel.InitKMeansPlusPlus}, {Init: kernel.InitKMeansPlusPlus, Landmarks: 40},
		{Kernel: kernel.Polynomial(3, 0, 1)}, {Objective: kernel.ObjectiveInertia, Landmarks: 40},
	} {
		o.Scale, o.FillMissing, o.Threads = kmeans.ScaleStandard, true, 1
		one := Must(kernel.Fit(t.Context(), data, 4, &o))
		o.Threads = 3
		many := Must(kernel.Fit(t.Context(), data, 4, &o))
		file := Must(json.Marshal(one.Model))
		if !bytes.Equal(file, Must(json.Marshal(many.Model))) || one.Objective != many.Objective {
			t.Errorf("options %d: the threads change the result", i)
		}
		if !slices.Equal(Must(Must(kernel.Load(file, nil)).Predict(t.Context(), data)), one.Labels) {
			t.Errorf("options %d: the loaded model gives other labels", i)
		}
		slices.Reverse(one.Weights)
		if len(one.Weights) != 4 || !slices.IsSorted(one.Weights) {
			t.Errorf("options %d: the weights, reversed, are %v", i, one.Weights)
		}
	}
}

func TestSmallInputs(t *testing.T) {
	for _, c := range []struct {
		values, weights []float64
		k               int
		want            []int32
	}{
		{[]float64{5}, nil, 1, []int32{0}},
		{[]float64{1, 2, 3}, nil, 3, []int32{0, 1, 2}},
		{[]float64{7, 7, 7, 7}, nil, 2, []int32{0, 0, 0, 0}},
		{[]float64{1, 1, 9, 9, 9}, nil, 3, []int32{1, 1, 0, 0, 0}},
		{[]float64{0, 1, 10, 11, 1000}, []float64{1, 1, 1, 2, 0}, 2, []int32{1, 1, 0, 0, 0}},
		{[]float64{1e-100, 2e-100, 9e-100, 10e-100}, nil, 2, []int32{0, 0, 1, 1}},
		{[]float64{1e100, 2e100, 9e100, 10e100}, []float64{1e40, 1e40, 1e40, 1e40}, 2, []int32{0, 0, 1, 1}},
	} {
		for _, landmarks := range []int{0, max(c.k, len(c.values)-1)} {
			res, err := kernel.Fit(t.Context(), kmeans.Dense(c.values, 1).WithWeights(c.weights), c.k, &kernel.Options{Landmarks: landmarks})
			if err != nil || !slices.Equal(res.Labels, c.want) || (res.Model.K() < c.k) != (res.Warnings != nil) || math.IsNaN(res.Objective) {
				t.Errorf("%v, %d landmarks: %+v, %v", c.values, landmarks, res, err)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	points, _, _ := cloud(30)
	data := kmeans.Rows(points)
	for i, c := range []struct {
		o    kernel.Options
		want error
	}{
		{kernel.Options{Kernel: kernel.Gaussian(-1)}, kmeans.ErrOptions},
		{kernel.Options{Kernel: kernel.Polynomial(0, 1, 1)}, kmeans.ErrOptions},
		{kernel.Options{Kernel: kernel.Func(nil)}, kmeans.ErrOptions},
		{kernel.Options{Landmarks: 1}, kmeans.ErrOptions},
		{kernel.Options{Restarts: 2}, kmeans.ErrOptions},
		{kernel.Options{Start: []int32{0}}, kmeans.ErrOptions},
		{kernel.Options{Kernel: kernel.Polynomial(900, 1, 1)}, kernel.ErrKernel},
		{kernel.Options{Kernel: kernel.Polynomial(1, 1, 0), Objective: kernel.ObjectiveCut}, kernel.ErrKernel},
		{kernel.Options{Kernel: kernel.Func(func(_, _ []float64) float64 { return math.NaN() })}, kernel.ErrKernel},
		{kernel.Options{Kernel: kernel.Func(func(x, y []float64) float64 { return 1 + math.Abs(x[0]-y[0]) }), Landmarks: 9}, kernel.ErrKernel},
	} {
		if _, err := kernel.Fit(t.Context(), data, 2, &c.o); !errors.Is(err, c.want) {
			t.Errorf("case %d: %v, want %v", i, err, c.want)
		}
	}
	if _, err := kernel.Fit(t.Context(), kmeans.Dense([]float64{1, math.Inf(1)}, 1), 1, nil); !errors.As(err, new(*kmeans.ValueError)) {
		t.Errorf("an infinite value: %v", err)
	}

	// Cancel at points all through a fit, by counting the kernel's calls.
	for calls := 1; calls < 2000; calls *= 3 {
		for _, landmarks := range []int{0, 10} {
			ctx, cancel := context.WithCancel(t.Context())
			left := calls
			_, err := kernel.Fit(ctx, data, 2, &kernel.Options{Threads: 1, Landmarks: landmarks, Kernel: kernel.Func(func(x, y []float64) float64 {
				if left--; left == 0 {
					cancel()
				}
				return floats.Dot(x, y)
			})})
			cancel()
			if !errors.Is(err, context.Canceled) {
				t.Errorf("canceled after %d calls: %v", calls, err)
			}
		}
	}

	file := string(Must(json.Marshal(Must(kernel.Fit(t.Context(), data, 2, nil)).Model)))
	for old, damaged := range map[string]string{
		`"gaussian"`: `"custom"`, `"width"`: `"w"`, `"norms":[`: `"norms":[1,`, `"degree":[`: `"degree":[1,`,
		`"centers":[[`: `"centers":[[1,`, `"support":[[`: `"support":[[1,`, `"cut"`: `"auto"`,
	} {
		if json.Unmarshal([]byte(strings.Replace(file, old, damaged, 1)), new(kernel.Model)) == nil {
			t.Errorf("a file with %s was read", damaged)
		}
	}
}
