package rows

import (
	"errors"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Kept is what is left of some rows without those that have no direction. Nil stands for all of them.
type Kept struct {
	Rows []int32 // rising
	Of   int     // the rows that there were
}

// isZero reports whether row i is too short to have a direction. A row with a NaN is not.
func (m *Matrix) isZero(i int, origin []float64) bool {
	if m.IsSparse() {
		return m.sparseDist(i, nil, nil) < minSquare
	}
	// Most rows of embeddings are told by their first value, and the rest of them is not read.
	if m.F32 != nil && !m.mapped && m.F32[i*m.D] != 0 || m.F64 != nil && !m.mapped && math.Abs(m.F64[i*m.D]) > 2/MaxValue {
		return false
	}
	return m.Dist(i, origin) < minSquare
}

// Nonzero finds the rows that have a direction.
func (m *Matrix) Nonzero(p *pool.Pool) *Kept {
	var origin []float64
	if !m.IsSparse() {
		origin = make([]float64, m.D)
	}
	some := make([]bool, p.Size())
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		for i := lo; i < hi && !some[w]; i++ {
			if m.isZero(i, origin) {
				some[w] = true
			}
		}
	})
	if !slices.Contains(some, true) {
		return nil
	}
	kept := &Kept{Rows: memory.Array[int32](m.Store, m.N)[:0], Of: m.N}
	for i := range m.N {
		memory.Pace(i)
		if !m.isZero(i, origin) {
			kept.Rows = append(kept.Rows, int32(i))
		}
	}
	return kept
}

// WithoutZeros returns the rows that have a direction, if skip asks for that, and otherwise all.
func (m *Matrix) WithoutZeros(p *pool.Pool, skip bool) (*Matrix, *Kept) {
	if !skip {
		return m, nil
	}
	kept := m.Nonzero(p)
	if kept == nil {
		return m, nil
	}
	return m.Pick(kept.Rows), kept
}

// Explain gives an error about one of the kept rows the number that it had.
func (k *Kept) Explain(err error) error {
	if bad, ok := errors.AsType[*ValueError](err); ok && k != nil && (bad.What == "row" || bad.What == "weight") {
		bad.Row = int(k.Rows[bad.Row])
	}
	return err
}

// Labels returns the labels of the kept rows among those of the others, which are -1.
func (k *Kept) Labels(store *memory.Store, labels []int32) []int32 {
	if k == nil {
		return labels
	}
	all := memory.Array[int32](store, k.Of)[:k.Of:k.Of]
	memory.Copy(all, labels)
	Spread(k, all, 1, -1)
	return all
}

// Spread moves the values of the kept rows, which come first and are width for each, to the places that
// the rows had. The others get blank.
func Spread[T any](k *Kept, values []T, width int, blank T) {
	if k == nil || values == nil {
		return
	}
	last := len(k.Rows) - 1
	for i := k.Of - 1; i > last; i-- {
		row := values[i*width:][:width]
		memory.Touch(&row[0])
		if last >= 0 && int(k.Rows[last]) == i {
			copy(row, values[last*width:])
			last--
			continue
		}
		for j := range row {
			row[j] = blank
		}
	}
}

// Keep returns the elements that belong to the kept rows. Nil stays nil.
func Keep[T any](k *Kept, all []T) []T {
	if k == nil || all == nil {
		return all
	}
	kept := make([]T, len(k.Rows))
	for at, i := range k.Rows {
		kept[at] = all[i]
	}
	return kept
}
