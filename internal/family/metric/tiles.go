package metric

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// Tile is the number of rows that lie side by side, column after column.
	Tile = simd.PairTile
	// Group is the number of rows that the kernel measures from at once.
	Group = simd.PairGroup

	// narrow is the most columns at which computing a floor costs less than storing it.
	narrow = 48
	// tiny covers what underflow can take from a distance between rows of values below 1.
	tiny = 0x1p-50
)

// tiled is a float32 copy of some rows.
type tiled struct {
	square
	unit    float64
	d, form int
	values  []float32
	slack   []float32
	shrink  float32
}

// HasTiles reports whether the distance has a kernel.
func (m Metric) HasTiles() bool { return m.kernel != nil }

// Cheap reports whether floors between rows of d columns are not worth storing.
func (m Metric) Cheap(d int) bool { return m.HasTiles() && d <= narrow }

// NewTiles copies the rows, shifted to a typical one and scaled to below 1.
//
// With u = 2^-24, summing d columns is off by a factor of at most 1 + (d+2)u. Rounding rows x and c
// to float32 moves their distance by at most u(|x|+|c|) ≤ u(2|c| + distance). The margins are twice that.
func (m Metric) NewTiles(p *pool.Pool, rows [][]float64) Floors {
	n, d := len(rows), len(rows[0])
	t := &tiled{square: newSquare(n), d: d, form: *m.kernel, slack: make([]float32, n)}
	t.values, t.shrink = memory.Make[float32](t.stride*d), float32(max(0, 1-float64(d+8)*0x1p-23))

	shift, tops := typical(rows), make([]float64, t.stride/Tile)
	p.Ranges(n, Tile, func(_, lo, hi int) {
		top := 0x1p-400
		for _, row := range rows[lo:hi] {
			for j, v := range row {
				if e := math.Abs(v - shift[j]); e > top {
					top = e
				}
			}
		}
		tops[lo/Tile] = top
	})
	_, exponent := math.Frexp(slices.Max(tops))
	t.unit = math.Ldexp(1, exponent)
	scale := 1 / t.unit
	p.Ranges(n, Tile, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			var abs, squares float64
			for j, v := range rows[i] {
				e := (v - shift[j]) * scale
				t.values[lo*d+j*Tile+i-lo] = float32(e)
				abs, squares = abs+math.Abs(e), squares+e*e
			}
			if *m.kernel != simd.SumOfAbs {
				abs = math.Sqrt(squares)
			}
			t.slack[i] = float32(abs*0x1p-22 + tiny)
		}
	})
	if *m.kernel == simd.HalfSquare {
		t.unit *= t.unit / 2
	}
	return t
}

// typical returns the medians of a few rows, which outliers do not move.
func typical(rows [][]float64) []float64 {
	center, column := make([]float64, len(rows[0])), make([]float64, min(len(rows), 15))
	for j := range center {
		for i := range column {
			column[i] = rows[i*(len(rows)/len(column))][j]
		}
		slices.Sort(column)
		center[j] = column[len(column)/2]
	}
	return center
}

// pack lays out up to Group rows for the kernel: column after column, and then their two margins.
func (t *tiled) pack(points []float32, from []int32) {
	for g, c := range from {
		first := int(c)/Tile*Tile*t.d + int(c)%Tile
		for j := range t.d {
			points[j*Group+g] = t.values[first+j*Tile]
		}
		points[t.d*Group+g], points[(t.d+1)*Group+g] = t.shrink, t.slack[c]
	}
}

func (t *tiled) Unit() float64 { return t.unit }

func (t *tiled) Scratch() []float32 { return memory.Make[float32](Group * (t.stride + t.d + 2)) }

func (t *tiled) From(scratch []float32, from []int32) (out [Group][]float32) {
	points := scratch[Group*t.stride:]
	t.pack(points, from)
	simd.PairFloors(scratch, t.stride, t.values, points, t.form)
	for g := range from {
		out[g] = scratch[g*t.stride:][:t.stride]
	}
	return out
}

func (t *tiled) Store(p *pool.Pool) {
	t.matrix = memory.Make[float32](t.stride * t.stride)
	size := Group * (t.d + 2)
	p.Ranges(len(t.slack), Tile, func(_, lo, hi int) {
		points := make([]float32, Tile/Group*size)
		for c := lo; c < hi; c++ {
			t.pack(points[(c-lo)/Group*size+c%Group:], []int32{int32(c)})
		}
		var block [Tile * Tile]float32
		for other := lo; other < t.stride && p.Err() == nil; other += Tile {
			for g := range Tile / Group {
				simd.PairFloors(block[g*Group*Tile:], Tile, t.values[other*t.d:][:Tile*t.d], points[g*size:][:size], t.form)
			}
			t.put(lo, other, &block)
		}
	})
}
