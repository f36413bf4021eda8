package choose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// The vote sees only the scores, never the rows, so one table of scores has one verdict.

// Verdict is a number of clusters and the reason for it.
type Verdict struct {
	K        int
	Reason   string
	Warnings []string
}

// Kaufman and Rousseeuw call a structure weak up to the first silhouette, and absent up to the second.
const (
	weakSilhouette  = 0.5
	faintSilhouette = 0.25
)

// sharpElbow is how many times more the last cluster must gain than the next for BIC to stand alone.
// Near the top of the range and against the silhouette, it takes a cliff.
const (
	sharpElbow = 3
	cliff      = 10
)

const (
	// In the last fifth of the range, a best score may be a ripple on a curve that is still rising.
	peakShare = 0.8
	// BIC and Calinski–Harabasz both rise without end on thin or lumpy rows. So they outvote the
	// silhouette only with a k that has this share of the best one.
	nearSilhouette = 0.9
)

// Title is a criterion's name in a heading.
func Title(c Criterion) string {
	return [...]string{"vote", "BIC", "AIC", "MDL", "Calinski–Harabasz", "silhouette", "CCC", "silhouette × stability"}[c]
}

func (c Criterion) inSentence() string {
	if c == Silhouette {
		return "the silhouette"
	}
	return Title(c)
}

// Voters returns the criteria that have a say.
func Voters(c Criterion) []Criterion {
	if c == Auto {
		return []Criterion{BIC, CH, Silhouette}
	}
	return []Criterion{c}
}

// Rank returns the scores that a criterion has a value for, the best first. Equals keep their order.
func Rank(scores []Score, c Criterion) []Score {
	order := slices.DeleteFunc(slices.Clone(scores), func(s Score) bool { return math.IsNaN(s.Of(c)) })
	slices.SortStableFunc(order, func(a, b Score) int { return cmp.Compare(b.Of(c), a.Of(c)) })
	return order
}

// vote chooses among scores that rise in k. cloud is the BIC of one Gaussian of any shape, or NaN.
func vote(scores []Score, cloud float64, c Criterion, low, high int) (v Verdict) {
	if at := slices.IndexFunc(scores, func(s Score) bool { return math.IsInf(s.BIC, 1) }); at >= 0 {
		if v.K = scores[at].K; v.K == 1 {
			return Verdict{K: 1, Reason: "All the rows are the same."}
		}
		v.Reason = fmt.Sprintf("The rows repeat %d distinct values, and each is a cluster.", v.K)
		return v
	}
	var picks []Score
	for _, voter := range Voters(c) {
		if order := Rank(scores, voter); len(order) > 0 {
			picks = append(picks, order[0])
		}
	}
	switch {
	case low == high:
		return Verdict{K: low, Reason: "The range leaves no choice."}
	case len(picks) == 0:
		return Verdict{K: low, Reason: "There are too few distinct rows to compare numbers of clusters."}
	case c == Stability:
		v = Verdict{K: picks[0].K, Reason: fmt.Sprintf("The silhouette (%.2f) times the agreement between fits on two halves of the rows (%.2f) is highest at %d.",
			picks[0].Silhouette, picks[0].Stability, picks[0].K)}
	case c != Auto:
		v = Verdict{K: picks[0].K, Reason: fmt.Sprintf("%s is highest at %d.", c.inSentence(), picks[0].K)}
	case low == 1 && picks[0].K > 1 && cloud > picks[0].BIC:
		return Verdict{K: 1, Reason: "The data shows no clusters: one stretched bell curve has a higher BIC than any number of round ones."}
	default:
		v = poll(scores, picks, high)
	}
	v.Reason = strings.ToUpper(v.Reason[:1]) + v.Reason[1:]
	switch s := at(scores, v.K).Silhouette; {
	case c == Stability: // it looks at the rows to say this
	case s <= faintSilhouette:
		v.Reason += fmt.Sprintf(" The structure is very weak (silhouette %.2f): these may be slices of one cloud.", s)
	case s <= weakSilhouette:
		v.Reason += fmt.Sprintf(" The structure is weak (silhouette %.2f): the clusters touch or overlap.", s)
	}
	if v.K == high {
		v.Warnings = append(v.Warnings, fmt.Sprintf("the best k, %d, is at the top of the range: a wider range may hold a better one", high))
	}
	if last := scores[len(scores)-1]; (c == Silhouette || c == Stability) && last.K > MostSilhouette && last.Inertia > 0 && math.IsNaN(last.Silhouette) {
		v.Warnings = append(v.Warnings, fmt.Sprintf("the silhouette's sample is too small to judge more than %d clusters", MostSilhouette))
	}
	return v
}

// at returns the score of k, whose values are NaN if it was not tried.
func at(scores []Score, k int) Score {
	if i := slices.IndexFunc(scores, func(s Score) bool { return s.K == k }); i >= 0 {
		return scores[i]
	}
	nan := math.NaN()
	return Score{k, nan, nan, nan, nan, nan, nan, nan, nan}
}

// poll is the default rule. picks has the best scores by BIC, CH and the silhouette, as far as they have any.
func poll(scores, picks []Score, high int) Verdict {
	verdict := func(k int, format string, args ...any) Verdict {
		return Verdict{K: k, Reason: fmt.Sprintf(format, args...)}
	}
	say := func(k int) string {
		if k == high {
			return fmt.Sprintf("%d (the top of the range)", k)
		}
		return fmt.Sprint(k)
	}
	bic := picks[0].K
	switch {
	case bic == 1:
		return verdict(1, "The data shows no clusters: BIC is highest for a single one.")
	case len(picks) < 3 || math.IsNaN(picks[0].Silhouette):
		return verdict(bic, "BIC is highest at %d, where the silhouette has too few rows to judge.", bic)
	}
	ch, silhouette := picks[1].K, picks[2].K
	all := fmt.Sprintf("The criteria disagree: BIC prefers %s, Calinski–Harabasz %s and the silhouette %s.", say(bic), say(ch), say(silhouette))
	peak := func(k int) bool { return float64(k) <= peakShare*float64(high) }
	plausible := picks[0].Silhouette >= nearSilhouette*picks[2].Silhouette
	switch {
	case bic == ch && ch == silhouette:
		return verdict(bic, "BIC, Calinski–Harabasz and the silhouette agree on %d.", bic)
	case bic == ch && peak(bic) && plausible:
		return verdict(bic, "BIC and Calinski–Harabasz agree on %d; the silhouette disagrees and prefers %s.", bic, say(silhouette))
	case bic == silhouette && bic < high:
		return verdict(bic, "BIC and the silhouette agree on %d; Calinski–Harabasz disagrees and prefers %s.", bic, say(ch))
	case bend(scores, bic, sharpElbow) && (peak(bic) || plausible || bend(scores, bic, cliff)):
		return verdict(bic, "%s BIC decides, since the inertia stops falling sharply at %d.", all, bic)
	case ch == silhouette && ch < high:
		return verdict(ch, "Calinski–Harabasz and the silhouette agree on %d; BIC disagrees and prefers %s.", ch, say(bic))
	case peak(max(bic, ch)) && plausible && 10*max(bic-ch, ch-bic) <= bic:
		return verdict(bic, "%s BIC decides, since the first two are close.", all)
	case bic == ch:
		return verdict(silhouette, "BIC and Calinski–Harabasz prefer %s, but the inertia has no sharp bend there. The silhouette decides on %s.", say(bic), say(silhouette))
	}
	return verdict(silhouette, "%s The silhouette decides.", all)
}

// bend reports whether the k-th cluster gains so many times more than the next. It looks two steps on where
// it can, since one poor fit makes the step to it look flat.
func bend(scores []Score, k int, times float64) bool {
	here := at(scores, k).Inertia
	next := here - at(scores, k+1).Inertia
	if further := (here - at(scores, k+2).Inertia) / 2; further > next {
		next = further
	}
	return at(scores, k-1).Inertia-here >= times*next
}
