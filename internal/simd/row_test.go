package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func TestDistIsTheReference(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := 1; d <= 70; d++ {
			x32, x64, c := normals[float32](t, rng, d), normals[float64](t, rng, d), normals[float64](t, rng, d)
			if got, want := Dist64(x64, c), naive.Dist(x64, c); got != want {
				t.Errorf("float64, d = %d: %v, want %v", d, got, want)
			}
			if got, want := Dist32(x32, c), naive.Dist(widen(x32), c); got != want {
				t.Errorf("float32, d = %d: %v, want %v", d, got, want)
			}
		}
	})
}

func TestLoad(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := 1; d <= 70; d++ {
			x, shift := normals[float32](t, rng, d), normals[float32](t, rng, Pad(d))
			clear(shift[d:])
			want, norm := make([]float32, Pad(d)), 0.0
			for j, v := range x {
				want[j] = float32(4*float64(v) - float64(shift[j]))
				norm += float64(want[j]) * float64(want[j])
			}
			a, b := normals[float32](t, rng, Pad(d)), normals[float32](t, rng, Pad(d))
			for _, got := range []float32{Load32(a, x, shift, 4), Load64(b, guarded(t, widen(x)), guarded(t, widen(shift)), 4)} {
				if math.Abs(float64(got)-norm) > 1e-5*norm {
					t.Errorf("d = %d: squared length %v, want %v", d, got, norm)
				}
			}
			if !slices.Equal(a, want) || !slices.Equal(b, want) {
				t.Errorf("d = %d: %v and %v, want %v", d, a, b, want)
			}
		}
	})
}

func TestSpan(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := 2; d <= 70; d++ {
			for _, c := range []struct {
				a, b float32
				want Span
			}{
				{0, 0, NoSpan}, {-3, 0, Span{0, 2}}, {0.75, -1000, Span{-2, 10}}, {0x3p-30, 0x5p90, Span{-30, 93}},
				{float32(math.NaN()), 1, Span{Top: 1025}}, {1, float32(math.Inf(-1)), Span{Top: 1025}},
			} {
				x, at := zeros[float32](t, d), rng.IntN(d-1)
				x[at], x[d-1] = c.a, c.b
				if a, b := Span32(x), Span64(guarded(t, widen(x))); a != c.want || b != c.want {
					t.Errorf("%v and %v among %d: %v and %v, want %v", c.a, c.b, d, a, b, c.want)
				}
			}
		}
		for e := -1074; e < 1024; e++ {
			v := math.Ldexp(1, e)
			if s := Span64([]float64{v}); s.Low > e || s.Top <= e {
				t.Errorf("2^%d: %v", e, s)
			}
			if s := Span32([]float32{float32(v)}); e >= -149 && e < 128 && (s.Low > e || s.Top <= e) {
				t.Errorf("float32 2^%d: %v", e, s)
			}
		}
	})
}

func TestFoldKeepsEveryBit(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := 1; d <= 70; d++ {
			cuts := guarded(t, []float64{0x1.8p30, 0x1.8p4, 0x1.8p-22}[:2+d%2])
			x32, x64, acc := normals[float32](t, rng, d), normals[float64](t, rng, d), zeros[float64](t, FoldSize(d, len(cuts)))
			Fold32(acc, x32, cuts, 3)
			Fold64(acc, x64, cuts, -5)
			for j := range d {
				var sum naive.Sum
				sum.Add(-3, float64(x32[j]))
				sum.Add(5, x64[j])
				for f := range len(cuts) + 1 {
					sum.Add(1, acc[(j/8*(len(cuts)+1)+f)*8+j%8])
				}
				if sum.Cmp(new(big.Float)) != 0 {
					t.Errorf("d = %d: column %d is off by %v", d, j, sum.Value())
				}
			}
		}
	})
}

func TestQuantize(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := Lanes; d <= 80; d += Lanes {
			for _, levels := range []int{63, 127} {
				x, words := normals[float32](t, rng, d), zeros[float32](t, d/4)
				step, loss, sum := Quantize(words, x, levels)
				wantLoss, top, squares := 0.0, 0, Squares(words, d)
				for j, q := range int8s(words) {
					rest := float64(x[j]) - float64(q)*float64(step)
					if math.Abs(rest) > 0.501*float64(step) {
						t.Errorf("%v became %d steps of %v", x[j], q, step)
					}
					wantLoss, top, sum = wantLoss+rest*rest, max(top, int(q), -int(q)), sum-int32(q)
					squares -= int32(q) * int32(q)
				}
				if top != levels || sum != 0 || squares != 0 || math.Abs(float64(loss)-wantLoss) > 1e-5*wantLoss {
					t.Errorf("d = %d: largest %d of %d, sums off by %d and %d, loss %v, want %v", d, top, levels, sum, squares, loss, wantLoss)
				}
			}
		}
	})
}
