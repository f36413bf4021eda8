// Package mixture is the one loop of the soft methods. A pass gives each row a cost for each
// component, turns the costs into weights by the method's rule, and adds up weighted moments, one
// tile of rows at a time. An update then moves each component to its moments.
package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/kmeans/kmeans/internal/words"
)

// Method is a rule that turns costs into weights.
type Method int

// The methods.
const (
	Soft Method = iota
	Fuzzy
	Harmonic
	Gaussian
)

var methods = words.Enum[Method]{What: "method", Names: []string{"soft", "fuzzy", "harmonic", "gaussian"}}

// String returns the word of the command's flag.
func (m Method) String() string { return methods.String(m) }

// MarshalText implements encoding.TextMarshaler.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// NoDirections is why Gaussians do not take the cosine distance.
const NoDirections = "a Gaussian is a density that fills the space, and directions have no spread along their length; " +
	"the method soft is a mixture of directions"

// Shape is the form of a Gaussian's covariance.
type Shape int

// The shapes.
const (
	Full Shape = iota
	Diagonal
	Spherical
)

var shapes = words.Enum[Shape]{What: "covariance", Names: []string{"full", "diagonal", "spherical"}}

// String returns the word of the command's flag.
func (s Shape) String() string { return shapes.String(s) }

// MarshalText implements encoding.TextMarshaler.
func (s Shape) MarshalText() ([]byte, error) { return shapes.Marshal(s) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Shape) UnmarshalText(text []byte) error { return shapes.Unmarshal(s, text) }

// CovarianceSize is the number of values in a covariance of d columns.
func CovarianceSize(s Shape, d int) int { return [...]int{d * (d + 1) / 2, d, 1}[s] }

// CovarianceAt is the place in a covariance of the entry for columns a and b ≤ a, or -1 where it is always 0.
func CovarianceAt(s Shape, a, b int) int {
	switch {
	case s == Full:
		return a*(a+1)/2 + b
	case a != b:
		return -1
	case s == Diagonal:
		return a
	}
	return 0
}

// Mixture is a method and its components. Those are replaced and never written to, so copies may
// share them.
type Mixture struct {
	Method     Method
	Shape      Shape   // of Gaussian
	Parameter  float64 // β of Soft, m of Fuzzy, p of Harmonic
	Components []Component
	Sphere     bool // the centers have length 1, as the rows do
}

// Component is a center or, from NewGaussian, a Gaussian.
type Component struct {
	Center     []float64
	Share      float64
	Covariance []float64 // one variance, one a column, or the lower triangle row by row

	// A row's cost is -log(Share·density) = |factor·(x-Center)|² + plus. root is the Cholesky
	// factor of the covariance, and factor is its inverse over √2. Both are laid out like it.
	root, factor    []float64
	logVolume, plus float64 // plus is logVolume - log(Share)
}

// Width is the number of columns.
func (m *Mixture) Width() int { return len(m.Components[0].Center) }

// With returns the same method with other components.
func (m *Mixture) With(components ...Component) *Mixture {
	return &Mixture{m.Method, m.Shape, m.Parameter, components, m.Sphere}
}

// Centers returns a copy of the centers, one after another.
func (m *Mixture) Centers() (centers []float64) {
	for _, c := range m.Components {
		centers = append(centers, c.Center...)
	}
	return centers
}

// Points returns components that are only centers.
func Points(centers [][]float64) []Component {
	components := make([]Component, len(centers))
	for j, center := range centers {
		components[j].Center = center
	}
	return components
}

// NewGaussian returns a component of positive share. It reports false unless the covariance is
// positive definite.
func NewGaussian(shape Shape, center, covariance []float64, share float64) (Component, bool) {
	c := Component{Center: center, Covariance: covariance, root: slices.Clone(covariance), factor: slices.Clone(covariance)}
	d := len(center)
	if shape == Full {
		dense := make([]float64, d*d)
		for a := range d {
			copy(dense[a*d:], covariance[CovarianceAt(shape, a, 0):][:a+1])
		}
		pack := func(packed []float64) {
			for a := range d {
				copy(packed[CovarianceAt(shape, a, 0):], dense[a*d:][:a+1])
			}
		}
		root, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: d, Stride: d, Data: dense})
		pack(c.root)
		if !ok || !lapack64.Trtri(root) {
			return c, false
		}
		pack(c.factor)
	} else {
		for i, v := range covariance {
			c.root[i] = math.Sqrt(v)
			c.factor[i] = 1 / c.root[i]
		}
	}
	for i := range c.factor {
		c.factor[i] /= math.Sqrt2
	}
	c.logVolume = float64(d) / 2 * math.Log(2*math.Pi)
	for a := range d {
		c.logVolume += math.Log(c.root[CovarianceAt(shape, a, a)])
	}
	return c.withShare(share), math.Abs(c.logVolume) <= math.MaxFloat64
}

// withShare returns the same Gaussian with another share.
func (c Component) withShare(share float64) Component {
	c.Share, c.plus = share, c.logVolume-math.Log(share)
	return c
}

// slope is what multiplies the squared difference in column a, in a cost that is not Full.
func (m *Mixture) slope(c *Component, a int) float64 {
	switch m.Method {
	case Soft:
		return m.Parameter
	case Gaussian:
		f := c.factor[CovarianceAt(m.Shape, a, a)]
		return f * f
	}
	return 1
}
