package core

import (
	"context"
	"math"

	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A block of the table of distances has so many rows and centers that it stays in the second-level cache
// with its rows, and that each panel of centers is worth fetching.
const (
	blockRows    = 32
	blockCenters = 256
)

// Transform writes the distance from each row to each mean, row after row. In float32 each is the float64
// one, rounded.
func Transform[T rows.Float](ctx context.Context, m *Model, data Data, out []T) error {
	return m.WithMeans(ctx, data, func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		if _, err := x.Span(p); err != nil {
			return err
		}
		c, k := m.Means, m.Means.Points.Len()
		defer rows.Spread(kept, out, k, T(math.NaN()))
		if x.Plain() && x.N >= simd.TableLanes { // fewer rows would not repay making the table
			transformBlocks(p, x, c, out)
			return nil
		}
		x, centers := c.Align(x)
		targets := x.Targets(p, centers)
		p.Ranges(x.N, max(1, x.Step()/k), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				for j := range k {
					out[i*k+j] = T(c.Distance.Length(x.Cost(i, &targets[j])))
				}
			}
		})
		return nil
	})
}

func transformBlocks[T rows.Float](p *pool.Pool, x *rows.Matrix, c *Means, out []T) {
	table, k, roots := c.table(), c.Points.Len(), c.Distance.Name == distance.Euclidean.Name
	zeros := make([]float64, blockCenters)
	stride, scratch := table.Stride(), make([][]float64, p.Size())
	p.Ranges(x.N, blockRows*max(1, 8*x.Step()/k/blockRows), func(w, from, to int) {
		if scratch[w] == nil {
			scratch[w] = memory.Make[float64](blockRows * (stride + blockCenters))
		}
		block, found := scratch[w][:blockRows*stride], scratch[w][blockRows*stride:]
		var narrow [blockCenters]float32
		for lo := from; lo < to; lo += blockRows {
			n := min(blockRows, to-lo)
			for i := range n {
				spell(block[i*stride:][:stride], x, lo+i)
			}
			for first := 0; first < k; first += blockCenters {
				count := min(blockCenters, k-first)
				width := (count + simd.TableLanes - 1) &^ (simd.TableLanes - 1)
				table.Fill(found, block[:(n+n%2)*stride], first, width, roots)
				for i := range n {
					row := found[i*width:][:count]
					if !roots {
						c.toLengths(row)
					}
					switch dst := any(out[(lo+i)*k+first:]).(type) {
					case []float64:
						copy(dst, row)
					case []float32:
						simd.Load64(narrow[:], row, zeros, 1) // this rounds by the vector, and pads
						copy(dst, narrow[:count])
					}
				}
			}
		}
	})
}

// spell writes row i to the start of dst, whose length is a multiple of 8, and whose rest is zeros.
func spell(dst []float64, x *rows.Matrix, i int) {
	if !x.Single() || x.Lazy != nil || x.Store != nil {
		copy(dst, x.Row(i, dst))
		return
	}
	single, _ := x.At(i)
	clear(dst)
	simd.Fold32(dst, single, nil, 1) // onto zeros, this widens by the vector
}
