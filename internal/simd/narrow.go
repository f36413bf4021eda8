package simd

import "math"

// Far stands for the squared distance to a center that is not there.
const Far = 0x1p125

// TileAt is the place of point i's first column in tiles of d columns. A tile holds Lanes points,
// column after column, so the point's next column is Lanes further on.
func TileAt(i, d int) int { return i&^(Lanes-1)*d + i&(Lanes-1) }

// Direct returns the relative margin of a distance of d columns that is summed directly, as
// Nearest and Spread do. With u = 2^-24, the sum of squares is off by (d+2)u and so its root by
// half that. Rounding the two points to float32 adds u(|x|+|c|) ≤ u(2|x| + distance): the first
// term is Absolute's. The rest is spare, for the arithmetic on bounds.
func Direct(d int) float32 { return (float32(d)*0.6 + 24) * 0x1p-24 }

// Absolute returns the absolute margin of a distance from a point with the given squared length.
// Its constant covers underflow.
func Absolute(norm float32) float32 { return 3*0x1p-24*Sqrt(norm) + 0x1p-50 }

// Sqrt is math.Sqrt in float32.
func Sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// Nearest compares each of the first n points of the tiles with the listed centers, which are rows
// of d values. index is the center that seems nearest, upper is more than the distance to it, and
// lower is less than the distance to any other that is listed. The slices are padded to whole tiles.
func Nearest(upper, lower []float32, index []int32, n int, tiles, centers []float32, d int, list []int32) {
	n = Pad(n)
	Active.nearest(upper[:n], lower[:n], index[:n], tiles[:n*d], centers, d, list, Direct(d))
}

func nearestGo(upper, lower []float32, index []int32, tiles, centers []float32, d int, list []int32, relative float32) {
	for i := range upper {
		x := tiles[TileAt(i, d):]
		var first, second, norm float32 = Far, Far, 0
		index[i] = 0
		for _, c := range list {
			switch sum := squares(x, centers[int(c)*d:][:d]); {
			case sum < first:
				first, second, index[i] = sum, first, c
			case sum < second:
				second = sum
			}
		}
		for j := range d {
			norm += x[j*Lanes] * x[j*Lanes]
		}
		upper[i] = Sqrt(first)*(1+relative) + Absolute(norm)
		lower[i] = Sqrt(second)*(1-relative) - Absolute(norm)
	}
}

func squares(x, point []float32) (sum float32) {
	for j, v := range point {
		v -= x[j*Lanes]
		sum += v * v
	}
	return sum
}

// Spread sets out to the squared distances from point to the points of the tiles. out is padded
// to whole tiles.
func Spread(out, tiles, point []float32) {
	out = out[:Pad(len(out))]
	Active.spread(out, tiles[:len(out)*len(point)], point)
}

func spreadGo(out, tiles, point []float32) {
	for i := range out {
		out[i] = squares(tiles[TileAt(i, len(point)):], point)
	}
}
