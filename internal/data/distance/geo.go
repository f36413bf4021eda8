package distance

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Geo costs the squared chord in km², which orders places as the great circle does.
var Geo = Distance{
	Name: "geo", Objective: "sum of squared chords, km²", Unit: " km",
	Cost: rows.EarthRadius * rows.EarthRadius, Inertia: 1,
	Length: func(square float64) float64 { return rows.Kilometers(math.Sqrt(square)) },
	Sphere: true, Places: true,
	NoScaling: "distance geo takes degrees as they are, neither scaled nor filled with means", NoFilling: true,
	Embed: func(_ *Distance, p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) { return x.Globe(p) },
	Center: func(_ *Distance, what string, i int, center []float64) ([]float64, error) {
		point := rows.OnGlobe(center[0], center[1])
		return point[:], rows.CheckPlace(what, i, center)
	},
	Restore: rows.OffGlobe,
}
