package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSquaresOfEveryByte(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := Lanes; d <= 256; d += Lanes {
			words, want := zeros[float32](t, d/4), 0
			for j, v := range rng.Perm(256)[:d] {
				int8s(words)[j], want = int8(v-128), want+(v-128)*(v-128)
			}
			if got := Squares(words, d); int(got) != want {
				t.Errorf("d = %d: %d, want %d", d, got, want)
			}
		}
	})
}

// Results are the same on every processor only if these kernels agree with their twins part by part.
func TestExactKernelsMatchTheirTwins(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 400 {
			d, exponent := 1+trial%40, []int{0, -140, 90, -530}[trial/100]
			x32, x64, c := normals[float32](t, rng, d), normals[float64](t, rng, d), normals[float64](t, rng, d)
			for j := range d {
				e := exponent + rng.IntN(20)
				x32[j], x64[j], c[j] = float32(math.Ldexp(float64(x32[j]), e)), math.Ldexp(x64[j], e), math.Ldexp(c[j], e)
			}
			cuts := []float64{math.Ldexp(1.5, exponent+50), math.Ldexp(1.5, exponent+24)}[:trial%3]
			results := func(s Set) []float64 {
				acc := zeros[float64](t, FoldSize(d, len(cuts)))
				s.fold32(acc, x32, cuts, 2)
				s.fold64(acc, x64, cuts, -4)
				top32, low32 := s.span32(x32)
				top64, low64 := s.span64(x64)
				return append(acc, s.dist32(x32, c), s.dist64(x64, c), float64(top32), float64(low32), float64(top64), float64(low64))
			}
			if got, want := results(Active), results(portable); !slices.Equal(got, want) {
				t.Fatalf("d = %d, %d cuts, near 2^%d:\n%v, want\n%v", d, len(cuts), exponent, got, want)
			}
		}
	})
}
