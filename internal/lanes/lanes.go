// Package lanes holds the float64 kernels of the soft methods. They work on tiles of rows that lie
// column by column, one row to a lane, so that narrow rows fill the vectors as well as wide ones.
//
// A row's result does not depend on its lane or its neighbors. The instruction sets differ in the
// last bits.
package lanes

import "github.com/kmeans/kmeans/internal/simd"

//go:generate go run -C _asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg lanes

// Rows is the number of rows in a tile.
const Rows = 128

// Line is one value for each row of a tile. A tile is one line a column.
type Line = [Rows]float64

const (
	// MaxCost stands for every cost that is larger or not a number.
	MaxCost = 1e300
	// tiny is taken from each exponential, which then stops at 0: subnormal numbers are slow.
	tiny = 0x1p-500
)

// Set is the kernels for one instruction set. They trust their arguments: there is at least one
// line, and the other slices have a value for each, or for Full a triangle of them.
type Set struct {
	Name string

	// Round sets out to times·|x-center|² + plus.
	Round func(out *Line, tile []Line, center []float64, times, plus float64)
	// Diagonal and Full set out to |F·(x-center)|² + plus. factor is the diagonal of F, or its
	// lower triangle row by row.
	Diagonal, Full func(out *Line, tile []Line, center, factor []float64, plus float64)
	// Least finds each row's lowest cost, and the first line that has it.
	Least func(least, index *Line, lines []Line)

	// Decay replaces each cost by exp(least-cost), and adds that to sum.
	Decay func(sum, least *Line, lines []Line)
	// Powers adds r^power to sum and replaces each cost by r^(power+1), where r is least/cost, 0/0
	// is 1, and any power of 0 is 0. The power is above -1. Ratios is Powers for the power 1.
	Powers func(sum, least *Line, lines []Line, power float64)
	Ratios func(sum, least *Line, lines []Line)

	// Weigh sets out to weights·(line-center) and returns its sum.
	Weigh func(out, weights, line *Line, center float64) float64
	// Moments adds the sum of weights·(x-center) in each column to first. Spreads also adds that
	// of weights·(x-center)² to second.
	Moments func(first []float64, weights *Line, tile []Line, center []float64)
	Spreads func(first, second []float64, weights *Line, tile []Line, center []float64)
}

// For returns the kernels that go with a set of package simd.
func For(set *simd.Set) *Set {
	for _, s := range native {
		if s.Name == set.Name {
			return s
		}
	}
	return &portable
}
