package report

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kmeans/kmeans/internal/simd"
)

const (
	maxPoints   = 20_000  // rows on the map
	pointValues = 4 << 20 // values that those rows may have between them
	fitValues   = 2 << 20 // values that the components are fitted to
	landmarks   = 24      // an item without columns is described by its distances to so many others
	planeDigits = 5
	// The components come from subspace iteration on so many directions. The second converges as
	// (seventh variance / second variance) to the power of the rounds.
	directions = 6
	rounds     = 12
)

type axis struct {
	Share number `json:"share"` // of the variance
}

// plane holds the first two principal components of the prepared rows.
type plane struct {
	features func(i int) []float64 // valid until the next call
	mean     []float64
	axes     [2][]float64
}

func (p *plane) place(dst *numbers, features []float64) {
	for _, axis := range p.axes {
		sum := 0.0
		for j, v := range features {
			sum += (v - p.mean[j]) * axis[j]
		}
		dst.add(sum, planeDigits)
	}
}

// pointCount is the number of rows to draw for the map.
func (b *builder) pointCount() int {
	if b.Rows == nil {
		return betweenCalls / landmarks / 2
	}
	return min(maxPoints, pointValues/b.d)
}

// project sets up the map. One or two columns are their own map.
func (b *builder) project() {
	b.page.Axes = []axis{}
	p := new(plane)
	var row []float64
	switch {
	case b.d > 2:
		buf := make([]float64, b.d)
		p.features = func(i int) []float64 {
			row = b.prepared(row, b.Rows.Row(i, buf))
			return row
		}
	case b.d > 0:
		b.page.Metric = b.metric()
		return
	case b.Between != nil && b.n > 2:
		marks := b.sample.mixed(2 * landmarks)
		marks = marks[:min(len(marks), landmarks)]
		p.features = func(i int) []float64 {
			row = row[:0]
			for _, mark := range marks {
				row = append(row, b.Between(i, int(mark)))
			}
			return row
		}
	default:
		return
	}
	var sample [][]float64
	var weights []float64
	drawn := b.sample.draw(min(b.pointCount(), fitValues/max(1, b.d)), 1)
	for g, list := range drawn {
		for _, i := range list {
			sample = append(sample, slices.Clone(p.features(int(i))))
			weights = append(weights, b.weight(i)*b.sample.stands(g, list))
		}
	}
	shares := p.fit(sample, weights)
	b.plane, b.page.Axes = p, []axis{{number(shares[0])}, {number(shares[1])}}
	for c := range b.page.Clusters {
		switch cl := &b.page.Clusters[c]; {
		case b.Rows != nil:
			p.place(&cl.At, b.prepared(nil, b.centers[c]))
		case len(cl.Typical) > 0:
			p.place(&cl.At, p.features(cl.Typical[0]))
		}
	}
}

// fit finds the components of a weighted sample, and returns their shares of its variance.
func (p *plane) fit(sample [][]float64, weights []float64) (shares [2]float64) {
	d, total := len(sample[0]), floats.Sum(weights)
	p.mean, p.axes = make([]float64, d), [2][]float64{make([]float64, d), make([]float64, d)}
	for i, row := range sample {
		if weights[i] > 0 {
			floats.AddScaled(p.mean, weights[i]/total, row)
		}
	}
	x := mat.NewDense(len(sample), d, nil)
	for i, row := range sample {
		floats.Scale(math.Sqrt(weights[i]/total), floats.SubTo(x.RawRowView(i), row, p.mean))
	}
	size := mat.Norm(x, 2)
	if !(size > 0) || !finite(size) {
		return shares
	}
	x.Scale(1/size, x)

	// The rows of basis are directions. Each round multiplies them by xᵀx and makes them orthonormal.
	basis := mat.NewDense(min(d, directions), d, nil)
	random := rand.New(rand.NewPCG(3, 4))
	basis.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, basis)
	var scores, right mat.Dense
	var svd mat.SVD
	for range rounds {
		scores.Mul(basis, x.T())
		basis.Mul(&scores, x)
		if !svd.Factorize(basis, mat.SVDThinV) {
			return shares
		}
		svd.VTo(&right)
		basis.Copy(right.T())
	}
	for a := range min(d, len(p.axes)) {
		axis := basis.RawRowView(a)
		if -floats.Min(axis) > floats.Max(axis) { // the largest loading is positive
			floats.Scale(-1, axis)
		}
		var along mat.VecDense
		along.MulVec(x, mat.NewVecDense(d, axis))
		p.axes[a], shares[a] = axis, mat.Dot(&along, &along)
	}
	return shares
}

// metric returns a, b and c such that a·x² + 2b·xy + c·y² is proportional to the squared distance of
// rows that differ by x and y in their one or two columns. It is nil where no such form decides the
// clusters, and then there are no borders to draw.
func (b *builder) metric() []float64 {
	if !b.Voronoi {
		return nil
	}
	origin := make([]float64, b.d)
	for j, col := range b.page.Columns {
		origin[j] = float64(col.Mean)
	}
	base := b.prepared(nil, origin)
	slopes := [2][]float64{make([]float64, len(base)), make([]float64, len(base))}
	for j, col := range b.page.Columns {
		moved := slices.Clone(origin)
		if moved[j] += float64(col.SD); moved[j] != origin[j] {
			floats.Scale(1/(moved[j]-origin[j]), floats.SubTo(slopes[j], b.prepared(nil, moved), base))
		}
	}
	for _, center := range b.centers { // Prepare need not be linear
		guess := slices.Clone(base)
		for j, v := range center {
			floats.AddScaled(guess, v-origin[j], slopes[j])
		}
		actual := b.prepared(nil, center)
		if !(simd.Dist64(guess, actual) <= 1e-9*simd.Dist64(actual, base)+1e-24*floats.Dot(base, base)) {
			return nil
		}
	}
	form := []float64{floats.Dot(slopes[0], slopes[0]), floats.Dot(slopes[0], slopes[1]), floats.Dot(slopes[1], slopes[1])}
	size := form[0] + form[2]
	if !(size > 0) || !finite(size) {
		return nil
	}
	floats.Scale(1/size, form)
	return form
}
