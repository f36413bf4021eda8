//go:build unix

package kmeans_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/minibatch"
)

func ExampleSpool() {
	ctx := context.Background()
	blocks := func(yield func([]float32, error) bool) { // as they might come from a database
		for range 1000 {
			if !yield([]float32{0, 0, 0, 1, 9, 9}, nil) {
				return
			}
		}
	}
	data, err := kmeans.Spool(ctx, blocks, 2, &kmeans.SpoolOptions{Memory: 256e6})
	if err != nil {
		panic(err)
	}
	defer data.Close()

	labeled := 0
	res, err := kmeans.Fit(ctx, data, 2, &kmeans.Options{Labels: func(_ int, labels []int32) error {
		labeled += len(labels)
		return nil
	}})
	if err != nil {
		panic(err)
	}
	fmt.Println(labeled, res.Sizes, res.Model.Centers())
	// Output: 3000 [2000 1000] [[0 0.5] [9 9]]
}

func inBlocks(values []float32, size int) iter.Seq2[[]float32, error] {
	return func(yield func([]float32, error) bool) {
		for block := range slices.Chunk(values, size) {
			if !yield(block, nil) {
				return
			}
		}
	}
}

// spooled returns the same positive rows in memory and under a cap. Under the least cap, even the labels
// of 100,000 rows go to a file.
func spooled(t *testing.T, n, d int, limit int64) (inMemory, paged kmeans.Data) {
	rng, values := rand.New(rand.NewPCG(uint64(n), uint64(d))), make([]float32, n*d)
	for i := range values {
		values[i] = float32(1+(i/d%7)*(1+i%d)%5) + rng.Float32()
	}
	paged, err := kmeans.Spool(t.Context(), inBlocks(values, 997*d), d, &kmeans.SpoolOptions{Memory: limit})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(paged.Close)
	return kmeans.Dense(values, d), paged
}

func sameResult(t *testing.T, got, want *kmeans.Result) {
	t.Helper()
	if !slices.Equal(got.Labels, want.Labels) || got.Inertia != want.Inertia || got.Iterations != want.Iterations ||
		!reflect.DeepEqual(got.Model.Centers(), want.Model.Centers()) {
		t.Fatalf("paged: inertia %v after %d iterations; in memory: %v after %d", got.Inertia, got.Iterations, want.Inertia, want.Iterations)
	}
}

func TestPagedRowsGiveTheSameBits(t *testing.T) {
	const n = 100_000
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(i%4) / 3
	}
	type trial struct {
		d, k    int
		weights []float64
		kmeans.Options
	}
	quick := kmeans.EffortQuick
	for name, c := range map[string]trial{
		"search":   {2, 5, nil, kmeans.Options{Effort: kmeans.EffortNormal}},
		"restarts": {2, 20, weights, kmeans.Options{Effort: quick, Restarts: 3, Scale: kmeans.ScaleStandard}},
		"elkan":    {2, 9, nil, kmeans.Options{Effort: quick, Algorithm: kmeans.AlgorithmElkan, Tol: 1e-9}},
		"empty":    {2, 3, weights, kmeans.Options{Start: [][]float64{{2, 2}, {90, 90}, {99, 99}}}},
		"trim":     {2, 5, weights, kmeans.Options{Trim: 0.6}},
		"geo":      {2, 4, nil, kmeans.Options{Effort: quick, Distance: kmeans.DistanceGeo}},
		"kl":       {2, 4, nil, kmeans.Options{Effort: quick, Distance: kmeans.DistanceKL}},
		"wide":     {66, 40, nil, kmeans.Options{Effort: quick, Distance: kmeans.DistanceCosine, Init: kmeans.InitRandom}},
	} {
		t.Run(name, func(t *testing.T) {
			inMemory, paged := spooled(t, n, c.d, 64e6)
			c.MaxIter = 3
			want := fit(t, inMemory.WithWeights(c.weights), c.k, &c.Options)
			sameResult(t, fit(t, paged.WithWeights(c.weights), c.k, &c.Options), want)
			var labels []int32
			err := want.Model.PredictTo(t.Context(), paged, func(first int, part []int32) error {
				labels = append(labels[:first], part...)
				return nil
			})
			if err != nil || !slices.Equal(labels, want.Labels) {
				t.Errorf("PredictTo gives other labels than the fit, or %v", err)
			}
		})
	}
}

func TestChoosingOnPagedRows(t *testing.T) {
	inMemory, paged := spooled(t, 300_000, 2, 150e6)
	want, err1 := kmeans.Choose(t.Context(), inMemory, 4, 6, nil)
	got, err2 := kmeans.Choose(t.Context(), paged, 4, 6, nil)
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	sameResult(t, got, want)
}

func TestBisectingPagedRows(t *testing.T) {
	inMemory, paged := spooled(t, 120_000, 30, 64e6) // the first halves are too large for the heap
	o := &kmeans.Options{Effort: kmeans.EffortQuick, MaxIter: 3}
	want, err1 := kmeans.Bisect(t.Context(), inMemory, 5, o)
	got, err2 := kmeans.Bisect(t.Context(), paged, 5, o)
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	sameResult(t, got, want)
	if !slices.Equal(got.Tree, want.Tree) {
		t.Errorf("the tree is %v, and %v in memory", got.Tree, want.Tree)
	}
}

func TestMiniBatchesOfPagedRows(t *testing.T) {
	inMemory, paged := spooled(t, 400_000, 2, 64e6)
	weights := slices.Repeat([]float64{0, 1, 2.5, 1}, 100_000)
	o := &minibatch.Options{Scale: kmeans.ScaleStandard}
	want, err1 := minibatch.Fit(t.Context(), inMemory.WithWeights(weights), 5, o)
	got, err2 := minibatch.Fit(t.Context(), paged.WithWeights(weights), 5, o)
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	sameResult(t, &got.Result, &want.Result)
	if _, err := minibatch.Fit(t.Context(), paged, 5, &minibatch.Options{BatchSize: 400_000}); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("got %v, want a refusal of batches that the cap cannot hold", err)
	}
}

func TestWhatCannotKeepToTheCapIsRefused(t *testing.T) {
	_, paged := spooled(t, 3_100_000, 1, 64e6)
	discard := func(int, []int32) error { return nil }
	refused := func(err error, cause string) {
		t.Helper()
		if !errors.Is(err, kmeans.ErrOptions) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want a refusal that says %q", err, cause)
		}
	}
	for cause, o := range map[string]*kmeans.Options{
		"kdtree": {Algorithm: kmeans.AlgorithmKDTree}, "furthest": {Init: kmeans.InitFurthest},
		"size limits": {MinSize: 2}, "Options.Labels": {},
	} {
		_, err := kmeans.Fit(t.Context(), paged, 2, o)
		refused(err, cause)
	}
	_, err := kmeans.LBG(t.Context(), paged, 2, &kmeans.LBGOptions{Options: kmeans.Options{Labels: discard}})
	refused(err, "this method")
	_, err = medoids.Fit(t.Context(), paged, 2, nil)
	refused(err, "this method")
	model := fit(t, kmeans.Dense([]float64{1, 5}, 1), 2, nil).Model
	_, err = model.Predict(t.Context(), paged)
	refused(err, "PredictTo")
	_, err = model.Transform(t.Context(), paged)
	refused(err, "distances")
	_, err = kmeans.Spool(t.Context(), inBlocks(nil, 1), 1, &kmeans.SpoolOptions{Memory: 1e6})
	refused(err, "64MB")
}

func TestTheLeastCapThatIsNamedWillDo(t *testing.T) {
	try := func(limit int64) error {
		_, paged := spooled(t, 2000, 2, limit)
		_, err := kmeans.Fit(t.Context(), paged, 1000, &kmeans.Options{MaxIter: 1, Threads: 1})
		return err
	}
	named := regexp.MustCompile(`the least is (\d+)MB`).FindStringSubmatch(fmt.Sprint(try(64e6)))
	if named == nil {
		t.Fatal("no least cap is named")
	}
	least, _ := strconv.ParseInt(named[1], 10, 64)
	if at, below := try(least*1e6), try((least-1)*1e6); at != nil || below == nil {
		t.Errorf("at %d MB: %v; a megabyte below: %v", least, at, below)
	}
}

func TestFaultsOfSourceAndSink(t *testing.T) {
	broken := errors.New("broken")
	failing := func(yield func([]float32, error) bool) { _ = yield(make([]float32, 1<<20), nil) && yield(nil, broken) }
	if _, err := kmeans.Spool(t.Context(), failing, 2, nil); !errors.Is(err, broken) {
		t.Errorf("a source that fails gives %v", err)
	}
	_, err := kmeans.Spool(t.Context(), inBlocks(make([]float32, 5), 4), 2, nil)
	if bad, ok := errors.AsType[*kmeans.WidthError](err); !ok || bad.Row != 2 {
		t.Errorf("half a row gives %v", err)
	}
	_, paged := spooled(t, 100_000, 1, 64e6)
	if _, err := kmeans.Fit(t.Context(), paged, 1, &kmeans.Options{Labels: func(int, []int32) error { return broken }}); !errors.Is(err, broken) {
		t.Errorf("a sink that fails gives %v", err)
	}
	t.Setenv("TMPDIR", t.TempDir()+"/absent")
	if _, err := kmeans.Fit(t.Context(), paged, 2, nil); err == nil || !strings.Contains(err.Error(), "absent") {
		t.Errorf("a folder that cannot be written gives %v", err)
	}
	paged.Close()
	if _, err := kmeans.Fit(t.Context(), paged, 2, nil); err == nil || !strings.Contains(err.Error(), "closed") {
		t.Errorf("closed data gives %v", err)
	}
}
