package soft_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/soft"
)

func TestHardInputs(t *testing.T) {
	pairs := []int32{0, 0, 1, 1}
	for name, c := range map[string]struct {
		values   []float64
		width, k int
		start    [][]float64
		labels   []int32
	}{
		"rows on centers":    {values: []float64{0, 0, 5, 5}, width: 1, k: 2, labels: pairs},
		"few distinct":       {values: []float64{0, 0, 5, 5}, width: 1, k: 3, labels: pairs},
		"k is the rows":      {values: []float64{1, 2, 3}, width: 1, k: 3, labels: []int32{0, 1, 2}},
		"one row":            {values: []float64{1, 2, 3}, width: 3, k: 1, labels: []int32{0}},
		"far from zero":      {values: []float64{1e9, 1e9 + 1, 1e9 + 10, 1e9 + 11}, width: 1, k: 2, labels: pairs},
		"huge":               {values: []float64{1e119, 1.1e119, 3e119, 3.1e119}, width: 1, k: 2, labels: pairs},
		"tiny":               {values: []float64{1e-80, 1.1e-80, 3e-80, 3.1e-80}, width: 1, k: 2, labels: pairs},
		"mixed magnitudes":   {values: []float64{0.001, 0.003, 1e15, 1e15 + 2}, width: 1, k: 2, labels: pairs},
		"flat and on a line": {values: []float64{0, 0, 7, 1, 2, 7, 10, 20, 7, 11, 22, 7}, width: 3, k: 2, labels: pairs},
		"equal starts":       {values: []float64{0, 1, 10, 11}, width: 1, k: 2, start: [][]float64{{5}, {5}}},
		"far starts":         {values: []float64{0, 1, 2, 4, 5, 7}, width: 2, k: 2, start: [][]float64{{1e100, 1e99}, {-1e120, 0}}},
	} {
		t.Run(name, func(t *testing.T) {
			eachVariant(t, func(t *testing.T, o soft.Options) {
				o.Start = c.start
				res := must(soft.Fit(t.Context(), kmeans.Dense(c.values, c.width), c.k, &o))
				if c.labels != nil && !slices.Equal(res.Labels, c.labels) || math.IsNaN(res.Objective) {
					t.Errorf("labels %v, objective %v", res.Labels, res.Objective)
				}
				if err := json.Unmarshal(must(json.Marshal(res.Model)), new(soft.Model)); err != nil {
					t.Error(err)
				}
				probes := slices.Concat(c.values, flat(res.Model.Centers()), slices.Repeat([]float64{-1e120}, c.width))
				for _, row := range must(res.Model.Memberships(t.Context(), kmeans.Dense(probes, c.width))) {
					near(t, "the sum of memberships", 1e-14, []float64{floats.Sum(row)}, 1)
				}
			})
		})
	}
}

func TestWarnsOfMergedCenters(t *testing.T) {
	res := must(soft.Fit(t.Context(), kmeans.Rows(iris()), 3, &soft.Options{Beta: 0.01}))
	if len(res.Warnings) != 1 || !strings.Contains(res.Warnings[0], "2 of the 3 centers ran together") {
		t.Error(res.Warnings)
	}
}

func TestErrors(t *testing.T) {
	data := kmeans.Dense([]float64{0, 1, 2, 3}, 1)
	for i, o := range []soft.Options{
		{Method: 9}, {Beta: -1}, {Beta: math.NaN()}, {Fuzziness: 2}, {Covariance: soft.CovarianceDiagonal}, {Epsilon: 1},
		{Method: soft.MethodFuzzy, Fuzziness: 1}, {Method: soft.MethodFuzzy, Epsilon: 0.1}, {Method: soft.MethodHarmonic, Power: 1},
		{Method: soft.MethodGaussian, Epsilon: 0.1}, {Method: soft.MethodGaussian, Ridge: -1}, {Method: soft.MethodGaussian, Covariance: 3},
		{Tol: -1}, {MaxIter: -1}, {Threads: -1}, {Start: [][]float64{{1}}}, {Start: [][]float64{{1}, {2}}, Restarts: 2},
	} {
		if _, err := soft.Fit(t.Context(), data, 2, &o); !errors.Is(err, kmeans.ErrOptions) {
			t.Errorf("options %d: %v", i, err)
		}
	}
	failure := func(_ any, err error) error { return err }
	model := must(soft.Fit(t.Context(), data, 2, nil)).Model
	for want, err := range map[string]error{
		"k is 5, and there are 4 rows": failure(soft.Fit(t.Context(), data, 5, nil)),
		"no data":                      failure(soft.Fit(t.Context(), kmeans.Data{}, 1, nil)),
		"row 1, column 0: NaN":         failure(soft.Fit(t.Context(), kmeans.Dense([]float64{0, math.NaN()}, 1), 1, nil)),
		"start 0 has 2 columns":        failure(soft.Fit(t.Context(), data, 1, &soft.Options{Start: [][]float64{{1, 2}}})),
		"simpler covariance":           failure(soft.Fit(t.Context(), kmeans.Dense(make([]float32, 1<<20), 1<<20), 1, &soft.Options{Method: soft.MethodGaussian})),
		"no likelihood":                failure(soft.Choose(t.Context(), data, 1, 2, &soft.Options{})),
		"which is empty":               failure(soft.Choose(t.Context(), data, 3, 2, nil)),
		"has 2 columns, want 1":        failure(model.Predict(t.Context(), kmeans.Dense([]float64{1, 2}, 2))),
		"row 0, column 0: +Inf":        failure(model.Memberships(t.Context(), kmeans.Dense([]float64{math.Inf(1)}, 1))),
		"the model is empty":           failure(new(soft.Model).Memberships(t.Context(), data)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDamagedModels(t *testing.T) {
	const gaussian = `"method":"gaussian","covariance":"full","centers":[[0,0]],`
	for params, want := range map[string]string{
		`"centers":[[0]]`:                                          "needs a method",
		`"method":"fuzzy","centers":[[0]]`:                         "out of range",
		`"method":"soft","parameter":1,"centers":[[0],[1,2]]`:      "has 2 columns",
		gaussian + `"shares":[1]`:                                  "a covariance for each",
		gaussian + `"shares":[1],"covariances":[[1]]`:              "has 1 values, want 3",
		gaussian + `"shares":[0],"covariances":[[1,0,1]]`:          "share 0",
		gaussian + `"shares":[1],"covariances":[[1,2,1]]`:          "not positive definite",
		gaussian + `"shares":[1],"covariances":[[1e-300,1e300,1]]`: "not positive definite",
	} {
		err := json.Unmarshal([]byte(`{"format":"kmeans-model","version":1,"kind":"soft","params":{`+params+`}}`), new(soft.Model))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", params, err, want)
		}
	}
}

// countdown is a context that is canceled the nth time it is asked.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelAnywhere(t *testing.T) {
	rows, _, _ := blobs(300, 2, 3, 20)
	for _, o := range []soft.Options{variants["full"], variants["spherical"]} {
		o.Threads = 1
		for n := 0; ; n += 1 + n/8 {
			ctx := &countdown{t.Context(), n}
			_, err := soft.Choose(ctx, kmeans.Rows(rows), 1, 4, &o)
			if ctx.left >= 0 && err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("canceled at check %d: %v", n, err)
			}
		}
	}
}
