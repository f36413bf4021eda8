// Package golden holds the bits of one seeded result for every method that promises the same on any machine.
// Other tests show that a result is right. This one shows that it has not changed, here or on another processor.
package golden

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/minibatch"
)

const (
	path = "testdata/digests.txt"
	seed = 7
	k    = 9
)

var update = flag.Bool("update", false, "record the results as they are now")

// blobs returns positive rows around 12 points. They come from whole numbers, so no processor rounds them otherwise.
func blobs[T float32 | float64](n, d int) [][]T {
	rng, rows := rand.New(rand.NewPCG(1, 2)), make([][]T, n)
	for i := range rows {
		center := rand.New(rand.NewPCG(3, rng.Uint64N(12)))
		for range d {
			rows[i] = append(rows[i], T(1+center.IntN(4000)+rng.IntN(900)+rng.IntN(900))/70)
		}
	}
	return rows
}

func sparse(n, width int) kmeans.Data {
	rng, starts := rand.New(rand.NewPCG(4, 5)), []int{0}
	var index []int32
	var values []float64
	for i := range n {
		for column := i % 5; column < width; column += 5 * (1 + rng.IntN(6)) {
			index, values = append(index, int32(column)), append(values, float64(1+rng.IntN(9)))
		}
		starts = append(starts, len(index))
	}
	return kmeans.Sparse(starts, index, values, width)
}

// A fit returns all of its result that must keep its bits.
type fit func(context.Context) ([]any, error)

func ofMeans(res *kmeans.Result, err error) ([]any, error) {
	if err != nil {
		return nil, err
	}
	return []any{res.Model, res.Labels, res.Inertia, res.Iterations}, nil
}

func ofMedoids(res *medoids.Result, err error) ([]any, error) {
	if err != nil {
		return nil, err
	}
	return []any{res.Model, res.Labels, res.Objective}, nil
}

func meansFits() map[string]fit {
	rows := blobs[float64](600, 5)
	narrow, wide := kmeans.Rows(rows), kmeans.Rows(blobs[float32](400, 70))
	weights, known := make([]float64, len(rows)), make([]string, len(rows))
	for i := range weights {
		weights[i] = float64(i%4) / 3
	}
	known[1], known[2] = "a", "b"
	fits := map[string]fit{}
	add := func(name string, data kmeans.Data, o kmeans.Options) {
		o.Seed = seed
		fits["kmeans "+name] = func(ctx context.Context) ([]any, error) { return ofMeans(kmeans.Fit(ctx, data, k, &o)) }
	}
	add("default", narrow, kmeans.Options{})
	add("wide", wide, kmeans.Options{})
	add("draft", wide, kmeans.Options{Effort: kmeans.EffortDraft})
	add("draft cosine", wide, kmeans.Options{Effort: kmeans.EffortDraft, Distance: kmeans.DistanceCosine})
	add("balance", wide.WithWeights(weights[:wide.Len()]), kmeans.Options{Balance: true})
	add("standard", narrow, kmeans.Options{Scale: kmeans.ScaleStandard})
	add("sparse", sparse(200, 120), kmeans.Options{})
	add("weighted", narrow.WithWeights(weights), kmeans.Options{})
	add("thorough", narrow, kmeans.Options{Effort: kmeans.EffortThorough})
	add("restarts", narrow, kmeans.Options{Effort: kmeans.EffortQuick, Restarts: 12})
	add("minmax", narrow, kmeans.Options{Scale: kmeans.ScaleMinMax})
	add("cosine", wide, kmeans.Options{Distance: kmeans.DistanceCosine})
	add("trim", narrow, kmeans.Options{Trim: 0.05})
	add("sizes", narrow, kmeans.Options{MinSize: 55, MaxSize: 75})
	add("known", narrow, kmeans.Options{Known: known, Hold: true})
	add("fixed", narrow, kmeans.Options{Fixed: rows[:2]})
	for _, init := range []kmeans.Init{kmeans.InitKMeansPlusPlus, kmeans.InitRandom, kmeans.InitFurthest, kmeans.InitRefine, kmeans.InitPerturb, kmeans.InitParallel} {
		add("init "+init.String(), narrow, kmeans.Options{Init: init, Effort: kmeans.EffortQuick})
	}
	return fits
}

func allFits() map[string]fit {
	data, o := kmeans.Rows(blobs[float64](600, 5)), kmeans.Options{Seed: seed}
	fits := map[string]fit{
		"choose": func(ctx context.Context) ([]any, error) { return ofMeans(kmeans.Choose(ctx, data, 2, 16, &o)) },
		"xmeans": func(ctx context.Context) ([]any, error) {
			return ofMeans(kmeans.Choose(ctx, data, 2, 16, &kmeans.Options{Seed: seed, Criterion: kmeans.CriterionBIC}))
		},
		"bisecting": func(ctx context.Context) ([]any, error) { return ofMeans(kmeans.Bisect(ctx, data, k, &o)) },
		"lbg": func(ctx context.Context) ([]any, error) {
			return ofMeans(kmeans.LBG(ctx, data, k, &kmeans.LBGOptions{Options: o}))
		},
		"isodata": func(ctx context.Context) ([]any, error) {
			return ofMeans(kmeans.ISODATA(ctx, data, k, &kmeans.ISODATAOptions{Options: o}))
		},
		"medoids": func(ctx context.Context) ([]any, error) {
			return ofMedoids(medoids.Fit(ctx, data, k, &medoids.Options{Seed: seed}))
		},
		"medoids cosine": func(ctx context.Context) ([]any, error) {
			return ofMedoids(medoids.Fit(ctx, data, k, &medoids.Options{Seed: seed, Metric: medoids.MetricCosine}))
		},
		"medians": func(ctx context.Context) ([]any, error) {
			return ofMedoids(medoids.FitMedians(ctx, data, k, &medoids.Options{Seed: seed}))
		},
		"minibatch": func(ctx context.Context) ([]any, error) {
			res, err := minibatch.Fit(ctx, data, k, &minibatch.Options{Seed: seed, BatchSize: 64})
			if err != nil {
				return nil, err
			}
			return []any{res.Online, res.Labels, res.Inertia}, nil
		},
		"online": func(ctx context.Context) ([]any, error) {
			online, err := minibatch.NewOnline(k, &minibatch.Options{Seed: seed})
			for batch := range slices.Chunk(blobs[float64](600, 5), 200) {
				if err == nil {
					err = online.Update(ctx, kmeans.Rows(batch))
				}
			}
			return []any{online}, err
		},
		"linkage": func(ctx context.Context) ([]any, error) {
			res, err := linkage.Fit(ctx, data, k, &linkage.Options{Seed: seed})
			if err != nil {
				return nil, err
			}
			return []any{res.Labels, res.Pieces}, nil
		},
	}
	maps.Copy(fits, meansFits())
	return fits
}

func TestResultsKeepTheirBits(t *testing.T) {
	fits := allFits()
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(fits)) {
		result, err := fits[name](t.Context())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		text, err := json.Marshal(result)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		lines = append(lines, fmt.Sprintf("%.12x %s", sha256.Sum256(text), name))
	}
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	recorded, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if !strings.Contains(string(recorded), line) {
			t.Errorf("not in %s: %s", path, line)
		}
	}
}
