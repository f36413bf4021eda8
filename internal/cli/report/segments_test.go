package report

import (
	"strings"

	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/methods/view"
)

// explained has a name with markup, and a trait that cannot be broken at a space.
func explained() *view.View {
	in := blobs(200, 2, 2)
	in.Choice, in.ClusterNames = "It scored best.", []string{"Loyal", "<i>New</i>"}
	in.Explanation = &explain.Explanation{Segments: []explain.Segment{
		{Name: "Loyal", Rows: 100, Share: 0.5, Trust: explain.Solid, Traits: []string{strings.Repeat("long", 40)}},
		{Name: "<i>New</i>", Rows: 100, Share: 0.5, Trust: explain.Unstable, Traits: []string{"plan: 90% Basic"}},
	}}
	return in
}

func (b *tab) segments() {
	b.want(`document.querySelector('main > *').id`, "segments")
	b.want(`text('#why')`, "Why 2: It scored best.")
	b.want(`text('.segment h3')`, "Loyal|<i>New</i>")
	b.want(`text('.segment .trust')`, "solid|unstable")
	b.click(`[data-segment="1"] button`)
	b.want(`String(state.selected)`, "1")
}
