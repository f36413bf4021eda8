// Package distance is the table of the distances whose centers are means.
//
// The engine knows two measures: the squared distance, and a Bregman divergence. A distance says how
// rows and centers get into a space where it is one of those, and how results get back.
package distance

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// All is the distances, in the order of the constants of kmeans.Distance.
var All = []*Distance{&Euclidean, &Cosine, &Geo, &KL, &ItakuraSaito, &Bregman}

// Distance describes one way to measure from a row to a center.
type Distance struct {
	Name      string
	Objective string // what the sum of the costs is called, or "" for the inertia
	Unit      string // of a length, with its space

	// Cost takes the engine's measure to the distance's own, and Inertia takes that to a squared distance.
	// It is NaN where there is none. Length takes the engine's measure to what Transform returns.
	Cost, Inertia float64
	Length        func(measure float64) float64

	Sparse    bool   // it takes sparse rows
	Sphere    bool   // its centers have length 1 in the engine's space
	Diverges  bool   // it breaks the triangle inequality
	Callers   bool   // only a Go program can give it
	Places    bool   // its two columns are latitude and longitude
	NoScaling string // why the rows may not be scaled, if they may not
	NoFilling bool   // nor may gaps be filled, for the same reason

	Divergence *rows.Divergence

	// Embed checks rows and returns them in the engine's space. Center does so for one center, which it
	// may overwrite, and Restore undoes that. Each is nil where nothing changes.
	Embed   func(d *Distance, p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error)
	Center  func(d *Distance, what string, i int, center []float64) ([]float64, error)
	Restore func(center []float64) []float64
	// Flatten moves a row, in place, to where straight lines are about as long as this distance. It may be nil.
	Flatten func(row []float64)
}

// Euclidean costs the squared distance.
var Euclidean = Distance{Name: "euclidean", Cost: 1, Inertia: 1, Length: math.Sqrt, Sparse: true}

// Names lists the names of the distances that pass a test.
func Names(test func(*Distance) bool) (names []string) {
	for _, d := range All {
		if test(d) {
			names = append(names, d.Name)
		}
	}
	return names
}

// Inner is the engine's number of columns for rows of the given width.
func (d *Distance) Inner(width int) int {
	if d.Places {
		return 3
	}
	return width
}
