package soft_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
	"github.com/kmeans/kmeans/soft"
)

const never = math.SmallestNonzeroFloat64 // a tolerance

var variants = map[string]soft.Options{
	"soft":      {},
	"soft skip": {Epsilon: 1e-9},
	"fuzzy":     {Method: soft.MethodFuzzy},
	"fuzzy 3":   {Method: soft.MethodFuzzy, Fuzziness: 3},
	"harmonic":  {Method: soft.MethodHarmonic},
	"full":      {Method: soft.MethodGaussian},
	"diagonal":  {Method: soft.MethodGaussian, Covariance: soft.CovarianceDiagonal},
	"spherical": {Method: soft.MethodGaussian, Covariance: soft.CovarianceSpherical, Epsilon: 1e-9},
}

func eachVariant(t *testing.T, run func(t *testing.T, o soft.Options)) {
	for name, o := range variants {
		t.Run(name, func(t *testing.T) { run(t, o) })
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, tolerance float64, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= tolerance*max(1, math.Abs(w))) {
			t.Fatalf("%s: value %d is %v, want %v", what, i, got[i], w)
		}
	}
}

func flat(rows [][]float64) []float64 { return slices.Concat(rows...) }

// numbers reads the lines of a file that begin with d numbers.
func numbers(path string, d int) (rows [][]float64) {
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		var row []float64
		for _, text := range strings.Fields(strings.ReplaceAll(line, ",", " ")) {
			if v, err := strconv.ParseFloat(text, 64); err == nil {
				row = append(row, v)
			}
		}
		if len(row) == d {
			rows = append(rows, row)
		}
	}
	return rows
}

func iris() [][]float64 { return numbers("../examples/iris.csv", 4) }

// blobs returns n rows around k centers that lie in a cube of the given side, with weights from 0 to 3.
func blobs(n, d, k int, side float64) (rows, centers [][]float64, weights []float64) {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	for j := range k {
		centers = append(centers, nil)
		for range d {
			centers[j] = append(centers[j], side*rng.Float64())
		}
	}
	for i := range n {
		row := slices.Clone(centers[i%k])
		for a := range row {
			row[a] += rng.NormFloat64() * (0.5 + 0.25*float64((i%k+a)%3))
		}
		rows, weights = append(rows, row), append(weights, float64(rng.IntN(4)))
	}
	return rows, centers, weights
}

func TestEqualsNaive(t *testing.T) {
	defer func(old simd.Set) { simd.Active = old }(simd.Active)
	for _, o := range []soft.Options{
		{Beta: 0.7},
		{Method: soft.MethodFuzzy, Fuzziness: 2}, {Method: soft.MethodFuzzy, Fuzziness: 1.2}, {Method: soft.MethodFuzzy, Fuzziness: 4},
		{Method: soft.MethodHarmonic, Power: 2}, {Method: soft.MethodHarmonic, Power: 3.5},
		{Method: soft.MethodGaussian, Ridge: 0.01},
		{Method: soft.MethodGaussian, Ridge: 0.01, Covariance: soft.CovarianceDiagonal},
		{Method: soft.MethodGaussian, Ridge: 0.01, Covariance: soft.CovarianceSpherical},
	} {
		for _, d := range []int{1, 2, 9} {
			rows, start, weights := blobs(300+d, d, 4, 4)
			o.Start, o.MaxIter, o.Tol = start, 5, never
			want := newNaive(rows, weights, o)
			memberships, _, objective := want.expect()
			for _, simd.Active = range simd.Sets() {
				name, data := fmt.Sprint(o.Method, o.Covariance, o.Fuzziness, o.Power, d, simd.Active.Name), kmeans.Rows(rows).WithWeights(weights)
				res := must(soft.Fit(t.Context(), data, 4, &o))
				near(t, name+" centers", 1e-10, flat(res.Model.Centers()), flat(want.centers)...)
				near(t, name+" objective", 1e-10, []float64{res.Objective, must(res.Model.Score(t.Context(), data))}, objective, objective)
				near(t, name+" memberships", 1e-10, flat(must(res.Model.Memberships(t.Context(), data))), flat(memberships)...)
				for i, label := range res.Labels {
					if int(label) != floats.MaxIdx(memberships[i]) {
						t.Fatalf("%s: row %d has the label %d and the memberships %v", name, i, label, memberships[i])
					}
				}
				if res.Iterations != 5 || res.Stop != kmeans.StopMaxIter {
					t.Errorf("%s: %v after %d iterations", name, res.Stop, res.Iterations)
				}
			}
		}
	}
}

func TestEqualsPeers(t *testing.T) {
	var peers map[string]struct {
		Start, Centers, Covariance [][]float64
		Shares, Memberships        []float64
		Objective, BIC             float64
	}
	if err := json.Unmarshal(must(os.ReadFile("testdata/peers.json")), &peers); err != nil || len(peers) != 4 {
		t.Fatal(len(peers), err)
	}
	data := kmeans.Rows(iris())
	for name, want := range peers {
		o := soft.Options{Method: soft.MethodFuzzy, Fuzziness: 1.7}
		if name != "fuzzy" {
			o = soft.Options{Method: soft.MethodGaussian, Covariance: variants[name].Covariance, Ridge: 1e-6}
		}
		o.Start, o.MaxIter, o.Tol = want.Start, 12, never
		res := must(soft.Fit(t.Context(), data, 3, &o))
		near(t, name+" centers", 1e-10, flat(res.Model.Centers()), flat(want.Centers)...)
		near(t, name+" shares", 1e-10, res.Model.Shares(), want.Shares...)
		near(t, name+" memberships", 1e-10, must(res.Model.Memberships(t.Context(), data))[70], want.Memberships...)
		if name != "fuzzy" {
			near(t, name+" covariance", 1e-10, flat(res.Model.Covariances()[1]), flat(want.Covariance)...)
			near(t, name+" objective", 1e-10, []float64{res.Objective}, want.Objective)
			o.MaxIter = 1000 // Choose iterates further, which gains little
			chosen := must(soft.Choose(t.Context(), data, 3, 3, &o))
			near(t, name+" penalty", 1e-10, []float64{chosen.Scores[0].BIC - 2*chosen.Objective}, want.BIC-2*want.Objective)
		}
	}
}

func TestFuzzyIris(t *testing.T) {
	res := must(soft.Fit(t.Context(), kmeans.Rows(iris()), 3, &soft.Options{Method: soft.MethodFuzzy}))
	if got := fmt.Sprintf("%.6f", res.Objective); got != "60.505711" {
		t.Error(got)
	}
}

func TestOneResult(t *testing.T) {
	rows, _, weights := blobs(9000, 4, 5, 12)
	var single []float32
	var double []float64
	for _, v := range flat(rows) {
		single, double = append(single, float32(v)), append(double, float64(float32(v)))
	}
	eachVariant(t, func(t *testing.T, o soft.Options) {
		o.MaxIter, o.Threads, o.Effort = 4, 1, kmeans.EffortQuick
		want := must(soft.Fit(t.Context(), kmeans.Dense(double, 4).WithWeights(weights), 5, &o))
		o.Threads = 3
		got := must(soft.Fit(t.Context(), kmeans.Dense(single, 4).WithWeights(weights), 5, &o))
		got.Stats, want.Stats = (soft.Stats{}), (soft.Stats{})
		if !reflect.DeepEqual(got, want) {
			t.Errorf("the objective is %v with 3 threads on float32, and %v with 1 on float64", got.Objective, want.Objective)
		}
		if !slices.IsSortedFunc(got.Weights, func(a, b float64) int { return int(b - a) }) {
			t.Errorf("the weights %v do not fall", got.Weights)
		}
	})
}

func TestWeightsAreCopies(t *testing.T) {
	rows, start, weights := blobs(200, 3, 3, 8)
	var copies [][]float64
	for i, row := range rows {
		copies = append(copies, slices.Repeat([][]float64{row}, int(weights[i]))...)
	}
	rows, weights = append(rows, []float64{1e100, 0, 0}), append(weights, 0)
	eachVariant(t, func(t *testing.T, o soft.Options) {
		o.Start = start
		got, want := must(soft.Fit(t.Context(), kmeans.Rows(rows).WithWeights(weights), 3, &o)), must(soft.Fit(t.Context(), kmeans.Rows(copies), 3, &o))
		near(t, "result", 1e-8, append(flat(got.Model.Centers()), got.Objective), append(flat(want.Model.Centers()), want.Objective)...)
	})
}

func TestSavedModel(t *testing.T) {
	rows := iris()
	rows[7][2] = math.NaN()
	data := kmeans.Rows(rows).WithColumns([]string{"a", "b", "c", "d"})
	eachVariant(t, func(t *testing.T, o soft.Options) {
		o.Scale, o.FillMissing, o.MaxIter = kmeans.ScaleWhiten, true, 10
		res := must(soft.Fit(t.Context(), data, 3, &o))
		var loaded soft.Model
		if err := json.Unmarshal(must(json.Marshal(res.Model)), &loaded); err != nil || !reflect.DeepEqual(&loaded, res.Model) {
			t.Fatalf("the loaded model differs: %v", err)
		}
		if !slices.Equal(must(loaded.Predict(t.Context(), data)), res.Labels) {
			t.Error("Predict differs from the labels")
		}
	})
}

// One Gaussian is the rows' own mean and covariance, whatever the scaling.
func TestCovariancesInInputUnits(t *testing.T) {
	data := kmeans.Rows([][]float64{{1e9, 0}, {1e9 + 2, 0}, {1e9 + 2, 20}, {1e9 + 4, 20}})
	for _, scale := range []kmeans.Scale{kmeans.ScaleNone, kmeans.ScaleMinMax, kmeans.ScaleWhiten} {
		res := must(soft.Fit(t.Context(), data, 1, &soft.Options{Method: soft.MethodGaussian, Scale: scale, Ridge: 1e-14}))
		near(t, scale.String(), 1e-9, flat(res.Model.Covariances()[0]), 2, 10, 10, 100)
	}
}

func TestRestartsKeepTheBest(t *testing.T) {
	rows, _, _ := blobs(900, 2, 30, 200)
	o := soft.Options{Method: soft.MethodFuzzy, Init: kmeans.InitRandom, Effort: kmeans.EffortQuick, MaxIter: 20}
	one := must(soft.Fit(t.Context(), kmeans.Rows(rows), 30, &o))
	o.Restarts = 10
	if many := must(soft.Fit(t.Context(), kmeans.Rows(rows), 30, &o)); many.Objective >= one.Objective {
		t.Errorf("ten starts reach %v, and the first alone %v", many.Objective, one.Objective)
	}
}

// On a single stretched cluster, whole steps would circle the minimum.
func TestHarmonicConverges(t *testing.T) {
	res := must(soft.Fit(t.Context(), kmeans.Dense([]float64{0, 1, 2, 10}, 1), 1, &soft.Options{Method: soft.MethodHarmonic, Power: 4}))
	slope := 0.0
	for _, x := range []float64{0, 1, 2, 10} {
		slope += math.Pow(x-res.Model.Centers()[0][0], 3)
	}
	near(t, "the slope of Σ d⁴", 0.01, []float64{slope}, 0)
}

func checkSkipping(t *testing.T, data kmeans.Data, start [][]float64, spread, fewer float64) {
	for _, o := range []soft.Options{
		{}, {Method: soft.MethodGaussian, Covariance: soft.CovarianceSpherical}, {Method: soft.MethodGaussian, Covariance: soft.CovarianceDiagonal},
	} {
		o.Start, o.MaxIter, o.Tol = start, 4, never
		full := must(soft.Fit(t.Context(), data, len(start), &o))
		o.Epsilon = 1e-6
		skip := must(soft.Fit(t.Context(), data, len(start), &o))
		if off := floats.Distance(flat(skip.Model.Centers()), flat(full.Model.Centers()), math.Inf(1)); !(off <= 1e-6*spread) {
			t.Errorf("%v %v: the centers differ by %v", o.Method, o.Covariance, off)
		}
		if ratio := float64(full.Stats.Distances) / float64(skip.Stats.Distances); ratio < fewer {
			t.Errorf("%v %v: %.1f times fewer distances, want %v", o.Method, o.Covariance, ratio, fewer)
		}
	}
}

func TestSkipping(t *testing.T) {
	for _, d := range []int{2, 12} {
		rows, start, weights := blobs(5000, d, 16, 60)
		checkSkipping(t, kmeans.Rows(rows).WithWeights(weights), start, 1, 2)
	}
}

func TestSkippingOnBirch(t *testing.T) {
	data := kmeans.Rows(numbers(testenv.Path(t, "labelled/birch1.txt"), 2)) //nolint:misspell // the folder's name
	const spread = 2.6e5                                                    // the standard deviation of each column
	checkSkipping(t, data, must(kmeans.Fit(t.Context(), data, 100, &kmeans.Options{Effort: kmeans.EffortQuick})).Model.Centers(), spread, 5)
}
