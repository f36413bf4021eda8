package methods

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/mixture"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/soft"
)

// mostGaussians is the top of the range for -k auto.
const mostGaussians = 100

var (
	softKMeans = softMethod(softFitter{method: soft.MethodSoft, parameter: "beta", objective: "free energy"},
		"soft k-means", "round clusters that overlap, with memberships that fall as exp(-β·d²)")
	fuzzy = softMethod(softFitter{method: soft.MethodFuzzy, parameter: "fuzziness", objective: "fuzzy inertia"},
		"fuzzy c-means", "fuzzy c-means: memberships that fall as a power of the distance")
	harmonic = softMethod(softFitter{method: soft.MethodHarmonic, parameter: "power", objective: "harmonic sum"},
		"k-harmonic means", "k-harmonic means, which recovers from a poor start")
	gaussian = softMethod(softFitter{method: soft.MethodGaussian, objective: "negative log-likelihood"},
		"Gaussian mixture", "ellipsoids of any size and tilt, by EM; can choose k")
)

func softMethod(fresh softFitter, title, about string) *Method {
	distances, own := orCosine, reasons{}
	if fresh.method == soft.MethodGaussian {
		distances, own = onlyEuclidean, because("it chooses k by its own likelihood", "criterion")
	}
	return &Method{
		Name: fresh.method.String(), Title: title, About: about,
		Takes:     []string{"weights", "scale", "init", "start", "effort", "restarts", "max-iter", "tol", "centers", "model", "memberships"},
		Refuses:   refusing(byDegrees, own, reasons{"epsilon": "its memberships fall too slowly to skip", "distance cosine": mixture.NoDirections}),
		Distances: distances,
		ChoosesK:  fresh.method == soft.MethodGaussian,
		New:       func() Fitter { return new(fresh) },
	}
}

type softFitter struct {
	method               soft.Method
	parameter, objective string // their names

	Beta, Fuzziness, Power, Ridge, Epsilon float64
	Covariance                             soft.Covariance
}

func (f *softFitter) Options() []Option {
	epsilon := Option{"epsilon", Number(&f.Epsilon, "a number between 0 and 1", func(v float64) bool { return v > 0 && v < 1 }),
		"go faster by skipping memberships that provably add up to less than `X` a row, such as 1e-6"}
	switch f.method {
	case soft.MethodSoft:
		return []Option{{"beta", Positive(&f.Beta), "the higher `X`, the closer to k-means (default 1/(2σ²), from the spread within the clusters of k-means)"}, epsilon}
	case soft.MethodFuzzy:
		return []Option{{"fuzziness", Number(&f.Fuzziness, "a number above 1, up to 50", func(v float64) bool { return v > 1 && v <= 50 }),
			"the exponent `M`: near 1 it is k-means, and higher blurs the clusters (default 2)"}}
	case soft.MethodHarmonic:
		return []Option{{"power", Number(&f.Power, "a number from 2 to 20", func(v float64) bool { return v >= 2 && v <= 20 }),
			"take the harmonic mean of the distances to the power `P` (default 3.5)"}}
	}
	return []Option{
		{"covariance", Word(&f.Covariance), "give the clusters the `SHAPE` full (any ellipsoid; the default), diagonal (along the axes) or spherical"},
		{"ridge", Positive(&f.Ridge), "add `X` to every variance (default: at most a millionth of the column's)"},
		epsilon,
	}
}

func (f *softFitter) Plan(r *Request) error {
	switch {
	case f.Epsilon > 0 && f.method == soft.MethodGaussian && f.Covariance == soft.CovarianceFull:
		return words.Usagef("--epsilon has no bound for full covariance: add --covariance spherical or diagonal")
	case r.Given("start") && r.Given("effort"):
		return words.Usagef("--effort is for the k-means that starts --method %s, and --start takes its place: give one", f.method)
	case r.Restarts > 1 && !r.K.Fixed():
		return words.Usagef("--restarts needs one number for -k")
	}
	return nil
}

func (f *softFitter) options(r *Request, steps *runs) *soft.Options {
	o := &soft.Options{
		Method: f.method, Beta: f.Beta, Fuzziness: f.Fuzziness, Power: f.Power, Covariance: f.Covariance, Ridge: f.Ridge, Epsilon: f.Epsilon,
		Scale: r.Scale, FillMissing: r.FillMissing, Start: r.Start, Init: r.Init, Seed: r.Seed, Effort: r.Effort, Restarts: r.Restarts,
		Distance: r.plainOrCosine(), SkipZeros: r.SkipZeros, MaxIter: r.MaxIter, Tol: r.Tol, Threads: r.Threads,
	}
	if r.Given("tol") {
		o.Tol = max(o.Tol, math.SmallestNonzeroFloat64) // to the library, 0 is not set
	}
	if r.watched() {
		o.Progress = func(p soft.Progress) {
			r.step("step", p.Iteration)
			if r.Recorder != nil {
				steps.add(p.Model.Centers(), p.Objective)
			}
		}
	}
	return o
}

func (f *softFitter) Fit(ctx context.Context, r *Request) (_ *Outcome, err error) {
	var res *soft.Result
	steps := &runs{several: r.Restarts > 1 || !r.K.Fixed(), best: r.K.Fixed(), kept: r.Recorder}
	switch {
	case r.K.Fixed():
		res, err = soft.Fit(ctx, r.Data, r.K.Min, f.options(r, steps))
	case r.K.Min == 0:
		res, err = soft.Choose(ctx, r.Data, max(1, len(r.Start)), max(mostGaussians, len(r.Start)), f.options(r, steps))
	default:
		res, err = soft.Choose(ctx, r.Data, r.K.Min, r.K.Max, f.options(r, steps))
	}
	if err != nil {
		return nil, err
	}
	steps.end()
	model := res.Model.WithThreads(r.Threads)
	o := newOutcome(model, res.Labels, res.Iterations, res.Stop, res.Warnings)
	o.Centers, o.Inertia, o.Objective, o.ObjectiveName = rows.PointsOf(model.Centers()), res.Inertia, res.Objective, f.objective
	o.Algorithm, o.SIMD, o.Distances, o.Seeding = "full", res.Stats.SIMD, res.Stats.Distances, res.Stats.Seed
	o.describe(func(v *view.View) { v.Memberships = membershipsOf(ctx, model, v.Rows) })
	f.describeModel(o.showDirections(r), model)
	if res.Scores != nil {
		describeBIC(o, res.Scores)
	}
	return o, o.addMemberships(ctx, model, &r.Input)
}

func (f *softFitter) describeModel(o *Outcome, model *soft.Model) {
	if f.Epsilon > 0 {
		o.Algorithm, o.Details["epsilon"] = "skip", f.Epsilon
	}
	if f.method == soft.MethodGaussian {
		o.Details["covariance"], o.Details["shares"] = f.Covariance, model.Shares()
		o.Details["covariances"] = onDemand(func() any { return model.Covariances() })
		o.describe(func(v *view.View) { v.Covariances = model.Covariances })
		o.OwnScales = f.Covariance != soft.CovarianceSpherical
		o.note(fmt.Sprintf("With --covariance %s. A row counts for its likeliest cluster.", f.Covariance))
		return
	}
	o.Details[f.parameter] = model.Parameter()
	o.note(fmt.Sprintf("With --%s %.6g. A row counts for the cluster of its largest membership.", f.parameter, model.Parameter()))
	o.describe(func(v *view.View) {
		v.Voronoi, v.Figures = true, append(v.Figures, view.Figure{Name: f.parameter, Value: model.Parameter()})
	})
}

func describeBIC(o *Outcome, tried []soft.Score) {
	bic := view.Criterion{Name: "BIC", LowerIsBetter: true}
	var scores []map[string]any
	for _, s := range tried {
		bic.K, bic.Scores = append(bic.K, s.K), append(bic.Scores, s.BIC)
		scores = append(scores, map[string]any{"k": s.K, "bic": Finite(s.BIC)})
	}
	choice := fmt.Sprintf("Of the mixtures tried, with k from %d to %d, k = %d has the lowest BIC.", bic.K[0], bic.K[len(bic.K)-1], o.K)
	if lowest := bic.K[floats.MinIdx(bic.Scores)]; lowest > o.K {
		choice = fmt.Sprintf("Of the mixtures tried, with k from %d to %d, k = %d has the lowest BIC. Merging the Gaussians that only shape one hill leaves %d.",
			bic.K[0], bic.K[len(bic.K)-1], lowest, o.K)
	}
	o.Details["criterion"], o.Details["scores"] = "bic", scores
	o.note(choice)
	o.describe(func(v *view.View) { v.Criteria, v.Choice = []view.Criterion{bic}, choice })
}

// onDemand is a JSON value that is too large to make unless it is printed.
type onDemand func() any

func (v onDemand) MarshalJSON() ([]byte, error) { return json.Marshal(v()) }

// Soft is a model in which a row can belong to several clusters.
type Soft interface {
	Memberships(context.Context, kmeans.Data) ([][]float64, error)
}

// membershipsOf returns what a view needs to show the memberships of some of its rows.
func membershipsOf(ctx context.Context, model Soft, m *rows.Matrix) func([]int) ([][]float64, error) {
	return func(list []int) ([][]float64, error) {
		some := make([][]float64, len(list))
		for p, i := range list {
			some[p] = m.Row(i, make([]float64, m.D))
		}
		return model.Memberships(ctx, kmeans.Rows(some))
	}
}

// addMemberships adds, if the input asks for detail, each row's membership in its own cluster. It works in
// batches, so as not to hold rows × k values.
func (a *Assignment) addMemberships(ctx context.Context, model Soft, in *Input) error {
	if !in.Detail {
		return nil
	}
	const batchValues = 1 << 20
	own, step := make([]float64, in.Len()), 1+batchValues/a.K
	for lo := 0; lo < len(own); lo += step {
		memberships, err := model.Memberships(ctx, in.part(lo, min(len(own), lo+step)))
		if err != nil {
			return err
		}
		for i, row := range memberships {
			own[lo+i] = row[max(0, a.Labels[lo+i])] // a skipped row has NaN in each
		}
	}
	a.Added = append(a.Added, Column{Name: "membership", Values: own})
	return nil
}
