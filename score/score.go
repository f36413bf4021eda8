// Package score measures a clustering: by its own shape, or against known classes.
//
// The scores equal scikit-learn's. Labels count from 0, and -1 leaves a row out. Distances are
// Euclidean, on the rows as they are given. Where the rows have weights, a row of whole weight w
// counts as w equal rows. The scores of rows have the same bits on every processor, for any number
// of threads.
//
// An error about the options or the labels wraps [kmeans.ErrOptions], and one about empty data
// [kmeans.ErrNoData].
package score

import (
	"context"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// ErrUndefined is wrapped by the error for labels on which a score has no value: fewer than two
// clusters, a cluster for every row, or no row that both labelings have.
var ErrUndefined = measure.ErrUndefined

// Options holds the settings of a score. A nil *Options and the zero value mean the defaults.
type Options struct {
	// Sample makes Silhouette measure so many rows, drawn from Seed, among themselves. The default
	// is all rows. The other scores refuse it.
	Sample int
	Seed   uint64

	// Threads is the number of threads. The default is all cores.
	Threads int
}

// Silhouette returns the mean of the rows' silhouettes, from -1 to 1. Higher is better. Its time
// grows with rows² × columns, so above some 20,000 rows set Options.Sample.
func Silhouette(ctx context.Context, data kmeans.Data, labels []int32, opts *Options) (float64, error) {
	var o Options
	if opts != nil {
		o = *opts
	}
	if o.Sample < 0 {
		return 0, core.BadOptions("the sample has %d rows", o.Sample)
	}
	return run(ctx, data, labels, &Options{Threads: o.Threads}, func(p *pool.Pool, m *rows.Matrix, labels []int32) (float64, error) {
		return measure.Silhouette(p, m, labels, o.Sample, o.Seed)
	})
}

// Silhouettes returns each row's silhouette, (b-a) / max(a, b), where a is its mean distance to the
// other rows of its cluster and b that to the rows of the nearest other cluster. It is 0 for a row
// alone in its cluster, and NaN for a row left out.
func Silhouettes(ctx context.Context, data kmeans.Data, labels []int32, opts *Options) ([]float64, error) {
	return run(ctx, data, labels, opts, measure.Silhouettes)
}

// CalinskiHarabasz returns the variance between the clusters over that within them. Higher is
// better. As in scikit-learn, it is 1 when there is no variance within them.
func CalinskiHarabasz(ctx context.Context, data kmeans.Data, labels []int32, opts *Options) (float64, error) {
	return run(ctx, data, labels, opts, measure.CalinskiHarabasz)
}

// DaviesBouldin returns how much each cluster overlaps the one most like it, on average. Lower is
// better, down to 0.
func DaviesBouldin(ctx context.Context, data kmeans.Data, labels []int32, opts *Options) (float64, error) {
	return run(ctx, data, labels, opts, measure.DaviesBouldin)
}

func run[T any](ctx context.Context, data kmeans.Data, labels []int32, opts *Options, score func(*pool.Pool, *rows.Matrix, []int32) (T, error)) (none T, err error) {
	if opts == nil {
		opts = new(Options)
	}
	if opts.Sample != 0 {
		return none, core.BadOptions("only Silhouette takes a sample")
	}
	m, err := core.Data(data).Matrix()
	if err != nil {
		return none, err
	}
	p := pool.New(ctx, opts.Threads)
	defer p.Close()
	value, err := score(p, m, labels)
	if err != nil {
		return none, wrapped(err)
	}
	return value, nil
}

// wrapped makes an error about the labels one of bad options.
func wrapped(err error) error {
	if errors.As(err, new(measure.LabelError)) {
		return fmt.Errorf("%w: %w", kmeans.ErrOptions, err)
	}
	return err
}

// AdjustedRand returns the adjusted Rand index of two labelings: 1 when they make the same groups,
// whatever their numbers, and about 0 when they agree only by chance.
func AdjustedRand(classes, labels []int32) (float64, error) {
	cross, err := measure.CrossTable(classes, labels)
	if err != nil {
		return 0, wrapped(err)
	}
	return cross.AdjustedRand(), nil
}

// NormalizedMutualInfo returns the mutual information of two labelings over the arithmetic mean of
// their entropies: 1 when they make the same groups, and 0 when they are independent.
func NormalizedMutualInfo(classes, labels []int32) (float64, error) {
	cross, err := measure.CrossTable(classes, labels)
	if err != nil {
		return 0, wrapped(err)
	}
	return cross.NormalizedMutualInfo(), nil
}

// Cell is the number of rows of one class in one cluster.
type Cell struct {
	Class, Cluster int32
	Count          int
}

// CrossTable counts the rows of each class in each cluster. It returns the cells that are not zero,
// by class and then by cluster, so it is never longer than the labels.
func CrossTable(classes, labels []int32) ([]Cell, error) {
	cross, err := measure.CrossTable(classes, labels)
	if err != nil {
		return nil, wrapped(err)
	}
	cells := make([]Cell, len(cross))
	for i, c := range cross {
		cells[i] = Cell(c)
	}
	return cells, nil
}
