package measure

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
)

const (
	// mostCloudColumns keeps the covariance cheap.
	mostCloudColumns = 64
	// One Gaussian in twenty has a higher Jarque–Bera statistic. With fewer rows than leastCloudRows,
	// even two clear clusters have a lower one.
	mostJarqueBera = 6
	leastCloudRows = 100
)

// Cloud returns the BIC of one Gaussian of any shape, which is fitted to a sample of the rows. It is
// NaN unless the sample shows a bell curve along its longest axis, and no column follows from the others.
func (w Whole) Cloud(sample *rows.Matrix) float64 {
	if sample.D > mostCloudColumns || sample.N < leastCloudRows {
		return math.NaN()
	}
	x, shares := centered(sample)
	covariance := make([][]float64, len(x))
	for a := range x {
		weighted := slices.Clone(x[a])
		for i, share := range shares {
			weighted[i] *= share
		}
		covariance[a] = times(x, weighted)
	}
	if len(x) != int(w.D) || !(float64(sample.N)*lumpiness(x, shares, longestAxis(covariance)) <= mostJarqueBera) {
		return math.NaN()
	}
	perRow := lnDeterminant(covariance) + float64(w.D*(ln(2*math.Pi)+1))
	return -float64(w.N/2*perRow) - float64(w.D*(w.D+3)/4*ln(w.N))
}

// centered returns the columns that vary, less their means, and each row's share of the weight.
func centered(m *rows.Matrix) (columns [][]float64, shares []float64) {
	columns, shares = slices.Collect(slices.Chunk(make([]float64, m.N*m.D), m.N)), make([]float64, m.N)
	total, buf := m.TotalWeight(), make([]float64, m.D)
	for i := range shares {
		shares[i] = m.Weight(i) / total
		for c, v := range m.Row(i, buf) {
			columns[c][i] = v
		}
	}
	columns = slices.DeleteFunc(columns, func(column []float64) bool { return slices.Min(column) == slices.Max(column) })
	for c, mean := range times(columns, shares) {
		for i := range columns[c] {
			columns[c][i] -= mean
		}
	}
	return columns, shares
}

// times is the product of a matrix and a vector.
func times(matrix [][]float64, v []float64) []float64 {
	out := make([]float64, len(matrix))
	for r, row := range matrix {
		for c, x := range row {
			out[r] += float64(x * v[c])
		}
	}
	return out
}

// longestAxis is the power method, from the column that varies most.
func longestAxis(covariance [][]float64) []float64 {
	axis, widest := make([]float64, len(covariance)), 0
	for c := range covariance {
		if covariance[c][c] > covariance[widest][widest] {
			widest = c
		}
	}
	for pass := 0; pass < 50 && len(axis) > 0; pass++ {
		if pass == 0 {
			axis[widest] = 1
		}
		axis = times(covariance, axis)
		largest := max(slices.Max(axis), -slices.Min(axis))
		for c := range axis {
			axis[c] /= largest
		}
	}
	return axis
}

// lumpiness is the Jarque–Bera statistic for each row, along an axis: 0 for a bell curve.
func lumpiness(columns [][]float64, shares, axis []float64) float64 {
	along := make([]float64, len(shares))
	for c, column := range columns {
		for i, v := range column {
			along[i] += float64(v * axis[c])
		}
	}
	var variance, skew, kurtosis float64
	for i, t := range along {
		variance += float64(shares[i] * t * t)
	}
	for i, t := range along {
		t /= math.Sqrt(variance)
		cube := float64(shares[i] * t * t * t)
		skew, kurtosis = skew+cube, kurtosis+float64(cube*t)
	}
	return skew*skew/6 + (kurtosis-3)*(kurtosis-3)/24
}

// lnDeterminant eliminates in place. It is NaN where a column all but follows from the others.
func lnDeterminant(a [][]float64) (sum float64) {
	for r, row := range a {
		variance := row[r]
		for c, above := range a[:r] {
			factor := row[c] / above[c]
			for j := c; j < len(row); j++ {
				row[j] -= float64(factor * above[j])
			}
		}
		if !(row[r] > 1e-9*variance) {
			return math.NaN()
		}
		sum += ln(row[r])
	}
	return sum
}
