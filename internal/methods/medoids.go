package methods

import (
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
	"github.com/kmeans/kmeans/medoids"
)

var medoidsFlags = []string{"weights", "scale", "start", "effort", "restarts", "max-iter", "algorithm", "centers", "model"}

var kMedoids = &Method{
	Name: "medoids", Title: "k-medoids", About: "clusters around rows of the table, by any distance, of numbers or of texts",
	Takes:     medoidsFlags,
	Refuses:   aroundRows,
	Distances: append(metric.Names(), editDistance),
	ChoosesK:  true,
	New:       func() Fitter { return &medoidsFitter{name: "medoids", run: medoids.Fit, choose: medoids.Choose} },
}

var kMedians = &Method{
	Name: "medians", Title: "k-medians", About: "clusters around their medians, which outliers hardly move",
	Takes:     medoidsFlags,
	Refuses:   refusing(aroundRows, because("medians minimize the Manhattan distance", anyDistance)),
	Distances: []string{string(medoids.MetricManhattan)},
	ChoosesK:  true,
	New: func() Fitter {
		return &medoidsFitter{name: "medians", run: medoids.FitMedians, choose: medoids.ChooseMedians}
	},
}

type medoidsFitter struct {
	plain
	name   string
	run    func(context.Context, kmeans.Data, int, *medoids.Options) (*medoids.Result, error)
	choose func(context.Context, kmeans.Data, int, int, *medoids.Options) (*medoids.Result, error)
}

func (f *medoidsFitter) Plan(r *Request) error {
	if !slices.Contains([]kmeans.Algorithm{kmeans.AlgorithmAuto, kmeans.AlgorithmLloyd, kmeans.AlgorithmElkan}, r.Algorithm) {
		return words.Usagef("--algorithm %s does not apply to --method %s: use elkan, or lloyd for no bounds", r.Algorithm, f.name)
	}
	if r.chooses() && r.Given("start") {
		return words.Usagef("--start fixes the number of clusters: give -k one number, or leave it out")
	}
	if r.Measure == editDistance {
		return planTexts(r)
	}
	m, err := metric.Parse(r.Measure)
	switch {
	case err != nil:
		return words.Usagef("%v", err)
	case r.Algorithm == kmeans.AlgorithmElkan && !m.Bounded:
		return words.Usagef("--algorithm elkan needs the triangle inequality, which --distance %s breaks", r.Measure)
	}
	r.Needs.RowNames = f.name == "medoids"
	return nil
}

func (f *medoidsFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	if r.Texts != nil {
		return fitTexts(ctx, r)
	}
	m, err := metric.Parse(r.Measure)
	if err != nil {
		return nil, err
	}
	options := &medoids.Options{
		Metric: medoids.Metric(r.Measure), Scale: r.Scale, FillMissing: r.FillMissing, Start: r.Start, Seed: r.Seed,
		Effort: r.Effort, Restarts: r.Restarts, MaxIter: r.MaxIter, Threads: r.Threads, NoBounds: r.Algorithm == kmeans.AlgorithmLloyd,
		Progress: medoidsProgress(r, func(centers [][]float64) [][]float64 {
			if m.Unit { // they are only directions
				return nil
			}
			return centers
		}),
	}
	var res *medoids.Result
	if r.chooses() {
		res, err = f.choose(ctx, r.Data, r.K.Min, r.K.Max, options)
	} else {
		res, err = f.run(ctx, r.Data, r.K.Min, options)
	}
	if err != nil {
		return nil, err
	}
	o := medoidsOutcome(r, res.Model, &res.Clustering, m.Bounded && !options.NoBounds)
	o.Centers = rows.PointsOf(res.Model.Centers())
	if res.Medoids != nil && len(res.Medoids) <= MostListed {
		o.note(medoidsNote(r, res.Medoids))
	}
	o.describe(func(v *view.View) {
		v.Medoids, v.Voronoi = res.Medoids, slices.Contains(onlyEuclidean, r.Measure)
		if !v.Voronoi {
			v.Between = betweenRows(v, m)
		}
	})
	return o, nil
}

func medoidsNote(r *Request, medoids []int) string {
	var names []string
	for _, i := range medoids {
		number := r.inputRow(i) + 1
		name := words.Count(number)
		if r.RowNames != nil && r.RowNames[i] != fmt.Sprint(number) {
			name += " (" + display.Name(r.RowNames[i]) + ")"
		}
		names = append(names, name)
	}
	return fmt.Sprintf("The medoid of each cluster, by its row from 1: %s.", words.List(names, "and"))
}

// betweenRows measures the rows of a view, which it prepares once.
func betweenRows(v *view.View, m metric.Metric) func(i, j int) float64 {
	all, buf := make([][]float64, v.Rows.N), make([]float64, v.Rows.D)
	for i := range all {
		all[i] = v.Rows.Row(i, buf)
		if v.Prepare != nil {
			all[i] = v.Prepare(nil, all[i])
		} else if m.Unit || v.Rows.Single() || v.Rows.IsJoined() {
			all[i] = slices.Clone(all[i])
		}
		if m.Unit {
			metric.Normalize(all[i], all[i])
		}
	}
	return func(i, j int) float64 { return m.Between(all[i], all[j]) }
}

// medoidsProgress returns the callback for whoever follows the steps. draw returns the centers that a report can show.
func medoidsProgress[T any](r *Request, draw func([]T) [][]float64) func(medoids.Progress[T]) {
	if !r.watched() {
		return nil
	}
	return func(p medoids.Progress[T]) {
		r.step("step", p.Iteration+1)
		if r.Recorder != nil {
			r.Recorder.Add(view.Frame{Iteration: p.Iteration, Centers: draw(p.Centers), Objective: p.Objective})
		}
	}
}

func medoidsOutcome(r *Request, model savable, c *medoids.Clustering, bounded bool) *Outcome {
	o := newOutcome(model, c.Labels, c.Iterations, c.Stop, c.Warnings)
	o.Objective, o.ObjectiveName, o.Medoids = c.Objective, "sum of distances", c.Medoids
	o.Algorithm, o.SIMD, o.Distances, o.Seeding = kmeans.AlgorithmLloyd.String(), simd.Active.Name, c.Stats.Distances, c.Stats.Seed
	if bounded {
		o.Algorithm = kmeans.AlgorithmElkan.String()
	}
	if c.Medoids != nil {
		places := make([]int, len(c.Medoids))
		for cluster, i := range c.Medoids {
			places[cluster] = r.inputRow(i)
		}
		o.Algorithm, o.Details["medoids"] = "fasterpam", places
	}
	if c.Reason != "" {
		o.addChoice(kmeans.CriterionSilhouette, c.Scores, c.Reason)
	}
	if c.Stop == kmeans.StopTolerance {
		o.note("Of so many rows only the likeliest were tried as medoids; --effort thorough tries them all.")
	}
	return o
}
