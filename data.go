package kmeans

import (
	"fmt"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
)

// Data is rows of numbers, with optional weights and column names. It refers to the caller's
// memory, which is never written, and must not change while a call uses it. A fault in its shape
// is reported by the call that uses it.
type Data core.Data

// Rows returns the data that has one slice a row.
func Rows[T float32 | float64](values [][]T) Data {
	m, err := rows.Slices(values)
	if err != nil {
		return Data(core.Failed(err))
	}
	return Data(core.Wrap(*m))
}

// Dense returns the data whose rows follow each other in values, each of the given width.
func Dense[T float32 | float64](values []T, width int) Data {
	if width < 1 || len(values)%width != 0 {
		return Data(core.Failed(fmt.Errorf("%d values do not make whole rows of %d columns", len(values), width)))
	}
	return Data(core.Wrap(*rows.Dense(values, width)))
}

// Sparse returns the data whose row i has values[starts[i]:starts[i+1]], in the rising columns that
// index has in the same places, and zeros elsewhere: compressed sparse rows, as in SciPy. [Fit],
// [Bisect], [Choose] and their models take them, and never make them dense. float32 values are copied.
func Sparse[T float32 | float64](starts []int, index []int32, values []T, width int) Data {
	m, err := rows.Sparse(starts, index, values, width)
	if err != nil {
		return Data(core.Failed(err))
	}
	return Data(core.Wrap(*m))
}

// WithWeights returns the data with a weight for each row. A row of weight 3 counts as three
// copies of it, and one of weight 0 is labeled but has no say.
func (d Data) WithWeights(weights []float64) Data { return Data(core.Data(d).WithWeights(weights)) }

// WithColumns returns the data with a name for each column, which a model remembers.
func (d Data) WithColumns(names []string) Data { return Data(core.Data(d).WithColumns(names)) }

// Len is the number of rows.
func (d Data) Len() int {
	return core.Data(d).Unchecked().N
}

// Width is the number of columns.
func (d Data) Width() int {
	return core.Data(d).Unchecked().D
}
