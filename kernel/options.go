package kernel

import (
	"cmp"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/words"
)

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
type Options struct {
	Kernel    Kernel
	Objective Objective

	// Landmarks is the number of rows that stand for all. With at least as many as there are rows
	// the fit is exact, and takes 8·rows² bytes. By default it is exact up to 4,096 rows, and
	// otherwise has 512 landmarks, or 4k if that is more.
	Landmarks int

	// Start is a cluster for each row to start from. Clusters then keep its numbers. Otherwise Init
	// makes a start from Seed, and clusters are numbered by falling weight.
	Start []int32
	Init  Init
	// Restarts is the number of starts of InitKMeansPlusPlus. The default is 10.
	Restarts int

	// These are as in [kmeans.Options].
	Scale       kmeans.Scale
	FillMissing bool
	Seed        uint64
	MaxIter     int
	Threads     int
}

// Objective is what a fit minimizes.
type Objective int

// The objectives.
const (
	// ObjectiveAuto is the cut for a Gaussian kernel, and the inertia for the others.
	ObjectiveAuto Objective = iota
	// ObjectiveInertia is the sum of the squared distances to the means in the kernel's feature space.
	// With a narrow kernel it hands the thin edge of a dense cluster to a sparser one, however far.
	ObjectiveInertia
	// ObjectiveCut is the normalized cut: the sum over the clusters of the share of their kernel values
	// that lead outside. It is kernel k-means in which a row weighs its degree, the sum of its kernel
	// values, and has its features divided by it. No value of the kernel may be negative.
	ObjectiveCut
)

var objectives = words.Enum[Objective]{What: "objective", Names: []string{"auto", "inertia", "cut"}}

// String returns the word of the command's flag.
func (o Objective) String() string { return objectives.String(o) }

// MarshalText implements encoding.TextMarshaler.
func (o Objective) MarshalText() ([]byte, error) { return objectives.Marshal(o) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Objective) UnmarshalText(text []byte) error { return objectives.Unmarshal(o, text) }

// Init is a way to make a start.
type Init int

// The starts.
const (
	InitSpectral       Init = iota // k-means on the leading eigenvectors of the graph of nearest neighbors
	InitKMeansPlusPlus             // k-means++ in the kernel's feature space; the best of several
)

var inits = words.Enum[Init]{What: "init", Names: []string{"spectral", "kmeans++"}}

// String returns the start's name.
func (i Init) String() string { return inits.String(i) }

// MarshalText implements encoding.TextMarshaler.
func (i Init) MarshalText() ([]byte, error) { return inits.Marshal(i) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Init) UnmarshalText(text []byte) error { return inits.Unmarshal(i, text) }

// settle checks the options for k clusters of n rows, and fills in the defaults that need no data.
func (o *Options) settle(n, k int) error {
	if err := cmp.Or(o.Kernel.spec.check(), objectives.Check(o.Objective), inits.Check(o.Init)); err != nil {
		return core.BadOptions("%v", err)
	}
	switch {
	case o.Landmarks != 0 && o.Landmarks < k:
		return core.BadOptions("%d landmarks are too few for %d clusters", o.Landmarks, k)
	case o.Start != nil && o.Init != InitSpectral:
		return core.BadOptions("a start is given, so init %s has nothing to do", o.Init)
	case o.Restarts > 1 && o.Init != InitKMeansPlusPlus:
		return core.BadOptions("%d restarts would all have the same start: they need init kmeans++", o.Restarts)
	}
	if err := core.CheckRuns(o.Threads, o.MaxIter, o.Restarts); err != nil {
		return err
	}
	if o.Objective == ObjectiveAuto {
		o.Objective = ObjectiveInertia
		if o.Kernel.spec.Name == gaussian {
			o.Objective = ObjectiveCut
		}
	}
	if o.Init == InitKMeansPlusPlus {
		o.Restarts = cmp.Or(o.Restarts, 10)
	}
	o.MaxIter = cmp.Or(o.MaxIter, 1000)
	return core.CheckLabels(o.Start, n, max(1, k))
}
