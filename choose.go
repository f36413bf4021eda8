package kmeans

import (
	"cmp"
	"context"
	"fmt"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Choose finds the best number of clusters from minK to maxK by [Options.Criterion], and returns a
// clustering as good as that of [Fit]. The result's Scores and Reason say why. A minK of 0 means 1.
// A maxK of 0 means the square root of the rows but at least 20, and less on tiny or huge data.
//
// It splits clusters up to the top of the range, merges them down again, and scores each k on the
// way. Where that is costly it passes over some k that are far from the best. A Start is refused.
// Under DistanceCosine the Scores are those of the rows at length 1, around their means.
// Sparse rows cost as dense ones would in the columns that occur.
//
// With Trim, MinSize or MaxSize each k is a fit of its own, scored on the rows that it keeps, and the result is that of Fit
// with the k that wins. The range is cut to what the limits allow, and by default ends at 20 or at twice its start.
func Choose(ctx context.Context, data Data, minK, maxK int, options *Options) (_ *Result, err error) {
	defer memory.Guard(&err)()
	var o Options
	if options != nil {
		o = *options
	}
	criterion := o.Criterion
	o.Criterion = CriterionAuto
	switch _, err := criterion.MarshalText(); {
	case err != nil:
		return nil, core.BadOptions("%v", err)
	case minK < 0 || maxK != 0 && maxK < minK:
		return nil, core.BadOptions("the range of k is %d to %d, want one that rises from at least 1", minK, maxK)
	case o.Start != nil:
		return nil, core.BadOptions("a start fixes k, so there is nothing to choose")
	}
	if reason := o.whyNoChoice(criterion); reason != "" {
		return nil, core.BadOptions("%s", reason)
	}
	j, err := anyJob(ctx, core.Data(data).TakingSparse(), &o)
	if err != nil {
		return nil, err
	}
	defer j.close()
	if j.raw.IsSparse() { // the criteria and the splits read whole rows
		j.raw = j.raw.Thick()
	}
	minK = max(1, minK)
	if j.MaxSize > 0 { // a range that is all too low keeps its top, for the error of the limits
		minK = max(minK, min((j.raw.N-1)/j.MaxSize+1, cmp.Or(maxK, j.raw.N)))
	}
	if err := j.prepare(minK); err != nil {
		return nil, err
	}
	if err := j.checkApart(max(2, minK)); err != nil {
		return nil, err
	}
	if maxK == 0 {
		maxK = choose.Top(j.space)
		if j.sweeps() {
			maxK = min(maxK, choose.SweptTop)
		}
		if minK > 1 {
			maxK = max(maxK, 2*minK)
		}
	}
	maxK = max(minK, min(maxK, j.raw.N/max(1, j.MinSize)))
	if sample := min(j.raw.N, 2048); j.raw.IsSparse() && 16*int64(sample)*int64(j.space.D) > j.data.Cap().Limit() {
		return nil, core.BadOptions("choosing k spells out %d rows of %d columns, which takes about %s, but the memory has room for %s: give k",
			sample, j.space.D, memory.Format(16*int64(sample)*int64(j.space.D)), memory.Format(j.data.Cap().Limit()))
	}
	if err := j.roomFor(choose.Peak(maxK, j.raw.N), silhouetteBytes(j.raw.N)); err != nil {
		return nil, err
	}
	if err := j.space.Fits(j.Algorithm, choose.Peak(maxK, j.raw.N)); err != nil {
		return nil, core.BadOptions("%v", err)
	}
	if (criterion == CriterionSilhouette || criterion == CriterionStability) && !choose.HasSilhouette(minK, j.raw.N) {
		return nil, core.BadOptions("the silhouette's sample is too small to judge more than %d clusters", choose.MostSilhouette)
	}
	settings, find := j.settings(), choose.Choose
	if j.sweeps() {
		find = choose.Constrained
		if err := j.constrain(&settings, maxK, nil); err != nil {
			return nil, err
		}
	}
	var choice *choose.Choice
	if err := j.keeping(ctx, call{"k": fmt.Sprint(minK, "..", maxK), "criterion": criterion}, settings, func(p *pool.Pool, o search.Options) (err error) {
		choice, err = find(j.space, p, minK, maxK, criterion, o)
		return err
	}); err != nil {
		return nil, err
	}
	if settings.Limits != nil {
		settings.Limits.K = choice.K
	}
	if choice.Result, err = j.ordered(choice.Result, settings.Options); err != nil {
		return nil, err
	}
	if err := choice.Explain(j.pool); err != nil {
		return nil, err
	}
	res := j.result(choice.Result, choice.K)
	res.Reason, res.Warnings = choice.Reason, append(res.Warnings, choice.Warnings...)
	for _, s := range choice.Scores {
		res.Scores = append(res.Scores, Score(s))
	}
	return j.deliver(res)
}

// sweeps reports whether a constraint makes Choose fit each k on its own.
func (o *Options) sweeps() bool { return o.Trim != 0 || o.limitsSize() }

// whyNoChoice is the reason that k cannot be chosen with these options, or is empty.
func (o *Options) whyNoChoice(criterion Criterion) string {
	switch {
	case o.Divergence != nil || o.Distance != DistanceEuclidean && o.Distance != DistanceCosine:
		return "the criteria rest on squared distances, so k cannot be chosen under a distance other than the Euclidean and the cosine: give k to Fit"
	case o.Known != nil || o.Hold || o.Fixed != nil:
		return "the criteria count every center as found from the rows, so k cannot be chosen with known classes or fixed centers: give k to Fit"
	case o.listed() > 0:
		return "a list of limits fixes k, so there is nothing to choose"
	case o.Load != nil || o.limitsLoad():
		return "the criteria do not weigh loads, so k cannot be chosen with them: Fit with MaxLoad and a k of 0 finds the fewest clusters that fit"
	case o.Effort == EffortDraft || o.Balance || o.Sample != 0:
		return "the criteria compare the lowest inertia of each k, which effort draft, balance and a sample give up: give k to Fit"
	case o.sweeps() && criterion == CriterionStability:
		return "criterion stability compares fits of plain k-means, so it does not work under a constraint: use silhouette"
	}
	return ""
}

// Criterion is a way to compare clusterings with different numbers of clusters. Higher is better.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Criterion = choose.Criterion

// The criteria. With BIC, AIC or MDL, Choose is X-means.
const (
	CriterionAuto       = choose.Auto       // a vote of BIC, CH and the silhouette
	CriterionBIC        = choose.BIC        // the Bayesian information criterion of equal Gaussian spheres
	CriterionAIC        = choose.AIC        // Akaike's, which charges less for a cluster
	CriterionMDL        = choose.MDL        // description length, with each center at its cluster's precision
	CriterionCH         = choose.CH         // Caliński and Harabasz's ratio of variances
	CriterionSilhouette = choose.Silhouette // Rousseeuw's mean silhouette, of a sample on large data
	CriterionCCC        = choose.CCC        // SAS's cubic clustering criterion
	CriterionStability  = choose.Stability  // the silhouette times Score.Stability; the seed has no say in the choice
)

// Score is how the best clustering that Choose saw with K clusters did. A value that has no
// meaning at this K, or was not computed, is NaN. One that an inertia of 0 makes perfect is +Inf.
type Score struct {
	K       int
	Inertia float64
	// Higher is better for each of these, BIC too: it is a log-likelihood less a penalty, unlike scikit-learn's.
	BIC, AIC, MDL, CH, Silhouette, CCC float64
	// Stability is the mean adjusted Rand index between fits on two halves of the rows, from 0 to 1.
	// Only CriterionStability computes it.
	Stability float64
}
