package kmeans_test

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
)

// embeddings returns rows that fill a few dimensions of many, more densely in some parts than in others.
func embeddings(n, d int) []float32 {
	const factors = 10
	rng, axes := rand.New(rand.NewPCG(8, 1)), make([]float64, factors*d)
	for at := range axes {
		axes[at] = rng.NormFloat64()
	}
	values := make([]float32, n*d)
	for row := range slices.Chunk(values, d) {
		spread := 0.2 + rng.Float64()
		for axis := range slices.Chunk(axes, d) {
			along := spread * rng.NormFloat64()
			for j := range row {
				row[j] += float32(along*axis[j] + 0.05*rng.NormFloat64())
			}
		}
	}
	return values
}

func fitOrFail(t *testing.T, data kmeans.Data, k int, o kmeans.Options) *kmeans.Result {
	t.Helper()
	res, err := kmeans.Fit(t.Context(), data, k, &o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// agreesWithItself checks the labels and the inertia against the model, and the numbering.
func agreesWithItself(t *testing.T, data kmeans.Data, k int, res *kmeans.Result) {
	t.Helper()
	labels, _ := res.Model.Predict(t.Context(), data)
	inertia, _ := res.Model.Score(t.Context(), data)
	if !slices.Equal(labels, res.Labels) || inertia != res.Inertia {
		t.Errorf("the labels or the inertia, %v, are not the model's, %v", res.Inertia, inertia)
	}
	if res.Model.K() != k || slices.Min(res.Weights) == 0 || !slices.IsSortedFunc(res.Weights, func(a, b float64) int { return cmp.Compare(b, a) }) {
		t.Errorf("%d clusters of the weights %v", res.Model.K(), res.Weights)
	}
}

var approximateFits = map[string]kmeans.Options{
	"draft":   {Effort: kmeans.EffortDraft},
	"cosine":  {Effort: kmeans.EffortDraft, Distance: kmeans.DistanceCosine},
	"balance": {Effort: kmeans.EffortDraft, Balance: true},
	"sample":  {Effort: kmeans.EffortQuick, Sample: 1000},
	"default": {},
}

func TestADraftHasOneResult(t *testing.T) {
	const n, d, k = 3000, 40, 256
	values, weights := embeddings(n, d), make([]float64, n)
	wide := make([]float64, len(values))
	for at, v := range values {
		wide[at], weights[at/d] = float64(v), float64(at/d%4)/3
	}
	defer func(old simd.Set) { simd.Active = old }(simd.Active)
	for name, o := range approximateFits {
		for _, w := range [][]float64{nil, weights} {
			simd.Active, o.Threads = simd.Sets()[0], 1
			data := kmeans.Dense(values, d).WithWeights(w)
			want := fitOrFail(t, data, k, o)
			agreesWithItself(t, data, k, want)
			if fixed := want.Stop == kmeans.StopConverged; fixed != (name == "default") {
				t.Errorf("%s stops with %s", name, want.Stop)
			}
			for i, set := range simd.Sets() {
				if testing.Short() && i > 0 {
					break
				}
				simd.Active, o.Threads = set, 2+i
				got := fitOrFail(t, kmeans.Dense(wide, d).WithWeights(w), k, o)
				if got.Inertia != want.Inertia || !reflect.DeepEqual(got.Model.Centers(), want.Model.Centers()) {
					t.Errorf("%s under %s: inertia %v, want %v", name, set.Name, got.Inertia, want.Inertia)
				}
			}
		}
	}
}

func TestADraftBeatsTenOfLloydsIterations(t *testing.T) {
	const k = 256
	data := kmeans.Dense(embeddings(8000, 48), 48)
	for _, distance := range []kmeans.Distance{kmeans.DistanceEuclidean, kmeans.DistanceCosine} {
		lloyd := fitOrFail(t, data, k, kmeans.Options{Distance: distance, Init: kmeans.InitRandom, Effort: kmeans.EffortQuick, MaxIter: 10})
		draft := fitOrFail(t, data, k, kmeans.Options{Distance: distance, Effort: kmeans.EffortDraft})
		normal := fitOrFail(t, data, k, kmeans.Options{Distance: distance})
		if draft.Inertia > lloyd.Inertia || normal.Inertia > 0.98*draft.Inertia {
			t.Errorf("%s: Lloyd %v, draft %v, default %v", distance, lloyd.Inertia, draft.Inertia, normal.Inertia)
		}
	}
}

func TestBalance(t *testing.T) {
	const n, k = 8000, 64
	imbalance := func(res *kmeans.Result) (sum float64) {
		for _, w := range res.Weights {
			sum += k * (w / n) * (w / n)
		}
		return sum
	}
	for _, d := range []int{3, 48} {
		data := kmeans.Dense(embeddings(n, d), d)
		plain, even := fitOrFail(t, data, k, kmeans.Options{Effort: kmeans.EffortQuick}), fitOrFail(t, data, k, kmeans.Options{Balance: true})
		agreesWithItself(t, data, k, even)
		if imbalance(even) > 1.25 || imbalance(plain) < 1.5 {
			t.Errorf("%d columns: the imbalance is %v, and without Balance %v", d, imbalance(even), imbalance(plain))
		}
	}
}

// A draft must also serve rows that bytes cannot tell apart, and any k.
func TestADraftOfAwkwardRows(t *testing.T) {
	const n, d = 600, 32
	far, copies := embeddings(n, d), embeddings(n, d)
	for at := range far {
		far[at] += 1e5 * float32(at/d%2)
		copies[at] = copies[at%(20*d)]
	}
	for name, values := range map[string][]float32{"plain": embeddings(n, d), "two far halves": far, "20 distinct rows": copies} {
		data := kmeans.Dense(values, d)
		for _, k := range []int{1, 2, 20, 33, n} {
			quick := fitOrFail(t, data, k, kmeans.Options{Effort: kmeans.EffortQuick, Init: kmeans.InitParallel})
			for _, balance := range []bool{false, true} {
				res := fitOrFail(t, data, k, kmeans.Options{Effort: kmeans.EffortDraft, Balance: balance})
				agreesWithItself(t, data, quick.Model.K(), res)
				if !balance && res.Inertia > 1.15*quick.Inertia {
					t.Errorf("%s, k %d: inertia %v, and quick has %v", name, k, res.Inertia, quick.Inertia)
				}
			}
		}
	}
}

func TestADraftResumesAndStreams(t *testing.T) {
	const d, k = 40, 256
	values, path := embeddings(3000, d), filepath.Join(t.TempDir(), "state")
	data := kmeans.Dense(values, d)
	spooled, err := kmeans.Spool(t.Context(), func(yield func([]float32, error) bool) { yield(values, nil) }, d, &kmeans.SpoolOptions{Memory: 128e6})
	if err != nil {
		t.Fatal(err)
	}
	defer spooled.Close()
	for name, o := range approximateFits {
		want := fitOrFail(t, data, k, o)
		if got := fitOrFail(t, spooled, k, o); got.Inertia != want.Inertia {
			t.Errorf("%s, streamed: inertia %v, want %v", name, got.Inertia, want.Inertia)
		}
		var files [][]byte
		o.Checkpoint = path + name
		if _, err := kmeans.Fit(checkpoint.Watching(t.Context(), func(file []byte) { files = append(files, file) }), data, k, &o); err != nil || files == nil {
			t.Fatal(name, err)
		}
		for _, file := range files {
			if err := os.WriteFile(o.Checkpoint, file, 0o666); err != nil {
				t.Fatal(err)
			}
			if got := fitOrFail(t, data, k, o); got.Inertia != want.Inertia {
				t.Errorf("%s, resumed: inertia %v, want %v", name, got.Inertia, want.Inertia)
			}
		}
	}
}

func TestADraftShowsProgressAndCanBeCanceled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := kmeans.Fit(ctx, kmeans.Dense(embeddings(3000, 40), 40), 64, &kmeans.Options{Balance: true, Progress: func(p kmeans.Progress) {
		if p.Iteration > 1 || len(p.Centers()) != 64 || !(p.Inertia() > 0) {
			t.Errorf("call %d has %d centers", p.Iteration, len(p.Centers()))
		}
		cancel()
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
