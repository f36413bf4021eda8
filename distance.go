package kmeans

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/words"
)

// Distance is a way to measure from a row to a center. Each has a cost, whose weighted sum over the
// rows is the inertia.
type Distance int

// The distances.
const (
	// DistanceEuclidean costs the squared distance.
	DistanceEuclidean Distance = iota
	// DistanceCosine is spherical k-means. It costs 1 less the cosine, and its centers have length 1.
	// A row of zeros is an error, but see Options.SkipZeros.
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

var distances = words.Enum[Distance]{What: "distance", Names: distance.Names(func(*distance.Distance) bool { return true })}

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

// describe returns the engine's description of a distance, or of the caller's own divergence if there is one.
func describe(d Distance, own *Divergence) *distance.Distance {
	if own == nil || own.F == nil || own.Gradient == nil {
		return distance.All[d]
	}
	given := distance.Bregman
	given.Divergence = &rows.Divergence{F: own.F, Gradient: own.Gradient}
	return &given
}

// constantOf is the inverse of describe.
func constantOf(d *distance.Distance) Distance {
	return Distance(slices.Index(distances.Names, d.Name))
}
