package report

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/trust"
)

const (
	// separated is the silhouette above which clusters are customarily called so.
	separated = 0.5
	// In fewer rows than leastJudged, no gap can be told from chance.
	leastJudged = 100
	// The rows that are judged are at most so many, and have at most so many values.
	mostJudged       = 4096
	mostJudgedValues = 1 << 20
)

// compareWithNoise checks a good silhouette against data that has no clusters: skewed noise has one too.
func (b *builder) compareWithNoise() {
	s := b.page.Silhouette
	if s == nil || s.Mean <= separated || b.Explanation != nil || b.Between != nil {
		return
	}
	list := b.sample.mixed(min(mostJudged, mostJudgedValues/b.d))
	if len(list) < leastJudged {
		return
	}
	labels := make([]int32, len(list))
	for at, i := range list {
		labels[at] = ofRow(b.Labels, i)
	}
	prepared := b.preparedRows(list)
	structure, err := trust.StructureOf(b.pool, rows.Dense(slices.Concat(prepared...), len(prepared[0])), labels, b.K)
	b.continuum = err == nil && structure == trust.None // rows that cannot be judged keep the silhouette's word
}
