package trust_test

import (
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/trust"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func workers(t *testing.T, threads int) *pool.Pool {
	p := pool.New(t.Context(), threads)
	t.Cleanup(p.Close)
	return p
}

func labelsOf(p *pool.Pool, m *rows.Matrix, k int) []int32 {
	return must(search.Fit(must(assign.NewSpace(p, m)), p, k, search.Options{})).Labels
}

func structureOf(p *pool.Pool, m *rows.Matrix, k int) trust.Structure {
	return must(trust.StructureOf(p, m, labelsOf(p, m, k), k))
}

// A source makes the next row from d draws.
type source func(rng *rand.Rand, d int) []float64

func (next source) rows(n, d int, seed uint64) *rows.Matrix {
	rng := rand.New(rand.NewPCG(seed, 7))
	var values []float64
	for range n {
		values = append(values, next(rng, d)...)
	}
	return rows.Dense(values, len(values)/n)
}

func each(value func(*rand.Rand) float64) source {
	return func(rng *rand.Rand, d int) (row []float64) {
		for range d {
			row = append(row, value(rng))
		}
		return row
	}
}

func correlated(shape func(float64) float64) source {
	return func(rng *rand.Rand, d int) []float64 {
		common := rng.NormFloat64()
		return each(func(rng *rand.Rand) float64 { return shape(0.8*common + 0.6*rng.NormFloat64()) })(rng, d)
	}
}

func oneHot(value int) []float64 {
	row := make([]float64, 3)
	row[value] = 1
	return row
}

var noise = map[string]source{
	"uniform":              each((*rand.Rand).Float64),
	"Gaussian":             each((*rand.Rand).NormFloat64),
	"skewed":               each((*rand.Rand).ExpFloat64),
	"lognormal":            each(func(rng *rand.Rand) float64 { return math.Exp(rng.NormFloat64()) }),
	"ratings":              each(func(rng *rand.Rand) float64 { return float64(rng.IntN(5)) }),
	"coins":                each(func(rng *rand.Rand) float64 { return float64(rng.IntN(2)) }),
	"correlated":           correlated(func(v float64) float64 { return v }),
	"correlated lognormal": correlated(math.Exp),
	"correlated counts":    correlated(func(v float64) float64 { return math.Floor(math.Exp(v)) }),
	"mixed": func(rng *rand.Rand, d int) (row []float64) {
		for range d {
			row = append(append(row, rng.NormFloat64()), oneHot(rng.IntN(3))...)
		}
		return row
	},
}

func TestNoiseHasNoStructure(t *testing.T) {
	p := workers(t, 0)
	for name, next := range noise {
		for _, c := range []struct{ n, d, k int }{{1000, 2, 4}, {500, 5, 3}, {100, 30, 2}} {
			if got := structureOf(p, next.rows(c.n, c.d, 1), c.k); got != trust.None {
				t.Errorf("%s, %+v: %s", name, c, got)
			}
		}
	}
}

func TestCategoriesThatGoTogetherHaveStructure(t *testing.T) {
	kinds := source(func(rng *rand.Rand, d int) (row []float64) {
		kind := rng.IntN(3)
		for range d {
			value := kind
			if rng.IntN(5) == 0 {
				value = rng.IntN(3)
			}
			row = append(row, oneHot(value)...)
		}
		return row
	})
	if got := structureOf(workers(t, 0), kinds.rows(400, 6, 1), 3); got != trust.Clear {
		t.Errorf("the structure is %s", got)
	}
}

func TestLabeledSetsHaveStructure(t *testing.T) {
	p := workers(t, 0)
	for name, k := range map[string]int{
		"a1": 20, "a2": 35, "a3": 50, "s1": 15, "s2": 15, "s3": 15, "s4": 15,
		"d31": 31, "r15": 15, "hepta": 7, "unbalance": 8, "birch1": 100, "birch2": 100,
	} {
		text := string(must(os.ReadFile(testenv.Path(t, "labelled/"+name+".txt")))) //nolint:misspell // the folder has this name
		var values []float64
		for word := range strings.FieldsSeq(text) {
			values = append(values, must(strconv.ParseFloat(word, 64)))
		}
		first, _, _ := strings.Cut(text, "\n")
		for _, k := range []int{k, 3} {
			if structureOf(p, rows.Dense(values, len(strings.Fields(first))), k) == trust.None {
				t.Errorf("%s has none with k = %d", name, k)
			}
		}
	}
}

// A far heap is found in every draw, and a round one is cut in two along any line.
func TestStabilityTellsAHeapFromASlice(t *testing.T) {
	m := noise["Gaussian"].rows(900, 12, 1)
	for i := range 100 {
		m.F64[12*i] += 30
	}
	p := workers(t, 3)
	labels := labelsOf(p, m, 3)
	r := must(trust.Assess(p, m, labels, 3))
	if r.Stability[2] != 1 || max(r.Stability[0], r.Stability[1]) > trust.Stable || r.Structure == trust.None {
		t.Errorf("%+v", r)
	}
	if alone := must(trust.Assess(workers(t, 1), m, labels, 3)); !reflect.DeepEqual(r, alone) {
		t.Errorf("%+v on one thread, and %+v on three", alone, r)
	}
}

func TestSilhouettesByHand(t *testing.T) {
	r := must(trust.Assess(workers(t, 1), rows.Dense([]float64{0, 2, 10, 14, 99}, 1), []int32{0, 0, 2, 2, -1}, 3))
	for j, want := range map[int]float64{0: (10.0/12 + 8.0/10) / 2, 2: (5.0/9 + 9.0/13) / 2} {
		if math.Abs(r.Silhouette[j]-want) > 1e-12 {
			t.Errorf("cluster %d has %v, want %v", j, r.Silhouette[j], want)
		}
	}
	if !math.IsNaN(r.Silhouette[1]) || !math.IsNaN(r.Stability[1]) {
		t.Errorf("the empty cluster has figures: %+v", r)
	}
}

func TestASmallClusterAmongManyRowsIsJudged(t *testing.T) {
	m, labels := noise["Gaussian"].rows(200_000, 2, 1), make([]int32, 200_000)
	for i := range 10 {
		m.F64[2*i] += 1000
		labels[i] = 1
	}
	if r := must(trust.Assess(workers(t, 0), m, labels, 2)); r.Stability[1] < 0.99 || r.Silhouette[1] < 0.99 {
		t.Errorf("%+v", r)
	}
}

func TestOddRows(t *testing.T) {
	p := workers(t, 0)
	for name, c := range map[string]struct {
		m      *rows.Matrix
		labels []int32
	}{
		"one":    {rows.Dense([]float64{1}, 1), []int32{0}},
		"alone":  {rows.Dense([]float64{1, 2}, 1), []int32{0, 1}},
		"equal":  {rows.Dense(make([]float32, 40), 2), make([]int32, 20)},
		"sparse": {must(rows.Sparse([]int{0, 1, 2, 3, 4}, []int32{5, 5, 900, 900}, []float64{1, 2, 1, 2}, 1000)), []int32{0, 0, 1, 1}},
	} {
		if r, err := trust.Assess(p, c.m, c.labels, 2); err != nil || r.Structure != trust.None || !(r.Stability[0] > 0) {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
	for _, labels := range [][]int32{{0}, {0, 2}, {-1, -1}} {
		if _, err := trust.Assess(p, rows.Dense([]float64{1, 2}, 1), labels, 2); err == nil {
			t.Errorf("%v passed", labels)
		}
	}
}
