package online

import (
	"math"
	"math/rand/v2"
	"sort"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// BatchSize is the default number of rows in a batch.
const BatchSize = 1024

// InitSize is the default number of rows from which k centers are made.
func InitSize(k int) int {
	const rowsPerCenter, least = 16, 3 * BatchSize
	return max(least, rowsPerCenter*min(k, math.MaxInt32/rowsPerCenter))
}

// Urn draws rows by weight, with replacement.
type Urn struct {
	x    *rows.Matrix
	rng  *rand.Rand
	sums []float64 // of the weights up to each row
	list []int32
}

// NewUrn returns an urn of the rows of x.
func NewUrn(x *rows.Matrix, rng *rand.Rand) *Urn {
	plain := *x
	plain.Weights = nil
	u := &Urn{x: &plain, rng: rng}
	if x.Weights != nil {
		u.sums = memory.Array[float64](x.Store, x.N)
		memory.Copy(u.sums, x.Weights)
	}
	for i := 1; i < len(u.sums); i++ {
		memory.Pace(i)
		u.sums[i] += u.sums[i-1]
	}
	return u
}

// Draw returns n rows of weight 1.
func (u *Urn) Draw(n int) *rows.Matrix {
	u.list = u.list[:0]
	for range n {
		if u.sums == nil {
			u.list = append(u.list, u.rng.Int32N(int32(u.x.N)))
			continue
		}
		// The mark is above 0, so the first row to reach it has weight.
		mark := max((1-u.rng.Float64())*u.sums[len(u.sums)-1], math.SmallestNonzeroFloat64)
		i := sort.Search(len(u.sums), func(i int) bool {
			memory.Touch(&u.sums[i])
			return u.sums[i] >= mark
		})
		u.list = append(u.list, int32(i))
	}
	return u.x.Pick(u.list)
}

// Skip passes over the random numbers of Draw(n).
func (u *Urn) Skip(n int) {
	for range n {
		if u.sums == nil {
			u.rng.Int32N(int32(u.x.N))
		} else {
			u.rng.Float64()
		}
	}
}
