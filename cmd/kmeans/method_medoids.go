package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/metric"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/medoids"
)

var medoidsFlags = []string{"weights", "scale", "start", "effort", "restarts", "max-iter", "algorithm", "centers", "model"}

var medoidsMethods = []*method{{
	name:      "medoids",
	title:     "k-medoids",
	about:     "clusters around rows of the table, by any distance, of numbers or of texts",
	accepts:   medoidsFlags,
	distances: []string{euclidean, string(medoids.MetricManhattan), string(medoids.MetricCosine), "lp:P", editDistance},
	setup:     func(*pflag.FlagSet) fitter { return medoidsFitter{medoids.Fit} },
	kind:      "medoids",
	load:      loadMedoids,
}, {
	name:      "medians",
	title:     "k-medians",
	about:     "clusters around their medians, which outliers hardly move",
	accepts:   medoidsFlags,
	distances: []string{string(medoids.MetricManhattan)},
	setup:     func(*pflag.FlagSet) fitter { return medoidsFitter{medoids.FitMedians} },
	kind:      "medians",
	load:      loadMedoids,
}}

type medoidsFitter struct {
	run func(context.Context, kmeans.Data, int, *medoids.Options) (*medoids.Result, error)
}

func (medoidsFitter) plan(j *job) error {
	a := j.options.Algorithm
	if a != kmeans.AlgorithmAuto && a != kmeans.AlgorithmLloyd && a != kmeans.AlgorithmElkan {
		return usagef("--algorithm %s does not apply to --method %s: use elkan, or lloyd for no bounds", a, j.method.name)
	}
	if j.distance == editDistance {
		return planTexts(j)
	}
	m, err := metric.Parse(j.distance)
	switch {
	case err != nil:
		return usagef("%v", err)
	case a == kmeans.AlgorithmElkan && !m.Bounded:
		return usagef("--algorithm elkan needs the triangle inequality, which --distance %s breaks", j.distance)
	}
	j.read.RowNames = j.read.RowNames || j.method.name == "medoids"
	return nil
}

func (f medoidsFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	if j.distance == editDistance {
		return fitTexts(ctx, j)
	}
	shared := j.libraryOptions()
	options := &medoids.Options{
		Metric: medoids.Metric(j.distance), Scale: shared.Scale, FillMissing: shared.FillMissing, Start: shared.Start, Seed: shared.Seed,
		Effort: shared.Effort, Restarts: shared.Restarts, MaxIter: shared.MaxIter, Threads: shared.Threads,
		NoBounds: shared.Algorithm == kmeans.AlgorithmLloyd,
	}
	m, err := metric.Parse(j.distance)
	if err != nil {
		return nil, err
	}
	options.Progress = medoidsProgress(j, func(centers [][]float64) [][]float64 {
		if m.Unit { // they are only directions
			return nil
		}
		return centers
	})
	res, err := f.run(ctx, dataOf(j.table), j.want.min, options)
	if err != nil {
		return nil, placeZeroRow(j.table, err)
	}
	o := medoidsOutcome(j, &res.Clustering, m.Bounded && !options.NoBounds)
	o.centers, o.model = res.Model.Centers(), res.Model
	if res.Medoids != nil && len(res.Medoids) <= allClusters {
		var names []string
		for _, i := range res.Medoids {
			name := count(j.table.InputRow(i) + 1)
			if j.table.RowNames != nil && j.table.RowNames[i] != fmt.Sprint(j.table.InputRow(i)+1) {
				name += " (" + shown(j.table.RowNames[i]) + ")"
			}
			names = append(names, name)
		}
		o.notes = append(o.notes, fmt.Sprintf("The medoid of each cluster, by its row from 1: %s.", list(names, "and")))
	}
	o.describe = func(in *report.Input) {
		in.Medoids = res.Medoids
		if in.Voronoi = j.distance == euclidean; !in.Voronoi {
			in.Between = betweenRows(in, m)
		}
	}
	return o, nil
}

// betweenRows measures the report's rows, which it prepares once.
func betweenRows(in *report.Input, m metric.Metric) func(i, j int) float64 {
	all := make([][]float64, in.Rows.N)
	buf := make([]float64, in.Rows.D)
	for i := range all {
		switch all[i] = in.Rows.Row(i, buf); {
		case in.Prepare != nil:
			all[i] = in.Prepare(nil, all[i])
		case m.Unit || in.Rows.Single():
			all[i] = slices.Clone(all[i])
		}
		if m.Unit {
			metric.Normalize(all[i], all[i])
		}
	}
	return func(i, j int) float64 { return m.Between(all[i], all[j]) }
}

// medoidsProgress is job.progress for these methods. draw returns the centers that the report can show.
func medoidsProgress[T any](j *job, draw func([]T) [][]float64) func(medoids.Progress[T]) {
	if j.recorder == nil && !j.app.showsProgress() {
		return nil
	}
	return func(p medoids.Progress[T]) {
		j.app.busy(fmt.Sprintf("clustering %s, step %d", counted(j.table.N, "row"), p.Iteration+1), 0, 0)
		if j.recorder != nil {
			j.recorder.Add(report.Frame{Iteration: p.Iteration, Centers: draw(p.Centers), Objective: p.Objective})
		}
	}
}

func medoidsOutcome(j *job, c *medoids.Clustering, bounded bool) *outcome {
	o := &outcome{
		assignment: assignment{k: len(c.Sizes), labels: c.Labels, inertia: math.NaN()},
		objective:  c.Objective, objectiveName: "sum of distances",
		iterations: c.Iterations, converged: c.Stop != kmeans.StopMaxIter, stop: c.Stop.String(), warnings: c.Warnings,
		algorithm: kmeans.AlgorithmLloyd.String(), simd: simd.Active.Name, distances: c.Stats.Distances, seeding: c.Stats.Seed,
	}
	if bounded {
		o.algorithm = kmeans.AlgorithmElkan.String()
	}
	if c.Medoids != nil {
		places := make([]int, len(c.Medoids))
		for cluster, i := range c.Medoids {
			places[cluster] = j.table.InputRow(i)
		}
		o.algorithm, o.more = "fasterpam", map[string]any{"medoids": places}
	}
	if c.Stop == kmeans.StopTolerance {
		o.notes = []string{"Of so many rows only the likeliest were tried as medoids; --effort thorough tries them all."}
	}
	return o
}

// placeZeroRow restates the error of a row without a direction in the file's own lines.
func placeZeroRow(t *table.Table, err error) error {
	if zero, ok := errors.AsType[*metric.ZeroRowError](err); ok && zero.What == "row" {
		return fmt.Errorf("%s: %s", t.Place(zero.Row), metric.NoDirection)
	}
	return err
}

func loadMedoids(file []byte) (*predictor, error) {
	var texts struct {
		Distance string
		Items    json.RawMessage
	}
	if _, err := envelope.Decode(file, "medoids", &texts); err == nil && texts.Items != nil {
		if texts.Distance != editDistance {
			return nil, fmt.Errorf("the model has a program's own distance (%q), so only that program can apply it", cmp.Or(texts.Distance, "no name"))
		}
		return loadTexts(file)
	}
	var model medoids.Model
	if err := json.Unmarshal(file, &model); err != nil {
		return nil, err
	}
	return &predictor{
		columns: model.Columns(), width: model.Width(), fills: model.FillsMissing(),
		predict: func(ctx context.Context, t *table.Table, threads int) (*assignment, error) {
			labels, err := model.WithThreads(threads).Predict(ctx, dataOf(t))
			return &assignment{k: model.K(), labels: labels, inertia: math.NaN()}, placeZeroRow(t, err)
		},
	}, nil
}
