package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func TestShadowsFindTheNearestCenter(t *testing.T) {
	const n, k, d = 120, 300, 100
	defer func(old simd.Set) { simd.Active = old }(simd.Active)
	rng := rand.New(rand.NewPCG(3, 4))
	for name, value := range map[string]func(column int) float64{
		"few directions": func(column int) float64 { return rng.NormFloat64() / float64(1+column*column) },
		"noise":          func(int) float64 { return rng.NormFloat64() },
		"ties":           func(column int) float64 { return float64(rng.IntN(2) * (1 - min(1, column/7))) },
		"far from zero":  func(int) float64 { return 1e9 + rng.Float64() },
		"all equal":      func(int) float64 { return 5 },
	} {
		values := make([]float64, (n+k)*d)
		for at := range values {
			values[at] = value(at % d)
		}
		centers, m := values[n*d:], rows.Dense(values[:n*d], d)
		copy(m.F64, centers[7*d:8*d])
		m.F64[d], m.F64[2*d] = 1e30, 1e100
		for _, simd.Active = range simd.Sets() {
			view := newProjected(pool.New(t.Context(), 1), NewFrame(rows.Dense(centers, d), simd.Span64(centers).Top), centers, d)
			f := &Finder{Rows: m}
			f.Find(view, Sequence(n))
			for i := range n {
				var distances []float64
				for center := range slices.Chunk(centers, d) {
					distances = append(distances, m.Dist(i, center))
				}
				want := slices.Index(distances, slices.Min(distances))
				distances[want] = math.Inf(1)
				if second := math.Sqrt(slices.Min(distances)) * view.full.frame.Scale; int(f.Index[i]) != want || float64(f.Lower[i]) > second {
					t.Fatalf("%s, %s, row %d: center %d and the bound %v, want %d and %v", name, simd.Active.Name, i, f.Index[i], f.Lower[i], want, second)
				}
			}
			if name == "few directions" && f.projecting.survivors > n*k/10 {
				t.Errorf("%s: %d closer looks", simd.Active.Name, f.projecting.survivors)
			}
		}
	}
}
