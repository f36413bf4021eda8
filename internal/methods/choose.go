package methods

import (
	"context"
	"encoding/json"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

var xMeans = &Method{
	Name: "xmeans", Title: "X-means", About: "k-means that finds k by BIC, for round clusters of one size",
	Takes:     engineFlags("init", "restarts", "prune", "memory", "criterion", "order-by"),
	Refuses:   refusing(splitsFreely, because("a start fixes the number of clusters", "start")),
	Distances: orCosine,
	ChoosesK:  true,
	New:       func() Fitter { return new(xMeansFitter) },
}

type xMeansFitter struct{ plain }

func (xMeansFitter) Plan(r *Request) error {
	if !r.chooses() {
		return words.Usagef("--method xmeans chooses the number of clusters: give -k a range, as in -k 1..%d, or leave it out", max(2, r.K.Max))
	}
	return r.planMeans()
}

func (xMeansFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	if r.Criterion == kmeans.CriterionAuto && !r.Given("criterion") {
		r.Criterion = kmeans.CriterionBIC
	}
	_, o, err := chooseK(ctx, r)
	return o, err
}

func chooseK(ctx context.Context, r *Request) (*kmeans.Result, *Outcome, error) {
	res, err := kmeans.Choose(ctx, r.Data, r.K.Min, r.K.Max, r.engineOptions())
	if err != nil {
		return nil, nil, err
	}
	o := meansOutcome(res, r).showDirections(r)
	o.addChoice(r.Criterion, res.Scores, res.Reason)
	return res, o, nil
}

// addChoice reports why k was chosen.
func (o *Outcome) addChoice(criterion kmeans.Criterion, scores []kmeans.Score, reason string) {
	o.Choice = &Choice{Criterion: criterion, Reason: reason}
	for _, s := range scores {
		o.Choice.Scores = append(o.Choice.Scores, choose.Score(s))
	}
	o.Details["scores"], o.Details["criterion"], o.Details["reason"] = o.Choice, criterion, reason
	o.describe(func(v *view.View) { v.Choice, v.Criteria = reason, o.Choice.curves() })
}

// Choice is why a k was chosen. In JSON it is the scores alone.
type Choice struct {
	Criterion kmeans.Criterion
	Scores    []choose.Score
	Reason    string
}

// MarshalJSON implements json.Marshaler.
func (c *Choice) MarshalJSON() ([]byte, error) {
	type line struct {
		K          int      `json:"k"`
		Inertia    *float64 `json:"inertia"`
		BIC        *float64 `json:"bic"`
		AIC        *float64 `json:"aic"`
		MDL        *float64 `json:"mdl"`
		CH         *float64 `json:"ch"`
		Silhouette *float64 `json:"silhouette"`
		CCC        *float64 `json:"ccc"`
		Stability  *float64 `json:"stability,omitempty"`
	}
	lines := make([]line, len(c.Scores))
	for i, s := range c.Scores {
		lines[i] = line{s.K, Finite(s.Inertia), Finite(s.BIC), Finite(s.AIC), Finite(s.MDL), Finite(s.CH), Finite(s.Silhouette), Finite(s.CCC), Finite(s.Stability)}
	}
	return json.Marshal(lines)
}

// curves returns those of the criteria that had a say.
func (c *Choice) curves() (curves []view.Criterion) {
	for _, voter := range choose.Voters(c.Criterion) {
		curve := view.Criterion{Name: choose.Title(voter)}
		for _, s := range c.Scores {
			curve.K, curve.Scores = append(curve.K, s.K), append(curve.Scores, s.Of(voter))
		}
		curves = append(curves, curve)
	}
	return curves
}
