package soft

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/mixture"
)

// Score is the lowest Bayesian information criterion that was found for K Gaussians: twice the
// objective, plus the number of parameters times the logarithm of the number of rows. Weights count
// as rows, after they are scaled up to a mean of 1 if it is lower.
type Score struct {
	K   int
	BIC float64
}

// splitStarts is the number of k-means starts that look for a way to halve a component.
const splitStarts = 4

// Choose fits a mixture of minK to maxK Gaussians. It splits components, and at last merges them,
// for as long as that lowers the BIC. Components that only shape one hill are then merged too, so the
// result need not have the lowest score. Options.Method must be MethodGaussian, or options nil.
// A start has minK centers.
func Choose(ctx context.Context, data kmeans.Data, minK, maxK int, options *Options) (*Result, error) {
	if options == nil {
		options = &Options{Method: MethodGaussian}
	}
	j, err := newJob(ctx, data, options)
	if err != nil {
		return nil, err
	}
	defer j.pool.Close()
	switch {
	case j.Method != MethodGaussian:
		return nil, core.BadOptions("the method %s has no likelihood by which to choose k: use gaussian", j.Method)
	case maxK < minK:
		return nil, core.BadOptions("the range of k is %d to %d, which is empty", minK, maxK)
	case j.Restarts > 1:
		return nil, core.BadOptions("restarts need a fixed k")
	}
	if err := j.prepare(minK, min(maxK, j.rows.N)); err != nil {
		return nil, err
	}
	start, err := j.start(ctx, minK, 0)
	if err != nil {
		return nil, err
	}
	chooser := &mixture.Chooser{Fitter: j.fitter, Least: minK, Most: maxK}
	chooser.KMeans = func(m *rows.Matrix, k int, shape Covariance, threads int) [][]float64 {
		scale := map[Covariance]kmeans.Scale{CovarianceFull: kmeans.ScaleWhiten, CovarianceDiagonal: kmeans.ScaleStandard}[shape]
		o := &kmeans.Options{Scale: scale, Seed: j.Seed, Effort: j.Effort, Threads: min(threads, core.MaxThreads)}
		if k == 2 {
			o.Effort, o.Restarts = kmeans.EffortQuick, splitStarts
		}
		res, err := kmeans.Fit(ctx, dataOf(m), k, o)
		if err != nil { // canceled, which the pool reports, or too wide to whiten
			return nil
		}
		return res.Model.Centers()
	}
	res, err := j.finish(chooser.Choose(start), minK)
	if err != nil {
		return nil, err
	}
	chooser.Scores[res.Model.K()] = chooser.BIC(res.Model.mixture, res.Objective)
	for _, k := range slices.Sorted(maps.Keys(chooser.Scores)) {
		res.Scores = append(res.Scores, Score{k, chooser.Scores[k]})
	}
	if res.Model.K() == maxK && minK < maxK {
		res.Warnings = append(res.Warnings, fmt.Sprintf("the best k is %d, the top of the range: a higher one may be better", maxK))
	}
	res.Stats = j.stats()
	return res, nil
}
