package report

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
)

const (
	maxExamples   = 3       // typical rows of a cluster, and as many unusual ones
	exampleRows   = 3000    // of each kind, in all
	betweenCalls  = 400_000 // for each part of the page, since Input.Between may be slow
	typicalAmong  = 12      // members that a row is compared with where there is no center
	minCandidates = 2 * maxExamples
)

type candidate struct {
	row      int
	distance float64
}

// examples finds the most and the least typical rows of each cluster.
func (b *builder) examples() {
	var drawn [][]int32
	var distanceIn func(c int) func(i int) float64
	switch {
	case b.Between != nil && len(b.Medoids) > 0:
		b.page.Typical, drawn = "medoid", b.sample.draw(betweenCalls, minCandidates)
		distanceIn = func(c int) func(int) float64 {
			return func(i int) float64 { return b.Between(i, b.Medoids[c]) }
		}
	case b.Rows != nil:
		b.page.Typical, drawn = "center", b.scan()
		buf, row := make([]float64, b.d), make([]float64, b.d)
		distanceIn = func(c int) func(int) float64 {
			center := b.prepared(nil, b.centers[c])
			return func(i int) float64 {
				row = b.prepared(row, b.Rows.Row(i, buf))
				return simd.Dist64(row, center)
			}
		}
	case b.Between != nil:
		b.page.Typical, drawn = "members", b.sample.draw(betweenCalls/typicalAmong, minCandidates)
		distanceIn = func(c int) func(int) float64 {
			return func(i int) (sum float64) {
				for _, other := range b.sample.first(c, typicalAmong) {
					sum += b.Between(i, int(other))
				}
				return sum
			}
		}
	default:
		drawn = b.sample.draw(0, maxExamples)
		distanceIn = func(int) func(int) float64 { return func(int) float64 { return 0 } }
	}
	each := max(1, min(maxExamples, exampleRows/b.K))
	for c := 0; c < b.K && b.pool.Err() == nil; c++ {
		distance := distanceIn(c)
		var near, far []candidate
		if len(b.Medoids) > 0 && !slices.Contains(drawn[c], int32(b.Medoids[c])) {
			near = append(near, candidate{b.Medoids[c], distance(b.Medoids[c])})
		}
		for _, i := range drawn[c] {
			d := distance(int(i))
			near, far = keepLowest(near, each, candidate{int(i), d}), keepLowest(far, each, candidate{int(i), -d})
		}
		cl := &b.page.Clusters[c]
		for _, e := range near {
			cl.Typical = append(cl.Typical, e.row)
		}
		for _, e := range far {
			if b.page.Typical != "" && !slices.Contains(cl.Typical, e.row) {
				cl.Unusual = append(cl.Unusual, e.row)
			}
		}
	}
	b.page.Scanned = rowsIn(drawn)
}

// keepLowest adds e to a sorted list of at most limit candidates. Ties go to the first row.
func keepLowest(list []candidate, limit int, e candidate) []candidate {
	if len(list) == limit && e.distance > list[limit-1].distance {
		return list
	}
	at, _ := slices.BinarySearchFunc(list, e, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.row, b.row))
	})
	list = slices.Insert(list, at, e)
	return list[:min(len(list), limit)]
}
