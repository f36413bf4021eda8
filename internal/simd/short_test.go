package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestShortBoundsHoldAndMostlyDecide(t *testing.T) {
	const n, k = 80, 9
	defer func(old Set) { Active = old }(Active)
	rng, list := rand.New(rand.NewPCG(3, 9)), []int32{0, 2, 3, 5, 7, 8}
	for _, Active = range Sets() {
		for d := leastShort; d <= mostShort && Active.nearestShort != nil; d++ {
			size := math.Ldexp(1, rng.IntN(50)-15)
			centers, tiles := make([]float32, k*d), make([]float32, n*d)
			for at := range centers {
				centers[at] = float32(size * rng.NormFloat64())
			}
			for at := range n * d {
				i, j := at/d, at%d
				spread := []float64{1, 1, 0, 1e-4, 2.4, 3, 1e3, 1}[i%8] // on a center, near one, and out of reach
				tiles[TileAt(i, d)+j*Lanes] = centers[2*d+j]*float32(i%8/2%2) + float32(size*spread*rng.NormFloat64())
			}
			tiles[TileAt(n-1, d)] = float32(math.NaN())
			var s Shorts
			s.Set(centers, d)
			upper, lower, index, decided := make([]float32, n), make([]float32, n), make([]int32, n), 0
			s.Nearest(upper, lower, index, n, tiles, list)
			for i := range n {
				if !(lower[i] > upper[i]) {
					continue
				}
				decided++
				for _, c := range list {
					var square float64
					for j := range d {
						square += math.Pow(float64(tiles[TileAt(i, d)+j*Lanes])-float64(centers[int(c)*d+j]), 2)
					}
					distance := math.Sqrt(square)
					if c == index[i] && !(distance < float64(upper[i])) || c != index[i] && !(distance > float64(lower[i])) {
						t.Fatalf("%s, %d columns: row %d is %v from center %d, but has %d within %v and the rest beyond %v", Active.Name, d, i, distance, c, index[i], upper[i], lower[i])
					}
				}
			}
			if decided < n/2 {
				t.Errorf("%s, %d columns: %d of %d rows are decided", Active.Name, d, decided, n)
			}
		}
	}
}
