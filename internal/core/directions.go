package core

import (
	"fmt"

	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// CheckDirections refuses a distance that a method of squared distances cannot take. Such a method takes the
// cosine as the squared distance between rows at length 1. what is its name in an error.
func CheckDirections(what string, d fmt.Stringer, skipZeros bool) error {
	if name := d.String(); name != distance.Euclidean.Name && name != distance.Cosine.Name {
		return BadOptions("%s takes the distances euclidean and cosine, and not %s", what, name)
	}
	return CheckSkipZeros(d, skipZeros)
}

// CheckSkipZeros refuses to skip rows of zeros under a distance that can measure them.
func CheckSkipZeros(d fmt.Stringer, skipZeros bool) error {
	if skipZeros && d.String() != distance.Cosine.Name {
		return BadOptions("rows of zeros are skipped only under the cosine distance, and distance %s can measure them", d)
	}
	return nil
}

// ErrAllZeros is the error of a fit that has skipped every row.
var ErrAllZeros = fmt.Errorf("%w: every row is all zeros, so the cosine distance finds no direction in any", ErrNoData)

// SkipZeroRows returns the rows of a fit that the model takes.
func (m *Model) SkipZeroRows(p *pool.Pool, raw *rows.Matrix) (*rows.Matrix, *rows.Kept, error) {
	x, kept := raw.WithoutZeros(p, m.SkipZeros)
	switch {
	case kept == nil:
		return x, nil, nil
	case x.N == 0:
		return nil, nil, ErrAllZeros
	}
	return x, kept, x.CheckWeights()
}

// Directed returns scaled rows at length 1 under the cosine distance, and otherwise as they are.
func Directed(p *pool.Pool, x *rows.Matrix, cosine bool) (*rows.Matrix, error) {
	if !cosine {
		return x, nil
	}
	return x.Unit(p)
}
