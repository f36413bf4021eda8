package linkage

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// tolerance ends the k-means of the pieces, which need to be small but not the best.
const tolerance = 1e-4

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
type Options struct {
	// Pieces is the number of small clusters. The default is 4√rows and at least 4k, up to the rows.
	Pieces int
	// MinShare keeps stray rows from taking a cluster: a branch with less than this share of the weight
	// is cut off only when no heavier one is left to cut. It is below 0.5.
	MinShare float64

	// These are as in [kmeans.Options], for the k-means of the pieces.
	Scale       kmeans.Scale
	FillMissing bool
	Distance    kmeans.Distance // Euclidean or cosine
	SkipZeros   bool
	Seed        uint64
	MaxIter     int
	Threads     int

	// Progress is called after each iteration of that k-means, on the goroutine that called Fit.
	Progress func(iteration int)
}

// Result is a clustering. Its labels are what Model.Predict gives for the same rows.
type Result struct {
	Model   *Model
	Labels  []int32   // the cluster of each row, numbered by falling weight
	Sizes   []int     // the rows in each cluster
	Weights []float64 // their weight
	Pieces  []int32   // the piece of each row: its leaf of the tree

	// These describe the k-means of the pieces.
	Iterations int
	Stop       kmeans.Stop
	Stats      kmeans.Stats

	Warnings []string
}

// Fit divides the rows into k clusters. With fewer than k distinct rows each gets a cluster of its
// own, and a warning says so. The errors are those of [kmeans.Fit].
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (*Result, error) {
	var o Options
	if options != nil {
		o = *options
	}
	if err := o.check(k, data.Len()); err != nil {
		return nil, err
	}
	p := pool.New(ctx, o.Threads)
	defer p.Close()
	m := new(Model)
	core.Inside(m).Kind = kind
	scaled, x, kept, err := m.prepare(p, core.Data(data), k, &o)
	if err != nil {
		return nil, err
	}
	if o.Pieces == 0 {
		o.Pieces = int(min(float64(x.N), 4*max(math.Sqrt(float64(x.N)), float64(k))))
	}
	o.Pieces, _ = x.Apart(p, o.Pieces) // rows that are too close may share a piece
	engine := &kmeans.Options{Distance: o.Distance, Effort: kmeans.EffortQuick, Tol: tolerance, Seed: o.Seed, MaxIter: o.MaxIter, Threads: o.Threads}
	if o.Progress != nil {
		engine.Progress = func(p kmeans.Progress) { o.Progress(p.Iteration) }
	}
	small, err := kmeans.Fit(ctx, kmeans.Data(core.Wrap(*scaled)), o.Pieces, engine)
	if err != nil {
		return nil, err
	}

	// A run that stops early may leave a piece without weight, which has no gaps to measure.
	for i, center := range small.Model.Centers() {
		if w := small.Weights[i]; w > 0 {
			m.saved.Centers, m.saved.Weights = append(m.saved.Centers, center), append(m.saved.Weights, w)
		}
	}
	m.predictor = screen.NewPredictor(slices.Concat(m.saved.Centers...), x.D)
	if len(m.saved.Centers) < small.Model.K() {
		if err := m.predictor.Predict(p, x, small.Labels); err != nil {
			return nil, err
		}
	}
	links := span(p, newPieces(x, small.Labels, m.saved.Centers))
	if err := p.Err(); err != nil {
		return nil, err
	}
	m.saved.Links = rank(links, m.saved.Weights, o.MinShare)
	m.cut(min(k, len(m.saved.Centers)))

	res := &Result{
		Model: m, Labels: core.Pick(m.clusters, small.Labels), Pieces: small.Labels,
		Iterations: small.Iterations, Stop: small.Stop, Stats: small.Stats,
	}
	res.Sizes, res.Weights = core.Totals(res.Labels, x.Weights, m.K())
	res.Labels, res.Pieces = kept.Labels(nil, res.Labels), kept.Labels(nil, res.Pieces)
	if m.K() < k {
		res.Warnings = append(res.Warnings, fmt.Sprintf("k is %d, but the rows make only %d distinct pieces: each is a cluster", k, m.K()))
	}
	return res, nil
}

// prepare returns the rows that count after scaling, and then those in the space of the pieces.
func (m *Model) prepare(p *pool.Pool, data core.Data, k int, o *Options) (scaled, x *rows.Matrix, kept *rows.Kept, err error) {
	inside := core.Inside(m)
	inside.SkipZeros, m.saved.Distance = o.SkipZeros, o.Distance
	if o.SkipZeros {
		if x, err = data.Matrix(); err == nil {
			x, kept, err = inside.SkipZeroRows(p, x)
		}
		if err != nil {
			return nil, nil, nil, err
		}
		data = core.Wrap(*x).WithColumns(data.Columns())
	}
	if scaled, err = inside.LearnChecked(p, data, k, o.Scale, o.FillMissing); err == nil {
		x, err = core.Directed(p, scaled, m.cosine())
	}
	return scaled, x, kept, kept.Explain(err)
}

func (o *Options) check(k, n int) error {
	switch {
	case o.Pieces != 0 && o.Pieces < k:
		return core.BadOptions("%d pieces cannot be joined into %d clusters", o.Pieces, k)
	case o.Pieces > n && n > 0:
		return fmt.Errorf("%w: %d pieces are asked of %d rows", kmeans.ErrTooFewRows, o.Pieces, n)
	case !(o.MinShare >= 0 && o.MinShare < 0.5):
		return core.BadOptions("the least share is %v, want a number from 0 to below 0.5", o.MinShare)
	}
	return cmp.Or(core.CheckDirections("linkage", o.Distance, o.SkipZeros), core.CheckRuns(o.Threads, 0, 0))
}
