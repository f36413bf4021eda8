package kmeans_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
)

// lumps returns n rows of two columns around 12 points. Whole numbers make ties, and copies of rows.
func lumps(n int, spread float64) []float64 {
	rng, values := rand.New(rand.NewPCG(7, 7)), make([]float64, 0, 2*n)
	for range n {
		at := rng.IntN(12)
		values = append(values, float64(int(spread*(float64(1+at*at%7)+3*rng.Float64()*rng.Float64()))), float64(int(spread*(float64(at)+2*rng.Float64()))))
	}
	return values
}

// spelled is all of a result that must not depend on a kill.
func spelled(res *kmeans.Result) string {
	return fmt.Sprint(res.Model.Centers(), res.Sizes, res.Inertia, res.Iterations, res.Stop, res.Scores, res.Reason, res.Tree, res.Warnings, res.Model.Cutoff())
}

type keptCall func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error)

func keptFit(k int) keptCall {
	return func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error) {
		return kmeans.Fit(ctx, data, k, o)
	}
}

func keptChoose(most int) keptCall {
	return func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error) {
		return kmeans.Choose(ctx, data, 0, most, o)
	}
}

type keptCase struct {
	call    keptCall
	data    kmeans.Data
	options kmeans.Options
}

// keptCases must not change where testdata/checkpoints has a file for one.
func keptCases() map[string]keptCase {
	small, quick := kmeans.Dense(lumps(200, 10), 2), kmeans.EffortQuick
	spots := lumps(560, 100) // 70 groups, a number that the way down from 520 passes over
	for i := range 560 {
		spots[2*i] += float64(i % 70 * 20000)
	}
	starts, index := []int{0}, []int32(nil)
	for i := range int32(40) {
		starts, index = append(starts, len(index)+2), append(index, i%2, 2+i%3)
	}
	return map[string]keptCase{
		"quick":     {keptFit(9), small, kmeans.Options{Effort: quick}},
		"max-iter":  {keptFit(9), small, kmeans.Options{MaxIter: 3, Init: kmeans.InitRandom}},
		"tol":       {keptFit(9), small, kmeans.Options{Tol: 0.01, Effort: quick, Init: kmeans.InitRandom}},
		"empty":     {keptFit(5), small, kmeans.Options{Start: slices.Repeat([][]float64{{900, 900}}, 5)}},
		"few rows":  {keptFit(30), kmeans.Dense(lumps(200, 0.4), 2), kmeans.Options{Restarts: 2}},
		"race":      {keptFit(9), small, kmeans.Options{Effort: quick, Restarts: 13, Init: kmeans.InitRandom}},
		"bound":     {keptFit(4), small, kmeans.Options{Effort: quick, Restarts: 9, Prune: kmeans.PruneBound}},
		"normal":    {keptFit(14), small, kmeans.Options{Restarts: 2, Scale: kmeans.ScaleStandard}},
		"thorough":  {keptFit(3), kmeans.Dense(lumps(40, 10), 2), kmeans.Options{Effort: kmeans.EffortThorough}},
		"summary":   {keptFit(3), kmeans.Dense(lumps(65600, 3), 2), kmeans.Options{}},
		"cosine":    {keptFit(5), small, kmeans.Options{Distance: kmeans.DistanceCosine}},
		"trim":      {keptFit(5), small, kmeans.Options{Trim: 0.1}},
		"loads":     {keptFit(4), kmeans.Dense(lumps(20, 1), 2), kmeans.Options{Load: slices.Repeat([]float64{1, 7, 3, 12, 5}, 4), MaxLoad: 29, Restarts: 2}},
		"sizes":     {keptFit(5), kmeans.Dense(lumps(60, 1), 2), kmeans.Options{MinSize: 11, MaxSize: 13, Restarts: 2}},
		"fixed":     {keptFit(5), small, kmeans.Options{Fixed: [][]float64{{30, 30}}}},
		"choose":    {keptChoose(5), kmeans.Dense(lumps(60, 10), 2), kmeans.Options{}},
		"closes in": {keptChoose(520), kmeans.Dense(spots, 2), kmeans.Options{Effort: quick, Criterion: kmeans.CriterionBIC}},
		"sparse":    {keptFit(4), kmeans.Sparse(starts, index, lumps(40, 10), 5), kmeans.Options{}},
		"bisect": {func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error) {
			return kmeans.Bisect(ctx, data, 5, o)
		}, small, kmeans.Options{}},
		"lbg": {func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error) {
			return kmeans.LBG(ctx, data, 13, &kmeans.LBGOptions{Options: *o})
		}, small, kmeans.Options{}},
		"isodata": {func(ctx context.Context, data kmeans.Data, o *kmeans.Options) (*kmeans.Result, error) {
			return kmeans.ISODATA(ctx, data, 6, &kmeans.ISODATAOptions{Options: *o, SplitAbove: 8, MergeWithin: 15, DropBelow: 9})
		}, small, kmeans.Options{Effort: quick}},
	}
}

// The files are from halfway through a fit by release 0.1.0. Every later release must finish them.
func TestCheckpointsOfTheFirstRelease(t *testing.T) {
	for _, name := range []string{"bisect", "choose", "isodata", "lbg", "normal", "race", "sizes", "thorough"} {
		file, err := os.ReadFile("testdata/checkpoints/" + name + ".state")
		c, saves := keptCases()[name], 0
		c.options.Checkpoint = filepath.Join(t.TempDir(), "state")
		ctx := checkpoint.Watching(t.Context(), func([]byte) { saves++ })
		anew, errAnew := c.call(ctx, c.data, &c.options)
		if err := errors.Join(err, errAnew, os.WriteFile(c.options.Checkpoint, file, 0o600)); err != nil {
			t.Fatal(err)
		}
		all := saves
		got, err := c.call(ctx, c.data, &c.options)
		if err != nil {
			t.Fatal(name, err)
		}
		if saves -= all; saves == 0 || saves >= all || got.Stop != kmeans.StopConverged || got.Inertia > 1.2*anew.Inertia {
			t.Errorf("%s: %d of %d save points, stop %v, inertia %v against %v", name, saves, all, got.Stop, got.Inertia, anew.Inertia)
		}
	}
}

func TestResumeFromEverySavePoint(t *testing.T) {
	for name, c := range keptCases() {
		t.Run(name, func(t *testing.T) {
			want, err := c.call(t.Context(), c.data, &c.options)
			if err != nil {
				t.Fatal(err)
			}
			o, path := c.options, filepath.Join(t.TempDir(), "state")
			o.Checkpoint = path
			// run returns the file at each save point.
			run := func(what string, keep bool) (files [][]byte) {
				ctx := t.Context()
				if keep {
					ctx = checkpoint.Watching(ctx, func(file []byte) { files = append(files, file) })
				}
				got, err := c.call(ctx, c.data, &o)
				if err != nil {
					t.Fatal(what, err)
				}
				if spelled(got) != spelled(want) || !slices.Equal(got.Labels, want.Labels) {
					t.Fatalf("%s:\n got %s\nwant %s", what, spelled(got), spelled(want))
				}
				return files
			}
			files := run("without a kill", true)
			if len(files) < 3 {
				t.Fatalf("%d save points", len(files))
			}
			run("after success", false)
			for i, file := range files {
				if err := os.WriteFile(path, file, 0o600); err != nil {
					t.Fatal(err)
				}
				o.Threads = 1 + i%2
				if name != "sparse" { // those rows have one algorithm
					o.Algorithm = []kmeans.Algorithm{kmeans.AlgorithmAuto, kmeans.AlgorithmLloyd, kmeans.AlgorithmHamerly}[i%3]
				}
				// Each loop that was under way passes its last save point again. No other work is repeated.
				const most = 12
				if later := run(fmt.Sprint("from save point ", i), i%16 == 15); len(later) > len(files)-i+most {
					t.Fatalf("from save point %d of %d, %d more were passed", i, len(files), len(later))
				}
			}
		})
	}
}

func TestCancelingWritesTheCheckpoint(t *testing.T) {
	data, o := kmeans.Dense(lumps(3000, 100), 2), kmeans.Options{Effort: kmeans.EffortQuick, Init: kmeans.InitRandom}
	want, err := kmeans.Fit(t.Context(), data, 20, &o)
	if err != nil {
		t.Fatal(err)
	}
	o.Checkpoint = filepath.Join(t.TempDir(), "state")
	for range want.Iterations { // each call repeats one iteration, and adds one
		ctx, cancel := context.WithCancel(t.Context())
		o.Progress = func(p kmeans.Progress) {
			if p.Iteration == 2 {
				cancel()
			}
		}
		got, err := kmeans.Fit(ctx, data, 20, &o)
		cancel()
		if err == nil && spelled(got) == spelled(want) {
			return
		} else if !errors.Is(err, context.Canceled) {
			t.Fatalf("another result, or %v", err)
		}
	}
	t.Error("the canceled calls never added up to a fit")
}

func TestCheckpointIsRefused(t *testing.T) {
	values, path := lumps(100, 10), filepath.Join(t.TempDir(), "state")
	data := kmeans.Dense(values, 2)
	if _, err := kmeans.Fit(t.Context(), data, 3, &kmeans.Options{Checkpoint: path}); err != nil {
		t.Fatal(err)
	}
	good, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	refused := func(file []byte, call keptCall, data kmeans.Data, o kmeans.Options, why string) {
		t.Helper()
		if err := os.WriteFile(path, file, 0o600); err != nil {
			t.Fatal(err)
		}
		o.Checkpoint = path
		_, err := call(t.Context(), data, &o)
		if !errors.Is(err, kmeans.ErrCheckpoint) || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), why) {
			t.Fatalf("got %v, want a refusal for %s", err, why)
		}
		if left, _ := os.ReadFile(path); !bytes.Equal(left, file) {
			t.Fatalf("the file changed after %v", err)
		}
	}
	for at := 0; at < len(good); at += 5 {
		flipped := slices.Clone(good)
		flipped[at] ^= 1 << (at % 8)
		refused(flipped, keptFit(3), data, kmeans.Options{}, "damaged")
		refused(good[:at], keptFit(3), data, kmeans.Options{}, "damaged")
	}
	newer := slices.Clone(good[:len(good)-sha256.Size])
	newer[len("kmeans checkpoint\n")]++
	sum := sha256.Sum256(newer)
	refused(append(newer, sum[:]...), keptFit(3), data, kmeans.Options{}, "has version 2")
	for why, o := range map[string]kmeans.Options{
		"seed was not set, and is now 1": {Seed: 1}, "scale": {Scale: kmeans.ScaleMinMax}, "filling": {FillMissing: true},
		"distance": {Distance: kmeans.DistanceCosine}, "known": {Known: slices.Repeat([]string{"a", ""}, 50)}, "fixed": {Fixed: [][]float64{{1, 1}}},
		"min-size": {MinSize: 2}, "max-size": {MaxSize: 90}, "trim": {Trim: 0.1}, "start": {Start: [][]float64{{1, 1}, {2, 2}, {3, 3}}},
		"init": {Init: kmeans.InitRandom}, "effort": {Effort: kmeans.EffortQuick}, "restarts": {Restarts: 2}, "prune": {Prune: kmeans.PruneNone},
		"max-iter": {MaxIter: 5}, "tol": {Tol: 0.1}, "empty": {Empty: kmeans.EmptySplit},
	} {
		refused(good, keptFit(3), data, o, why)
	}
	refused(good, keptFit(4), data, kmeans.Options{}, "k was 3, and is now 4")
	refused(good, keptChoose(3), data, kmeans.Options{}, "k was 3, and is now 1..3")
	refused(good, keptFit(3), kmeans.Dense(values[2:], 2), kmeans.Options{}, "100 rows of 2 columns, not 99 of 2")
	refused(good, keptFit(3), data.WithWeights(slices.Repeat([]float64{2}, 100)), kmeans.Options{}, "other data")
	values[151]++
	refused(good, keptFit(3), data, kmeans.Options{}, "other data")
}
