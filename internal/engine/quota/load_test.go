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

// cheapestPacking is the least cost, by dynamic programming over the loads of three clusters. It is
// infinite where the limits cannot be met.
func cheapestPacking(x, centers [][]float64, loads, least, most []float64) float64 {
	best := map[[3]float64]float64{{}: 0}
	for i, row := range x {
		next := map[[3]float64]float64{}
		for sums, cost := range best {
			for j, center := range centers {
				grown, total := sums, cost+naive.Dist(row, center)
				grown[j] += loads[i]
				if old, ok := next[grown]; grown[j] <= most[j] && (!ok || total < old) {
					next[grown] = total
				}
			}
		}
		best = next
	}
	optimum := math.Inf(1)
	for sums, cost := range best {
		if sums[0] >= least[0] && sums[1] >= least[1] && sums[2] >= least[2] {
			optimum = min(optimum, cost)
		}
	}
	return optimum
}

func normal(rng *rand.Rand, n int) (points [][]float64) {
	for range n {
		points = append(points, []float64{rng.NormFloat64(), rng.NormFloat64()})
	}
	return points
}

func TestLoadsComeNearTheOptimum(t *testing.T) {
	p := pool.New(t.Context(), 1)
	for trial := range 30 {
		rng := rand.New(rand.NewPCG(uint64(trial), 2))
		x, centers := normal(rng, 4+rng.IntN(16)), normal(rng, 3)
		var loads, least, most []float64
		var total float64
		for i := range x {
			loads = append(loads, float64(rng.IntN(12)))
			total += loads[i]
		}
		for _, share := range [][]float64{{1, 1, 1}, {0.5, 1, 1.5}}[trial%2] {
			most = append(most, math.Ceil(share*total/3)+float64(rng.IntN(2)))
			least = append(least, math.Floor(share*total/3)*float64(trial%3)/2)
		}
		want := cheapestPacking(x, centers, loads, least, most)
		l := Limits{Max: len(x), K: 3, Load: NewLoad(loads).Within(least, most)}
		if packed := l.Pack(p); packed == math.IsInf(want, 1) {
			t.Fatalf("trial %d: packed is %v, and the optimum is %v", trial, packed, want)
		} else if !packed {
			continue
		}
		space, err := assign.NewSpace(p, rows.Dense(slices.Concat(x...), 2))
		if err != nil {
			t.Fatal(err)
		}
		sums, got := make([]float64, 3), 0.0
		for i, j := range new(Flow).Assign(p, space, slices.Concat(centers...), naive.Labels(x, centers), l, true) {
			sums[j], got = sums[j]+loads[i], got+naive.Dist(x[i], centers[j])
		}
		for j, sum := range sums {
			if sum < least[j] || sum > most[j] || got > 1.02*want {
				t.Fatalf("trial %d: cost %v, want %v; loads %v within %v and %v", trial, got, want, sums, least, most)
			}
		}
	}
}

// An assignment is optimal if no cycle of moves gains, where the hub stands for a change of the sizes.
func TestBulkPricesLeaveNoGainingCycle(t *testing.T) {
	const n, k = 2 * leastBulk, 6
	p := pool.New(t.Context(), 2)
	defer p.Close()
	for trial := range 8 {
		rng := rand.New(rand.NewPCG(uint64(trial), 3))
		x := normal(rng, n)
		for i := range n * (trial % 2) { // many ties
			x[i] = []float64{math.Round(x[i][0]), math.Round(x[i][1])}
		}
		m, l := rows.Dense(slices.Concat(x...), 2), Limits{Min: n/k - 100*(trial%3), Max: n/k + 1 + 50*(trial%3), K: k}
		m.Weights = naive.Weights(rng, trial/3, n)
		space, err := assign.NewSpace(p, m)
		if err != nil {
			t.Fatal(err)
		}
		f, centers := new(Flow), normal(rng, k)
		for pass := range 3 {
			centers[pass][0] += 1 / float64(1+9*pass)
			var moves [k + 1][k + 1]float64
			for a := range moves {
				copy(moves[a][:], slices.Repeat([]float64{math.Inf(1)}, k+1))
			}
			var sizes [k]int
			for i, a := range f.Assign(p, space, slices.Concat(centers...), naive.Labels(x, centers), l, false) {
				sizes[a]++
				for b, center := range centers {
					moves[a][b] = min(moves[a][b], m.Weight(i)*(naive.Dist(x[i], center)-naive.Dist(x[i], centers[a])))
				}
			}
			for j, size := range sizes {
				if size < l.Min || size > l.Max {
					t.Fatalf("trial %d, pass %d: sizes %v within %+v", trial, pass, sizes, l)
				}
				if size < l.Max {
					moves[j][k] = 0
				}
				if size > l.Min {
					moves[k][j] = 0
				}
			}
			for via := range moves {
				for a := range moves {
					for b := range moves {
						moves[a][b] = min(moves[a][b], moves[a][via]+moves[via][b])
					}
					if moves[a][a] < -1e-9 {
						t.Fatalf("trial %d, pass %d: a cycle through %d gains %v", trial, pass, a, -moves[a][a])
					}
				}
			}
		}
	}
}
