package simd

import "math"

// These kernels measure between rows, for the methods whose centers are rows.

// Manhattan is the sum of |a-b|.
func Manhattan(a, b []float64) (sum float64) {
	b = b[:len(a)]
	whole := len(a) &^ 7
	if whole > 0 {
		sum = Active.manhattan(a[:whole], b)
	}
	for j := whole; j < len(a); j++ {
		sum += math.Abs(a[j] - b[j])
	}
	return sum
}

// manhattanGo takes a positive multiple of eight columns.
func manhattanGo(a, b []float64) float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for ; len(a) >= 8; a, b = a[8:], b[8:] {
		y := (*[8]float64)(b)
		s0, s1, s2, s3 = s0+math.Abs(a[0]-y[0]), s1+math.Abs(a[1]-y[1]), s2+math.Abs(a[2]-y[2]), s3+math.Abs(a[3]-y[3])
		s4, s5, s6, s7 = s4+math.Abs(a[4]-y[4]), s5+math.Abs(a[5]-y[5]), s6+math.Abs(a[6]-y[6]), s7+math.Abs(a[7]-y[7])
	}
	return ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7))
}

const (
	// PairTile is the number of rows that lie side by side, column after column.
	PairTile = 32
	// PairGroup is the number of rows that PairFloors measures from at once.
	PairGroup = 4
)

// The forms of distance that PairFloors knows.
const (
	RootOfSquares = iota
	SumOfAbs
	HalfSquare
)

// PairFloors writes PairGroup rows of lower bounds, stride apart: those on the distances from the points to
// the tiles. The points lie column after column, and then come a factor and a term that cover their rounding.
func PairFloors(out []float32, stride int, tiles, points []float32, form int) {
	Active.pairFloors(out, stride, tiles, points, form)
}

func pairFloorsGo(out []float32, stride int, tiles, points []float32, form int) {
	d := len(points)/PairGroup - 2
	for i := range len(tiles) / d {
		column := tiles[i/PairTile*PairTile*d+i%PairTile:]
		var s0, s1, s2, s3 float64
		for j := range d {
			x, c := column[j*PairTile], (*[PairGroup]float32)(points[j*PairGroup:])
			e0, e1, e2, e3 := float64(x-c[0]), float64(x-c[1]), float64(x-c[2]), float64(x-c[3])
			if form == SumOfAbs {
				s0, s1, s2, s3 = s0+math.Abs(e0), s1+math.Abs(e1), s2+math.Abs(e2), s3+math.Abs(e3)
			} else {
				s0, s1, s2, s3 = s0+e0*e0, s1+e1*e1, s2+e2*e2, s3+e3*e3
			}
		}
		for g, sum := range [PairGroup]float64{s0, s1, s2, s3} {
			if form != SumOfAbs {
				sum = math.Sqrt(sum)
			}
			floor := max(0, float32(sum)*points[d*PairGroup+g]-points[(d+1)*PairGroup+g])
			if form == HalfSquare {
				floor *= floor
			}
			out[g*stride+i] = floor
		}
	}
}
