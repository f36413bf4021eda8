package kmeans_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func column(values ...float64) [][]float64 { return slices.Collect(slices.Chunk(values, 1)) }

// scaled returns a column of the values times a factor plus an offset, rounded to float32.
func scaled(factor, offset float64, values ...float64) [][]float64 {
	for i, v := range values {
		values[i] = float64(float32(v*factor + offset))
	}
	return column(values...)
}

// sameGroups reports whether two labelings differ in their numbers alone.
func sameGroups(a, b []int32) bool {
	for i := range a {
		if slices.Index(a, a[i]) != slices.Index(b, b[i]) {
			return false
		}
	}
	return len(a) == len(b)
}

func TestSmallCases(t *testing.T) {
	wide := [][]float64{make([]float64, 5000), make([]float64, 5000), slices.Repeat([]float64{9}, 5000)}
	wide[1][4999] = 2
	few := slices.Concat(slices.Repeat([][]float64{{0.1, 0.7}}, 3), slices.Repeat([][]float64{{0.3, 0.2}}, 5))
	pairs := []int32{0, 0, 1, 1}
	for name, c := range map[string]struct {
		x, start, centers   [][]float64 // centers in rising order
		weights             []float64
		k, limit, iteration int
		labels              []int32
		inertia, within     float64
		warning             string
	}{
		"tie":               {x: column(0, 1, 2), start: column(0, 2), k: 2, labels: []int32{0, 0, 1}, centers: column(0.5, 2), inertia: 0.5, iteration: 2},
		"empty cluster":     {x: column(0, 1, 2, 10), start: column(0, 100), k: 2, labels: []int32{0, 0, 0, 1}, centers: column(1, 10), inertia: 2},
		"equal starts":      {x: column(0, 1, 10, 11), start: column(5, 5), k: 2, labels: pairs, inertia: 1},
		"few distinct rows": {x: few, k: 3, labels: []int32{0, 0, 0, 1, 1, 1, 1, 1}, centers: few[2:4], warning: "distinct rows is 2"},
		"k is 1":            {x: column(1, 2, 6), k: 1, labels: []int32{0, 0, 0}, centers: column(3), inertia: 14},
		"k is the rows":     {x: column(1, 2, 6), k: 3, labels: []int32{0, 1, 2}},
		"one row":           {x: [][]float64{{3, 4}}, k: 1, labels: []int32{0}, centers: [][]float64{{3, 4}}},
		"wide":              {x: wide, k: 2, labels: []int32{0, 0, 1}, inertia: 2},
		"far from zero":     {x: column(1e9, 1e9+1, 1e9+10, 1e9+11), k: 2, labels: pairs, inertia: 1},
		"far float32":       {x: scaled(1, 16777000, 0, 1, 10, 11), k: 2, labels: pairs, inertia: 1},
		"huge float32":      {x: scaled(1e30, 0, 1, 1.1, 3, 3.1), k: 2, labels: pairs, inertia: 1e58, within: 1e-5},
		"tiny float32":      {x: scaled(1e-30, 0, 1, 1.1, 3, 3.1), k: 2, labels: pairs, inertia: 1e-62, within: 1e-5},
		"mixed magnitudes":  {x: column(0.001, 0.003, 1e15, 1e15+2), k: 2, labels: pairs, centers: column(0.002, 1e15+1), inertia: 2.000002, within: 1e-15},
		"stopped early": {x: column(0, 1, 4, 9, 16, 25), start: column(0, 1), k: 2, limit: 1,
			labels: []int32{0, 0, 0, 1, 1, 1}, centers: column(0, 11), inertia: 242, iteration: 1},
		"weights":     {x: column(0, 1, 10), weights: []float64{3, 1, 2}, k: 2, labels: []int32{0, 0, 1}, centers: column(0.25, 10), inertia: 0.75},
		"zero weight": {x: column(0, 1, 10, 11, 1000), weights: []float64{1, 1, 1, 1, 0}, k: 2, labels: []int32{0, 0, 1, 1, 1}, centers: column(0.5, 10.5), inertia: 1},
	} {
		t.Run(name, func(t *testing.T) {
			single := !slices.ContainsFunc(slices.Concat(c.x...), func(v float64) bool { return float64(float32(v)) != v })
			seed := uint64(0)
			everyWay(c.x, single, func(way string, data kmeans.Data, o kmeans.Options) {
				seed++
				data, o.Start, o.MaxIter, o.Seed = data.WithWeights(c.weights), c.start, c.limit, seed
				res := fit(t, data, c.k, &o)
				centers := slices.SortedFunc(slices.Values(res.Model.Centers()), slices.Compare)
				if !sameGroups(res.Labels, c.labels) || math.Abs(res.Inertia-c.inertia) > c.within*c.inertia ||
					c.centers != nil && !reflect.DeepEqual(centers, c.centers) {
					t.Fatalf("%s: labels %v, centers %v, inertia %v", way, res.Labels, centers, res.Inertia)
				}
				if c.iteration > 0 && (res.Iterations != c.iteration || !slices.Equal(res.Labels, c.labels)) || (res.Stop == kmeans.StopMaxIter) != (c.limit > 0) {
					t.Fatalf("%s: labels %v after %d iterations, %s", way, res.Labels, res.Iterations, res.Stop)
				}
				if warnings := strings.Join(res.Warnings, "; "); !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
					t.Fatalf("%s: warnings %q", way, warnings)
				}
				agrees(t, res, data)
			})
		})
	}
}

func TestBadInput(t *testing.T) {
	good, nan := kmeans.Rows(column(1, 2, 3)), math.NaN()
	var value *kmeans.ValueError
	var width *kmeans.WidthError
	for name, c := range map[string]struct {
		data kmeans.Data
		k    int
		o    kmeans.Options
		is   error
		as   any
		says []string
	}{
		"k above the rows": {data: good, k: 4, is: kmeans.ErrTooFewRows, says: []string{"4", "3 rows"}},
		"k is 0":           {data: good, is: kmeans.ErrOptions},
		"no rows":          {k: 1, is: kmeans.ErrNoData},
		"squares overflow": {data: kmeans.Rows(column(1e200, 2e200, 3e200)), k: 2, as: &value, says: []string{"1e+120"}},
		"NaN":              {data: kmeans.Rows([][]float32{{1, 2}, {3, 4}, {5, float32(nan)}}), k: 2, as: &value, says: []string{"row 2", "column 1"}},
		"Inf":              {data: kmeans.Dense([]float64{1, 2, math.Inf(-1), 4}, 2), k: 2, as: &value, says: []string{"row 1", "column 0"}},
		"NaN in the start": {data: good, k: 2, o: kmeans.Options{Start: column(1, nan)}, as: &value, says: []string{"start 1", "column 0"}},
		"negative weight":  {data: good.WithWeights([]float64{1, -1, 1}), k: 2, as: &value, says: []string{"weight"}},
		"NaN weight":       {data: good.WithWeights([]float64{1, nan, 1}), k: 2, as: &value, says: []string{"weight"}},
		"no weight":        {data: good.WithWeights([]float64{0, 0, 0}), k: 2, says: []string{"weight"}},
		"too few weights":  {data: good.WithWeights([]float64{1}), k: 2, says: []string{"1 weight", "3 rows"}},
		"ragged":           {data: kmeans.Rows([][]float64{{1, 2}, {3, 4, 5}}), k: 1, as: &width, says: []string{"2", "3"}},
		"no whole rows":    {data: kmeans.Dense([]float64{1, 2, 3}, 2), k: 1, says: []string{"3 values", "2 columns"}},
		"wide start":       {data: good, k: 1, o: kmeans.Options{Start: [][]float64{{1, 2}}}, as: &width, says: []string{"1", "2"}},
		"unknown init":     {data: good, k: 1, o: kmeans.Options{Init: 99}, is: kmeans.ErrOptions},
		"negative Tol":     {data: good, k: 1, o: kmeans.Options{Tol: -1}, is: kmeans.ErrOptions},
	} {
		_, err := kmeans.Fit(t.Context(), c.data, c.k, &c.o)
		if err == nil || c.is != nil && !errors.Is(err, c.is) || c.as != nil && !errors.As(err, c.as) ||
			slices.ContainsFunc(c.says, func(s string) bool { return !strings.Contains(err.Error(), s) }) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestRowsTimesKBeyondInt32(t *testing.T) {
	const n, k = 3_000_000, 1000
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float32, 2*n)
	for i := range values {
		values[i] = rng.Float32()
	}
	var res *kmeans.Result
	if bytes := allocated(func() {
		res = fit(t, kmeans.Dense(values, 2), k, &kmeans.Options{MaxIter: 2, Effort: kmeans.EffortQuick})
	}); bytes > 64*n {
		t.Errorf("%d bytes a row", bytes/n)
	}
	centers := res.Model.Centers()
	for i := n - 1; i > 0; i -= 9973 {
		if want := naive.Labels([][]float64{{float64(values[2*i]), float64(values[2*i+1])}}, centers)[0]; res.Labels[i] != want {
			t.Fatalf("row %d has label %d, want %d", i, res.Labels[i], want)
		}
	}
}

func TestAnAlgorithmThatCannotFitIsRefused(t *testing.T) {
	_, err := kmeans.Fit(t.Context(), kmeans.Dense(make([]float32, 4e6), 1), 2e6, &kmeans.Options{Algorithm: kmeans.AlgorithmElkan})
	if !errors.Is(err, kmeans.ErrOptions) || !strings.Contains(err.Error(), "elkan needs") {
		t.Errorf("error %v", err)
	}
}

func TestTolerance(t *testing.T) {
	x, start := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "uniform", 500, 3, 6, false)
	const tol = 1e-3
	zeros := make([]int32, len(x))
	limit := tol * naive.Inertia(x, nil, naive.Means(x, nil, zeros, 1), zeros) / float64(len(x)*3)
	centers, steps := start, 0
	for shift := math.Inf(1); shift > limit; steps++ {
		next := naive.Step(x, nil, centers)
		centers, shift = next, naive.Dist(slices.Concat(next...), slices.Concat(centers...))
	}
	res := fit(t, kmeans.Rows(x), 6, &kmeans.Options{Start: start, Tol: tol})
	if res.Stop != kmeans.StopTolerance || res.Iterations != steps || !reflect.DeepEqual(res.Model.Centers(), centers) {
		t.Errorf("%s after %d iterations, want %d", res.Stop, res.Iterations, steps)
	}
	agrees(t, res, kmeans.Rows(x))
}

func TestTheTwoRepairs(t *testing.T) {
	x := column(0, 1, 2, 3, 4, 5, 100, 140)
	for repair, want := range map[kmeans.Empty][][]float64{
		kmeans.EmptyFarthest: column(2.5, 140, 100), // 100 and 140 tie, and the smaller goes
		kmeans.EmptySplit:    column(1, 120, 4),     // the heaviest is cut between its poles, 5 and 0
	} {
		everyWay(x, true, func(way string, data kmeans.Data, o kmeans.Options) {
			o.Start, o.Empty = column(2, 120, 1000), repair
			if got := fit(t, data, 3, &o).Model.Centers(); !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: centers %v, want %v", repair, way, got, want)
			}
		})
	}
}

func TestCancelingAtAnyStep(t *testing.T) {
	x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "uniform", 300, 20, 8, false)
	for _, o := range []kmeans.Options{{}, {Restarts: 5, Prune: kmeans.PruneBound}, {Effort: kmeans.EffortThorough, Init: kmeans.InitRefine}, {Init: kmeans.InitParallel, Algorithm: kmeans.AlgorithmKDTree}} {
		o.Threads = 1
		for checks := int64(0); ; checks += 1 + checks/4 {
			ctx := &fuse{Context: t.Context(), left: checks}
			if res, err := kmeans.Fit(ctx, kmeans.Rows(x), 8, &o); ctx.left >= 0 && err == nil {
				break
			} else if res != nil || !errors.Is(err, context.Canceled) {
				t.Fatalf("%+v, canceled after %d checks: result %v, error %v", o, checks, res != nil, err)
			}
		}
	}
}

// fuse is a context that is canceled once it has been asked so many times.
type fuse struct {
	context.Context
	left int64
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestTheCallersDataIsLeftAlone(t *testing.T) {
	x, start := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "blobs", 200, 5, 4, false)
	weights := naive.Weights(rand.New(rand.NewPCG(1, 2)), 2, len(x))
	all := func() []float64 { return slices.Concat(slices.Concat(x...), slices.Concat(start...), weights) }
	before := all()
	fit(t, kmeans.Rows(x).WithWeights(weights), 4, &kmeans.Options{Start: start, Effort: kmeans.EffortNormal})
	fit(t, kmeans.Rows(x).WithWeights(weights), 4, &kmeans.Options{Start: start, Scale: kmeans.ScaleWhiten})
	if !slices.Equal(all(), before) {
		t.Error("Fit changed its input")
	}
}

func TestLloydCopiesNoRows(t *testing.T) {
	x, start := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "blobs", 20000, 64, 4, false)
	o := &kmeans.Options{Start: start, Algorithm: kmeans.AlgorithmLloyd, MaxIter: 3, Threads: 2}
	if bytes, size := allocated(func() { fit(t, kmeans.Rows(x), 4, o) }), uint64(8*64*len(x)); bytes > size/8 {
		t.Errorf("%d bytes for rows of %d", bytes, size)
	}
}
