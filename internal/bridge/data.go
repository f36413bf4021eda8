// Package bridge lets the public packages see inside kmeans.Data, which is opaque to their users.
package bridge

import (
	"errors"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/rows"
)

// Data is the underlying type of kmeans.Data, so each converts to the other.
type Data struct {
	matrix  rows.Matrix
	columns []string
	err     error

	sparseTaken, pagedTaken, lent, wide bool
}

// Wrap returns the Data of a matrix.
func Wrap(m rows.Matrix) Data { return Data{matrix: m} }

// Failed returns a Data that gives err to whatever uses it.
func Failed(err error) Data { return Data{err: err} }

// WithWeights returns d with these weights.
func (d Data) WithWeights(weights []float64) Data {
	d.matrix.Weights = weights
	return d
}

// WithColumns returns d with these names.
func (d Data) WithColumns(names []string) Data {
	d.columns = names
	return d
}

// TakingSparse returns d for a caller that can work on sparse rows.
func (d Data) TakingSparse() Data {
	d.sparseTaken = true
	return d
}

// KeepingWide returns d for a caller that may yet bring centers with values in any column, so that
// sparse rows must not be packed.
func (d Data) KeepingWide() Data {
	d.wide = true
	return d
}

// Wide reports whether d comes from KeepingWide.
func (d Data) Wide() bool { return d.wide }

// TakingPaged returns d for a caller that keeps to the cap of paged rows.
func (d Data) TakingPaged() Data {
	d.pagedTaken = true
	return d
}

// Lending returns d paged in the caller's store, if it is not nil. A result's labels stay in that store.
func (d Data) Lending(store *memory.Store) Data {
	d.matrix, d.lent = *d.matrix.In(store), store != nil
	return d
}

// Lent reports whether d comes from Lending.
func (d Data) Lent() bool { return d.lent }

// Columns returns the names of the columns, or nil.
func (d Data) Columns() []string { return d.columns }

// Rows returns the matrix, which may be empty, and has not had its values or weights checked.
// It refuses sparse and paged rows.
func (d Data) Rows() (rows.Matrix, error) {
	if d.matrix.IsSparse() && !d.sparseTaken {
		return d.matrix, BadOptions("the rows are sparse, and only Fit, Bisect, Choose and their models take those")
	}
	switch {
	case d.err != nil:
		return d.matrix, d.err
	case d.matrix.Store.Closed():
		return d.matrix, errors.New("the data is closed")
	case d.matrix.Store != nil && !d.pagedTaken:
		return d.matrix, CannotPage("this method", d.matrix.Store)
	case d.matrix.N > math.MaxInt32-1024:
		return d.matrix, fmt.Errorf("%d rows are too many: the limit is about 2^31", d.matrix.N)
	case d.columns != nil && len(d.columns) != d.matrix.D:
		return d.matrix, fmt.Errorf("%d names for %d columns", len(d.columns), d.matrix.D)
	}
	return d.matrix, nil
}

// Matrix returns the matrix once it is known to have rows, columns and valid weights. Its values
// have not been checked.
func (d Data) Matrix() (*rows.Matrix, error) {
	m, err := d.Rows()
	if err != nil {
		return nil, err
	}
	if m.N == 0 || m.D == 0 {
		return nil, fmt.Errorf("%w: %d rows of %d columns", ErrNoData, m.N, m.D)
	}
	return &m, m.CheckWeights()
}
