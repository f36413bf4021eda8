package distribute

import "github.com/kmeans/kmeans/internal/data/rows"

// Each block is stored in the form that suits its own rows. How rows are measured goes by the whole
// data, as on one machine, so the cuts between blocks change no bit.

// sparseRatio is the values for each nonzero one from which entries pay: an entry takes 12 bytes, and
// has no vector kernel.
const sparseRatio = 3

// fill is how many of some rows' values are not zero.
type fill struct {
	Given   bool // some of the rows came as sparse ones
	Nonzero int64
}

func fillOf(m *rows.Matrix) fill {
	f, buf := fill{Given: m.IsSparse()}, make([]float64, m.D)
	for i := range m.N {
		_, values := stored(m, i, buf)
		for _, v := range values {
			if v != 0 {
				f.Nonzero++
			}
		}
	}
	return f
}

// sparse reports whether n rows of d values with this fill are kept as entries.
func (f fill) sparse(n int64, d int) bool { return f.Given && sparseRatio*f.Nonzero < n*int64(d) }

// stored returns the entries of a sparse row, or no index and all the values of a dense one.
func stored(m *rows.Matrix, i int, buf []float64) (index []int32, values []float64) {
	if m.IsSparse() {
		return m.Entries(i)
	}
	return nil, m.Row(i, buf)
}

// entries is rows in compressed sparse row form.
type entries struct {
	ends   []int
	index  []int32
	values []float64
}

// add appends the nonzero values of a row, which are in the columns of index, or in all for nil.
func (e *entries) add(index []int32, values []float64) {
	for at, v := range values {
		if v == 0 {
			continue
		}
		column := int32(at)
		if index != nil {
			column = index[at]
		}
		e.index, e.values = append(e.index, column), append(e.values, v)
	}
	e.ends = append(e.ends, len(e.values))
}

func entriesOf(m *rows.Matrix) *entries {
	e, buf := new(entries), make([]float64, m.D)
	for i := range m.N {
		e.add(stored(m, i, buf))
	}
	return e
}

func (e *entries) matrix(d int, weights []float64) (*rows.Matrix, error) {
	m, err := rows.Sparse(append([]int{0}, e.ends...), e.index, e.values, d)
	if err == nil {
		m.Weights = weights
	}
	return m, err
}

// conform returns a block's rows in the form that the whole data has.
func (p *plan) conform(m *rows.Matrix) (_ *rows.Matrix, err error) {
	switch whole := p.Fill.sparse(p.Census.Rows, p.Width); {
	case !whole && m.IsSparse():
		return m.Thick(), nil
	case !whole:
		return m, nil
	case !m.IsSparse():
		if m, err = entriesOf(m).matrix(m.D, m.Weights); err != nil {
			return nil, err
		}
	}
	return m.PartOf(p.Census.Rows, p.Fill.Nonzero), nil
}
