package kmeans_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/kernel"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/minibatch"
	"github.com/kmeans/kmeans/soft"
)

func TestScalingLeavesRoundingAlone(t *testing.T) {
	halves := []int32{0, 0, 0, 0, 1, 1, 1, 1}
	for _, rates := range [][2]float64{{0.3, 0.30000000000000004}, {float64(float32(0.3)), float64(math.Nextafter32(0.3, 1))}, {-1e20, -1e20 - 16384}} {
		var x [][]float64
		for i, v := range []float64{0, 1, 2, 3, 10, 11, 12, 13} {
			x = append(x, []float64{v, rates[i%2]})
		}
		for _, scale := range []kmeans.Scale{kmeans.ScaleStandard, kmeans.ScaleMinMax, kmeans.ScaleWhiten} {
			res, err := kmeans.Fit(t.Context(), kmeans.Rows(x), 2, &kmeans.Options{Scale: scale})
			if err != nil || !sameGroups(res.Labels, halves) {
				t.Errorf("%v, %v: %v, %v", rates, scale, res, err)
			}
			mixed, err := soft.Fit(t.Context(), kmeans.Rows(x), 2, &soft.Options{Scale: scale, Method: soft.MethodGaussian})
			if err != nil || !sameGroups(mixed.Labels, halves) {
				t.Errorf("gaussian, %v, %v: %v, %v", rates, scale, mixed, err)
			}
		}
	}
}

func TestScalingIgnoresOrderAndCopies(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var x, copies [][]float64
	var weights []float64
	for i := range 500 {
		row, w := []float64{rng.NormFloat64(), 1e4 * rng.Float64()}, 1+rng.IntN(3)
		if i%9 == 8 {
			row[1] = math.NaN()
		}
		x, weights, copies = append(x, row), append(weights, float64(w)), append(copies, slices.Repeat([][]float64{row}, w)...)
	}
	rng.Shuffle(len(copies), func(a, b int) { copies[a], copies[b] = copies[b], copies[a] })
	o := &kmeans.Options{Scale: kmeans.ScaleStandard, FillMissing: true, Start: x[:4]}
	a, errA := kmeans.Fit(t.Context(), kmeans.Rows(x).WithWeights(weights), 4, o)
	b, errB := kmeans.Fit(t.Context(), kmeans.Rows(copies), 4, o)
	if err := errors.Join(errA, errB); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(a.Model.Centers(), b.Model.Centers()) || a.Inertia != b.Inertia {
		t.Errorf("with weights %v, and with shuffled copies %v", a.Model.Centers(), b.Model.Centers())
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestTinyDifferences(t *testing.T) {
	ctx := t.Context()
	for name, fit := range map[string]func(kmeans.Data, int) error{
		"kmeans": func(x kmeans.Data, k int) error { return errorOf(kmeans.Fit(ctx, x, k, nil)) },
		"bisect": func(x kmeans.Data, k int) error { return errorOf(kmeans.Bisect(ctx, x, k, nil)) },
		"lbg":    func(x kmeans.Data, k int) error { return errorOf(kmeans.LBG(ctx, x, k, nil)) },
		"choose": func(x kmeans.Data, k int) error {
			return errorOf(kmeans.Choose(ctx, x, k, 0, nil))
		},
		"isodata":   func(x kmeans.Data, k int) error { return errorOf(kmeans.ISODATA(ctx, x, k, nil)) },
		"soft":      func(x kmeans.Data, k int) error { return errorOf(soft.Fit(ctx, x, k, nil)) },
		"medoids":   func(x kmeans.Data, k int) error { return errorOf(medoids.Fit(ctx, x, k, nil)) },
		"kernel":    func(x kmeans.Data, k int) error { return errorOf(kernel.Fit(ctx, x, k, nil)) },
		"linkage":   func(x kmeans.Data, k int) error { return errorOf(linkage.Fit(ctx, x, k, nil)) },
		"minibatch": func(x kmeans.Data, k int) error { return errorOf(minibatch.Fit(ctx, x, k, nil)) },
	} {
		mixed := kmeans.Rows(column(1e-170, 2e-170, 1, 1))
		late := kmeans.Rows(append(slices.Repeat([][]float64{{5, 0}}, 2000), []float64{5, 1e-300}))
		for _, err := range []error{fit(kmeans.Rows(column(1e-170, 2e-170, 8e-170, 9e-170)), 2), fit(mixed, 3), fit(late, 2)} {
			if _, ok := errors.AsType[*kmeans.ValueError](err); !ok || !strings.Contains(err.Error(), "1e-153") {
				t.Errorf("%s: %v, want an error that names the limit", name, err)
			}
		}
		if err := fit(mixed, 2); err != nil {
			t.Errorf("%s, with enough rows apart: %v", name, err)
		}
	}
	tiny := kmeans.Rows(column(1e-170, 2e-170, 8e-170, 9e-170))
	if res, err := kmeans.Fit(ctx, tiny, 2, &kmeans.Options{Scale: kmeans.ScaleStandard}); err != nil || !sameGroups(res.Labels, []int32{0, 0, 1, 1}) {
		t.Errorf("scaled: %v, %v", res, err)
	}
	if res, err := medoids.FitMedians(ctx, tiny, 2, nil); err != nil || !sameGroups(res.Labels, []int32{0, 0, 1, 1}) {
		t.Errorf("medians, which square nothing: %v, %v", res, err)
	}
}

func TestISODATAOutlivesOutliers(t *testing.T) {
	for _, k := range []int{2, 3, 5} {
		for _, outliers := range [][]float64{{200}, {1e4}, {-1e9}, {1e4, -1e6, 1e8, 1e10}} {
			rng := rand.New(rand.NewPCG(5, 6))
			var x [][]float64
			var want []int32
			for i := range 100 * k {
				x, want = append(x, []float64{float64(i%k*20) + rng.NormFloat64(), rng.NormFloat64()}), append(want, int32(i%k))
			}
			for _, v := range outliers {
				x = append(x, []float64{v, v})
			}
			res, err := kmeans.ISODATA(t.Context(), kmeans.Rows(x), k, nil)
			if err != nil {
				t.Fatal(err)
			}
			if light := slices.Min(res.Sizes) < 5; !sameGroups(res.Labels[:len(want)], want) || light != (len(res.Warnings) > 0) {
				t.Errorf("k %d, outliers %v: sizes %v, warnings %q", k, outliers, res.Sizes, res.Warnings)
			}
		}
	}
}
