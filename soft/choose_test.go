package soft_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/testkit/shapetest"
	"github.com/kmeans/kmeans/soft"
)

// cigars draws 300 rows for each of some long Gaussians, given as x, y and angle.
func cigars(seed uint64, unit float64, shapes ...[3]float64) kmeans.Data {
	rng := rand.New(rand.NewPCG(seed, 0))
	var values []float64
	for _, s := range shapes {
		sin, cos := math.Sincos(s[2])
		for range 300 {
			along, across := 6*rng.NormFloat64(), 0.4*rng.NormFloat64()
			values = append(values, unit*(s[0]+along*cos-across*sin), unit*(s[1]+along*sin+across*cos))
		}
	}
	return kmeans.Dense(values, 2)
}

func TestChooseLongGaussians(t *testing.T) {
	for name, shapes := range map[string][][3]float64{
		"one":          {{0, 0, 1}},
		"apart":        {{0, 0, 0.5}, {30, 0, 2}, {15, 25, -0.4}},
		"side by side": {{0, 0, 0.7}, {0, 4, 0.7}, {0, 8, 0.7}},
		"crossing":     {{0, 0, 0.3}, {2, 1, 1.4}, {-1, 3, 2.4}},
	} {
		for seed, unit := range []float64{1, 1e-6, 1e6} {
			res := must(soft.Choose(t.Context(), cigars(uint64(seed), unit, shapes...), 1, 20, nil))
			best := slices.MinFunc(res.Scores, func(a, b soft.Score) int { return int(math.Copysign(1, a.BIC-b.BIC)) })
			if res.Model.K() != len(shapes) || best.K != len(shapes) {
				t.Errorf("%s × %v: k is %d, with the scores %v", name, unit, res.Model.K(), res.Scores)
			}
		}
	}
}

func TestChooseCountsHills(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var peaked, overlapping []float64
	for i := range 3000 {
		spread := []float64{1, 3}[i/3%2] // a core and a halo, which are two Gaussians
		peaked = append(peaked, 30*float64(i%3)+spread*rng.NormFloat64(), spread*rng.NormFloat64())
		overlapping = append(overlapping, 3*float64(i%3)+rng.NormFloat64(), rng.NormFloat64())
	}
	for name, values := range map[string][]float64{"peaked": peaked, "overlapping": overlapping} {
		if res := must(soft.Choose(t.Context(), kmeans.Dense(values, 2), 1, 20, nil)); res.Model.K() != 3 {
			t.Errorf("%s: k is %d, want 3, with the scores %v", name, res.Model.K(), res.Scores)
		}
	}
}

func TestChooseOnS1(t *testing.T) {
	s1 := shapetest.Public(t, "s1")
	for seed := range uint64(2) {
		res := must(soft.Choose(t.Context(), kmeans.Rows(s1.Rows), 1, 100, &soft.Options{Method: soft.MethodGaussian, Seed: seed}))
		if res.Model.K() != s1.K {
			t.Errorf("seed %d: k is %d, want %d", seed, res.Model.K(), s1.K)
		}
	}
}

func TestChooseCases(t *testing.T) {
	many, _, weights := blobs(1200, 3, 8, 100)
	for _, form := range []soft.Covariance{soft.CovarianceFull, soft.CovarianceDiagonal, soft.CovarianceSpherical} {
		o := &soft.Options{Method: soft.MethodGaussian, Covariance: form}
		for want, values := range map[int][]float64{1: slices.Repeat([]float64{7}, 50), 3: slices.Repeat([]float64{1, 2, 5}, 20)} {
			if res := must(soft.Choose(t.Context(), kmeans.Dense(values, 1), 1, 100, o)); res.Model.K() != want || math.IsNaN(res.Objective) {
				t.Errorf("%v: k is %d for %d values, with the objective %v", form, res.Model.K(), want, res.Objective)
			}
		}
		o.Threads = 1
		one := must(soft.Choose(t.Context(), kmeans.Rows(many).WithWeights(weights), 2, 5, o))
		if one.Model.K() != 5 || one.Scores[0].K != 2 || !strings.Contains(strings.Join(one.Warnings, ""), "top of the range") {
			t.Errorf("%v: k is %d in 2..5, with the warnings %q", form, one.Model.K(), one.Warnings)
		}
		o.Threads = 3
		if three := must(soft.Choose(t.Context(), kmeans.Rows(many).WithWeights(weights), 2, 5, o)); !reflect.DeepEqual(three.Model, one.Model) {
			t.Errorf("%v: the threads change the model", form)
		}
	}
	shares := slices.Repeat([]float64{1.0 / 1200}, 1200)
	if k := must(soft.Choose(t.Context(), kmeans.Rows(many).WithWeights(shares), 1, 20, nil)).Model.K(); k != 8 {
		t.Errorf("k is %d with weights that add up to 1, want 8", k)
	}
}
