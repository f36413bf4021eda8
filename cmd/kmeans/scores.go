package main

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/choose"
	"github.com/kmeans/kmeans/internal/report"
)

// scoreTable is why a k was chosen. In JSON it is the scores alone.
type scoreTable struct {
	criterion choose.Criterion
	scores    []choose.Score
	reason    string
}

func (t *scoreTable) MarshalJSON() ([]byte, error) {
	type line struct {
		K          int      `json:"k"`
		Inertia    *float64 `json:"inertia"`
		BIC        *float64 `json:"bic"`
		AIC        *float64 `json:"aic"`
		MDL        *float64 `json:"mdl"`
		CH         *float64 `json:"ch"`
		Silhouette *float64 `json:"silhouette"`
		CCC        *float64 `json:"ccc"`
	}
	lines := make([]line, len(t.scores))
	for i, s := range t.scores {
		lines[i] = line{s.K, finite(s.Inertia), finite(s.BIC), finite(s.AIC), finite(s.MDL), finite(s.CH), finite(s.Silhouette), finite(s.CCC)}
	}
	return json.Marshal(lines)
}

// curves returns those of the criteria that had a say.
func (t *scoreTable) curves() (curves []report.Criterion) {
	for _, c := range choose.Voters(t.criterion) {
		curve := report.Criterion{Name: choose.Title(c)}
		for _, s := range t.scores {
			curve.K, curve.Scores = append(curve.K, s.K), append(curve.Scores, s.Of(c))
		}
		curves = append(curves, curve)
	}
	return curves
}

// write gives the reason, and the best few k under each criterion that had a say.
func (t *scoreTable) write(s *summary, k int) {
	fmt.Fprintln(s)
	if len(t.scores) < 2 || math.IsInf(t.scores[len(t.scores)-1].BIC, 1) {
		s.say("Why %s: %s", count(k), t.reason)
		return
	}
	s.say("Why %s, of %s to %s: %s", count(k), count(t.scores[0].K), count(t.scores[len(t.scores)-1].K), t.reason)
	g := grid{{cells: []string{"k (score) by"}, left: true}, {cells: []string{"best"}}, {cells: []string{"second"}}, {cells: []string{"third"}}}
	for _, c := range choose.Voters(t.criterion) {
		order := choose.Rank(t.scores, c)
		order = order[:min(len(order), len(g)-1)]
		if len(order) == 0 {
			continue
		}
		var values []float64
		for _, score := range order {
			values = append(values, max(-math.MaxFloat64, min(score.Of(c), math.MaxFloat64)))
		}
		g[0] = g[0].with(choose.Title(c))
		for place := range len(g) - 1 {
			cell := ""
			if place < len(order) {
				cell = fmt.Sprintf("%s (%s)", count(order[place].K), numberFormat(values)(values[place]))
			}
			g[place+1] = g[place+1].with(cell)
		}
	}
	fmt.Fprintln(s)
	g.write(s)
}
