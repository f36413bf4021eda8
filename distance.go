package kmeans

import (
	"cmp"
	"fmt"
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

// earthRadius is the mean radius, in kilometers.
const earthRadius = 6371.0088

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
		return inner * (earthRadius * earthRadius)
	}
	return inner
}

// length converts what the engine measures to what Transform returns.
func (m metric) length(inner float64) float64 {
	switch m.distance {
	case DistanceEuclidean:
		return math.Sqrt(inner)
	case DistanceGeo:
		return 2 * earthRadius * math.Asin(min(1, math.Sqrt(inner)/2))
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
	case m.distance == DistanceGeo:
		return globe(p, x)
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
		point := make([]float64, 3)
		center, err = point, onGlobe(point, what, i, center)
	case m.divergence != nil:
		_, err = m.divergence.Height(what, i, center)
	}
	return center, err
}

// globe returns the unit vectors of places.
func globe(p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) {
	if x.D != 2 {
		return nil, bridge.BadOptions("distance geo takes 2 columns, latitude and longitude, and there are %d", x.D)
	}
	out, errs := rows.Dense(make([]float64, 3*x.N), 3), make([]error, x.N/x.Step()+1)
	out.Weights = x.Weights
	p.Ranges(x.N, x.Step(), func(_, lo, hi int) {
		buf, err := make([]float64, 2), &errs[lo/x.Step()]
		for i := lo; i < hi && *err == nil; i++ {
			*err = onGlobe(out.F64[3*i:], "row", i, x.Row(i, buf))
		}
	})
	return out, cmp.Or(append(errs, p.Err())...)
}

func onGlobe(dst []float64, what string, i int, place []float64) error {
	for j, limit := range [...]float64{90, 360} {
		if v := place[j]; !(math.Abs(v) <= limit) {
			name := [...]string{"latitude", "longitude"}[j]
			return &ValueError{What: what, Row: i, Column: j, Value: v, Reason: fmt.Sprintf("%v is no %s: want degrees from -%v to %[3]v", v, name, limit)}
		}
	}
	sinLat, cosLat := sinCos(place[0])
	sinLon, cosLon := sinCos(place[1])
	dst[0], dst[1], dst[2] = cosLat*cosLon, cosLat*sinLon, sinLat
	return nil
}

// sinCos takes degrees. Right angles are exact, so a pole is one place, and so are 180° east and west.
func sinCos(degrees float64) (sin, cos float64) {
	quarters := math.Floor(degrees/90 + 0.5)
	sin, cos = math.Sincos((degrees - 90*quarters) * (math.Pi / 180))
	for range int(quarters) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

// offGlobe returns the latitude and the longitude of a direction.
func offGlobe(v []float64) []float64 {
	const degrees = 180 / math.Pi
	return []float64{math.Atan2(v[2], math.Hypot(v[0], v[1])) * degrees, math.Atan2(v[1], v[0]) * degrees}
}
