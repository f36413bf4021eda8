package kmeans_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
)

// Every way to cut a few weighted values in four is tried.
func TestOneColumnIsSolvedExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 30 {
		values, weights := make([]float64, 24), make([]float64, 24)
		for i := range values {
			values[i], weights[i] = rng.ExpFloat64(), rng.ExpFloat64()
		}
		slices.Sort(values)
		cost := func(lo, hi int) float64 {
			var weight, sum, squares float64
			for i := lo; i < hi; i++ {
				weight, sum, squares = weight+weights[i], sum+weights[i]*values[i], squares+weights[i]*values[i]*values[i]
			}
			return squares - sum*sum/weight
		}
		least, breaks := math.Inf(1), []float64(nil)
		for c := range values {
			for b := range c {
				for a := 1; a < b; a++ {
					if total := cost(0, a) + cost(a, b) + cost(b, c) + cost(c, len(values)); total < least {
						least, breaks = total, []float64{values[a-1], values[b-1], values[c-1]}
					}
				}
			}
		}
		res := fitted(t, kmeans.Dense(values, 1).WithWeights(weights), 4, kmeans.Options{Scale: kmeans.ScaleStandard})
		if !slices.Equal(res.Breaks, breaks) {
			t.Errorf("the breaks are %v, want %v", res.Breaks, breaks)
		}
	}
}

func TestOrderByNumbersTheModelToo(t *testing.T) {
	x := heaps(4, 30, 1) // row i is in heap i % 4
	data, by := kmeans.Rows(x), make([]float64, len(x))
	for i := range by {
		by[i] = []float64{5, math.NaN(), -1, 2}[i%4]
	}
	by[0] = math.NaN()
	for name, res := range map[string]*kmeans.Result{
		"Fit":     fitted(t, data, 4, kmeans.Options{OrderBy: by}),
		"stopped": fitted(t, data, 4, kmeans.Options{OrderBy: by, Start: x[:4], MaxIter: 1}),
		"limited": fitted(t, data, 4, kmeans.Options{OrderBy: by, MaxSize: 30}),
		"Choose":  chosen(t, data, 2, 8, &kmeans.Options{OrderBy: by}),
	} {
		predicted(t, res, data)
		if want := slices.Repeat([]int32{2, 3, 0, 1}, 30); !slices.Equal(res.Labels, want) {
			t.Errorf("%s: the labels start with %v, want %v", name, res.Labels[:4], want[:4])
		}
	}
}

// The row at 2 is as near to 1 as to 3, and goes to whichever has the lower number.
func TestOrderByTurnsATie(t *testing.T) {
	values := []float64{0, 2, 3}
	data := kmeans.Dense(values, 1)
	res := fitted(t, data, 2, kmeans.Options{Start: [][]float64{{1}, {3}}, OrderBy: []float64{9, 5, 1}})
	predicted(t, res, data)
	if !slices.Equal(res.Labels, []int32{1, 0, 0}) || res.Inertia != 0.5 {
		t.Errorf("labels %v, inertia %v", res.Labels, res.Inertia)
	}
}

func TestOrderByIsRefused(t *testing.T) {
	data := kmeans.Dense([]float64{1, 2, 3}, 1)
	for want, o := range map[string]kmeans.Options{
		"for 3 rows":         {OrderBy: []float64{1}},
		"in row 1":           {OrderBy: []float64{1, math.Inf(1), 2}},
		"keep their numbers": {OrderBy: []float64{1, 2, 3}, Fixed: [][]float64{{0}}},
	} {
		if _, err := kmeans.Fit(t.Context(), data, 2, &o); !errors.Is(err, kmeans.ErrOptions) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
