package core

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Data is the underlying type of kmeans.Data, so each converts to the other. Beside the rows it carries
// what our own fronts can ask of a call, and the library's users cannot.
type Data struct {
	matrix  rows.Matrix
	columns []string
	err     error

	cap    *memory.Store // that the call must keep to, although the rows are in memory
	splits Splits

	sparseTaken, pagedTaken, lent bool
}

// Splits is what scikit-learn's interface adds to bisecting.
type Splits struct {
	Largest bool // split the cluster with the most rows, not the one with the most inertia
	// Start, if set, returns two centers from which to split the given rows.
	Start func(members []int32) ([][]float64, error)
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

// WithSplits returns d for a bisection that splits in that way.
func (d Data) WithSplits(splits Splits) Data {
	d.splits = splits
	return d
}

// Splits returns what WithSplits was given.
func (d Data) Splits() Splits { return d.splits }

// Capped returns d for calls that keep to the cap of a store, which may be nil.
func (d Data) Capped(store *memory.Store) Data {
	d.cap = store
	return d
}

// Cap returns the store whose cap a call on d keeps to, or nil.
func (d Data) Cap() *memory.Store { return cmp.Or(d.matrix.Store, d.cap) }

// Part returns the rows from lo to hi of data that is stored row after row.
func (d Data) Part(lo, hi int) Data {
	m, part := &d.matrix, rows.Matrix{N: hi - lo, D: d.matrix.D}
	if m.IsJoined() {
		part = *m.Range(lo, hi)
	} else if m.F32 != nil {
		part.F32 = m.F32[lo*m.D : hi*m.D]
	} else {
		part.F64 = m.F64[lo*m.D : hi*m.D]
	}
	if m.Weights != nil {
		part.Weights = m.Weights[lo:hi]
	}
	d.matrix = part
	return d
}

// Unchecked returns the matrix as it is.
func (d Data) Unchecked() *rows.Matrix { return &d.matrix }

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
