package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The BIC counts the Gaussians that describe a density, and a cluster with a sharp peak, heavy tails or
// a skew takes several. Two are taken for one cluster if no valley lies between them, and one Gaussian
// describes their rows nearly as well. The first test alone would also join long clusters that cross,
// and the second would join clusters that overlap.

const (
	// valleySteps divide the way between two centers. A valley that they miss is too narrow to hold rows.
	valleySteps = 16
	// mostLoss is the log-likelihood that a merge may cost for each row of the pair: half a bit, or half
	// of what it takes to say which of the two a row is in. Equal ellipses that cross at right angles
	// cost more from about four times as long as wide.
	mostLoss = math.Ln2 / 2
)

// joinHills merges the components that only shape one hill between them.
func (c *Chooser) joinHills(best scored) scored {
	cheap := func(now, before scored, share float64) bool {
		return now.objective-before.objective < mostLoss*share*c.Weight
	}
	joined := c.mergeWhile(best, oneHill, cheap)
	if joined.Mixture == best.Mixture {
		return best
	}
	// What is left was fitted beside components that are gone, and may do better from a fresh start.
	return c.mergeWhile(c.orAfresh(joined), oneHill, cheap)
}

// oneHill reports whether the density of two Gaussians has no valley between their centers.
func oneHill(shape Shape, a, b Component) bool {
	// Each cost is a parabola along the way, with its lowest point at the component's own center.
	riseA, riseB := a.costAt(shape, b.Center)-a.plus, b.costAt(shape, a.Center)-b.plus
	before, fell := math.Inf(-1), false
	for step := range valleySteps + 1 {
		t := float64(step) / valleySteps
		height := floats.LogSumExp([]float64{-a.plus - riseA*t*t, -b.plus - riseB*(1-t)*(1-t)})
		if fell && height > before {
			return false
		}
		fell = fell || height < before
		before = height
	}
	return true
}

// costAt is -log(Share·density) at x.
func (c Component) costAt(shape Shape, x []float64) float64 {
	cost := c.plus
	for a := range x {
		first, sum := a, 0.0
		if shape == Full {
			first = 0
		}
		for b := first; b <= a; b++ {
			sum += c.factor[CovarianceAt(shape, a, b)] * (x[b] - c.Center[b])
		}
		cost += sum * sum
	}
	return cost
}
