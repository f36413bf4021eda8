package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// mostSegments is how many cards lead the page. Of more segments, the largest get one.
	mostSegments = 24
	// traitLength cuts short a sentence that holds a very long heading or value.
	traitLength = 240
)

// segments is the cards that lead the page of an explained clustering. They read without the script.
type segments struct {
	Cards []segmentCard
	Notes []string
}

type segmentCard struct {
	Cluster                   int
	Name, Size                string
	Traits, Findings, Typical []string
	Rule, Trust, TrustText    string
}

func (b *builder) segments() *segments {
	e := b.Explanation
	if e == nil {
		return nil
	}
	shown := make([]int, b.K)
	for c := range shown {
		shown[c] = c
	}
	out := &segments{Notes: []string{e.SolidText(), b.TrustCaveat}}
	if b.K > mostSegments {
		slices.SortStableFunc(shown, func(x, y int) int { return cmp.Compare(e.Segments[y].Share, e.Segments[x].Share) })
		shown = shown[:mostSegments]
		out.Notes = append(out.Notes, "These are the "+words.Count(mostSegments)+" largest.")
	}
	clipped := func(texts []string, length int) (all []string) {
		for _, text := range texts {
			all = append(all, clip(text, length))
		}
		return all
	}
	for _, c := range shown {
		g := &e.Segments[c]
		out.Cards = append(out.Cards, segmentCard{
			Cluster: c, Name: clip(g.Name, traitLength), Size: words.Counted(g.Rows, "row") + " · " + words.Percent(g.Share),
			Traits: clipped(g.Traits, traitLength), Findings: clipped(g.Findings, traitLength), Typical: clipped(g.Typical, nameLength),
			Rule: clip(explain.RuleText(g.Rule), 2*traitLength), Trust: g.Trust, TrustText: explain.TrustText(g),
		})
	}
	return out
}

// caption gives the strongest traits of an explained cluster. Of many clusters, the page has no room for them.
func (b *builder) caption(c int) string {
	const mostCaptions, traits = 200, 2
	if b.Explanation == nil || b.K > mostCaptions {
		return ""
	}
	all := b.Explanation.Segments[c].Traits
	return clip(strings.Join(all[:min(len(all), traits)], "; "), traitLength)
}
