// Package line finds the best clustering of one column, by dynamic programming as in Wang and Song's
// Ckmeans.1d.dp: the clusters of sorted values are runs, so only their breaks have to be found.
//
// Many values are first solved in buckets. That rules out most places for each break, with a proven
// margin, and the exact pass looks only at the rest. One input gives one result on any machine.
package line

import (
	"unsafe"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// mostStates is how many pairs of a break and a place for it a pass may hold. They take a few seconds.
const mostStates = 1 << 23

// mostRows bounds the memory of the sort, which takes 32 bytes a row.
const mostRows = 1 << 24

// array is memory.Array for structs of floats.
func array[T point | run](store *memory.Store, n int) []T {
	floats := memory.Array[float64](store, n*int(unsafe.Sizeof(*new(T))/8))
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(floats))), n)
}

// Solve returns the rising centers of the lowest inertia for valid rows of one column. It returns nil
// where there are no more distinct values than k, or where the rows, or k times the values, are too many.
func Solve(p *pool.Pool, m *rows.Matrix, k int) ([]float64, error) {
	if m.N > mostRows {
		return nil, nil
	}
	points := sorted(m)
	defer memory.Free(points)
	if len(points) <= k {
		return nil, p.Err()
	}
	runs, windows := narrow(p, m.Store, points, k)
	defer memory.Free(runs)
	if runs == nil {
		return nil, p.Err()
	}
	t := newTree(m.Store, runs)
	defer memory.Free(t)
	breaks := t.breaks(p, m.Store, windows)
	if err := p.Err(); err != nil {
		return nil, err
	}
	centers := make([]float64, k)
	for j := range centers {
		centers[j] = t.span(breaks[j], breaks[j+1]).mean
	}
	return centers, nil
}
