package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/soft"
)

// mostGaussians is the top of the range for -k auto.
const mostGaussians = 100

var softMethods = []*method{
	softMethod(soft.MethodSoft, "soft k-means", "round clusters that overlap, with memberships that fall as exp(-β·d²)", "free energy"),
	softMethod(soft.MethodFuzzy, "fuzzy c-means", "fuzzy c-means: memberships that fall as a power of the distance", "fuzzy inertia"),
	softMethod(soft.MethodHarmonic, "k-harmonic means", "k-harmonic means, which recovers from a poor start", "harmonic sum"),
	softMethod(soft.MethodGaussian, "Gaussian mixture", "ellipsoids of any size and tilt, by EM; can choose k", "negative log-likelihood"),
}

func softMethod(which soft.Method, title, about, objective string) *method {
	m := &method{
		name: which.String(), title: title, about: about,
		accepts:   []string{"weights", "scale", "init", "start", "effort", "restarts", "max-iter", "tol", "centers", "model"},
		refuses:   map[string]string{},
		distances: []string{euclidean},
		choosesK:  which == soft.MethodGaussian,
		setup: func(own *pflag.FlagSet) fitter {
			f := &softFitter{options: soft.Options{Method: which}, objective: objective}
			f.declare(own)
			return f
		},
	}
	switch which {
	case soft.MethodSoft:
		m.kind, m.load = "soft", loadSoft
	case soft.MethodFuzzy, soft.MethodHarmonic:
		m.refuses["epsilon"] = "its memberships fall too slowly to skip"
	}
	return m
}

type softFitter struct {
	options     soft.Options
	objective   string
	memberships membershipFile
}

// bounded is a flag for a finite number that passes a test.
func bounded(v *float64, want string, test func(float64) bool) pflag.Value {
	return &parsed{parse: func(text string) (err error) {
		if *v, err = strconv.ParseFloat(text, 64); err != nil || math.IsInf(*v, 0) || !test(*v) {
			return errors.New("want a number " + want)
		}
		return nil
	}}
}

func (f *softFitter) declare(own *pflag.FlagSet) {
	o, aboveZero := &f.options, func(v float64) bool { return v > 0 }
	f.memberships.declare(own)
	switch o.Method {
	case soft.MethodSoft:
		own.Var(bounded(&o.Beta, "above 0", aboveZero), "beta", "the higher `X`, the closer to k-means (default 1/(2σ²), from the spread within the clusters of k-means)")
	case soft.MethodFuzzy:
		own.Var(bounded(&o.Fuzziness, "above 1, up to 50", func(v float64) bool { return v > 1 && v <= 50 }), "fuzziness", "the exponent `M`: near 1 it is k-means, and higher blurs the clusters (default 2)")
	case soft.MethodHarmonic:
		own.Var(bounded(&o.Power, "from 2 to 20", func(v float64) bool { return v >= 2 && v <= 20 }), "power", "take the harmonic mean of the distances to the power `P` (default 3.5)")
	case soft.MethodGaussian:
		own.Var(word(&o.Covariance), "covariance", "give the clusters the `SHAPE` full (any ellipsoid; the default), diagonal (along the axes) or spherical")
		own.Var(bounded(&o.Ridge, "above 0", aboveZero), "ridge", "add `X` to every variance (default: at most a millionth of the column's)")
	}
	if o.Method == soft.MethodSoft || o.Method == soft.MethodGaussian {
		own.Var(bounded(&o.Epsilon, "between 0 and 1", func(v float64) bool { return v > 0 && v < 1 }), "epsilon", "go faster by skipping memberships that provably add up to less than `X` a row, such as 1e-6")
	}
}

func (f *softFitter) plan(j *job) error {
	switch {
	case f.options.Epsilon > 0 && f.options.Method == soft.MethodGaussian && f.options.Covariance == soft.CovarianceFull:
		return usagef("--epsilon has no bound for full covariance: add --covariance spherical or diagonal")
	case j.given("start") && j.given("effort"):
		return usagef("--effort is for the k-means that starts --method %s, and --start takes its place: give one", j.method.name)
	case j.options.Restarts > 1 && !j.want.fixed():
		return usagef("--restarts needs one number for -k")
	}
	return f.memberships.plan(&j.labeling)
}

// library returns the method's own flags with the shared ones.
func (f *softFitter) library(j *job) *soft.Options {
	o, shared := f.options, j.libraryOptions()
	o.Scale, o.FillMissing, o.Threads = shared.Scale, shared.FillMissing, shared.Threads
	o.Start, o.Init, o.Seed, o.Effort, o.Restarts = shared.Start, shared.Init, shared.Seed, shared.Effort, shared.Restarts
	if o.MaxIter, o.Tol = shared.MaxIter, shared.Tol; j.given("tol") {
		o.Tol = max(o.Tol, math.SmallestNonzeroFloat64) // to the library, 0 is not set
	}
	if shared.Progress != nil {
		o.Progress = func(p soft.Progress) {
			j.app.busy(fmt.Sprintf("clustering %s, step %d", counted(j.table.N, "row"), p.Iteration), 0, 0)
			if j.recorder != nil {
				j.recorder.Add(report.Frame{Iteration: p.Iteration - 1, Centers: p.Model.Centers(), Objective: p.Objective})
			}
		}
	}
	return &o
}

func (f *softFitter) fit(ctx context.Context, j *job) (_ *outcome, err error) {
	var res *soft.Result
	switch data := dataOf(j.table); {
	case j.want.fixed():
		res, err = soft.Fit(ctx, data, j.want.min, f.library(j))
	case j.want.min == 0:
		res, err = soft.Choose(ctx, data, max(1, len(j.options.Start)), max(mostGaussians, len(j.options.Start)), f.library(j))
	default:
		res, err = soft.Choose(ctx, data, j.want.min, j.want.max, f.library(j))
	}
	if err != nil {
		return nil, err
	}
	model := res.Model.WithThreads(j.read.Threads)
	o := &outcome{
		assignment: assignment{k: model.K(), labels: res.Labels, inertia: res.Inertia},
		centers:    model.Centers(), model: model, objective: res.Objective, objectiveName: f.objective,
		iterations: res.Iterations, converged: res.Stop != kmeans.StopMaxIter, stop: res.Stop.String(), warnings: res.Warnings,
		algorithm: "full", simd: res.Stats.SIMD, distances: res.Stats.Distances, seeding: res.Stats.Seed,
		more: map[string]any{},
	}
	f.explain(o, res)
	if j.read.Keep {
		if o.added, err = membershipColumn(ctx, model, j.table, res.Labels); err != nil {
			return nil, err
		}
	}
	f.memberships.compute = func() ([][]float64, error) { return model.Memberships(ctx, dataOf(j.table)) }
	return o, nil
}

// explain adds what only these methods have to the summary, the JSON and the report.
func (f *softFitter) explain(o *outcome, res *soft.Result) {
	model := res.Model
	name := map[soft.Method]string{soft.MethodSoft: "beta", soft.MethodFuzzy: "fuzziness", soft.MethodHarmonic: "power"}[model.Method()]
	if name != "" {
		o.more[name] = model.Parameter()
		o.notes = append(o.notes, fmt.Sprintf("With --%s %.6g. A row counts for the cluster of its largest membership.", name, model.Parameter()))
	} else {
		o.more["covariance"], o.more["shares"], o.more["covariances"] = f.options.Covariance, model.Shares(), onDemand(func() any { return model.Covariances() })
		o.ownScales = f.options.Covariance != soft.CovarianceSpherical
		o.notes = append(o.notes, fmt.Sprintf("With --covariance %s. A row counts for its likeliest cluster.", f.options.Covariance))
	}
	if f.options.Epsilon > 0 {
		o.algorithm, o.more["epsilon"] = "skip", f.options.Epsilon
	}
	var criteria []report.Criterion
	var choice string
	if res.Scores != nil {
		bic := report.Criterion{Name: "BIC", LowerIsBetter: true}
		var scores []map[string]any
		for _, s := range res.Scores {
			bic.K, bic.Scores = append(bic.K, s.K), append(bic.Scores, s.BIC)
			scores = append(scores, map[string]any{"k": s.K, "bic": finite(s.BIC)})
		}
		choice = fmt.Sprintf("Of the mixtures tried, with k from %d to %d, k = %d has the lowest BIC.", bic.K[0], bic.K[len(bic.K)-1], o.k)
		criteria, o.notes = append(criteria, bic), append(o.notes, choice)
		o.more["criterion"], o.more["scores"] = "bic", scores
	}
	o.describe = func(in *report.Input) {
		in.Voronoi, in.Criteria, in.Choice = model.Method() != soft.MethodGaussian, criteria, choice
		if name != "" {
			in.Figures = append(in.Figures, report.Figure{Name: name, Value: model.Parameter()})
		}
	}
}

// onDemand is a JSON value that is too large to make unless it is printed.
type onDemand func() any

func (v onDemand) MarshalJSON() ([]byte, error) { return json.Marshal(v()) }

func loadSoft(file []byte) (*predictor, error) {
	var loaded soft.Model
	if err := json.Unmarshal(file, &loaded); err != nil {
		return nil, err
	}
	var read *table.Options
	return &predictor{
		columns: loaded.Columns(), width: loaded.Width(), fills: loaded.FillsMissing(),
		plan: func(o *table.Options) { read = o },
		memberships: func(ctx context.Context, t *table.Table, threads int) ([][]float64, error) {
			return loaded.WithThreads(threads).Memberships(ctx, dataOf(t))
		},
		predict: func(ctx context.Context, t *table.Table, threads int) (a *assignment, err error) {
			model := loaded.WithThreads(threads)
			a = &assignment{k: model.K(), inertia: math.NaN()}
			if a.labels, err = model.Predict(ctx, dataOf(t)); err == nil && read.Keep {
				a.added, err = membershipColumn(ctx, model, t, a.labels)
			}
			return a, err
		},
	}, nil
}
