package simd

import (
	"math/rand/v2"
	"testing"
)

func randomBytes(t *testing.T, rng *rand.Rand, words, most int) []float32 {
	all := zeros[float32](t, words)
	for j := range int8s(all) {
		int8s(all)[j] = int8([]int{-most, most, rng.IntN(2*most+1) - most}[rng.IntN(3)])
	}
	return all
}

func TestDots(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for stride := Lanes; stride <= 7*Lanes; stride += 3 * Lanes {
			row, centers := randomBytes(t, rng, stride, 127), randomBytes(t, rng, 11*stride, DotsLevels)
			list, got := [DotsCenters]int32{10, 0, 3, 3, 7, 1, 9, 2}, [DotsCenters]int32{}
			Dots(&got, row, centers, stride, &list)
			for n, j := range list {
				want := 0
				for column, x := range int8s(row) {
					want += int(x) * int(int8s(centers)[4*stride*int(j)+column])
				}
				if int(got[n]) != want {
					t.Fatalf("%d words, place %d: %d, want %d", stride, n, got[n], want)
				}
			}
		}
	})
}

func TestAddBytesRoundsTwice(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		const n, times = 5 * Lanes, float32(0.1)
		row, before, sum := randomBytes(t, rng, n/4, 127), normals[float32](t, rng, n), zeros[float32](t, n)
		copy(sum, before)
		AddBytes(sum, row, times)
		for j, x := range int8s(row) {
			if want := before[j] + float32(float32(x)*times); sum[j] != want {
				t.Fatalf("column %d: %v, want %v", j, sum[j], want)
			}
		}
	})
}
