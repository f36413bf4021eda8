package simd

import "math"

// The float64 kernels of the soft methods work on tiles of rows that lie column by column, one row to a
// lane, so that narrow rows fill the vectors as well as wide ones. A row's result does not depend on its
// lane or its neighbors.

// LineRows is the number of rows in a tile of lines.
const LineRows = 128

// Line is one value for each row of a tile. A tile is one line a column.
type Line = [LineRows]float64

const (
	// MaxCost stands for every cost that is larger or not a number.
	MaxCost = 1e300
	// tiny is taken from each exponential, which then stops at 0: subnormal numbers are slow.
	tiny = 0x1p-500
)

// LineKernels are the kernels on lines. They trust their arguments: there is at least one
// line, and the other slices have a value for each, or for Full a triangle of them.
type LineKernels struct {
	Name string // of their instruction set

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

var portableLines = LineKernels{
	Name: "portable", Round: roundGo, Diagonal: diagonalGo, Full: fullGo, Least: leastGo,
	Decay: decayGo, Powers: powersGo, Ratios: ratiosGo, Weigh: weighGo, Moments: momentsGo, Spreads: spreadsGo,
}

func finishCosts(out *Line, times, plus float64) {
	for i, v := range out {
		if v = v*times + plus; v < MaxCost {
			out[i] = v
		} else {
			out[i] = MaxCost
		}
	}
}

func roundGo(out *Line, tile []Line, center []float64, times, plus float64) {
	*out = Line{}
	for j := range tile {
		c := center[j]
		for i, x := range &tile[j] {
			out[i] += (x - c) * (x - c)
		}
	}
	finishCosts(out, times, plus)
}

func diagonalGo(out *Line, tile []Line, center, factor []float64, plus float64) {
	*out = Line{}
	for j := range tile {
		c, f := center[j], factor[j]
		for i, x := range &tile[j] {
			z := (x - c) * f
			out[i] += z * z
		}
	}
	finishCosts(out, 1, plus)
}

func fullGo(out *Line, tile []Line, center, factor []float64, plus float64) {
	*out = Line{}
	for row := range tile {
		for i := 0; i < LineRows; i += 4 {
			var z0, z1, z2, z3 float64
			for j, f := range factor[:row+1] {
				x, c := tile[j][i:i+4], center[j]
				z0, z1, z2, z3 = z0+f*(x[0]-c), z1+f*(x[1]-c), z2+f*(x[2]-c), z3+f*(x[3]-c)
			}
			o := out[i : i+4]
			o[0], o[1], o[2], o[3] = o[0]+z0*z0, o[1]+z1*z1, o[2]+z2*z2, o[3]+z3*z3
		}
		factor = factor[row+1:]
	}
	finishCosts(out, 1, plus)
}

func leastGo(least, index *Line, lines []Line) {
	*least, *index = lines[0], Line{}
	for j := 1; j < len(lines); j++ {
		for i, v := range &lines[j] {
			if v < least[i] {
				least[i], index[i] = v, float64(j)
			}
		}
	}
}

func exp(x float64) float64 {
	if x < -500*math.Ln2 {
		return 0
	}
	return max(0, math.Exp(x)-tiny)
}

func decayGo(sum, least *Line, lines []Line) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			line[i] = exp(least[i] - v)
			sum[i] += line[i]
		}
	}
}

func ratio(least, cost float64) float64 {
	if cost == 0 {
		return 1
	}
	return least / cost
}

func powersGo(sum, least *Line, lines []Line, power float64) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			r, t := ratio(least[i], v), 0.0
			if r > 0 {
				t = exp(power*math.Log(r)) * min(1, r*MaxCost)
			}
			line[i] = r * t
			sum[i] += t
		}
	}
}

func ratiosGo(sum, least *Line, lines []Line) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			r := ratio(least[i], v)
			line[i] = r * r
			sum[i] += r
		}
	}
}

func weighGo(out, weights, line *Line, center float64) (sum float64) {
	for i, x := range line {
		out[i] = weights[i] * (x - center)
		sum += out[i]
	}
	return sum
}

func momentsGo(first []float64, weights *Line, tile []Line, center []float64) {
	for j := range tile {
		var s0, s1, s2, s3 float64
		x, c := &tile[j], center[j]
		for i := 0; i < LineRows-3; i += 4 {
			s0, s1 = s0+weights[i]*(x[i]-c), s1+weights[i+1]*(x[i+1]-c)
			s2, s3 = s2+weights[i+2]*(x[i+2]-c), s3+weights[i+3]*(x[i+3]-c)
		}
		first[j] += (s0 + s1) + (s2 + s3)
	}
}

func spreadsGo(first, second []float64, weights *Line, tile []Line, center []float64) {
	for j := range tile {
		var sum, squares float64
		c := center[j]
		for i, x := range &tile[j] {
			t := weights[i] * (x - c)
			sum, squares = sum+t, squares+t*(x-c)
		}
		first[j] += sum
		second[j] += squares
	}
}
