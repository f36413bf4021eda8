package reshape

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
)

// A merge replaces two centers by their weighted mean, and no cluster merges twice in one call.

// Clusters returns the centers of a run, not copied, with the weights of their clusters.
func Clusters(run *lloyd.Run) *rows.Matrix {
	m := rows.Dense(run.Centers, run.D)
	m.Weights = make([]float64, run.K)
	for j := range m.Weights {
		m.Weights[j] = max(run.Weight(j), math.SmallestNonzeroFloat64)
	}
	return m
}

// Merges returns each cluster's cheapest merge by Ward's measure, the cheapest first.
func (f *Joiner) Merges(run *lloyd.Run) []Join {
	clusters := Clusters(run)
	merges := f.Joins(run.Pool, run.Frame, clusters, clusters, func(j int) (int32, float64) { return int32(j), math.Inf(1) })
	SortByCost(merges)
	return merges
}

// SortByCost puts the cheapest first.
func SortByCost(joins []Join) {
	slices.SortFunc(joins, func(a, b Join) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Point, b.Point)) })
}

// Merge carries out the first of the merges, at most n, and passes over those of a cluster that has
// just merged. It returns those done. A pair's mean takes the lower of its numbers, and the last
// clusters fill the gaps, so that most keep their numbers.
func Merge(run *lloyd.Run, merges []Join, n int) (done []Join) {
	partner := slices.Repeat([]int32{-1}, run.K)
	for _, m := range merges {
		a, b := min(m.Point, m.Cluster), max(m.Point, m.Cluster)
		if len(done) == n || partner[a] >= 0 || partner[b] >= 0 {
			continue
		}
		partner[a], partner[b], done = a, a, append(done, m)
		if weight := run.Weight(int(b)); weight > 0 {
			center, share := run.Center(int(a)), weight/(weight+run.Weight(int(a)))
			for c, v := range run.Center(int(b)) {
				center[c] += float64(share * (v - center[c]))
			}
		}
	}
	gone := func(j int32) bool { return partner[j] >= 0 && partner[j] != j }
	from, last := screen.Sequence(run.K-len(done)), int32(run.K-len(done))
	for j := range from {
		for ; gone(from[j]); last++ {
			from[j] = last
		}
	}
	if len(done) > 0 {
		run.Edit(from, nil, func(old int) int { return int(partner[old]) })
	}
	return done
}
