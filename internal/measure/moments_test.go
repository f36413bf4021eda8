package measure

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func TestMoments(t *testing.T) {
	sparse, err := rows.Sparse([]int{0, 1, 2, 4}, []int32{0, 0, 0, 1}, []float64{1e300, 1, 5, 4}, 2)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		m              *rows.Matrix
		mean, variance []float64
	}{
		"dense":   {rows.Dense([]float64{1e300, 0, 1, 0, 5, 4}, 2), []float64{2, 1}, []float64{3, 3}},
		"sparse":  {sparse, []float64{2, 1}, []float64{3, 3}},
		"missing": {rows.Dense([]float64{0, 0, 1e9 + 1, math.NaN(), 1e9 + 5, 4}, 2), []float64{1e9 + 2, 4}, []float64{3, 0}},
	} {
		c.m.Weights = []float64{0, 3, 1}
		mean, variance := Moments(pool.New(t.Context(), 1), c.m)
		if !floats.Equal(mean, c.mean) || !floats.Equal(variance, c.variance) {
			t.Errorf("%s: means %v and variances %v, want %v and %v", name, mean, variance, c.mean, c.variance)
		}
	}
}
