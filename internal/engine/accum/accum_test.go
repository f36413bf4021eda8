package accum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func TestMeansAfterAnyMoves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 108 {
		const n, k = 120, 5
		kind, d := naive.Kinds[trial%len(naive.Kinds)], 1+rng.IntN(20)
		x, _ := naive.Hurt(rng, kind, n, d, k, trial%2 == 0)
		m := rows.Dense(slices.Concat(x...), d)
		m.Weights = naive.Weights(rng, trial/len(naive.Kinds), n)
		p := pool.New(t.Context(), 1+trial%4)
		span := simd.Span64(m.F64)
		s := NewSums(NewLayout(m, span), k, p.Size())
		s.noting = trial%5 == 0
		labels := slices.Repeat([]int32{-1}, n)
		for range 4 {
			next := make([]int32, n)
			for i := range next {
				next[i] = rng.Int32N(k)
			}
			p.Each(n, func(w, i int) { s.Move(w, int32(i), labels[i], next[i]) })
			s.Settle(p)
			labels = next
		}
		p.Close()

		// Other cuts must give the same bits.
		other := NewLayout(m, simd.Span{Low: max(-1074, span.Low-70), Top: span.Top + 9})
		for j, want := range naive.Means(x, m.Weights, labels, k) {
			block, count := make([]float64, other.Size), 0
			for i, label := range labels {
				if int(label) == j {
					other.Add(block, i, 1)
					count++
				}
			}
			got, again := make([]float64, d), make([]float64, d)
			s.Mean(got, s.Block(j))
			other.Mean(again, block)
			if !slices.Equal(got, want) || !slices.Equal(again, want) || s.Count(s.Block(j)) != count {
				t.Fatalf("trial %d, %s: means %v and %v, want %v", trial, kind, got, again, want)
			}
		}
	}
}

func TestMeanOfEqualRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 300 {
		row, n := []float64{rng.Float64(), -1e100 * rng.Float64(), 1e-100 * rng.Float64()}, 1+rng.IntN(50)
		m := rows.Dense(slices.Repeat(row, n), len(row))
		m.Weights = naive.Weights(rng, trial, n)
		l := NewLayout(m, simd.Span64(row))
		block, got := make([]float64, l.Size), make([]float64, len(row))
		for i := range n {
			l.Add(block, i, 1)
		}
		l.Mean(got, block)
		if !slices.Equal(got, row) {
			t.Fatalf("%d copies of %v: %v", n, row, got)
		}
	}
}

func TestTotal(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 300 {
		var want naive.Sum
		totals, exponent := make([]Total, 3), -1080+7*trial
		for i := range 40 {
			w, v := 1.0, math.Ldexp(rng.NormFloat64(), min(1000, exponent+rng.IntN(70)))
			if exponent > -900 {
				w = rng.Float64()
			}
			totals[i%3].AddProduct(w, v)
			want.Add(w, v)
		}
		if got := Sum(totals); got != want.Value() {
			t.Fatalf("near 2^%d: %v, want %v", exponent, got, want.Value())
		}
	}
}
