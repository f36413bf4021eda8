package kmeans_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

// variant is a kind of k-means, written as plainly as it can be.
type variant struct {
	cost   func(x, c []float64) float64
	center func(j int, mean []float64) []float64 // nil for the mean
	amend  func(labels []int32, costs []float64) // nil for the nearest center
}

// iterate runs Lloyd's algorithm until no label changes. It returns nil labels if a cluster empties.
func (v variant) iterate(x [][]float64, weights []float64, centers [][]float64) (labels []int32, _ [][]float64, total float64) {
	for {
		next, costs := make([]int32, len(x)), make([]float64, len(x))
		for i, row := range x {
			for j, c := range centers {
				if cost := v.cost(row, c); j == 0 || cost < costs[i] {
					next[i], costs[i] = int32(j), cost
				}
			}
		}
		if v.amend != nil {
			v.amend(next, costs)
		}
		sums, mass := make([][]float64, len(centers)), make([]float64, len(centers))
		for j := range sums {
			sums[j] = make([]float64, len(x[0]))
		}
		total = 0
		for i, j := range next {
			w := naive.Weight(weights, i)
			if j >= 0 {
				floats.AddScaled(sums[j], w, x[i])
				mass[j], total = mass[j]+w, total+w*v.cost(x[i], centers[j])
			}
		}
		if slices.Contains(mass, 0) {
			return nil, nil, 0
		} else if slices.Equal(next, labels) {
			return labels, centers, total
		}
		for j := range sums {
			floats.Scale(1/mass[j], sums[j])
			if v.center != nil {
				sums[j] = v.center(j, sums[j])
			}
		}
		labels, centers = next, sums
	}
}

func matches(t *testing.T, way string, res *kmeans.Result, labels []int32, centers [][]float64, total float64) {
	t.Helper()
	if labels == nil {
		t.Fatal("the reference lost a cluster: pick other data")
	}
	near := func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-10) }
	if !slices.Equal(res.Labels, labels) || !slices.EqualFunc(res.Model.Centers(), centers, near) || math.Abs(res.Inertia-total) > 1e-9*total {
		t.Fatalf("%s: inertia %v, want %v; the labels are equal: %v", way, res.Inertia, total, slices.Equal(res.Labels, labels))
	}
}

func fitted(t *testing.T, data kmeans.Data, k int, o kmeans.Options) *kmeans.Result {
	t.Helper()
	res, err := kmeans.Fit(t.Context(), data, k, &o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func sameBits(t *testing.T, way string, got, want *kmeans.Result) {
	t.Helper()
	if !slices.Equal(got.Labels, want.Labels) || !reflect.DeepEqual(got.Model.Centers(), want.Model.Centers()) || got.Inertia != want.Inertia {
		t.Fatalf("%s: inertia %v, want %v", way, got.Inertia, want.Inertia)
	}
}

// reloaded returns a result's model by way of its file, once that gives the result's labels and inertia.
func reloaded(t *testing.T, res *kmeans.Result, data kmeans.Data, own *kmeans.Divergence) *kmeans.Model {
	t.Helper()
	file, err := json.Marshal(res.Model)
	model := new(kmeans.Model)
	if err = errors.Join(err, json.Unmarshal(file, model)); err != nil {
		t.Fatal(err)
	}
	model = model.WithDivergence(own)
	labels, err := model.Predict(t.Context(), data)
	score, err2 := model.Score(t.Context(), data)
	if err != nil || err2 != nil || !slices.Equal(labels, res.Labels) || math.Abs(score-res.Inertia) > 1e-9*score {
		t.Fatalf("the loaded model scores %v, want %v, or gives other labels: %v, %v", score, res.Inertia, err, err2)
	}
	return model
}

func unitOf(x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), 1/floats.Norm(x, 2), x)
}

func mapRows(x [][]float64, f func([]float64) []float64) (out [][]float64) {
	for _, row := range x {
		out = append(out, f(row))
	}
	return out
}

var spherical = variant{
	cost:   func(x, c []float64) float64 { return 1 - floats.Dot(x, c) },
	center: func(_ int, mean []float64) []float64 { return unitOf(mean) },
}

func TestCosineIsSphericalLloyd(t *testing.T) {
	for _, d := range []int{3, 20, 70, 171} {
		rng := rand.New(rand.NewPCG(uint64(d), 7))
		x, _ := naive.Hurt(rng, "blobs", 300, d, 18, true)
		weights := naive.Weights(rng, d, len(x))
		for i := 0; i < 18 && weights != nil; i++ {
			weights[i]++
		}
		labels, centers, total := spherical.iterate(mapRows(x, unitOf), weights, mapRows(x[:18], unitOf))
		var first *kmeans.Result
		everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
			o.Distance, o.Start = kmeans.DistanceCosine, x[:18]
			res := fitted(t, data.WithWeights(weights), 18, o)
			if first == nil {
				matches(t, way, res, labels, centers, total)
				reloaded(t, res, data.WithWeights(weights), nil)
				first = res
			}
			sameBits(t, way, res, first)
		})
	}
}

func TestCosineCases(t *testing.T) {
	x := [][]float64{{1, 0}, {100, 0}, {0, 1}, {0, 50}}
	everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
		o.Distance = kmeans.DistanceCosine
		matches(t, way, fitted(t, data, 2, o), []int32{1, 1, 0, 0}, [][]float64{{0, 1}, {1, 0}}, 0)
	})
	cosine := kmeans.Options{Distance: kmeans.DistanceCosine}
	if res := fitted(t, kmeans.Rows([][]float64{{1, 0}, {-3, 0}}), 1, cosine); res.Inertia != 2 {
		t.Errorf("rows that cancel have inertia %v, want 2", res.Inertia)
	}
	if res := fitted(t, sparseOf(x), 3, cosine); res.Model.K() != 2 || len(res.Warnings) != 1 {
		t.Errorf("two directions make %d clusters, with warnings %q", res.Model.K(), res.Warnings)
	}
}

func TestGeoCrossesTheDateLine(t *testing.T) {
	x := [][]float64{{0, 179}, {0, -179}, {0, 180}, {89, 0}, {89, 180}}
	res := fitted(t, kmeans.Rows(x), 2, kmeans.Options{Distance: kmeans.DistanceGeo})
	centers, degree := res.Model.Centers(), 2*math.Pi*6371.0088/360
	if !slices.Equal(res.Labels, []int32{0, 0, 0, 1, 1}) || math.Abs(math.Abs(centers[0][1])-180) > 1e-9 || math.Abs(centers[1][0]-90) > 1e-9 {
		t.Fatalf("labels %v, centers %v", res.Labels, centers)
	}
	if chord := 2 * 6371.0088 * math.Sin(math.Pi/360); math.Abs(res.Inertia/(4*chord*chord)-1) > 1e-12 {
		t.Errorf("inertia %v, want four chords of one degree", res.Inertia)
	}
	far, err := reloaded(t, res, kmeans.Rows(x), nil).Transform(t.Context(), kmeans.Rows([][]float64{{0, 190}}))
	if err != nil || !floats.EqualApprox(far[0], []float64{10 * degree, 90 * degree}, 1e-12) {
		t.Errorf("kilometers %v, %v", far, err)
	}
}

func sumOver(term func(x, c float64) float64) func(x, c []float64) float64 {
	return func(x, c []float64) (sum float64) {
		for j := range x {
			sum += term(x[j], c[j])
		}
		return sum
	}
}

var plainKL = sumOver(func(x, c float64) float64 {
	if x == 0 {
		return c
	}
	return x*math.Log(x/c) - x + c
})

var cubes = &kmeans.Divergence{
	F: func(x []float64) float64 { return math.Pow(floats.Norm(x, 3), 3) },
	Gradient: func(dst, x []float64) {
		for j, v := range x {
			dst[j] = 3 * v * math.Abs(v)
		}
	},
}

func TestDivergencesAreBregmanLloyd(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	for name, c := range map[string]struct {
		o    kmeans.Options
		cost func(x, c []float64) float64
	}{
		"kl":  {kmeans.Options{Distance: kmeans.DistanceKL}, plainKL},
		"is":  {kmeans.Options{Distance: kmeans.DistanceItakuraSaito}, sumOver(func(x, c float64) float64 { return x/c - math.Log(x/c) - 1 })},
		"own": {kmeans.Options{Divergence: cubes}, sumOver(func(x, c float64) float64 { return x*x*x - c*c*c - 3*c*c*(x-c) })},
	} {
		for _, shape := range []struct {
			d, k       int
			unit, plus float64
		}{{1, 4, 1, 0}, {5, 7, 1e-30, 0}, {33, 20, 1e30, 0}, {4, 5, 1, 300}, {3, 270, 1, 0}} {
			rng, x := rand.New(rand.NewPCG(uint64(shape.d), 3)), make([][]float64, 400)
			for i := range x {
				for range shape.d {
					x[i] = append(x[i], float64(float32(shape.unit*(shape.plus+math.Exp(rng.NormFloat64())))))
				}
			}
			labels, centers, total := variant{cost: c.cost}.iterate(x, nil, x[:shape.k])
			for turn, set := range simd.Sets() {
				o, last, data := c.o, math.Inf(1), layouts(x, true)[(turn+shape.d)%4]
				simd.Active, o.Start, o.Threads = set, x[:shape.k], 1+turn
				o.Progress = func(p kmeans.Progress) {
					if p.Inertia() > last*(1+1e-11) {
						t.Errorf("%s: the objective rose from %v to %v", name, last, p.Inertia())
					}
					last = p.Inertia()
				}
				res := fitted(t, data, shape.k, o)
				matches(t, fmt.Sprint(name, shape, set.Name), res, labels, centers, total)
				reloaded(t, res, data, cubes)
			}
		}
	}
}

func TestKLTakesZeros(t *testing.T) {
	x := [][]float64{{4, 0, 0}, {6, 0, 0}, {0, 3, 1}, {0, 5, 0}, {0, 0, 0}}
	entropy := &kmeans.Divergence{
		F:        func(x []float64) float64 { return plainKL(x, []float64{1, 1, 1}) },
		Gradient: func(dst, x []float64) { dst[0], dst[1], dst[2] = math.Log(x[0]), math.Log(x[1]), math.Log(x[2]) },
	}
	for _, o := range []kmeans.Options{{Distance: kmeans.DistanceKL}, {Divergence: entropy}} {
		o.Start = [][]float64{x[0], x[3]} // both are infinitely far from the third row
		centers := [][]float64{{10.0 / 3, 0, 0}, {0, 4, 0.5}}
		total := plainKL(x[0], centers[0]) + plainKL(x[1], centers[0]) + plainKL(x[4], centers[0]) + plainKL(x[2], centers[1]) + plainKL(x[3], centers[1])
		matches(t, "zeros", fitted(t, kmeans.Rows(x), 2, o), []int32{0, 0, 1, 1, 0}, centers, total)
	}
}

// TestVariantsSearch checks that every start works, that threads change nothing, and that the search gains.
func TestVariantsSearch(t *testing.T) {
	x, _ := naive.Hurt(rand.New(rand.NewPCG(5, 5)), "uniform", 200, 3, 20, false)
	for _, row := range x {
		floats.AddConst(0.1, row)
	}
	data := kmeans.Rows(x)
	for name, o := range map[string]kmeans.Options{
		"cosine": {Distance: kmeans.DistanceCosine}, "kl": {Distance: kmeans.DistanceKL}, "trim": {Trim: 0.1},
		"sizes": {MinSize: 17, MaxSize: 22}, "cosine sizes": {Distance: kmeans.DistanceCosine, MaxSize: 20},
		"trimmed spectra": {Distance: kmeans.DistanceItakuraSaito, Trim: 0.05, Empty: kmeans.EmptySplit},
	} {
		gained := false
		for o.Init = range kmeans.InitParallel + 1 {
			o.Effort, o.Threads = kmeans.EffortQuick, 1
			quick := fitted(t, data, 10, o)
			o.Effort = kmeans.EffortNormal
			normal := fitted(t, data, 10, o)
			gained = gained || normal.Inertia < quick.Inertia
			if normal.Inertia > quick.Inertia*(1+1e-12) {
				t.Errorf("%s, %s: the search went from %v to %v", name, o.Init, quick.Inertia, normal.Inertia)
			}
			o.Threads = 3
			if o.Init == kmeans.InitRandom {
				sameBits(t, name, fitted(t, data, 10, o), normal)
			}
		}
		if !gained {
			t.Errorf("%s: the search never gained", name)
		}
	}
}

func TestVariantErrors(t *testing.T) {
	type o = kmeans.Options
	x := [][]float64{{1, 2}, {0, 0}, {95, -1}}
	dense, sparse := kmeans.Rows(x), sparseOf(x)
	logs := &kmeans.Divergence{F: func(x []float64) float64 { return -math.Log(x[0]) }, Gradient: func(_, _ []float64) {}}
	for _, c := range []struct {
		data kmeans.Data
		o    o
		want string
	}{
		{dense, o{Distance: kmeans.DistanceCosine}, "row 1: it has length 0"},
		{sparse, o{Distance: kmeans.DistanceCosine}, "row 1: it has length 0"},
		{kmeans.Rows([][]float64{{1}, {math.NaN()}}), o{Distance: kmeans.DistanceCosine}, "row 1, column 0: NaN"},
		{kmeans.Rows([][]float64{{1}, {1e130}}), o{Distance: kmeans.DistanceCosine}, "row 1, column 0: 1e+130 is beyond"},
		{kmeans.Rows([][]float64{{1}, {2}}), o{Distance: kmeans.DistanceCosine, Start: [][]float64{{1}, {0}}}, "start 1: it has length 0"},
		{dense, o{Distance: kmeans.DistanceGeo}, "row 2, column 0: 95 is no latitude"},
		{kmeans.Dense(make([]float64, 9), 3), o{Distance: kmeans.DistanceGeo}, "there are 3"},
		{dense, o{Distance: kmeans.DistanceKL}, "row 2, column 1: -1 is out of range"},
		{dense, o{Distance: kmeans.DistanceItakuraSaito}, "row 1, column 0: 0 is out of range"},
		{dense, o{Divergence: logs}, "row 1: it is outside the divergence's domain"},
		{dense, o{Distance: kmeans.DistanceKL, Algorithm: kmeans.AlgorithmElkan}, "triangle inequality"},
		{sparse, o{Distance: kmeans.DistanceKL}, "needs dense rows"},
		{sparse, o{Scale: kmeans.ScaleStandard}, "make sparse rows dense"},
		{kmeans.Sparse([]int{0, 0, 1}, []int32{1}, []float64{math.Inf(1)}, 2), o{}, "row 1, column 1: +Inf"},
		{kmeans.Sparse([]int{0, 0, 2}, []int32{1, 1}, []float32{1, 2}, 2), o{}, "row 1 has column 1 after 1"},
		{kmeans.Sparse([]int{0, 0, 1}, []int32{2}, []float32{1}, 2), o{}, "row 1 has column 2"},
		{kmeans.Sparse([]int{0, 3, 1}, []int32{0}, []float32{1}, 2), o{}, "must rise"},
		{dense, o{MinSize: 2}, "3 rows cannot fill 2 clusters"},
		{dense, o{MaxSize: 1}, "must be 2 or more"},
		{dense, o{Trim: 1}, "less than 1"},
		{dense, o{Trim: 0.1, Prune: kmeans.PruneBound}, "proven only"},
		{dense, o{Known: []string{"a"}}, "1 known classes for 3 rows"},
		{dense, o{Known: []string{"a", "b", "c"}}, "make 3 clusters"},
		{dense.WithWeights([]float64{0, 1, 1}), o{Known: []string{"a", "b", ""}}, `class "a" has weight 0`},
		{dense, o{Known: []string{"a", "b", ""}, Restarts: 2}, "nothing to restart"},
		{dense, o{Fixed: [][]float64{{1}}}, "fixed center 0 has 1 columns"},
	} {
		if _, err := kmeans.Fit(t.Context(), c.data, 2, &c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := kmeans.Choose(t.Context(), dense, 1, 2, &o{Trim: 0.1, Criterion: kmeans.CriterionStability}); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("Choose by stability with trimming: %v", err)
	}
	if _, err := kmeans.LBG(t.Context(), sparse, 2, nil); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("LBG of sparse rows: %v", err)
	}
}

func TestCosineTakesRowsOfLengthOne(t *testing.T) {
	for _, d := range []int{5, 80} {
		x, _ := naive.Hurt(rand.New(rand.NewPCG(2, 2)), "blobs", 200, d, 6, false)
		x = mapRows(x, unitOf)
		o := kmeans.Options{Distance: kmeans.DistanceCosine, Start: x[:6]}
		labels, centers, total := spherical.iterate(x, nil, x[:6])
		matches(t, "float64", fitted(t, kmeans.Rows(x), 6, o), labels, centers, total)
		single := fitted(t, kmeans.Rows(naive.Singles(x)), 6, o)
		if !slices.Equal(single.Labels, labels) || math.Abs(single.Inertia/total-1) > 1e-6 {
			t.Errorf("float32: inertia %v, want %v", single.Inertia, total)
		}
		for _, row := range x {
			for j, v := range row {
				row[j] = float64(float32(v))
			}
		}
		sameBits(t, "widened", fitted(t, kmeans.Rows(x), 6, kmeans.Options{Distance: o.Distance}), fitted(t, sparseOf(naive.Singles(x)), 6, kmeans.Options{Distance: o.Distance}))
	}
}
