package quota

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

// optimum is the least cost, by dynamic programming over the sizes that the first rows fill.
func optimum(costs [][]float64, l Limits) float64 {
	best := map[[4]int]float64{{}: 0}
	for _, row := range costs {
		next := map[[4]int]float64{}
		for sizes, sum := range best {
			for j, cost := range row {
				grown := sizes
				grown[j]++
				if old, ok := next[grown]; grown[j] <= l.Max && (!ok || sum+cost < old) {
					next[grown] = sum + cost
				}
			}
		}
		best = next
	}
	least := math.Inf(1)
	for sizes, sum := range best {
		if slices.Min(sizes[:l.K]) >= l.Min {
			least = min(least, sum)
		}
	}
	return least
}

func TestAssignmentsAreOptimal(t *testing.T) {
	p := pool.New(t.Context(), 2)
	defer p.Close()
	for trial := range 45 {
		rng, k := rand.New(rand.NewPCG(uint64(trial), 1)), 2+trial%3
		n, kind := k+rng.IntN([]int{300, 70, 32}[k-2]), naive.Kinds[trial/3%7]
		x, centers := naive.Hurt(rng, kind, n, 2, k, false)
		m, l := rows.Dense(slices.Concat(x...), 2), Limits{Min: max(0, n/k-rng.IntN(6)), Max: (n-1)/k + 1 + rng.IntN(5), K: k}
		m.Weights = naive.Weights(rng, rng.IntN(3), n)
		space, err := assign.NewSpace(p, m)
		if err != nil {
			t.Fatal(err)
		}
		var f Flow
		for pass := range 4 { // the prices carry over, also from a center that was far away
			moved := slices.Clone(centers)
			moved[pass%k] = []float64{rng.NormFloat64() * []float64{1, 1e12, 1, 5}[pass], rng.NormFloat64()}
			costs, sizes, got := make([][]float64, n), make([]int, k), 0.0
			for i, j := range f.Assign(p, space, slices.Concat(moved...), naive.Labels(x, moved), l, false) {
				for _, c := range moved {
					costs[i] = append(costs[i], m.Weight(i)*naive.Dist(x[i], c))
				}
				sizes[j], got = sizes[j]+1, got+costs[i][j]
			}
			if want := optimum(costs, l); got > want*(1+1e-12) || slices.Min(sizes) < l.Min || slices.Max(sizes) > l.Max {
				t.Fatalf("trial %d, pass %d: cost %v, want %v; sizes %v within %+v", trial, pass, got, want, sizes, l)
			}
		}
	}
}
