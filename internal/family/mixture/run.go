package mixture

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/simd"
)

const (
	// leastVariance keeps every factor finite, and leastShare every logarithm.
	leastVariance = 1e-290
	leastShare    = 1e-290
	// defaultRidge is the share of a column's variance that is added to each Gaussian's. Where the
	// square of the column's extent is less, that counts, so that a far cluster does not blur near ones.
	defaultRidge = 1e-6
	// A standard deviation of more than farApart extents comes from the gaps between clusters.
	farApart = 10
)

// Fitter iterates mixtures on the rows of an engine. Once the pool is canceled, what it returns
// means nothing, but is still a valid mixture.
type Fitter struct {
	*Engine
	Limits
	Mean     []float64
	Weight   float64   // of all the rows
	Variance float64   // the mean over the columns, by weight, without what far clusters add
	Ridge    []float64 // added to each column's variance in each Gaussian

	// Progress, if set, gets the mixture that an iteration began with, and its objective.
	Progress func(m *Mixture, objective float64)

	faint bool // the rows differ, but their variance is under leastVariance
}

// Limits end the iterations, as in package lloyd.
type Limits struct {
	MaxIter int
	Tol     float64 // on the sum of the squared moves, as a multiple of Variance
}

// Run is the end of some iterations.
type Run struct {
	*Mixture
	Iterations int
	Stop       lloyd.Stop
}

// NewFitter measures the rows. A ridge of 0 asks for the default, which heeds the columns that
// are known to be constant but for rounding.
func NewFitter(e *Engine, limits Limits, ridge float64, constant []bool) *Fitter {
	t := e.Tiles
	f := &Fitter{Engine: e, Limits: limits, Ridge: make([]float64, t.D)}
	variances := make([]float64, t.D)
	heaviest := 0
	if t.Weights != nil {
		heaviest = floats.MaxIdx(t.Weights)
	}
	f.Mean = slices.Clone(t.Row(heaviest, make([]float64, t.D)))
	// The first round finds the mean, and the second the variances around it.
	for range 2 {
		c, _ := NewGaussian(Spherical, f.Mean, []float64{1}, 1)
		_, moments := e.run(&pass{Mixture: &Mixture{Method: Gaussian, Shape: Spherical, Components: []Component{c}}, moments: 1 + 2*t.D, hard: true})
		if f.Weight = moments[0]; f.Weight == 0 {
			break
		}
		for a := range t.D {
			move := moments[1+a] / f.Weight
			f.Mean[a] += move
			variances[a] = max(0, moments[1+t.D+a]/f.Weight-move*move)
		}
	}
	e.Distances = 0
	extents := e.extents()
	for a, extent := range extents {
		f.Variance += min(variances[a], farApart*farApart*extent*extent) / float64(t.D)
	}
	if f.Variance < leastVariance {
		f.faint = f.Variance > 0
		f.Variance = 1
	}
	for a, variance := range variances {
		switch {
		case ridge > 0:
			f.Ridge[a] = ridge
		case variance < leastVariance || constant != nil && constant[a]:
			f.Ridge[a] = max(defaultRidge*f.Variance, variance/defaultRidge) // it drowns the rounding
		default:
			f.Ridge[a] = defaultRidge * min(variance, extents[a]*extents[a])
		}
		f.Ridge[a] = max(f.Ridge[a], leastVariance)
	}
	return f
}

// CheckVariance refuses rows that vary too little to take a default β or ridge from.
func (f *Fitter) CheckVariance() error {
	if f.faint {
		return fmt.Errorf("the variance of the rows is under the limit of %g for this method: scale the columns", leastVariance)
	}
	return nil
}

// Iterate runs from a start until a limit is reached.
func (f *Fitter) Iterate(m *Mixture) Run {
	for iteration := 1; ; iteration++ {
		objective, moments := f.run(&pass{Mixture: m, moments: m.momentSize(f.Tiles.D), objective: f.Progress != nil, unit: f.Variance})
		if f.Progress != nil && f.Pool.Err() == nil {
			f.Progress(m, objective)
		}
		next := f.update(m, moments)
		shift := f.shift(m, next)
		switch m = next; {
		case shift == 0:
			return Run{m, iteration, lloyd.Converged}
		case shift <= f.Tol*f.Variance:
			return Run{m, iteration, lloyd.Tolerance}
		case iteration == f.MaxIter:
			return Run{m, iteration, lloyd.MaxIter}
		}
	}
}

// shift adds up the squared moves. Gaussians that stay in place can still change, so their Cholesky
// factors count too, and their shares in units of the data's spread.
func (f *Fitter) shift(from, to *Mixture) (sum float64) {
	for j, a := range from.Components {
		b := to.Components[j]
		sum += simd.Dist64(a.Center, b.Center) + simd.Dist64(a.root, b.root) + (a.Share-b.Share)*(a.Share-b.Share)*f.Variance
	}
	return sum
}

// update moves each component to its moments. One without weight stays.
func (f *Fitter) update(m *Mixture, moments []float64) *Mixture {
	next := m.With(slices.Clone(m.Components)...)
	size := len(moments) / len(m.Components)
	// The objective of Harmonic curves 1 to p-1 times as much as its weights say, so that whole
	// steps can circle forever for p ≥ 3. This step has the same fixed points, and suits that range best.
	step := 1.0
	if m.Method == Harmonic {
		step = 2 / m.Parameter
	}
	f.Pool.Ranges(len(m.Components), 1+(1<<12)/size, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			c, sums := &next.Components[j], moments[j*size:][:size]
			weight := sums[0]
			if weight == 0 {
				if m.Method == Gaussian {
					*c = c.withShare(leastShare)
				}
				continue
			}
			for i := range sums {
				sums[i] /= weight
			}
			move, second := sums[1:][:len(c.Center)], sums[1+len(c.Center):]
			moved := floats.AddScaledTo(make([]float64, len(move)), c.Center, step, move)
			// On the sphere, a center whose rows cancel stays.
			if !m.Sphere || rows.Normalize(moved, make([]float64, len(move))) > 0 {
				c.Center = moved
			}
			if m.Method == Gaussian {
				*c = repaired(m.Shape, c.Center, f.covariance(m.Shape, move, second), min(1, max(leastShare, weight/f.Weight)))
			}
		}
	})
	if f.Pool.Err() != nil {
		return m
	}
	return next
}

// covariance turns mean moments around a point into a covariance around the mean, plus the ridge.
func (f *Fitter) covariance(shape Shape, first, second []float64) []float64 {
	d := len(first)
	covariance := make([]float64, CovarianceSize(shape, d))
	for a, move := range first {
		at := a
		if shape == Full {
			at = CovarianceAt(Full, a, a)
			for b := range a {
				covariance[at-a+b] = second[at-a+b] - move*first[b]
			}
		}
		variance := max(0, second[at]-move*move)
		if shape != Spherical {
			variance += f.Ridge[a]
		}
		covariance[CovarianceAt(shape, a, a)] += variance
	}
	if shape == Spherical { // its one variance must suit the finest column
		covariance[0] = covariance[0]/float64(d) + slices.Min(f.Ridge)
	}
	return covariance
}

// repaired is NewGaussian for a finite covariance with a positive diagonal. Where rounding has left
// it indefinite, it shrinks the correlations, at worst to 0.
func repaired(shape Shape, center, covariance []float64, share float64) Component {
	for shrink := 0x1p-40; ; shrink *= 32 {
		c, ok := NewGaussian(shape, center, covariance, share)
		if ok || shape != Full || shrink > 1 {
			return c
		}
		for a := range center {
			floats.Scale(1-shrink, covariance[CovarianceAt(Full, a, 0):][:a])
		}
	}
}

// Start returns the mixture that begins at the given centers. A Gaussian takes the share and the
// covariance of the rows that are nearest to its center.
func (f *Fitter) Start(m *Mixture, centers [][]float64) *Mixture {
	m = m.With(Points(centers)...)
	if m.Method != Gaussian {
		return m
	}
	d := f.Tiles.D
	round := make([]float64, CovarianceSize(m.Shape, d))
	for a := range d {
		round[CovarianceAt(m.Shape, a, a)] = f.Variance
	}
	like, _ := NewGaussian(m.Shape, f.Mean, round, 1)
	return f.startLike(m.Shape, like, centers)
}

// startLike is Start where nearness is measured by the covariance of like. A center that is nearest
// to no row keeps that covariance, and takes the share of an average row.
func (f *Fitter) startLike(shape Shape, like Component, centers [][]float64) *Mixture {
	m := &Mixture{Method: Gaussian, Shape: shape}
	for _, like.Center = range centers {
		m.Components = append(m.Components, like)
	}
	_, moments := f.run(&pass{Mixture: m, moments: m.momentSize(f.Tiles.D), hard: true})
	m = f.update(m, moments)
	for j, c := range m.Components {
		c.Center = centers[j]
		if c.Share == leastShare {
			c = c.withShare(1 / float64(f.Tiles.N))
		}
		m.Components[j] = c
	}
	return m.normalized()
}

// normalized makes the shares add up to 1, in place.
func (m *Mixture) normalized() *Mixture {
	total := 0.0
	for _, c := range m.Components {
		total += c.Share
	}
	for j, c := range m.Components {
		m.Components[j] = c.withShare(c.Share / total)
	}
	return m
}

// Beta is the β for which soft k-means is the likeliest mixture of equal, round Gaussians at centers
// that have the given inertia.
func (f *Fitter) Beta(inertia float64) float64 {
	variance := inertia / f.Weight / float64(f.Tiles.D)
	if variance < leastVariance {
		variance = max(defaultRidge*f.Variance, leastVariance)
	}
	return 1 / (2 * variance)
}
