package kernel

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
)

// Kernel says how alike two rows are, after scaling. The zero value is Gaussian(0).
type Kernel struct{ spec spec }

// spec is a kernel as a model file has it.
type spec struct {
	Name   family  `json:"name"`
	Width  float64 `json:"width,omitempty"`
	Degree int     `json:"degree,omitempty"`
	Gamma  float64 `json:"gamma,omitempty"`
	Offset float64 `json:"offset,omitempty"`

	own func(x, y []float64) float64
}

type family int

const (
	gaussian family = iota
	polynomial
	custom
)

var families = words.Enum[family]{What: "kernel", Names: []string{"gaussian", "polynomial", "custom"}}

func (f family) MarshalText() ([]byte, error)     { return families.Marshal(f) }
func (f *family) UnmarshalText(text []byte) error { return families.Unmarshal(f, text) }

// Gaussian is exp(−‖x−y‖² / (2·width²)), so scikit-learn's gamma is 1 / (2·width²). A width of 0
// stands for the mean distance from a row to its tenth neighbor, or to a nearer one where that
// parts the clusters far better.
func Gaussian(width float64) Kernel { return Kernel{spec{Width: width}} }

// Polynomial is (gamma·x·y + offset)^degree. A gamma of 0 stands for 1 / columns.
func Polynomial(degree int, gamma, offset float64) Kernel {
	return Kernel{spec{Name: polynomial, Degree: degree, Gamma: gamma, Offset: offset}}
}

// Func is the caller's kernel. It must be symmetric, positive semidefinite and safe for concurrent
// use, and must neither change nor keep its arguments, which are always rows of the data. A model
// file cannot hold it, so [Load] takes it again.
func Func(f func(x, y []float64) float64) Kernel { return Kernel{spec{Name: custom, own: f}} }

// Width is that of a Gaussian kernel, and 0 for the others.
func (k Kernel) Width() float64 { return k.spec.Width }

// ErrKernel is wrapped by the error for a kernel whose values cannot be clustered.
var ErrKernel = errors.New("bad kernel")

const (
	// Within these limits the square of a width and its inverse are finite.
	leastWidth, mostWidth = 1e-150, 1e150
	// mostValue keeps the features that come of a kernel's values within the engine's limit.
	mostValue = 1e200
	// Beyond this exponent a Gaussian is lost in the rounding of a sum that holds 1, so it counts as 0.
	lastExponent = 40
)

func (s *spec) check() error {
	switch {
	case s.Name == gaussian && s.Width != 0 && !(s.Width >= leastWidth && s.Width <= mostWidth):
		return fmt.Errorf("the kernel's width is %v, want %g to %g", s.Width, leastWidth, mostWidth)
	case s.Name == polynomial && s.Degree < 1:
		return fmt.Errorf("the kernel's degree is %d, want at least 1", s.Degree)
	case !(s.Gamma >= 0 && s.Offset >= 0) || math.IsInf(s.Gamma+s.Offset, 0):
		return fmt.Errorf("the kernel's gamma is %v and its offset %v, want finite numbers that are not negative", s.Gamma, s.Offset)
	case s.Name == custom && s.own == nil:
		return errors.New("the kernel's function is nil")
	}
	return nil
}

func (s *spec) value(x, y []float64) float64 {
	switch s.Name {
	case gaussian:
		return s.bell(simd.Dist64(x, y))
	case polynomial:
		return math.Pow(s.Gamma*floats.Dot(x, y)+s.Offset, float64(s.Degree))
	}
	return s.own(x, y)
}

func (s *spec) bell(squared float64) float64 {
	if twice := 2 * s.Width * s.Width; squared < lastExponent*twice {
		return math.Exp(-squared / twice)
	}
	return 0
}

// against sets out to the kernel's values between x and the points, divided by the factor that it
// returns. For a Gaussian that is the largest value, so a row far from all points still tells them apart.
func (s *spec) against(out, x []float64, points [][]float64, objective Objective) (factor float64, err error) {
	if s.Name == gaussian {
		for j, y := range points {
			out[j] = simd.Dist64(x, y)
		}
		least := floats.Min(out)
		for j, squared := range out {
			out[j] = s.bell(squared - least)
		}
		return math.Exp(-least / (2 * s.Width * s.Width)), nil
	}
	for j, y := range points {
		out[j] = s.value(x, y)
		if err := checkValue(out[j], objective); err != nil {
			return 0, err
		}
	}
	return 1, nil
}

func checkValue(v float64, objective Objective) error {
	switch {
	case !(math.Abs(v) <= mostValue):
		return fmt.Errorf("%w: it gave %v, want a number within ±%g; scaling the columns may help", ErrKernel, v, mostValue)
	case v < 0 && objective == ObjectiveCut:
		return fmt.Errorf("%w: it gave %v, and the normalized cut needs values that are not negative", ErrKernel, v)
	}
	return nil
}
