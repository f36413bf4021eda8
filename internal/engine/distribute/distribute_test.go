package distribute

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// fake is a cluster that runs each partition on any worker, some twice, and merges in any order.
type fake struct {
	t          *testing.T
	rng        *rand.Rand
	partitions [][][]byte
	workers    [3]Bounds // the first keeps nothing
	passes     int
	repairs    int
	mostDrawn  int
}

func serial() *pool.Pool { return pool.New(context.Background(), 1) }

func newFake(t *testing.T, rng *rand.Rand, values []float64, d int, weights []float64, cosine bool) *fake {
	c := &fake{t: t, rng: rng, partitions: make([][][]byte, 1)}
	c.workers[1].Limit(1 << 17)
	c.workers[2].Limit(1 << 30)
	for lo, first, n := 0, 0, len(values)/d; lo < n; {
		for rng.IntN(2) == 0 {
			c.partitions, first = append(c.partitions, nil), lo
		}
		hi, last := min(n, lo+1+rng.IntN(1+n/2)), len(c.partitions)-1
		m := rows.Dense(values[lo*d:hi*d], d)
		if weights != nil {
			m.Weights = weights[lo:hi]
		}
		c.partitions[last] = append(c.partitions[last], must(Pack(serial(), m, cosine, last, int64(lo-first))))
		lo = hi
	}
	return c
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (c *fake) task(message []byte, blocks [][]byte) []byte {
	worker := c.rng.IntN(len(c.workers))
	task, p := must(NewTask(message, &c.workers[worker])), pool.New(context.Background(), 1+worker%2)
	defer p.Close()
	for _, block := range blocks {
		lent := slices.Clone(block)
		if err := task.Add(p, lent); err != nil {
			c.t.Fatal(err)
		}
		clear(lent)
	}
	return task.Report()
}

func (c *fake) run(message []byte) ([]byte, error) {
	var reports [][]byte
	for _, blocks := range c.partitions {
		if c.rng.IntN(8) == 0 {
			c.task(message, blocks)
		}
		reports = append(reports, c.task(message, blocks))
	}
	for len(reports) > 1 {
		c.rng.Shuffle(len(reports), func(i, j int) { reports[i], reports[j] = reports[j], reports[i] })
		reports = append(reports[2:], must(Merge(reports[0], reports[1])))
	}
	var r report
	err := decode(reports[0], &r)
	if r.Far != nil {
		c.repairs++
	} else if err == nil && r.Sample != nil {
		c.mostDrawn = max(c.mostDrawn, len(r.Sample.Rows))
	}
	c.passes++
	return reports[0], nil
}

func generate(n int, value func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value()
	}
	return values
}

func TestSameBitsAsOneMachine(t *testing.T) {
	repairs, drops := 0, 0
	for trial := range 80 {
		rng := rand.New(rand.NewPCG(1, uint64(trial)))
		d, k := []int{1, 2, 5, 20, 70}[rng.IntN(5)], []int{1, 3, 8, 40}[rng.IntN(4)]
		n, cosine := k+rng.IntN(500), trial%3 == 0
		value := []func() float64{
			rng.NormFloat64,
			func() float64 { return float64(1 + rng.IntN(3)) }, // copies and ties
			func() float64 { return float64(rng.Float32()) + 0x1p-10 },
			func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(120)-60) },
		}[rng.IntN(4)]
		values, weights := generate(n*d, value), []float64(nil)
		if weight := []func() float64{
			nil,
			func() float64 { return float64(rng.IntN(3)) },
			rng.ExpFloat64,
			func() float64 { return float64(rng.Int64N(1 << 30)) }, // a part may be whole where the total is too large
		}[rng.IntN(4)]; weight != nil {
			weights = generate(n, weight)
			weights[0]++
		}
		start := slices.Collect(slices.Chunk(generate(k*d, value), d))
		for range rng.IntN(k) { // empty clusters
			start[rng.IntN(k)] = start[0]
		}
		local := &kmeans.Options{Start: start, MaxIter: 1 + rng.IntN(12), Threads: 1}
		if cosine {
			local.Distance = kmeans.DistanceCosine
		}
		want := must(kmeans.Fit(t.Context(), kmeans.Dense(values, d).WithWeights(weights), k, local))
		c := newFake(t, rng, values, d, weights, cosine)
		got := must(Fit(serial(), c.run, Options{K: k, Cosine: cosine, Start: start, MaxIter: local.MaxIter}))
		if !reflect.DeepEqual(got.Centers, want.Model.Centers()) || got.Inertia != want.Inertia || got.Iterations != want.Iterations ||
			!slices.EqualFunc(got.Sizes, want.Sizes, func(a int64, b int) bool { return a == int64(b) }) || !slices.Equal(got.Warnings, want.Warnings) {
			t.Fatalf("trial %d, %d × %d, k = %d:\n got %+v\nwant %+v", trial, n, d, k, got, want)
		}
		if labels := must(must(kmeans.NewModel(got.Centers, local.Distance)).Predict(t.Context(), kmeans.Dense(values, d))); !slices.Equal(labels, want.Labels) {
			t.Fatalf("trial %d: the labels differ", trial)
		}
		repairs, drops = repairs+c.repairs, drops+k-len(got.Centers)
	}
	if repairs == 0 || drops == 0 {
		t.Errorf("%d repairs and %d dropped clusters, want some of each", repairs, drops)
	}
}

// Five far rows among 150,000 would mostly be missed by a sample drawn by weight alone.
func TestSeedFindsRareRowsInAnyPartitioning(t *testing.T) {
	const n, k = 150_000, 9
	rng := rand.New(rand.NewPCG(2, 0))
	values := generate(n, func() float64 { return float64(100*rng.IntN(4)) + rng.Float64() })
	for j := range 5 {
		values[rng.IntN(n)] = 1e4 * float64(j+1)
	}
	var first *Result
	for range 2 {
		c := newFake(t, rng, values, 1, nil, false)
		got := must(Fit(serial(), c.run, Options{K: k, InitSteps: 2, Seed: 7, MaxIter: 0}))
		if ideal := n / 12.0; got.Inertia > 1.02*ideal {
			t.Errorf("the start has the inertia %v, want about %v", got.Inertia, ideal)
		}
		if !slices.IsSortedFunc(got.Sizes, func(a, b int64) int { return int(b - a) }) {
			t.Errorf("the sizes %v do not fall", got.Sizes)
		}
		if c.mostDrawn > leastSample || c.passes > 5 {
			t.Errorf("%d passes, and %d rows on the driver", c.passes, c.mostDrawn)
		}
		if first != nil && !reflect.DeepEqual(got, first) {
			t.Errorf("got %v, and with other partitions %v", got, first)
		}
		first = got
	}
}

func TestSampleKeepsTheWeight(t *testing.T) {
	const n, size = 50_000, 2000
	rng := rand.New(rand.NewPCG(3, 0))
	m := rows.Dense(generate(n, rng.Float64), 1)
	m.Weights = generate(n, rng.ExpFloat64)
	d := draw{Salt: 5, Size: size, Even: 0.25 / n, Weight: m.TotalWeight(), Typical: 0.1}
	s := must(d.from(serial(), m, place{}, []float64{0})).matrix(1)
	if ratio := s.TotalWeight() / m.TotalWeight(); s.N != size || math.Abs(ratio-1) > 0.08 {
		t.Errorf("%d rows with %v of the weight, want %d with about all", s.N, ratio, size)
	}
}

func TestToleranceIsTheLongestMove(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for _, test := range []struct {
		cosine bool
		values []float64
		start  [][]float64
		move   float64
	}{
		{false, []float64{0, 3, 100, 3}, [][]float64{{0, 0}, {100, 0}}, 3},
		{true, []float64{3, 4, -3, -4}, [][]float64{{1, 0}, {-1, 0}}, 1 - 0.6},
	} {
		c := newFake(t, rng, test.values, 2, nil, test.cosine)
		for share, want := range map[float64]int{0.99: 2, 1.01: 1} {
			o := Options{K: 2, Cosine: test.cosine, Start: test.start, MaxIter: 9, Tol: share * test.move}
			if got := must(Fit(serial(), c.run, o)).Iterations; got != want {
				t.Errorf("%+v: %d iterations, want %d", o, got, want)
			}
		}
	}
}

func TestRowsThatChange(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	for _, later := range [][]float64{{1, 2, 3}, {1, 2, 3, 0.1}} {
		before, after := newFake(t, rng, []float64{1, 2, 3, 4}, 1, nil, false), newFake(t, rng, later, 1, nil, false)
		_, err := Fit(serial(), func(plan []byte) ([]byte, error) {
			if before.passes == 0 {
				return before.run(plan)
			}
			return after.run(plan)
		}, Options{K: 1, Start: [][]float64{{0}}, MaxIter: 5})
		if err == nil || !strings.Contains(err.Error(), "the rows changed") {
			t.Errorf("%v: got %v", later, err)
		}
	}
}

func TestDamagedBlock(t *testing.T) {
	block := must(Pack(serial(), rows.Dense([]float64{1, 2, 3}, 1), false, 0, 0))
	for size := range len(block) {
		if _, _, err := unpack(block[:size]); !errors.Is(err, errBlock) {
			t.Fatalf("%d of %d bytes: got %v", size, len(block), err)
		}
	}
}
