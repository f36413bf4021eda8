package kmeans_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/minibatch"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/soft"
)

// rays returns rows around four directions, whose lengths differ far more. Row i belongs to direction i%4.
func rays(d int) [][]float64 {
	rng := rand.New(rand.NewPCG(5, 6))
	rows := drawRows(400, d, func() float64 { return 0.2 * rng.NormFloat64() / math.Sqrt(float64(d)) })
	for i, row := range rows {
		row[i%4]++
		floats.Scale(math.Exp(3*rng.NormFloat64()), row)
	}
	return rows
}

// cosineFits has each method find four clusters by the cosine.
func cosineFits(t *testing.T, skip bool) map[string]func(kmeans.Data) ([]int32, json.Marshaler, error) {
	ctx, o := t.Context(), kmeans.Options{Distance: kmeans.DistanceCosine, SkipZeros: skip}
	means := func(fit func(kmeans.Data) (*kmeans.Result, error)) func(kmeans.Data) ([]int32, json.Marshaler, error) {
		return func(x kmeans.Data) ([]int32, json.Marshaler, error) {
			res, err := fit(x)
			if err != nil {
				return nil, nil, err
			}
			if score, err := res.Model.Score(ctx, x); err != nil || math.Abs(score/res.Inertia-1) > 1e-12 {
				t.Errorf("the inertia is %v, and the score %v, %v", res.Inertia, score, err)
			}
			return res.Labels, res.Model, nil
		}
	}
	softly := func(s soft.Options) func(kmeans.Data) ([]int32, json.Marshaler, error) {
		return func(x kmeans.Data) ([]int32, json.Marshaler, error) {
			s.Distance, s.SkipZeros = o.Distance, skip
			res, err := soft.Fit(ctx, x, 4, &s)
			if err != nil {
				return nil, nil, err
			}
			if length := floats.Norm(res.Model.Centers()[0], 2); math.Abs(length-1) > 1e-12 {
				t.Errorf("a center of %s has length %v", s.Method, length)
			}
			return res.Labels, res.Model, nil
		}
	}
	return map[string]func(kmeans.Data) ([]int32, json.Marshaler, error){
		"fit":    means(func(x kmeans.Data) (*kmeans.Result, error) { return kmeans.Fit(ctx, x, 4, &o) }),
		"choose": means(func(x kmeans.Data) (*kmeans.Result, error) { return kmeans.Choose(ctx, x, 1, 9, &o) }),
		"xmeans": means(func(x kmeans.Data) (*kmeans.Result, error) {
			o := o
			o.Criterion = kmeans.CriterionBIC
			return kmeans.Choose(ctx, x, 1, 9, &o)
		}),
		"bisect": means(func(x kmeans.Data) (*kmeans.Result, error) { return kmeans.Bisect(ctx, x, 4, &o) }),
		"lbg": means(func(x kmeans.Data) (*kmeans.Result, error) {
			o := o
			o.Effort = kmeans.EffortNormal // doubling alone may split one direction from three
			return kmeans.LBG(ctx, x, 4, &kmeans.LBGOptions{Options: o})
		}),
		"minibatch": means(func(x kmeans.Data) (*kmeans.Result, error) {
			res, err := minibatch.Fit(ctx, x, 4, &minibatch.Options{Distance: o.Distance, SkipZeros: skip, BatchSize: 100})
			if err != nil {
				return nil, err
			}
			return &res.Result, nil
		}),
		"soft": softly(soft.Options{Epsilon: 1e-9}), "fuzzy": softly(soft.Options{Method: soft.MethodFuzzy}),
		"harmonic": softly(soft.Options{Method: soft.MethodHarmonic}),
		"linkage": func(x kmeans.Data) ([]int32, json.Marshaler, error) {
			res, err := linkage.Fit(ctx, x, 4, &linkage.Options{Distance: o.Distance, SkipZeros: skip})
			if err != nil {
				return nil, nil, err
			}
			return res.Labels, res.Model, nil
		},
	}
}

func TestEveryMethodFindsDirectionsAndSkipsZeros(t *testing.T) {
	for _, d := range []int{12, 70} { // copied, and with a factor for each row
		rows := rays(d)
		gappy := slices.Insert(slices.Insert(slices.Clone(rows), 400, make([]float64, d)), 7, make([]float64, d))
		for name, fit := range cosineFits(t, false) {
			labels, _, err := fit(kmeans.Rows(rows))
			if err != nil {
				t.Fatal(name, err)
			}
			if want := slices.Repeat(labels[:4], 100); !slices.Equal(labels, want) || len(slices.Compact(slices.Sorted(slices.Values(labels)))) != 4 {
				t.Errorf("%s in %d columns misses the directions: %v", name, d, labels[:24])
			}
			_, _, err = fit(kmeans.Rows(gappy))
			if bad, ok := errors.AsType[*kmeans.ValueError](err); !ok || bad.Row != 7 {
				t.Errorf("%s: zeros in row 7 give %v", name, err)
			}
			checkSkipping(t, name, gappy, slices.Insert(append(labels, -1), 7, -1))
		}
	}
}

func checkSkipping(t *testing.T, name string, gappy [][]float64, want []int32) {
	fit := cosineFits(t, true)[name]
	got, fitted, err := fit(kmeans.Rows(gappy))
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("%s: skipping changes the labels: %v", name, err)
	}
	file, _ := fitted.MarshalJSON()
	loaded, err := model.Load(file)
	if err != nil {
		t.Fatal(name, err)
	}
	for _, part := range [][2]int{{0, len(gappy)}, {7, 8}, {8, 9}} {
		if got, err := loaded.Predict(t.Context(), kmeans.Rows(gappy[part[0]:part[1]])); err != nil || !slices.Equal(got, want[part[0]:part[1]]) {
			t.Errorf("%s: the saved model gives rows %v other labels: %v", name, part, err)
		}
	}
	spoiled := slices.Clone(gappy)
	spoiled[9] = slices.Repeat([]float64{math.NaN()}, len(gappy[0]))
	_, _, err = fit(kmeans.Rows(spoiled))
	if bad, ok := errors.AsType[*kmeans.ValueError](err); !ok || bad.Row != 9 {
		t.Errorf("%s: a NaN in row 9 gives %v", name, err)
	}
	if _, _, err = fit(kmeans.Rows(slices.Repeat(gappy[7:8], 20))); err == nil {
		t.Errorf("%s clusters nothing but zeros", name)
	}
}

// direction returns the sum of the rows at length 1, at length 1, and their inertia around their mean.
func direction(rows [][]float64) (center []float64, inertia float64) {
	center = make([]float64, len(rows[0]))
	for _, row := range rows {
		floats.AddScaled(center, 1/floats.Norm(row, 2), row)
	}
	n, length := float64(len(rows)), floats.Norm(center, 2)
	floats.Scale(1/length, center)
	return center, n - length*length/n
}

func TestAnOnlineCenterIsTheDirectionOfAllItsRows(t *testing.T) {
	rows := rays(6)
	m, err := minibatch.NewOnline(1, &minibatch.Options{Distance: kmeans.DistanceCosine, Start: rows[:1]})
	for batch := range slices.Chunk(rows, 7) {
		err = errors.Join(err, m.Update(t.Context(), kmeans.Rows(batch)))
		file, _ := m.MarshalJSON()
		err = errors.Join(err, m.UnmarshalJSON(file))
	}
	if want, _ := direction(rows); err != nil || !floats.EqualApprox(m.Model().Centers()[0], want, 1e-12) {
		t.Errorf("the center is %v, %v, want %v", m.Model().Centers()[0], err, want)
	}
}

func TestTheDistortionOfDirectionsIsTheMeanCosineDistance(t *testing.T) {
	// Four directions at right angles have a cosine of about 1/2 with their middle.
	for distortion, want := range map[float64]int{0.55: 1, 0.45: 2} {
		o := &kmeans.LBGOptions{Options: kmeans.Options{Distance: kmeans.DistanceCosine, SkipZeros: true}, Distortion: distortion}
		res, err := kmeans.LBG(t.Context(), kmeans.Rows(append(rays(6), make([]float64, 6))), 0, o)
		if err != nil || res.Model.K() != want {
			t.Errorf("a distortion of %v gives %v, %v, want %d clusters", distortion, res, err, want)
		}
	}
}

func TestTheTreeOfDirectionsHasTheInertiaAroundTheMean(t *testing.T) {
	rows := rays(6)
	res, err := kmeans.Bisect(t.Context(), kmeans.Rows(rows), 3, &kmeans.Options{Distance: kmeans.DistanceCosine})
	if err != nil {
		t.Fatal(err)
	}
	if _, want := direction(rows); math.Abs(res.Tree[0].Inertia/want-1) > 1e-9 {
		t.Errorf("the root has the inertia %v, want %v", res.Tree[0].Inertia, want)
	}
}
