package minibatch_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/minibatch"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// blobs returns rows around k points. Their values are float32 values, and a third of them 0.
func blobs(seed uint64, n, d, k int) (points [][]float64, weights []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for range n {
		row, around := make([]float64, d), rand.New(rand.NewPCG(rng.Uint64N(uint64(k)), 2))
		for c := range row {
			if at := around.Float64(); at > 0.33 || d < 4 {
				row[c] = float64(float32(30*at + rng.NormFloat64()))
			}
		}
		points, weights = append(points, row), append(weights, float64(rng.IntN(4))*0.7)
	}
	return points, weights
}

func layouts(points [][]float64) map[string]kmeans.Data {
	var single []float32
	var index []int32
	var values []float64
	starts := []int{0}
	for _, row := range points {
		for c, v := range row {
			single = append(single, float32(v))
			if v != 0 {
				index, values = append(index, int32(c)), append(values, v)
			}
		}
		starts = append(starts, len(index))
	}
	d := len(points[0])
	return map[string]kmeans.Data{"rows": kmeans.Rows(points), "float32": kmeans.Dense(single, d), "sparse": kmeans.Sparse(starts, index, values, d)}
}

// sculley is algorithm 1 of the paper: label the batch, and then take a gradient step for each row.
func sculley(centers [][]float64, counts []float64, batch [][]float64, weights []float64, halfLife float64) {
	labels, total := make([]int, len(batch)), 0.0
	for i, row := range batch {
		least := math.Inf(1)
		for j, center := range centers {
			dist := 0.0
			for c, v := range row {
				dist += (v - center[c]) * (v - center[c])
			}
			if dist < least {
				labels[i], least = j, dist
			}
		}
		total += weights[i]
	}
	for j := range counts {
		if halfLife > 0 {
			counts[j] *= math.Pow(0.5, total/halfLife)
		}
	}
	for i, j := range labels {
		counts[j] += weights[i]
		if weights[i] > 0 {
			for c, v := range batch[i] {
				centers[j][c] += weights[i] / counts[j] * (v - centers[j][c])
			}
		}
	}
}

func near(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*(1+math.Abs(y)) })
}

func clone(points [][]float64) [][]float64 {
	return slices.Collect(slices.Chunk(slices.Concat(points...), len(points[0])))
}

func TestOnlineFollowsThePaper(t *testing.T) {
	for _, d := range []int{1, 3, 21, 170} {
		for _, halfLife := range []float64{0, 150} {
			for _, layout := range []string{"rows", "float32", "sparse"} {
				points, weights := blobs(uint64(d), 900, d, 5)
				weights[0] = 1
				centers, counts := clone(points[:7]), make([]float64, 7)
				m := must(minibatch.NewOnline(7, &minibatch.Options{Start: centers, HalfLife: halfLife, Reassign: -1}))
				for lo, size := 0, 1; lo+size <= len(points); lo, size = lo+size, size*2 {
					batch, w := layouts(points[lo : lo+size])[layout], slices.Repeat([]float64{1}, size)
					if size != 64 && size != 128 {
						w = weights[lo : lo+size]
						batch = batch.WithWeights(w)
					}
					if err := m.Update(t.Context(), batch); err != nil {
						t.Fatal(err)
					}
					sculley(centers, counts, points[lo:lo+size], w, halfLife)
					if !slices.EqualFunc(m.Model().Centers(), centers, near) || !near(m.Weights(), counts) {
						t.Fatalf("%s, d=%d, half-life %v: the batch of %d departs from the reference", layout, d, halfLife, size)
					}
				}
			}
		}
	}
}

func TestWholeBatchesFollowThePaperAndFade(t *testing.T) {
	points, weights := blobs(1, 300, 4, 3)
	centers, counts := clone(points[:5]), make([]float64, 5)
	res := must(minibatch.Fit(t.Context(), kmeans.Rows(points).WithWeights(weights), 5, &minibatch.Options{Start: centers, MaxIter: 6, Reassign: -1}))
	for step := 1.0; step <= 6; step++ {
		for j := range counts {
			counts[j] *= step / (step + 3)
		}
		sculley(centers, counts, points, weights, 0)
	}
	if !slices.EqualFunc(res.Model.Centers(), centers, near) || res.Steps != 6 || res.Iterations != 6 || res.Stop != kmeans.StopMaxIter {
		t.Errorf("%d steps, stop %v, centers %v, want %v", res.Steps, res.Stop, res.Model.Centers(), centers)
	}
}

func TestFit(t *testing.T) {
	ctx := t.Context()
	for _, d := range []int{2, 40} {
		points, all := blobs(2, 3000, d, 8)
		for _, weights := range [][]float64{nil, all} {
			var first *minibatch.Result
			best := must(kmeans.Fit(ctx, kmeans.Rows(points).WithWeights(weights), 8, nil))
			threads := 0
			for name, data := range layouts(points) {
				threads++
				data = data.WithWeights(weights)
				res := must(minibatch.Fit(ctx, data, 8, &minibatch.Options{Threads: threads, BatchSize: 200, InitSize: 500, Effort: kmeans.EffortNormal}))
				if !slices.Equal(res.Labels, must(res.Model.Predict(ctx, data))) || res.Inertia != must(res.Model.Score(ctx, data)) {
					t.Errorf("%s: the result disagrees with its model", name)
				}
				if res.Inertia > 1.03*best.Inertia || !slices.IsSortedFunc(res.Weights, func(a, b float64) int { return int(math.Ceil(b - a)) }) {
					t.Errorf("%s: inertia %v against %v, weights %v", name, res.Inertia, best.Inertia, res.Weights)
				}
				if first == nil {
					first = res
				} else if !reflect.DeepEqual(res.Model.Centers(), first.Model.Centers()) {
					t.Errorf("%s: the layout or the threads changed the centers", name)
				}
			}
		}
	}
}

func TestTiesFollowTheFinalNumbers(t *testing.T) {
	for seed := range uint64(200) {
		rng, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, 60)
		for i := range values {
			values[i] = float64(rng.IntN(4))
		}
		data := kmeans.Dense(values, 2)
		res := must(minibatch.Fit(t.Context(), data, 7, &minibatch.Options{Seed: seed, BatchSize: 15, InitSize: 8, MaxIter: 1}))
		if !slices.Equal(res.Labels, must(res.Model.Predict(t.Context(), data))) {
			t.Fatalf("seed %d: the labels are not the model's", seed)
		}
	}
}

func TestRowsAreDrawnByWeight(t *testing.T) {
	values, weights := slices.Repeat([]float64{1e9, 0, 10}, 2000), slices.Repeat([]float64{0, 1, 9}, 2000)
	res := must(minibatch.Fit(t.Context(), kmeans.Dense(values, 1).WithWeights(weights), 1, nil))
	if got := res.Model.Centers()[0][0]; math.Abs(got-9) > 0.1 {
		t.Errorf("the center is %v, want about 9", got)
	}
}

func TestStops(t *testing.T) {
	points, _ := blobs(3, 2000, 3, 4)
	fit := func(o minibatch.Options) *minibatch.Result {
		o.BatchSize = 300
		return must(minibatch.Fit(t.Context(), kmeans.Rows(points), 4, &o))
	}
	if r := fit(minibatch.Options{}); r.Steps != (32*1024+128*4)/300+1 || r.Stop != kmeans.StopConverged {
		t.Errorf("by default: %d steps, stop %v", r.Steps, r.Stop)
	}
	calls := 0
	if r := fit(minibatch.Options{Patience: -1, MaxIter: 10, Progress: func(int, float64) { calls++ }}); r.Steps != 66 || calls != 66 || r.Iterations != 10 || r.Stop != kmeans.StopMaxIter {
		t.Errorf("without patience: %d steps, %d calls, stop %v", r.Steps, calls, r.Stop)
	}
	if r := fit(minibatch.Options{Patience: -1, Tol: 1e-4}); r.Stop != kmeans.StopTolerance {
		t.Errorf("with a tolerance: stop %v", r.Stop)
	}
	if short, long := fit(minibatch.Options{Patience: 1}), fit(minibatch.Options{Patience: 30}); short.Stop != kmeans.StopConverged || long.Steps < short.Steps+29 {
		t.Errorf("patience 1 takes %d steps, and 30 takes %d", short.Steps, long.Steps)
	}
}

func TestFewDistinctRows(t *testing.T) {
	data := kmeans.Dense(slices.Repeat([]float64{0.1, 0.1, 0.7}, 1500), 1)
	res := must(minibatch.Fit(t.Context(), data, 3, nil))
	if res.Inertia != 0 || !slices.Equal(res.Sizes, []int{3000, 1500, 0}) || len(res.Warnings) != 1 {
		t.Errorf("inertia %v, sizes %v, warnings %q", res.Inertia, res.Sizes, res.Warnings)
	}
	if err := res.Online.Update(t.Context(), kmeans.Dense(slices.Repeat([]float64{5}, 40), 1)); err != nil {
		t.Fatal(err)
	}
	if got := res.Online.Model().Centers()[2][0]; got != 5 {
		t.Errorf("the spare center is at %v, want it at the new rows", got)
	}
}

func TestForgettingFollowsAJump(t *testing.T) {
	m := must(minibatch.NewOnline(2, &minibatch.Options{HalfLife: 100}))
	for step := range 80 {
		pair := []float64{0, 10}
		if step >= 20 {
			pair = []float64{1000, 1010}
		}
		if err := m.Update(t.Context(), kmeans.Dense(slices.Repeat(pair, 25), 1)); err != nil {
			t.Fatal(err)
		}
	}
	if got := slices.Sorted(slices.Values(slices.Concat(m.Model().Centers()...))); math.Abs(got[0]-1000) > 0.1 || math.Abs(got[1]-1010) > 0.1 {
		t.Errorf("the centers are %v", got)
	}
}

func TestSavedModelGoesOn(t *testing.T) {
	points, _ := blobs(4, 1500, 5, 3)
	points[700][2] = math.NaN()
	o := &minibatch.Options{Scale: kmeans.ScaleStandard, FillMissing: true, HalfLife: 90, Reassign: 0.4, Seed: math.MaxUint64}
	straight, saved := must(minibatch.NewOnline(6, o)), must(minibatch.NewOnline(6, o))
	for batch := range slices.Chunk(points, 25) {
		if err := errors.Join(straight.Update(t.Context(), kmeans.Rows(batch)), saved.Update(t.Context(), kmeans.Rows(batch))); err != nil {
			t.Fatal(err)
		}
		file, model := must(json.Marshal(saved)), new(kmeans.Model)
		saved = new(minibatch.Online)
		if err := errors.Join(json.Unmarshal(file, saved), json.Unmarshal(file, model)); err != nil {
			t.Fatal(err)
		}
		if string(must(json.Marshal(straight))) != string(file) || !reflect.DeepEqual(model.Centers(), straight.Model().Centers()) {
			t.Fatalf("saving changed step %d", saved.Steps())
		}
	}
	file := string(must(json.Marshal(saved)))
	for _, edit := range [][2]string{{`"online"`, `"other"`}, {`"weights":[`, `"weights":[1,`}, {`"weights":[`, `"weights":[-`}, {`"centers":[[`, `"centers":[[1,`}} {
		if json.Unmarshal([]byte(strings.Replace(file, edit[0], edit[1], 1)), saved) == nil {
			t.Errorf("a file with %s was read", edit[1])
		}
	}
}

func TestErrors(t *testing.T) {
	points, _ := blobs(5, 5000, 2, 3)
	good := kmeans.Rows(points)
	for _, o := range []minibatch.Options{
		{BatchSize: -1}, {InitSize: 2}, {Tol: -1}, {HalfLife: math.NaN()}, {Reassign: math.NaN()}, {Threads: -1}, {Init: 99},
		{Start: points[:2]}, {Start: points[:3], Restarts: 2},
	} {
		if _, err := minibatch.Fit(t.Context(), good, 3, &o); !errors.Is(err, kmeans.ErrOptions) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	if _, err := minibatch.NewOnline(3, &minibatch.Options{BatchSize: 5}); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("a batch size for an online model: %v", err)
	}
	m := must(minibatch.NewOnline(3, nil))
	if err := m.Update(t.Context(), kmeans.Rows(points[:2])); !errors.Is(err, kmeans.ErrTooFewRows) || m.Model() != nil {
		t.Errorf("a short first batch: %v", err)
	}
	if err := m.Update(t.Context(), good); err != nil {
		t.Fatal(err)
	}
	before := string(must(json.Marshal(m)))
	for _, row := range []int{0, 1234, 2345, 4999} {
		bad := clone(points)
		bad[row][1] = math.Inf(1)
		for name, data := range layouts(bad) {
			_, err := minibatch.Fit(t.Context(), data, 3, nil)
			for _, err := range []error{err, m.Update(t.Context(), data)} {
				if place, ok := errors.AsType[*kmeans.ValueError](err); !ok || place.Row != row || place.Column != 1 {
					t.Errorf("%s, row %d: %v", name, row, err)
				}
			}
		}
	}
	canceled, cancel := context.WithCancel(t.Context())
	_, err := minibatch.Fit(canceled, good, 3, &minibatch.Options{Progress: func(int, float64) { cancel() }})
	if again := m.Update(canceled, good); !errors.Is(err, context.Canceled) || !errors.Is(again, context.Canceled) {
		t.Errorf("canceled: %v and %v", err, again)
	}
	if m.Update(t.Context(), kmeans.Dense([]float64{1, 2, 3}, 3)) == nil || string(must(json.Marshal(m))) != before {
		t.Error("a bad batch was taken, or changed the model")
	}
}
