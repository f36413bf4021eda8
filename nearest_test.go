package kmeans_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/simd"
)

// plainSquare is the reference distance as the contract words it.
func plainSquare(x, c []float64) float64 {
	var s [8]float64
	for j := range x {
		s[j%8] += float64((x[j] - c[j]) * (x[j] - c[j]))
	}
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

func modelAt(t testing.TB, d *distance.Distance, centers [][]float64) *kmeans.Model {
	m := new(kmeans.Model)
	if err := core.Inside(m).SetMeans(d, centers); err != nil {
		t.Fatal(err)
	}
	return m
}

func drawRows(n, d int, value func() float64) [][]float64 {
	values := make([]float64, n*d)
	for i := range values {
		values[i] = value()
	}
	return slices.Collect(slices.Chunk(values, d))
}

func TestNearestAndTransformHaveTheBitsOfBruteForce(t *testing.T) {
	defer func(set simd.Set) { simd.Active = set }(simd.Active)
	rng := rand.New(rand.NewPCG(1, 2))
	values := map[string]func() float64{
		"normal": rng.NormFloat64,
		"ties":   func() float64 { return float64(rng.IntN(2)) },
		"offset": func() float64 { return 1e6 + rng.Float64() },
		"spikes": func() float64 { return math.Exp(4 * rng.NormFloat64()) },
	}
	for _, simd.Active = range simd.Sets() {
		for _, name := range []string{"normal", "ties", "offset", "spikes"} {
			for _, shape := range [][2]int{{3, 1}, {21, 3}, {70, 17}, {300, 131}} {
				k, d := shape[0], shape[1]
				centers, rows := drawRows(k, d, values[name]), drawRows(35, d, values[name])
				rows[0], rows[1][0] = centers[k-1], 1e90 // on a center, and beyond what can be screened
				t.Run(fmt.Sprint(simd.Active.Name, name, shape), func(t *testing.T) { checkNearest(t, centers, rows) })
			}
		}
	}
}

func checkNearest(t *testing.T, centers, rows [][]float64) {
	m, k := modelAt(t, &distance.Euclidean, centers), len(centers)
	all, err := m.Transform(t.Context(), kmeans.Rows(rows))
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range []int{1, 2, min(k, 10), k} {
		nearest, distances, err := m.Nearest(t.Context(), kmeans.Rows(rows), n)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range rows {
			order, squares := make([]int32, k), make([]float64, k)
			for j, center := range centers {
				order[j], squares[j] = int32(j), plainSquare(row, center)
				if all[i][j] != math.Sqrt(squares[j]) {
					t.Fatalf("row %d is %v from center %d, want %v", i, all[i][j], j, math.Sqrt(squares[j]))
				}
			}
			slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(squares[a], squares[b]) })
			if !slices.Equal(nearest[i], order[:n]) || !slices.Equal(distances[i], core.Pick(all[i], order[:n])) {
				t.Fatalf("the %d nearest of row %d are %v at %v, want %v", n, i, nearest[i], distances[i], order[:n])
			}
		}
	}
}

func TestNearestRefusesBadInput(t *testing.T) {
	m := modelAt(t, &distance.Euclidean, [][]float64{{0}, {1}})
	for _, n := range []int{0, 3} {
		if _, _, err := m.Nearest(t.Context(), kmeans.Rows([][]float64{{0}}), n); !errors.Is(err, kmeans.ErrOptions) {
			t.Errorf("n = %d gives %v", n, err)
		}
	}
	_, _, err := m.Nearest(t.Context(), kmeans.Rows([][]float64{{0}, {math.NaN()}}), 2)
	if bad, ok := errors.AsType[*kmeans.ValueError](err); !ok || bad.Row != 1 {
		t.Errorf("a NaN in row 1 gives %v", err)
	}
}

func TestOneCosineRowGetsTheLabelOfABatch(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	m, rows := modelAt(t, &distance.Cosine, drawRows(50, 80, rng.NormFloat64)), drawRows(40, 80, rng.NormFloat64)
	want, err := m.Predict(t.Context(), kmeans.Rows(rows))
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range rows {
		if got, err := m.Predict(t.Context(), kmeans.Dense(row, 80)); err != nil || got[0] != want[i] {
			t.Fatalf("row %d alone gets %v, %v, want %d", i, got, err, want[i])
		}
	}
	ctx, one := t.Context(), kmeans.Dense(rows[0], 80)
	if n := testing.AllocsPerRun(100, func() { _, _ = m.Predict(ctx, one) }); n > 1 {
		t.Errorf("one row takes %v allocations, want only its label's", n)
	}
}

func TestNearestOfThinRowsAndOfADivergence(t *testing.T) {
	const n, d = 40, 1 << 20 // so wide that the rows are never spelled out
	rng := rand.New(rand.NewPCG(7, 8))
	start, index, values := []int{0}, []int32{}, []float64{}
	for range n {
		index, values = append(index, rng.Int32N(5), 5+rng.Int32N(5)), append(values, rng.Float64(), rng.Float64())
		start = append(start, len(values))
	}
	for measure, data := range map[kmeans.Distance]kmeans.Data{
		kmeans.DistanceEuclidean: kmeans.Sparse(start, index, values, d),
		kmeans.DistanceKL:        kmeans.Dense(values, 2),
	} {
		res, err := kmeans.Fit(t.Context(), data, 6, &kmeans.Options{Distance: measure, Effort: kmeans.EffortQuick})
		if err != nil {
			t.Fatal(err)
		}
		all, err1 := res.Model.Transform(t.Context(), data)
		nearest, distances, err2 := res.Model.Nearest(t.Context(), data, 3)
		if err := errors.Join(err1, err2); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			for at, want := range slices.Sorted(slices.Values(all[i]))[:3] {
				if nearest[i][0] != res.Labels[i] || math.Abs(distances[i][at]-want) > 1e-9 || all[i][nearest[i][at]] != want {
					t.Fatalf("%s: row %d has %v at %v, of %v", measure, i, nearest[i], distances[i], all[i])
				}
			}
		}
	}
}

func TestRank(t *testing.T) {
	fit, err := kmeans.Fit(t.Context(), kmeans.Dense([]float64{0, 10}, 1), 2, nil)
	if err != nil {
		t.Fatal(err)
	}
	labels, distances, ranks, err := fit.Model.Rank(t.Context(), kmeans.Dense([]float64{3, 12, -1, 10, 1}, 1))
	if got, want := fmt.Sprint(labels, distances, ranks, err), "[0 1 0 1 0] [3 2 1 0 1] [2 1 0 0 1] <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, _, _, err := new(kmeans.Model).Rank(t.Context(), kmeans.Dense([]float64{1}, 1)); err == nil {
		t.Error("a model without centers ranks rows")
	}
}
