package distribute

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
)

// cut makes a cluster of three partitions, of which the first came as dense rows.
func cut(t *testing.T, rng *rand.Rand, m *rows.Matrix, cosine bool) (c *fake, size int) {
	c = &fake{t: t, rng: rng}
	c.workers[2].Limit(1 << 30)
	ends := []int{0, 1 + rng.IntN(3), 4 + rng.IntN(m.N-4), m.N}
	for n := range 3 {
		var list []int32
		for i := ends[n]; i < ends[n+1]; i++ {
			list = append(list, int32(i))
		}
		part := m.Take(list)
		if n == 0 {
			part = m.Spell(list)
		}
		block := must(Pack(serial(), part, cosine, n, 0))
		c.partitions, size = append(c.partitions, [][]byte{block}), size+len(block)
	}
	return c, size
}

func TestSparseRowsStaySparse(t *testing.T) {
	for trial, d := range []int{12, 12, 300, 300, 1 << 15, 1 << 15} { // dense blocks, sparse ones, and thin rows
		const n, k, each = 1100, 4, 6
		rng, cosine := rand.New(rand.NewPCG(6, uint64(trial))), trial%2 == 1
		starts, index := []int{0}, []int32(nil)
		for range n {
			for at := range each {
				index = append(index, int32(at*d/each+rng.IntN(min(5, d/each))))
			}
			starts = append(starts, len(index))
		}
		values := generate(len(index), rng.ExpFloat64)
		m := must(rows.Sparse(starts, index, values, d))
		start := [][]float64{copyRow(m, 0), copyRow(m, 1), copyRow(m, 1), copyRow(m, 2)} // one cluster is empty
		local := &kmeans.Options{Start: start, MaxIter: 3, Threads: 1}
		if cosine {
			local.Distance = kmeans.DistanceCosine
		}
		want := must(kmeans.Fit(t.Context(), kmeans.Sparse(starts, index, values, d), k, local))
		c, size := cut(t, rng, m, cosine)
		got := must(Fit(serial(), c.run, Options{K: k, Cosine: cosine, Start: start, MaxIter: 3}))
		if !reflect.DeepEqual(got.Centers, want.Model.Centers()) || got.Inertia != want.Inertia {
			t.Errorf("%d columns: the inertia is %v, want %v with the same centers", d, got.Inertia, want.Inertia)
		}
		if most := 3*8*d + 20*len(values) + 8000; size > most {
			t.Errorf("%d columns: the blocks take %d bytes, want up to %d", d, size, most)
		}
		other, _ := cut(t, rng, m, cosine)
		o := Options{K: k, Cosine: cosine, InitSteps: 2}
		a, b := must(Fit(serial(), c.run, o)), must(Fit(serial(), other.run, o))
		if !reflect.DeepEqual(a, b) || slices.Contains(a.Sizes, 0) {
			t.Errorf("%d columns: a seed gives the sizes %v, and with other partitions %v", d, a.Sizes, b.Sizes)
		}
	}
}

func TestSparseBlockOfZeros(t *testing.T) {
	block := must(Pack(serial(), must(rows.Sparse([]int{0, 0, 0}, nil, []float64{}, 9)), false, 0, 0))
	if _, m, err := unpack(block); err != nil || m.N != 2 || m.Stored() != 0 {
		t.Errorf("got %+v and %v, want two empty rows", m, err)
	}
}
