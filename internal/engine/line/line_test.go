package line

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

var shapes = map[string]func(rng *rand.Rand) float64{
	"uniform":   (*rand.Rand).Float64,
	"Gaussian":  (*rand.Rand).NormFloat64,
	"lognormal": func(rng *rand.Rand) float64 { return math.Exp(2 * rng.NormFloat64()) },
	"rounded":   func(rng *rand.Rand) float64 { return math.Round(30 * rng.NormFloat64()) },
	"far apart": func(rng *rand.Rand) float64 { return 1e9*float64(rng.IntN(2)) + rng.NormFloat64() },
	"heaps":     func(rng *rand.Rand) float64 { return 5*float64(rng.IntN(7)) + rng.NormFloat64() },
	"outliers":  func(rng *rand.Rand) float64 { return 999999*float64(rng.IntN(500)/499) + rng.Float64() },
	"tiny":      func(rng *rand.Rand) float64 { return 1e-100 * rng.NormFloat64() },
}

func column(shape func(*rand.Rand) float64, n int, weighted bool) *rows.Matrix {
	rng, m := rand.New(rand.NewPCG(uint64(n), 1)), rows.Dense(make([]float64, n), 1)
	for i := range n {
		m.F64[i] = shape(rng)
		if weighted {
			m.Weights = append(m.Weights, float64(rng.IntN(4))*rng.ExpFloat64())
		}
	}
	return m
}

func inertia(m *rows.Matrix, centers []float64) (sum float64) {
	for i, v := range m.F64 {
		least := math.Inf(1)
		for _, c := range centers {
			least = min(least, (v-c)*(v-c))
		}
		sum += m.Weight(i) * least
	}
	return sum
}

// lowest tries every last cluster of every prefix, and returns the lowest inertia for each k up to most.
func lowest(m *rows.Matrix, most int) []float64 {
	var points []point
	for i, v := range m.F64 {
		if m.Weight(i) > 0 {
			points = append(points, point{v, m.Weight(i)})
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	best := [][]float64{make([]float64, most+1)}
	for end := range points {
		here := slices.Repeat([]float64{math.Inf(1)}, most+1)
		var weight, sum, squares float64
		for at := end; at >= 0; at-- {
			w, v := points[at].weight, points[at].value-points[end].value
			weight, sum, squares = weight+w, sum+w*v, squares+w*v*v
			for k, cost := 1, squares-sum*sum/weight; k <= most; k++ {
				if total := best[at][k-1] + cost; total < here[k] {
					here[k] = total
				}
			}
		}
		best = append(best, here)
	}
	return best[len(points)]
}

func TestSolveFindsTheLowestInertia(t *testing.T) {
	p := pool.New(t.Context(), 1)
	defer p.Close()
	for name, shape := range shapes {
		for _, n := range []int{20, 21, 300, 301} {
			m := column(shape, n, n%2 == 1)
			want := lowest(m, 9)
			for k := 1; k <= 9; k++ {
				centers, err := Solve(p, m, k)
				if got := inertia(m, centers); err != nil || math.Abs(got/want[k]-1) > 1e-9 {
					t.Errorf("%s, %d values, k = %d: %v, want %v (%v)", name, n, k, got, want[k], err)
				}
			}
		}
	}
}

// The fewer the buckets, the more rests on the margin.
func TestBucketsRuleOutNoBestBreak(t *testing.T) {
	p := pool.New(t.Context(), 1)
	defer p.Close()
	for name, shape := range shapes {
		for _, weighted := range []bool{false, true} {
			m := column(shape, 1500, weighted)
			points := sorted(m)
			for _, k := range []int{2, 3, 6} {
				runs, windows := narrow(p, nil, points, k)
				breaks := newTree(nil, runs).breaks(p, nil, windows)
				for _, count := range []int{8, 30, 100, 300} {
					for j, w := range reach(p, nil, points, count, k) {
						if breaks[j] < w.first || breaks[j] > w.last {
							t.Errorf("%s, k = %d, %d buckets: break %d is at %d, outside %v", name, k, count, j, breaks[j], w)
						}
					}
				}
			}
		}
	}
}

func TestSolveInBuckets(t *testing.T) {
	p := pool.New(t.Context(), 1)
	defer p.Close()
	for _, name := range []string{"Gaussian", "lognormal", "heaps"} {
		m := column(shapes[name], 7000, name == "heaps")
		centers, err := Solve(p, m, 3)
		if got, want := inertia(m, centers), lowest(m, 3)[3]; err != nil || math.Abs(got/want-1) > 1e-10 {
			t.Errorf("%s: %v, want %v (%v)", name, got, want, err)
		}
	}
}
