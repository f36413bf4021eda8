package measure

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The expected values are scikit-learn's on the same rows.

// fixture has five overlapping clusters and a sixth of one row, whose label leaves a gap.
func fixture() (*rows.Matrix, []int32) {
	var values []float64
	var labels []int32
	for i := range 103 {
		l := (i*i + i/7) % 5
		labels = append(labels, int32(l))
		for j := range 3 {
			values = append(values, float64((i*37+j*11)*(i+j+3)%101)/10+float64(l*(j+1)))
		}
	}
	labels[50] = 9
	return rows.Dense(values, 3), labels
}

func workers(t *testing.T, n int) *pool.Pool {
	p := pool.New(t.Context(), n)
	t.Cleanup(p.Close)
	return p
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// scores returns the silhouette, Calinski-Harabasz and Davies-Bouldin.
func scores(p *pool.Pool, m *rows.Matrix, labels []int32) (out [3]float64, errs [3]error) {
	out[0], errs[0] = Silhouette(p, m, labels, 0, 0)
	out[1], errs[1] = CalinskiHarabasz(p, m, labels)
	out[2], errs[2] = DaviesBouldin(p, m, labels)
	return out, errs
}

func TestScores(t *testing.T) {
	m, labels := fixture()
	fewer := slices.Clone(labels)
	weighted := *m
	var padded []float64 // the same distances from rows that are wide
	for row := range slices.Chunk(m.F64, 3) {
		padded = append(append(padded, make([]float64, wideRows)...), row...)
	}
	for i := range labels {
		if i%10 == 3 {
			fewer[i] = -1
		}
		weighted.Weights = append(weighted.Weights, float64(i%3))
	}
	for name, c := range map[string]struct {
		m      *rows.Matrix
		labels []int32
		want   [3]float64
	}{
		"all rows":           {m, labels, [3]float64{-0.04521086884628693, 22.36873731351096, 2.58276232993966}},
		"wide rows":          {rows.Dense(padded, wideRows+3), labels, [3]float64{-0.04521086884628693, 22.36873731351096, 2.58276232993966}},
		"rows left out":      {m, fewer, [3]float64{-0.052483599825388715, 20.35956949510786, 2.596968046036459}},
		"weights as repeats": {&weighted, labels, [3]float64{-0.005353276768068712, 18.44001192340666, 2.8877928701539237}},
		"all rows equal":     {rows.Dense([]float32{1, 1, 1, 1}, 1), []int32{0, 0, 1, 1}, [3]float64{0, 1, 0}},
		"far from zero": {rows.Dense([]float64{1e9, 1e9 + 1, 1e9 + 10, 1e9 + 12}, 1), []int32{0, 0, 1, 1},
			[3]float64{0.8561628874557936, 88.2, 0.14285714285714285}},
	} {
		got, errs := scores(workers(t, 1), c.m, c.labels)
		if err := errors.Join(errs[:]...); err != nil {
			t.Fatal(name, err)
		}
		for s := range got {
			near(t, name, got[s], c.want[s])
		}
		if again, _ := scores(workers(t, 3), c.m, c.labels); again != got {
			t.Errorf("%s: %v on three threads, %v on one", name, again, got)
		}
	}
}

func TestSilhouettes(t *testing.T) {
	m, labels := fixture()
	got, err := Silhouettes(workers(t, 2), m, labels)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range map[int]float64{0: 0.25384154001355824, 1: -0.031220983819657065, 50: 0, 102: 0.04737607899291117} {
		near(t, "silhouette", got[i], want)
	}
	labels[7], m.F64[7*3] = -1, math.NaN()
	if got, err = Silhouettes(workers(t, 2), m, labels); err != nil || !math.IsNaN(got[7]) || math.IsNaN(got[8]) {
		t.Errorf("with row 7 left out: %v, %v", got, err)
	}
}

func TestSample(t *testing.T) {
	m, labels := fixture()
	all := labeled(labels)
	taken := make([]int, m.N)
	for seed := range uint64(2000) {
		list := Sample(all, 40, seed)
		if len(slices.Compact(list)) != 40 || !slices.IsSorted(list) {
			t.Fatalf("seed %d: %v", seed, list)
		}
		for _, i := range list {
			taken[i]++
		}
	}
	// Each count has mean 777 and standard deviation 22.
	if slices.Min(taken) < 677 || slices.Max(taken) > 877 {
		t.Errorf("uneven draws: %v", taken)
	}

	only := slices.Repeat([]int32{-1}, m.N)
	for _, i := range Sample(all, 40, 5) {
		only[i] = labels[i]
	}
	want, _ := Silhouette(workers(t, 1), m, only, 0, 0)
	if got, err := Silhouette(workers(t, 2), m, labels, 40, 5); got != want || err != nil {
		t.Errorf("sampled silhouette = %v, %v, want %v", got, err, want)
	}
}

func TestRefusals(t *testing.T) {
	three := rows.Dense([]float64{1, 2, 3}, 1)
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx    context.Context
		m      *rows.Matrix
		labels []int32
		cause  error
	}{
		"one cluster":     {t.Context(), three, []int32{0, 0, -1}, ErrUndefined},
		"a cluster a row": {t.Context(), three, []int32{0, 1, 2}, ErrUndefined},
		"canceled":        {stopped, three, []int32{0, 1, 1}, context.Canceled},
		"too few labels":  {t.Context(), three, []int32{0, 1}, nil},
		"label below -1":  {t.Context(), three, []int32{0, 1, -2}, nil},
		"NaN":             {t.Context(), rows.Dense([]float64{1, math.NaN(), 3}, 1), []int32{0, 1, 1}, nil},
	} {
		_, errs := scores(pool.New(c.ctx, 1), c.m, c.labels)
		for _, err := range errs {
			if err == nil || c.cause != nil && !errors.Is(err, c.cause) {
				t.Errorf("%s: error %v", name, err)
			}
		}
	}
}

func TestAgreement(t *testing.T) {
	_, labels := fixture()
	classes := make([]int32, len(labels))
	for i, l := range labels {
		classes[i] = l % 4
		if i%4 == 0 {
			classes[i] = (l + 1) % 4
		}
	}
	long, blurred := make([]int32, 300000), make([]int32, 300000)
	for i := range long {
		long[i], blurred[i] = int32(i%3), int32(i%3)
		if i%10 == 0 {
			blurred[i] = int32((i + 1) % 3)
		}
	}
	for _, c := range []struct {
		a, b      []int32
		rand, nmi float64
	}{
		{classes, labels, 0.3714676377665798, 0.5290339223664435},
		{long, blurred, 0.7299981999819998, 0.704096725710615},
		{[]int32{0, 0, 0}, []int32{1, 1, 1}, 1, 1},
		{[]int32{0, 1, 2}, []int32{2, 1, 0}, 1, 1},
		{[]int32{0, 0, 0}, []int32{0, 1, 2}, 0, 0},
		{[]int32{0, 0, 1, 1}, []int32{0, 1, 0, 1}, -0.5, 0},
		{[]int32{0}, []int32{0}, 1, 1},
		{[]int32{0, 0, 1, 1, -1, 5}, []int32{0, 0, 1, 2, 0, -1}, 0.5714285714285714, 0.8},
	} {
		cross, err := CrossTable(c.a, c.b)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "adjusted Rand index", cross.AdjustedRand(), c.rand)
		near(t, "normalized mutual information", cross.NormalizedMutualInfo(), c.nmi)
	}
	if _, err := CrossTable([]int32{0, -1}, []int32{-1, 0}); !errors.Is(err, ErrUndefined) {
		t.Errorf("with no row in common: %v", err)
	}
}
