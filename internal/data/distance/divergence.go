package distance

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The divergences. Near a center, the square roots of the values lie as KL has them, and their
// logarithms as Itakura and Saito's.
var (
	KL           = divergence("kl", rows.KL, math.Sqrt)
	ItakuraSaito = divergence("itakura-saito", rows.ItakuraSaito, math.Log)
	// Bregman is the caller's own. A copy of it gets the Divergence.
	Bregman = divergence("bregman", nil, nil)
)

func divergence(name string, measure *rows.Divergence, flatten func(float64) float64) Distance {
	return Distance{
		Name: name, Objective: "sum of divergences", Divergence: measure,
		Cost: 1, Inertia: math.NaN(), Length: func(cost float64) float64 { return cost },
		Diverges: true, Callers: measure == nil, NoScaling: "scaling would take the rows out of a divergence's domain",
		Embed: func(d *Distance, p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) { return x.Under(p, d.Divergence) },
		Center: func(d *Distance, what string, i int, center []float64) (_ []float64, err error) {
			if d.Divergence != nil {
				_, err = d.Divergence.Height(what, i, center)
			}
			return center, err
		},
		Flatten: func(row []float64) {
			for j, v := range row {
				row[j] = flatten(v)
			}
		},
	}
}
