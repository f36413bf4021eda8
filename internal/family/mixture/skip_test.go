package mixture

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Every skip is checked against the memberships of the full computation.
func TestSkippedMembershipsStayBelowTheirBound(t *testing.T) {
	rng, p := rand.New(rand.NewPCG(3, 4)), pool.New(t.Context(), 1)
	draw := func(n int, low, high float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = low + (high-low)*rng.Float64()
		}
		return values
	}
	const n, k = 2000, 7
	skipped, closest := 0, 0.0
	for trial := range 60 {
		d, epsilon := 1+trial%4, []float64{0.5, 1e-3, 1e-9}[trial%3]
		m := &Mixture{Method: Gaussian, Shape: Diagonal + Shape(trial/4%2)}
		for range k {
			c, _ := NewGaussian(m.Shape, draw(d, 0, 30), draw(CovarianceSize(m.Shape, d), 0.01, 9), rng.Float64())
			m.Components = append(m.Components, c)
		}
		if trial%5 == 0 {
			m = &Mixture{Method: Soft, Parameter: 0.3, Components: Points(slices.Collect(slices.Chunk(m.Centers(), d)))}
		}
		x, all := rows.Dense(draw(n*d, -5, 35), d), make([]float64, n*k)
		if _, err := (&Engine{Pool: p, Tiles: View(x)}).Evaluate(m, Output{Memberships: all}); err != nil {
			t.Fatal(err)
		}
		tiles, err := Gather(p, x, m.Centers(), epsilon)
		if err != nil {
			t.Fatal(err)
		}
		if seen := slices.Concat(tiles.members...); len(seen) != n || len(slices.Compact(slices.Sorted(slices.Values(seen)))) != n {
			t.Fatalf("trial %d: the tiles do not hold each row once", trial)
		}
		for i, members := range tiles.members {
			low, high := tiles.box(i)
			needed := newSkipper(m, epsilon).needed(nil, low, high)
			for j := range k {
				if !slices.Contains(needed, j) {
					skipped++
					for _, row := range members {
						closest = max(closest, all[int(row)*k+j]/(epsilon/k))
					}
				}
			}
		}
	}
	if closest > 1 || closest < 0.5 || skipped < 1000 {
		t.Errorf("the largest of %d skips is %v times ε/k, want just below 1", skipped, closest)
	}
}
