package distance

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Cosine costs 1 less the cosine, which is half the squared distance between the rows at length 1.
var Cosine = Distance{
	Name: "cosine", Objective: "sum of cosine distances",
	Cost: 0.5, Inertia: 2, Length: func(square float64) float64 { return square / 2 },
	Sparse: true, Sphere: true,
	Embed: func(_ *Distance, p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) { return x.Unit(p) },
	Center: func(_ *Distance, what string, i int, center []float64) ([]float64, error) {
		if rows.Normalize(center, make([]float64, len(center))) == 0 {
			return nil, rows.NoDirection(what, i)
		}
		return center, nil
	},
	Flatten: func(row []float64) { rows.Normalize(row, make([]float64, len(row))) },
}
