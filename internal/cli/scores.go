package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// writeChoice gives the reason, and the best few k under each criterion that had a say.
func (s *summary) writeChoice(t *methods.Choice) {
	k := s.K
	fmt.Fprintln(s)
	perfect := slices.ContainsFunc(t.Scores, func(s choose.Score) bool { return math.IsInf(s.BIC, 1) })
	if len(t.Scores) < 2 || perfect {
		s.say("Why %s: %s", words.Count(k), t.Reason)
		return
	}
	s.say("Why %s, of %s to %s: %s", words.Count(k), words.Count(t.Scores[0].K), words.Count(t.Scores[len(t.Scores)-1].K), t.Reason)
	g := grid{{cells: []string{"k (score) by"}, left: true}, {cells: []string{"best"}}, {cells: []string{"second"}}, {cells: []string{"third"}}}
	for _, c := range choose.Voters(t.Criterion) {
		order := choose.Rank(t.Scores, c)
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
				cell = fmt.Sprintf("%s (%s)", words.Count(order[place].K), numberFormat(values)(values[place]))
			}
			g[place+1] = g[place+1].with(cell)
		}
	}
	fmt.Fprintln(s)
	g.write(s)
}
