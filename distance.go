package kmeans

import (
	"math"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/enum"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/rows"
)

// Distance is a way to measure from a row to a center. Each has a cost, whose weighted sum over the
// rows is the inertia.
type Distance int

// The distances.
const (
	// DistanceEuclidean costs the squared distance.
	DistanceEuclidean Distance = iota
	// DistanceCosine is spherical k-means. It costs 1 less the cosine, and its centers have length 1.
	// A row of zeros is an error.
	DistanceCosine
	// DistanceGeo takes two columns, latitude and longitude in degrees. It costs the squared chord
	// in km², which orders places as the great circle does.
	DistanceGeo
	// DistanceKL costs the generalized Kullback-Leibler divergence, the sum of x·log(x/c) - x + c. It
	// suits counts and shares, and takes no negative value.
	DistanceKL
	// DistanceItakuraSaito costs the sum of x/c - log(x/c) - 1. It suits spectra, and takes only
	// positive values.
	DistanceItakuraSaito
	// DistanceBregman costs the divergence in Options.Divergence, which implies it.
	DistanceBregman
)

var distances = enum.Words[Distance]{What: "distance", Names: []string{"euclidean", "cosine", "geo", "kl", "itakura-saito", "bregman"}}

// String returns the word of the command's flag.
func (d Distance) String() string { return distances.String(d) }

// MarshalText implements encoding.TextMarshaler.
func (d Distance) MarshalText() ([]byte, error) { return distances.Marshal(d) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Distance) UnmarshalText(text []byte) error { return distances.Unmarshal(d, text) }

// Divergence is a Bregman divergence of the caller's own: from a row x to a center c it is
// F(x) - F(c) - ∇F(c)·(x - c). Both functions are called from many goroutines at once, and must
// neither change nor keep x.
type Divergence struct {
	// F is strictly convex. Outside its domain it returns NaN or an infinity.
	F func(x []float64) float64
	// Gradient writes the gradient of F at x to dst.
	Gradient func(dst, x []float64)
}

// metric is a distance as the engine sees it. Cosine and geo are the Euclidean distance between points
// on the unit sphere.
type metric struct {
	distance   Distance
	divergence *rows.Divergence
}

func newMetric(d Distance, own *Divergence) metric {
	switch {
	case d == DistanceKL:
		return metric{d, rows.KL}
	case d == DistanceItakuraSaito:
		return metric{d, rows.ItakuraSaito}
	case own != nil && own.F != nil && own.Gradient != nil:
		return metric{DistanceBregman, &rows.Divergence{F: own.F, Gradient: own.Gradient}}
	}
	return metric{distance: d}
}

func (m metric) spherical() bool { return m.distance == DistanceCosine || m.distance == DistanceGeo }

// inner is the engine's number of columns for rows of the given width.
func (m metric) inner(width int) int {
	if m.distance == DistanceGeo {
		return 3
	}
	return width
}

// cost converts what the engine measures.
func (m metric) cost(inner float64) float64 {
	switch m.distance {
	case DistanceCosine:
		return inner / 2
	case DistanceGeo:
		return inner * (rows.EarthRadius * rows.EarthRadius)
	}
	return inner
}

// length converts what the engine measures to what Transform returns.
func (m metric) length(inner float64) float64 {
	switch m.distance {
	case DistanceEuclidean:
		return math.Sqrt(inner)
	case DistanceGeo:
		return rows.Kilometers(math.Sqrt(inner))
	}
	return m.cost(inner)
}

// embed returns scaled rows as the engine takes them.
func (m metric) embed(p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) {
	switch {
	case m.distance == DistanceEuclidean:
		return x, nil
	case m.distance == DistanceCosine:
		return x.Unit(p)
	case x.IsSparse():
		return nil, bridge.BadOptions("distance %s needs dense rows: sparse ones take euclidean and cosine", m.distance)
	case m.distance == DistanceGeo && x.D != 2:
		return nil, bridge.BadOptions("distance geo takes 2 columns, latitude and longitude, and there are %d", x.D)
	case m.distance == DistanceGeo:
		return x.Globe(p)
	case m.divergence == nil:
		return nil, bridge.BadOptions("a model file cannot hold the caller's own divergence: give it again, with WithDivergence")
	}
	return x.Under(p, m.divergence)
}

// embedCenter is embed for one center.
func (m metric) embedCenter(what string, i int, center []float64) ([]float64, error) {
	err := rows.CheckRow(what, i, center)
	switch {
	case err != nil:
	case m.distance == DistanceCosine && rows.Normalize(center, make([]float64, len(center))) == 0:
		err = rows.NoDirection(what, i)
	case m.distance == DistanceGeo:
		point := rows.OnGlobe(center[0], center[1])
		center, err = point[:], rows.CheckPlace(what, i, center)
	case m.divergence != nil:
		_, err = m.divergence.Height(what, i, center)
	}
	return center, err
}
