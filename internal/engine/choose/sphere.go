package choose

import (
	"math"

	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/simd"
)

// On the sphere the walk still goes by means, since splits, merges and the criteria rest on them. Only the
// fits that give a result have centers of length 1. For rows of length 1 and weight w whose mean has the
// length r, the inertia is w(1 - r²) around that mean, and 2w(1 - r) around its direction.

// costOnSphere is the inertia that the walker's clusters have around their directions.
func (w *walker) costOnSphere() (cost float64) {
	origin := make([]float64, w.D)
	for j := range w.K {
		cost += float64(2 * w.Weight(j) * max(0, 1-math.Sqrt(simd.Dist64(w.Center(j), origin))))
	}
	return cost
}

// aroundMeans returns a result on the sphere with means for centers, and turns its clusters' errors into
// those around the means.
func aroundMeans(found search.Result, errors []float64) *search.Result {
	d, means := len(found.Centers)/len(found.Sizes), make([]float64, len(found.Centers))
	for j, weight := range found.Weights {
		if weight == 0 {
			continue
		}
		r := 1 - errors[j]/(2*weight)
		errors[j] *= (1 + r) / 2
		for c := j * d; c < (j+1)*d; c++ {
			means[c] = r * found.Centers[c]
		}
	}
	found.Centers = means
	return &found
}
