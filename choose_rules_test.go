package kmeans_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
)

func drawn(n int, row func(rng *rand.Rand) []float64) (x [][]float64) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range n {
		x = append(x, row(rng))
	}
	return x
}

func byStability(seed uint64) *kmeans.Options {
	return &kmeans.Options{Criterion: kmeans.CriterionStability, Seed: seed}
}

func TestStabilityNamesTheRunnerUp(t *testing.T) {
	// Three heaps in a row, of which the last two lie close. The first is the largest, so it is cluster 0.
	for last, want := range map[float64]string{
		36: "The runner-up is 3, which would split cluster 1 in 2.",
		55: "The runner-up is 2, which would join clusters 1 and 2.",
	} {
		x := drawn(400, func(rng *rand.Rand) []float64 {
			return []float64{[]float64{-30, -30, -30, 30, last}[rng.IntN(5)] + rng.NormFloat64(), rng.NormFloat64()}
		})
		res := chosen(t, kmeans.Rows(x), 2, 8, byStability(0))
		if !strings.HasSuffix(res.Reason, want) || strings.Contains(res.Reason, "no structure") {
			t.Errorf("got %q, want %q", res.Reason, want)
		}
		if s := res.Scores[res.Model.K()-2].Stability; s != 1 {
			t.Errorf("halves of clear heaps agree by %v", s)
		}
	}
}

func TestStabilityOnNoise(t *testing.T) {
	data := kmeans.Rows(drawn(300, func(rng *rand.Rand) []float64 { return []float64{rng.Float64(), rng.Float64(), rng.Float64()} }))
	first := chosen(t, data, 2, 12, byStability(0))
	if !strings.Contains(first.Reason, "no structure") {
		t.Error(first.Reason)
	}
	for seed := range uint64(3) {
		o := byStability(seed + 1)
		o.Threads = int(seed + 1)
		if res := chosen(t, data, 2, 12, o); res.Model.K() != first.Model.K() || !slices.Equal(res.Scores, first.Scores) {
			t.Errorf("seed %d: %s", o.Seed, res.Reason)
		}
	}
}

func TestAGridIsNoClusters(t *testing.T) {
	x := drawn(1500, func(rng *rand.Rand) []float64 {
		mean := float64(2 + 4*rng.IntN(2))
		return []float64{math.Round(mean + 0.7*rng.NormFloat64()), math.Round(mean + 0.7*rng.NormFloat64())}
	})
	var distinct [][]float64
	var counts []float64
	for _, row := range x {
		at := slices.IndexFunc(distinct, func(other []float64) bool { return slices.Equal(row, other) })
		if at < 0 {
			at, distinct, counts = len(distinct), append(distinct, row), append(counts, 0)
		}
		counts[at]++
	}
	for _, data := range []kmeans.Data{kmeans.Rows(x), kmeans.Rows(distinct).WithWeights(counts)} {
		for _, o := range []*kmeans.Options{nil, byStability(0), {Scale: kmeans.ScaleStandard}} {
			if res := chosen(t, data, 0, 0, o); res.Model.K() != 2 {
				t.Errorf("two heaps of ratings: k = %d. %s", res.Model.K(), res.Reason)
			}
		}
	}
}

// BIC and Calinski–Harabasz rise without end along a thin line, and meet near any top of the range.
func TestThinRowsDoNotRunToTheTop(t *testing.T) {
	data := kmeans.Rows(drawn(270, func(rng *rand.Rand) []float64 {
		return []float64{math.Round(float64(54+26*rng.IntN(2)) + 6*rng.NormFloat64()), 0.4 * rng.NormFloat64()}
	}))
	for high := 14; high <= 24; high++ {
		if res := chosen(t, data, 1, high, &kmeans.Options{Seed: uint64(high)}); res.Model.K() != 2 {
			t.Errorf("up to %d: %s", high, res.Reason)
		}
	}
}
