package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/table"
)

var kmeansMethod = &method{
	name:  "kmeans",
	title: "k-means",
	about: "compact, round clusters around their means",
	accepts: []string{
		"weights", "scale", "init", "start", "effort", "restarts", "prune", "max-iter", "tol", "empty",
		"algorithm", "memory", "checkpoint", "centers", "model",
	},
	distances: []string{euclidean, "cosine", "geo", "kl", "itakura-saito"},
	choosesK:  true,
	setup: func(own *pflag.FlagSet) fitter {
		return kmeansFitter{newChooser(own, kmeans.CriterionAuto), newVariant(own)}
	},
	kind: "kmeans",
	load: loadKMeans,
}

type kmeansFitter struct {
	chooser *chooser
	variant *variant
}

func (f kmeansFitter) chooses(j *job) bool { return j.chooses() && f.variant.flag(j) == "" }

func (f kmeansFitter) plan(j *job) error {
	if f.chooses(j) {
		return f.chooser.plan(j)
	}
	if err := f.chooser.plan(j); err != nil && f.variant.flag(j) == "" {
		return err
	}
	return f.variant.plan(j)
}

func (f kmeansFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	if f.chooses(j) {
		return f.chooser.fit(ctx, j)
	}
	return f.variant.fit(ctx, j)
}

// progress returns the callback that feeds the progress line and the report, or nil if there is neither.
// withCosts is for a fit whose objective the page cannot work out.
func (j *job) progress(withCosts bool) func(kmeans.Progress) {
	if j.recorder == nil && !j.app.showsProgress() {
		return nil
	}
	records := j.recorder != nil && (j.table.Sparse == nil || !isWide(j.table) && !matrixOf(j.table).Thin()) // or a frame outweighs the rows
	if records && j.options.Start != nil && !j.given("fixed") && !withCosts {
		j.recorder.Add(report.Frame{Centers: j.options.Start, Objective: math.NaN()})
	}
	return func(p kmeans.Progress) {
		j.app.busy(fmt.Sprintf("clustering %s, step %d", counted(j.table.N, "row"), p.Iteration), 0, 0)
		if records {
			// The page computes the inertia where it can: that of p is a sample's while the search is on one.
			frame := report.Frame{Iteration: p.Iteration, Centers: p.Centers(), Objective: math.NaN()}
			if withCosts {
				frame.Objective = p.Inertia()
			}
			j.recorder.Add(frame)
		}
	}
}

// kmeansOutcome serves every method whose result is a *kmeans.Result.
func kmeansOutcome(res *kmeans.Result) *outcome {
	o := &outcome{
		assignment: assignment{k: res.Model.K(), labels: res.Labels, inertia: res.Inertia},
		points:     bridge.Centers(res.Model), model: res.Model, objective: res.Inertia,
		iterations: res.Iterations, converged: res.Stop != kmeans.StopMaxIter, stop: res.Stop.String(), warnings: res.Warnings,
		algorithm: res.Stats.Algorithm.String(), simd: res.Stats.SIMD, distances: res.Stats.Distances, seeding: res.Stats.Seed,
		describe: func(in *report.Input) { in.Voronoi = true },
	}
	if o.points.Packing == nil {
		o.centers = res.Model.Centers()
	}
	if res.Stop == kmeans.StopConverged && o.k > 1 {
		// The centers are the means, so the variance is the inertia plus what lies between them.
		o.explained = func(ctx context.Context, mean kmeans.Data) float64 {
			far, err := res.Model.Transform(ctx, mean)
			if err != nil {
				return math.NaN()
			}
			between := floats.Dot(res.Weights, floats.MulTo(far[0], far[0], far[0]))
			return between / (between + res.Inertia)
		}
	}
	return o
}

func loadKMeans(file []byte) (*predictor, error) {
	var model kmeans.Model
	if err := json.Unmarshal(file, &model); err != nil {
		return nil, err
	}
	return &predictor{
		columns: model.Columns(), width: model.Width(), fills: model.FillsMissing(), paged: pagingOf(&model, file),
		plan: func(read *table.Options) {
			read.Sparse = staysSparse(model.Distance(), model.Scale(), model.FillsMissing())
		},
		predict: func(ctx context.Context, t *table.Table, threads int) (a *assignment, err error) {
			a = &assignment{k: model.K(), names: model.Names(), inertia: math.NaN()}
			a.labels, err = model.WithThreads(threads).Predict(ctx, dataOf(t))
			if err == nil && model.Distance() == kmeans.DistanceGeo {
				a.added = []table.Added{kilometers(t, &model, a.labels)}
			}
			return a, err
		},
		distance: model.Distance(),
		score: func(ctx context.Context, t *table.Table, threads int) (float64, error) {
			return model.WithThreads(threads).Score(ctx, dataOf(t))
		},
	}, nil
}
