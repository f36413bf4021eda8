package naive

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Kinds names the kinds of data that Hurt makes.
var Kinds = []string{"blobs", "uniform", "grid", "duplicates", "boundary", "offset", "mixed", "huge", "tiny"}

// Hurt returns n rows of d columns and k starting centers. With single, every value of the rows is a float32.
func Hurt(rng *rand.Rand, kind string, n, d, k int, single bool) (x, start [][]float64) {
	fill := func(n int, value func(i, j int) float64) [][]float64 {
		out := make([][]float64, n)
		for i := range out {
			for j := range d {
				v := value(i, j)
				if single {
					v = float64(float32(v))
				}
				out[i] = append(out[i], v)
			}
		}
		return out
	}
	means := fill(max(2, k/2), func(_, _ int) float64 { return 4 * rng.NormFloat64() })
	blob := func(i, j int) float64 { return means[i%len(means)][j] + rng.NormFloat64() }
	extreme, offset := 1e100, 1e12
	if single {
		extreme, offset = 1e36, 1e6
	}
	if kind == "boundary" {
		start = fill(k, func(_, _ int) float64 { return float64(rng.IntN(2048)) / 64 })
	}
	x = fill(n, map[string]func(i, j int) float64{
		"blobs":      blob,
		"uniform":    func(_, _ int) float64 { return rng.Float64() },
		"grid":       func(_, _ int) float64 { return float64(rng.IntN(2 + 12/d)) },
		"duplicates": func(i, j int) float64 { return means[i%len(means)][j] + float64(i%3)/10 },
		"boundary": func(i, j int) float64 { // halfway between two centers, or an ulp off
			v := (start[i%k][j] + start[(i/k+1)%k][j]) / 2
			to := v + float64(rng.IntN(3)-1)
			if single {
				return float64(math.Nextafter32(float32(v), float32(to)))
			}
			return math.Nextafter(v, to)
		},
		"offset": func(i, j int) float64 { return offset*float64(1+i%2*(j%2)) + blob(i, j) },
		"mixed":  func(i, j int) float64 { return blob(i, j) * math.Pow(10, float64((i+j)%3*12-12)) },
		"huge":   func(i, j int) float64 { return blob(i, j) * extreme },
		"tiny":   func(i, j int) float64 { return blob(i, j) / extreme / 1e4 },
	}[kind])
	for len(start) < k {
		start = append(start, slices.Clone(x[rng.IntN(n)]))
	}
	return x, start
}

// Weights returns no weights, small whole ones or any at all, by kind mod 3. Some are zero.
func Weights(rng *rand.Rand, kind, n int) (weights []float64) {
	for i := 0; i < n && kind%3 > 0; i++ {
		w := float64(rng.IntN(4))
		if i == 0 {
			w = 1
		}
		if kind%3 == 2 {
			w *= math.Exp(3 * rng.NormFloat64())
		}
		weights = append(weights, w)
	}
	return weights
}

// Singles converts rows to float32.
func Singles(x [][]float64) [][]float32 {
	out := make([][]float32, len(x))
	for i, row := range x {
		for _, v := range row {
			out[i] = append(out[i], float32(v))
		}
	}
	return out
}
