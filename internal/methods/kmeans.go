package methods

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

var (
	// onlyEuclidean is the distances of most methods.
	onlyEuclidean = []string{distance.Euclidean.Name}
	// constraints is the flags that depart from plain k-means.
	constraints = []string{"known", "hold", "fixed", "min-size", "max-size", "load", "min-load", "max-load", "trim", "balance", "sample"}
)

// engineFlags returns the shared flags that every method on the k-means engine honors, and more.
func engineFlags(more ...string) []string {
	return append(more, "weights", "scale", "effort", "max-iter", "tol", "empty", "algorithm", "checkpoint", "centers", "model")
}

// KMeans is the default method.
var KMeans = &Method{
	Name: "kmeans", Title: "k-means", About: "compact, round clusters around their means",
	Takes:     append(engineFlags("init", "start", "restarts", "prune", "memory", "criterion", "order-by"), constraints...),
	Refuses:   refusing(because("its centers are means, which do not minimize this distance", anyDistance)),
	Distances: distance.Names(func(d *distance.Distance) bool { return !d.Callers }),
	ChoosesK:  true,
	New:       func() Fitter { return new(kMeansFitter) },
}

type kMeansFitter struct{ plain }

// againstChoice names the first flag with which k cannot be chosen, and says why. Both may be empty.
func (r *Request) againstChoice() (flag, reason string) {
	if !slices.Contains(orCosine, r.Measure) {
		return "--distance " + r.Measure, "the criteria rest on squared distances"
	}
	const approximate = "the criteria compare the lowest inertia of each k, which that gives up"
	if r.Effort == kmeans.EffortDraft {
		return "--effort draft", approximate
	}
	for _, flag := range []string{"balance", "sample"} {
		if r.Given(flag) {
			return "--" + flag, approximate
		}
	}
	for _, flag := range []string{"known", "hold", "fixed"} {
		if r.Given(flag) {
			return "--" + flag, "the criteria count every center as found from the rows"
		}
	}
	for _, flag := range []string{"max-load", "min-load", "load"} {
		if r.Given(flag) {
			return "--" + flag, "the criteria do not weigh loads"
		}
	}
	if r.listsLimits() {
		return "a list of limits", "it has one for each cluster"
	}
	return "", ""
}

// meansDistance settles the distance of a method whose centers are means.
func (r *Request) meansDistance() (*distance.Distance, error) {
	var err error
	if r.Measure != "" {
		err = r.Distance.UnmarshalText([]byte(r.Measure))
	}
	return distance.All[r.Distance], err
}

func (kMeansFitter) Plan(r *Request) error {
	if r.Given("order-by") {
		if err := r.refuse("--order-by would change the numbers that --%s gives the clusters", "known", "fixed"); err != nil {
			return err
		}
	}
	switch variant, reason := r.againstChoice(); {
	case variant == "" && r.chooses() && r.Given("start"):
		return words.Usagef("--start fixes the number of clusters: give -k one number, or leave it out")
	case variant == "" && r.chooses():
	case variant == "" && r.Given("criterion"):
		return words.Usagef("--criterion chooses the number of clusters, which is already given: make -k a range, as in -k 2..10")
	case r.limitsLoad() && !r.Given("load"):
		return words.Usagef("--min-load and --max-load limit the sum of a column: add --load COLUMN")
	case r.Hold && !r.Given("known"):
		return words.Usagef("--hold keeps the rows of --known in their class: add --known COLUMN")
	case r.Given("criterion"):
		return words.Usagef("--criterion does not work with %s: %s", variant, reason)
	case r.chooses() && (!r.Given("known") || r.Given("clusters")):
		return words.Usagef("k cannot be chosen with %s, since %s: give -k one number, as in -k 3", variant, reason)
	}
	return r.planMeans()
}

// planMeans sets what a method needs whose centers are means, and which takes sparse rows.
func (r *Request) planMeans() error {
	d, err := r.meansDistance()
	r.Needs.Places = d.Places
	sparse := d.Sparse && r.Scale == kmeans.ScaleNone && !r.FillMissing && !assign.NeedsPlainRows(r.Algorithm) && r.Prune != kmeans.PruneBound
	r.Needs.Sparse, r.Needs.SparseIfWide = sparse && (!r.chooses() || r.Given("known")), sparse
	return err
}

func (kMeansFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	d, err := r.meansDistance()
	if err != nil {
		return nil, err
	}
	// Unless every row is with its nearest center in some Euclidean space, a report cannot draw the borders.
	nearest := !r.Hold && !r.limited() && r.Trim == 0 && !d.Diverges
	res, o, err := fitOrChoose(ctx, r)
	if err != nil {
		return nil, err
	}
	o.Names = res.Model.Names()
	if r.Known != nil {
		o.note(knownNote(o, r.Known))
	}
	if res.Loads != nil {
		o.addLoads(r, res.Loads)
	}
	if r.Trim > 0 {
		o.Details["trimmed"], o.Details["cutoff"] = o.Unlabeled(), res.Model.Cutoff()
		o.note(fmt.Sprintf("Trimmed: %s, farther than %s%s from every center, with the label -1.",
			words.Counted(o.Unlabeled(), "row"), words.Figure(res.Model.Cutoff()), d.Unit))
	}
	if r.Fixed != nil || r.Trim > 0 {
		o.explained = nil // the centers are not the means of all the rows
	}
	o.describe(func(v *view.View) {
		v.Voronoi = nearest
		v.Measure(d)
	})
	return o, nil
}

func fitOrChoose(ctx context.Context, r *Request) (*kmeans.Result, *Outcome, error) {
	if r.chooses() && r.Known == nil {
		return chooseK(ctx, r)
	}
	res, err := kmeans.Fit(ctx, r.Data, r.K.Min, r.engineOptions())
	if err != nil {
		return nil, nil, err
	}
	return res, meansOutcome(res, r), nil
}

func knownNote(o *Outcome, classes []string) string {
	var known, kept int
	for i, class := range classes {
		if class == "" {
			continue
		}
		known++
		if o.Labels[i] >= 0 && o.Names[o.Labels[i]] == class {
			kept++
		}
	}
	return fmt.Sprintf("Of %s with a known class, %s ended in it.", words.Counted(known, "row"), words.Count(kept))
}

// engineOptions returns the shared settings with a callback for whoever follows the steps.
func (r *Request) engineOptions() *kmeans.Options {
	o := r.Options
	if r.Measure == distance.Cosine.Name {
		o.Distance = kmeans.DistanceCosine
	}
	if !r.watched() {
		return &o
	}
	records := r.Recorder != nil && !r.Wide && !r.Matrix().Thin() // or a frame outweighs the rows
	o.Progress = func(p kmeans.Progress) {
		r.step("step", p.Iteration)
		if r.Log != nil {
			r.Log(p.Iteration-1, p.Inertia())
		}
		if records {
			record(r.Recorder, p)
		}
	}
	return &o
}

// meansOutcome serves every method whose result is a *kmeans.Result.
func meansOutcome(res *kmeans.Result, r *Request) *Outcome {
	o, d := newOutcome(res.Model, res.Labels, res.Iterations, res.Stop, res.Warnings), distance.All[res.Model.Distance()]
	o.Centers, o.Weights = core.Inside(res.Model).Centers(), res.Weights
	o.setCost(d, res.Inertia)
	o.Algorithm, o.SIMD, o.Distances, o.Seeding = res.Stats.Algorithm.String(), res.Stats.SIMD, res.Stats.Distances, res.Stats.Seed
	o.Directions = d.Sphere && !d.Places && r.Scale == kmeans.ScaleNone
	o.describe(func(v *view.View) { v.Voronoi = true })
	if res.Breaks != nil {
		o.Details["breaks"] = res.Breaks
	}
	if d.Places {
		o.addKilometers(r, res.Model)
	}
	if res.Stop == kmeans.StopConverged && o.K > 1 && d.Objective == "" {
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

// setCost takes the sum of the rows' costs under a distance.
func (a *Assignment) setCost(d *distance.Distance, cost float64) {
	a.Objective, a.ObjectiveName, a.Inertia = cost, d.Objective, d.Inertia*cost
}
