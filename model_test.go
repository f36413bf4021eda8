package kmeans_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAModelFileRoundTrips(t *testing.T) {
	x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "mixed", 100, 3, 5, false)
	data := kmeans.Rows(x).WithColumns([]string{"a", "b", "c"})
	for _, scale := range []kmeans.Scale{kmeans.ScaleNone, kmeans.ScaleStandard, kmeans.ScaleMinMax, kmeans.ScaleWhiten} {
		res := fit(t, data, 5, &kmeans.Options{Scale: scale})
		file, err := json.Marshal(res.Model)
		loaded := new(kmeans.Model)
		if err := errors.Join(err, json.Unmarshal(file, loaded)); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(loaded.Centers(), res.Model.Centers()) || loaded.Scale() != scale || !slices.Equal(loaded.Columns(), []string{"a", "b", "c"}) {
			t.Errorf("%s: the model changed", scale)
		}
		res.Model = loaded
		agrees(t, res, data)
		for old, damage := range map[string]string{`"kind":"kmeans"`: `"kind":"soft"`, `"version":1`: `"version":99`, `"centers":[[`: `"centers":[[1,`, `"c"]`: `"c","d"]`} {
			if json.Unmarshal([]byte(strings.Replace(string(file), old, damage, 1)), new(kmeans.Model)) == nil {
				t.Errorf("%s: a file with %s opens", scale, damage)
			}
		}
	}
}

func TestAModelOnNewRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, d := range []int{2, 20, 100} {
		x, _ := naive.Hurt(rng, "blobs", 200, d, 40, false)
		model := fit(t, kmeans.Rows(x), 40, &kmeans.Options{Effort: kmeans.EffortQuick}).Model
		var callers sync.WaitGroup
		for _, kind := range naive.Kinds { // however unlike the rows of the fit
			more, _ := naive.Hurt(rng, kind, 70, d, 2, false)
			callers.Go(func() {
				labels, err := model.Predict(t.Context(), kmeans.Rows(more))
				distances, err2 := model.Transform(t.Context(), kmeans.Rows(more))
				if err != nil || err2 != nil || !slices.Equal(labels, naive.Labels(more, model.Centers())) ||
					distances[69][39] != math.Sqrt(naive.Dist(more[69], model.Centers()[39])) {
					t.Errorf("d = %d, %s: other labels or distances (errors %v, %v)", d, kind, err, err2)
				}
			})
		}
		callers.Wait()

		var width *kmeans.WidthError
		if _, err := model.Predict(t.Context(), kmeans.Rows(column(1))); !errors.As(err, &width) || width.Got != 1 || width.Want != d {
			t.Errorf("rows of another width: %v", err)
		}
		x[7][1] = math.NaN()
		for first, part := range map[int][][]float64{0: x, 7: x[7:8]} {
			var value *kmeans.ValueError
			if _, err := model.Predict(t.Context(), kmeans.Rows(part)); !errors.As(err, &value) || value.Row != 7-first || value.Column != 1 {
				t.Errorf("a NaN: %v", err)
			}
		}
	}
}

func TestOneRowAllocatesItsResultAlone(t *testing.T) {
	for _, d := range []int{2, 100} {
		x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), "blobs", 200, d, 40, false)
		for _, scale := range []kmeans.Scale{kmeans.ScaleNone, kmeans.ScaleStandard} {
			model, ctx := fit(t, kmeans.Rows(x), 40, &kmeans.Options{Scale: scale, Effort: kmeans.EffortQuick}).Model, t.Context()
			if n := testing.AllocsPerRun(100, func() { _, _ = model.Predict(ctx, kmeans.Dense(x[0], d)) }); n != 1 {
				t.Errorf("d = %d, scale %s: %v allocations", d, scale, n)
			}
		}
	}
}
