package accum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func TestColumnsIgnoreOrderThreadsAndFolding(t *testing.T) {
	one, three := pool.New(t.Context(), 1), pool.New(t.Context(), 3)
	defer three.Close()
	rng := rand.New(rand.NewPCG(1, 2))
	var values, weights, present, presentWeights []float64
	var copies []int32
	for i := range int32(20000) {
		v, w := 1e3+rng.NormFloat64(), rng.IntN(4)
		if i%7 == 0 {
			v = math.NaN()
		} else {
			present, presentWeights = append(present, v), append(presentWeights, float64(w))
		}
		values, weights = append(values, v, 1e-200*rng.Float64(), 0.1), append(weights, float64(w))
		copies = append(copies, slices.Repeat([]int32{i}, w)...)
	}
	rng.Shuffle(len(copies), func(a, b int) { copies[a], copies[b] = copies[b], copies[a] })
	m := rows.Dense(values, 3)
	repeated := m.Take(copies)
	m.Weights = weights
	got := Columns(one, m)
	if other := Columns(three, repeated); !slices.Equal(got, other) {
		t.Errorf("with weights %v, and with shuffled copies %v", got, other)
	}
	mean, deviation := stat.PopMeanStdDev(present, presentWeights)
	if c := got[0]; math.Abs(c.Mean-mean) > 1e-10 || math.Abs(c.Deviation-deviation) > 1e-12 || math.Abs(c.Share-6.0/7) > 0.01 {
		t.Errorf("%+v, want the mean %v and the deviation %v", c, mean, deviation)
	}
	if math.Abs(got[1].Deviation*1e200*math.Sqrt(12)-1) > 0.02 || got[2].Mean != 0.1 || got[2].Deviation != 0 {
		t.Errorf("the tiny and the constant column: %+v", got[1:])
	}
}

func TestColumnsBeyondOneBand(t *testing.T) {
	const d = bandColumns + 3
	values := make([]float64, 2*d)
	for j := range d {
		values[d+j] = 2 * float64(j)
	}
	for j, c := range Columns(pool.New(t.Context(), 1), rows.Dense(values, d)) {
		if c.Mean != float64(j) || c.Deviation != float64(j) {
			t.Fatalf("column %d: %+v", j, c)
		}
	}
}

func TestConstantButForRounding(t *testing.T) {
	for pair, want := range map[[2]float64]bool{
		{0.3, 0.30000000000000004}: true, {-1, -0.999999999999999}: true, {1e20, 1e20 + 16384}: true, {0, 0}: true,
		{float64(float32(0.3)), float64(math.Nextafter32(0.3, 1))}: true, {1, 1 - 0x1p-24}: true,
		{1e15, 1e15 + 1}: false, {16777000, 16777001}: false, {1, 1.0000001}: false, {1e-200, 2e-200}: false,
	} {
		if got := Columns(pool.New(t.Context(), 1), rows.Dense(pair[:], 1))[0].Constant(); got != want {
			t.Errorf("%v: constant is %v", pair, got)
		}
	}
}
