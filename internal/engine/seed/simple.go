package seed

import (
	"math"
	"math/rand/v2"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These starts measure no distances.

// random draws k rows by weight, each at most once.
func random(space *assign.Space, _ *pool.Pool, k int, rng *rand.Rand) (centers []float64) {
	for u := newUrn(space.N, false, space.Weight); len(centers) < k*space.D && u.total() > 0; {
		i := u.draw(rng)
		u.set(i, 0)
		centers = appendRow(centers, space, i)
	}
	return centers
}

// perturb disturbs the mean k times, each time a tenth of the way to a random point between two
// rows. The disturbances so have the shape and the units of the data.
func perturb(space *assign.Space, p *pool.Pool, k int, rng *rand.Rand) []float64 {
	mean, _ := lloyd.Mean(p, space)
	u, centers := newUrn(space.N, false, space.Weight), make([]float64, 0, k*space.D)
	bufA, bufB := make([]float64, space.D), make([]float64, space.D)
	for range k {
		a, b, share := space.Row(int(u.draw(rng)), bufA), space.Row(int(u.draw(rng)), bufB), rng.Float64()
		for c, m := range mean {
			centers = append(centers, math.FMA(0.1, math.FMA(share, a[c]-b[c], b[c]-m), m))
		}
	}
	return centers
}
