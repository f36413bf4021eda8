package palette

import "math"

// Oklab is Björn Ottosson's color space, in which distance follows the difference that the eye sees. It
// takes linear sRGB to the responses of the cones, and their cube roots to a lightness from 0 to 1 and two hues.

type matrix [3][3]float64

var (
	toCones = matrix{
		{0.4122214708, 0.5363325363, 0.0514459929},
		{0.2119034982, 0.6806995451, 0.1073969566},
		{0.0883024619, 0.2817188376, 0.6299787005},
	}
	toLab = matrix{
		{0.2104542553, 0.7936177850, -0.0040720468},
		{1.9779984951, -2.4285922050, 0.4505937099},
		{0.0259040371, 0.7827717662, -0.8086757660},
	}
	fromCones, fromLab = toCones.inverse(), toLab.inverse()
)

func (m *matrix) times(v [3]float64) (product [3]float64) {
	for i, row := range m {
		product[i] = float64(row[0]*v[0]) + float64(row[1]*v[1]) + float64(row[2]*v[2])
	}
	return product
}

// inverse is by cofactors.
func (m *matrix) inverse() (inverse matrix) {
	cofactor := func(i, j int) float64 {
		a, b := m[(i+1)%3], m[(i+2)%3]
		return float64(a[(j+1)%3]*b[(j+2)%3]) - float64(a[(j+2)%3]*b[(j+1)%3])
	}
	determinant := m.times([3]float64{cofactor(0, 0), cofactor(0, 1), cofactor(0, 2)})[0]
	for i := range 3 {
		for j := range 3 {
			inverse[j][i] = cofactor(i, j) / determinant
		}
	}
	return inverse
}

// ToOklab converts sRGB colors, three whole values from 0 to 255 each.
func ToOklab(rgb []float32) []float32 {
	var linear [256]float64
	for value := range linear {
		v := float64(value) / 255
		if linear[value] = v / 12.92; v > 0.04045 {
			linear[value] = float64(float32(math.Pow((v+0.055)/1.055, 2.4))) // processors differ in the last bits
		}
	}
	lab := make([]float32, 0, len(rgb))
	for ; len(rgb) > 0; rgb = rgb[3:] {
		cones := toCones.times([3]float64{linear[int(rgb[0])], linear[int(rgb[1])], linear[int(rgb[2])]})
		for _, v := range toLab.times([3]float64{math.Cbrt(cones[0]), math.Cbrt(cones[1]), math.Cbrt(cones[2])}) {
			lab = append(lab, float32(v))
		}
	}
	return lab
}

// FromOklab converts colors to sRGB from 0 to 255. A value beyond that range is cut to it.
func FromOklab(colors [][]float64) [][]float64 {
	rgb := make([][]float64, len(colors))
	for c, lab := range colors {
		cones := fromLab.times([3]float64(lab))
		for i, root := range cones {
			cones[i] = root * root * root
		}
		for _, linear := range fromCones.times(cones) {
			v := 12.92 * linear
			if linear > 0.0031308 {
				v = 1.055*math.Pow(linear, 1/2.4) - 0.055
			}
			rgb[c] = append(rgb[c], 255*min(max(v, 0), 1))
		}
	}
	return rgb
}
