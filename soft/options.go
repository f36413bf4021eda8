package soft

import (
	"cmp"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/family/mixture"
)

// Method is a way to share a row among the clusters.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Method = mixture.Method

// The methods, with what each minimizes. d is the distance from a row to a center.
const (
	MethodSoft     = mixture.Soft     // the sum over the rows of -log(Σ exp(-β·d²)) / β
	MethodFuzzy    = mixture.Fuzzy    // of Σ uᵐ·d², where u is the membership
	MethodHarmonic = mixture.Harmonic // of k / Σ d⁻ᵖ
	MethodGaussian = mixture.Gaussian // of -log Σ share·density
)

// Covariance is the form of each Gaussian.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Covariance = mixture.Shape

// The forms.
const (
	CovarianceFull      = mixture.Full      // any ellipsoid
	CovarianceDiagonal  = mixture.Diagonal  // one along the axes
	CovarianceSpherical = mixture.Spherical // a ball of its own size
)

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
// Setting a field that the method does not use is an error.
type Options struct {
	Method Method

	// Beta is the β of MethodSoft, in the scaled units: the higher, the closer to k-means. The default
	// is 1/(2σ²), where σ² is the variance in a column within the clusters of k-means.
	Beta float64
	// Fuzziness is the m of MethodFuzzy, above 1 and up to 50. The default is 2.
	Fuzziness float64
	// Power is the p of MethodHarmonic, from 2 to 20. The default is 3.5.
	Power float64
	// Covariance is the form of MethodGaussian, and Ridge is added to each of its variances, in the
	// scaled units, like scikit-learn's reg_covar. The default is a millionth of the column's variance,
	// or of the squared length that its values cover if that is less, as it is with a far cluster.
	Covariance Covariance
	Ridge      float64

	// Epsilon, below 1, lets a fit skip memberships that provably add up to less than it in each row.
	// It is for MethodSoft, and for MethodGaussian without full covariance. The default skips none.
	Epsilon float64

	// Scale and FillMissing are as in [kmeans.Options].
	Scale       kmeans.Scale
	FillMissing bool
	// Distance is Euclidean or, except for MethodGaussian, cosine. Then the rows and the centers have length 1,
	// so d² is twice 1 less the cosine. SkipZeros is as in [kmeans.Options], and such a row's memberships are NaN.
	Distance  kmeans.Distance
	SkipZeros bool

	// Start is the k starting centers, in the input's units. Clusters then keep its numbers.
	// Otherwise the start is the result of [kmeans.Fit] with Init, Seed and Effort, and clusters are
	// numbered by falling weight. A Gaussian starts with the share and the covariance of the rows
	// that are nearest to its center.
	Start  [][]float64
	Init   kmeans.Init
	Seed   uint64
	Effort kmeans.Effort
	// Restarts is the number of starts, of which the lowest objective wins. Unless Effort is set,
	// those after the first are quick, so that they differ.
	Restarts int

	// MaxIter caps the iterations from one start. The default is 1,000.
	MaxIter int
	// Tol stops the iterations once the squared moves of the centers add up to no more than Tol times
	// the mean variance of the columns, without what far clusters add to it.
	// The changes in a Gaussian's spread and share count as moves.
	// The default is 1e-8 for MethodGaussian, and otherwise 1e-10.
	Tol float64

	// Threads changes the speed and never the result. The default is all cores.
	Threads int
	// Progress is called in each iteration, and for each mixture that [Choose] tries, on the
	// goroutine of the caller.
	Progress func(Progress)
}

// Progress is the state with which an iteration began.
type Progress struct {
	Iteration int // counts the calls, from 1
	Model     *Model
	Objective float64
}

const (
	defaultFuzziness = 2
	defaultPower     = 3.5
	defaultTol       = 1e-10
	defaultGaussTol  = 1e-8 // EM creeps where components overlap

	// Beyond these the weights leave the range of float64.
	maxFuzziness = 50
	maxPower     = 20
	maxRidge     = 1e240
	minBeta      = 1e-290
)

// checkParameter refuses a value of the method's own parameter that is out of range.
func checkParameter(method Method, v float64) error {
	switch {
	case method == MethodSoft && !(v >= minBeta && v <= math.MaxFloat64):
		return core.BadOptions("beta is %v, want a finite number from %g up", v, minBeta)
	case method == MethodFuzzy && !(v > 1 && v <= maxFuzziness):
		return core.BadOptions("the fuzziness is %v, want more than 1 and at most %d", v, maxFuzziness)
	case method == MethodHarmonic && !(v >= 2 && v <= maxPower):
		return core.BadOptions("the power is %v, want 2 to %d", v, maxPower)
	}
	return nil
}

func (o *Options) check() error {
	if err := cmp.Or(core.CheckWords(o.Method, o.Covariance, o.Scale, o.Init, o.Effort), core.CheckAmount("the tolerance", o.Tol),
		core.CheckDirections("a soft method", o.Distance, o.SkipZeros)); err != nil {
		return err
	}
	for _, own := range []struct {
		name   string
		value  float64
		method Method
	}{
		{"beta", o.Beta, MethodSoft}, {"the fuzziness", o.Fuzziness, MethodFuzzy}, {"the power", o.Power, MethodHarmonic},
		{"the covariance", float64(o.Covariance), MethodGaussian}, {"the ridge", o.Ridge, MethodGaussian},
	} {
		if own.value == 0 {
			continue
		}
		if own.method != o.Method {
			return core.BadOptions("%s is for the method %s, not %s", own.name, own.method, o.Method)
		}
		if err := checkParameter(o.Method, own.value); err != nil {
			return err
		}
	}
	switch {
	case o.Method == MethodGaussian && o.Distance == kmeans.DistanceCosine:
		return core.BadOptions("the method gaussian cannot measure by the cosine: %s", mixture.NoDirections)
	case !(o.Ridge >= 0 && o.Ridge <= maxRidge):
		return core.BadOptions("the ridge is %v, want a positive number up to %g", o.Ridge, maxRidge)
	case !(o.Epsilon >= 0 && o.Epsilon < 1):
		return core.BadOptions("epsilon is %v, want a number between 0 and 1", o.Epsilon)
	case o.Epsilon > 0 && (o.Method == MethodFuzzy || o.Method == MethodHarmonic):
		return core.BadOptions("epsilon does not apply to the method %s, whose memberships fall too slowly to skip", o.Method)
	case o.Epsilon > 0 && o.Method == MethodGaussian && o.Covariance == CovarianceFull:
		return core.BadOptions("epsilon needs spherical or diagonal covariance: there is no bound for full")
	case o.Start != nil && (o.Init != kmeans.InitKMeansPlusPlus || o.Effort != kmeans.EffortAuto):
		return core.BadOptions("a start is given, so init and effort have nothing to do")
	case o.Restarts > 1 && (o.Start != nil || o.Init == kmeans.InitFurthest):
		return core.BadOptions("%d restarts would all have the same start", o.Restarts)
	}
	return core.CheckRuns(o.Threads, o.MaxIter, o.Restarts)
}
