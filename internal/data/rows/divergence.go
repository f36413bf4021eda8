package rows

import (
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Divergence is the Bregman divergence of a convex function F: from x to c it is
// F(x) - F(c) - ∇F(c)·(x - c). The mean of some rows is the c that makes its sum least.
type Divergence struct {
	F        func(x []float64) float64
	Gradient func(dst, x []float64)

	// The built-in ones add up a term for each column, which does not cancel where x is near c.
	term   func(x, c float64) float64
	least  float64 // of the values
	domain string
}

// nearZero stands in for a zero of a center at which the gradient is infinite. A row that has a value
// there is then very far from the center, but not infinitely, so that it still has a nearest one.
const nearZero = 1e-300

// farthest caps a divergence, so that weighted sums of them stay finite.
const farthest = 1e250

// KL is the generalized Kullback-Leibler divergence, the sum of x·log(x/c) - x + c.
var KL = separable(0, "the kl divergence takes no value below 0",
	func(x float64) float64 { return x*math.Log(max(x, nearZero)) - x }, math.Log,
	func(x, c float64) float64 {
		if math.Abs(x-c) < c/2 {
			return x*math.Log1p((x-c)/c) - (x - c)
		}
		return x*(math.Log(max(x, nearZero))-math.Log(max(c, nearZero))) - (x - c)
	})

// ItakuraSaito is the sum of x/c - log(x/c) - 1.
var ItakuraSaito = separable(1/MaxValue, "the itakura-saito divergence takes only values above 0, from 1e-120 up",
	func(x float64) float64 { return -math.Log(x) }, func(x float64) float64 { return -1 / x },
	func(x, c float64) float64 {
		if math.Abs(x-c) < c/2 {
			return (x-c)/c - math.Log1p((x-c)/c)
		}
		return (x-c)/c - math.Log(x/c)
	})

func separable(least float64, domain string, f, slope func(float64) float64, term func(x, c float64) float64) *Divergence {
	return &Divergence{
		least: least, domain: domain, term: term,
		F: func(x []float64) (sum float64) {
			for _, v := range x {
				sum += f(v)
			}
			return sum
		},
		Gradient: func(dst, x []float64) {
			for j, v := range x {
				dst[j] = slope(v)
			}
		},
	}
}

// Height returns F of a point, or the error that puts it outside the domain.
func (d *Divergence) Height(what string, i int, x []float64) (float64, error) {
	if err := CheckRow(what, i, x); err != nil {
		return 0, err
	}
	if j := slices.IndexFunc(x, func(v float64) bool { return v < d.least }); j >= 0 && d.term != nil {
		return 0, &ValueError{What: what, Row: i, Column: j, Value: x[j], Reason: fmt.Sprintf("%v is out of range: %s", x[j], d.domain)}
	}
	height := d.F(x)
	if !(math.Abs(height) <= MaxValue*MaxValue) {
		return 0, &ValueError{What: what, Row: i, Column: -1, Value: height, Reason: fmt.Sprintf("it is outside the divergence's domain: the convex function is %v there", height)}
	}
	return height, nil
}

// Under returns the rows, measured by a divergence, or the error of the first one outside its domain.
func (m *Matrix) Under(p *pool.Pool, d *Divergence) (*Matrix, error) {
	out := *m
	out.Divergence, out.heights = d, memory.Array[float64](m.Store, m.N)
	return &out, m.each(p, func(i int, row []float64) (err error) {
		out.heights[i], err = d.Height("row", i, row)
		return err
	})
}

// Height is F of row i.
func (m *Matrix) Height(i int) float64 { return m.heights[i] }

// tangent sets the plane that touches F at the target.
func (d *Divergence) tangent(t *Target) {
	c := t.Values
	t.Slope = make([]float64, len(c))
	d.Gradient(t.Slope, c)
	if CheckRow("", 0, t.Slope) != nil {
		c = slices.Clone(c)
		for j, v := range c {
			if v == 0 {
				c[j] = nearZero
			}
		}
		d.Gradient(t.Slope, c)
	}
	t.Bias = -d.F(c)
	t.size = math.Abs(t.Bias)
	for j, g := range t.Slope {
		if !(math.Abs(g) <= MaxValue) {
			t.Slope[j] = math.Copysign(MaxValue, g)
		}
		t.Bias, t.size = t.Bias+t.Slope[j]*c[j], t.size+math.Abs(t.Slope[j]*c[j])
	}
}

func diverge[T Float](d *Divergence, x []T, height float64, t *Target) float64 {
	var dot float64
	for j, g := range t.Slope[:len(x)] {
		dot += g * float64(x[j])
	}
	sum := height + t.Bias - dot
	if d.term != nil && !(sum > cancels*(math.Abs(height)+t.size)) {
		sum = 0
		for j, c := range t.Values[:len(x)] {
			sum += d.term(float64(x[j]), c)
		}
	}
	if !(sum < farthest) { // the caller's own function may have no value at a center
		return farthest
	}
	return max(sum, 0)
}
