package prepare

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
)

func TestQuantilesAreThoseOfTheSortedCopies(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 40; n++ {
		m, copies := &rows.Matrix{N: n + 1, D: 1, F64: []float64{math.NaN()}, Weights: []float64{1}}, []float64{}
		for range n {
			v, weight := math.Round(8*random.NormFloat64())/3, 1+random.IntN(3)
			m.F64, m.Weights = append(m.F64, v), append(m.Weights, float64(weight))
			copies = append(copies, slices.Repeat([]float64{v}, weight)...)
		}
		slices.Sort(copies)
		for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
			at := share * float64(len(copies)-1)
			low, high := copies[int(at)], copies[int(math.Ceil(at))]
			if got, want := Quantiles(m, share)[0][0], low+(at-math.Floor(at))*(high-low); !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("%v of %v: got %v, want %v", share, copies, got, want)
			}
		}
	}
}
