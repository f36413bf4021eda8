package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/rows"
)

const (
	// A column dominates when it holds this share of the variance. Of two columns one often has
	// most of it for good reason, as longitude does beside latitude, so it takes more there.
	dominantShare      = 0.90
	dominantShareOfTwo = 0.98

	// stretches is how many parts of the rows are summed apart, whatever the number of threads.
	stretches = 32

	mostTraits = 3
)

// traitWords says how far a center lies from a column's mean, in standard deviations.
var traitWords = []struct {
	from float64
	word string
}{{1.5, "very "}, {0.5, ""}, {0.25, "slightly "}}

// profile is the weighted mean and variance of each column, in the input's units. It serves to
// describe a result, and feeds no decision of a method.
type profile struct {
	names          []string
	mean, variance []float64
}

// newProfile skips missing values.
func newProfile(ctx context.Context, m *rows.Matrix, names []string, threads int) (*profile, error) {
	if m.IsSparse() {
		return sparseProfile(m, names), nil
	}
	// Sums around a value of the column lose nothing to a large offset.
	origin, buf := make([]float64, m.D), make([]float64, m.D)
	for i, known := 0, false; i < m.N && !known; i++ {
		if m.Weight(i) == 0 {
			continue
		}
		known = true
		for j, v := range m.Row(i, buf) {
			if math.IsNaN(v) {
				known = false
			} else {
				origin[j] = v
			}
		}
	}
	type sums struct{ lacking, first, second float64 }
	step := (m.N + stretches - 1) / stretches
	parts, weights := make([][]sums, stretches), make([]float64, stretches)
	workers := pool.New(ctx, m.Store.Threads(threads))
	defer workers.Close()
	workers.Ranges(m.N, step, func(_, lo, hi int) {
		part, buf, weight := make([]sums, m.D), make([]float64, m.D), 0.0
		for i := lo; i < hi; i++ {
			w := m.Weight(i)
			if w == 0 {
				continue // its square may be infinite
			}
			weight += w
			for j, v := range m.Row(i, buf) {
				if s, e := &part[j], v-origin[j]; math.IsNaN(e) {
					s.lacking += w
				} else {
					s.first += w * e
					s.second += w * e * e
				}
			}
		}
		parts[lo/step], weights[lo/step] = part, weight
	})
	p := &profile{names: names, mean: origin, variance: make([]float64, m.D)}
	for j := range origin {
		weight, first, second := floats.Sum(weights), 0.0, 0.0
		for _, part := range parts {
			if part != nil {
				weight, first, second = weight-part[j].lacking, first+part[j].first, second+part[j].second
			}
		}
		shift := first / weight
		p.mean[j] += shift
		p.variance[j] = max(0, second/weight-shift*shift)
	}
	return p, workers.Err()
}

// clusteredProfile is the profile of the rows of m that are in a cluster.
func (r *result) clusteredProfile(ctx context.Context, m *rows.Matrix) (*profile, error) {
	kept := *m
	if r.unlabeled() > 0 {
		kept.Weights = memory.Array[float64](m.Store, m.N)
		for i, label := range r.labels {
			memory.Pace(i)
			if label >= 0 {
				kept.Weights[i] = m.Weight(i)
			}
		}
	}
	return newProfile(ctx, &kept, r.table.Columns, r.read.Threads)
}

// dominance returns a warning if one column alone decides unscaled clusters.
func (p *profile) dominance() []string {
	varying := floats.Count(func(v float64) bool { return v > 0 }, p.variance)
	top := floats.MaxIdx(p.variance)
	share := p.variance[top] / floats.Sum(p.variance)
	if varying < 2 || share < dominantShare || varying == 2 && share < dominantShareOfTwo {
		return nil
	}
	return []string{fmt.Sprintf("%s holds %s of the variance, so it all but decides the clusters; --scale standard gives every column an equal say",
		p.names[top], percent(share))}
}

// deviation is how many standard deviations v lies above the mean of column j.
func (p *profile) deviation(j int, v float64) float64 {
	if p.variance[j] == 0 {
		return 0
	}
	return (v - p.mean[j]) / math.Sqrt(p.variance[j])
}

// ranked returns the indexes of the highest scores, highest first.
func ranked(scores []float64, n int) []int {
	order := make([]int, len(scores))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order[:min(n, len(order))]
}

// separation scores each column by the share of its variance that lies between the clusters.
func (p *profile) separation(centers [][]float64, weights []float64) []float64 {
	scores := make([]float64, len(p.mean))
	for c, center := range centers {
		for j, v := range center {
			z := p.deviation(j, v)
			scores[j] += weights[c] * z * z
		}
	}
	return scores
}

// traits says where a center differs most from the mean, as in "very high income, age; low debt".
func (p *profile) traits(center []float64) string {
	far := make([]float64, len(center))
	for j, v := range center {
		far[j] = math.Abs(p.deviation(j, v))
	}
	var order []string
	columns := map[string][]string{}
	for rank, j := range ranked(far, mostTraits) {
		for level, t := range traitWords {
			// What is slight is worth a word only when nothing else is.
			if far[j] < t.from || rank > 0 && level == len(traitWords)-1 && slices.Max(far) >= traitWords[level-1].from {
				continue
			}
			words := t.word + "high"
			if center[j] < p.mean[j] {
				words = t.word + "low"
			}
			if columns[words] == nil {
				order = append(order, words)
			}
			columns[words] = append(columns[words], shown(p.names[j]))
			break
		}
	}
	if order == nil {
		return "near the average"
	}
	for i, words := range order {
		order[i] = words + " " + list(columns[words], "and")
	}
	return strings.Join(order, "; ")
}

// sparseProfile is newProfile from the entries alone.
func sparseProfile(m *rows.Matrix, names []string) *profile {
	p, total := &profile{names: names, mean: make([]float64, m.D), variance: make([]float64, m.D)}, m.TotalWeight()
	zeros := slices.Repeat([]float64{total}, m.D) // the weight of the rows without an entry
	each := func(do func(j int32, v, w float64)) {
		for i := range m.N {
			if m.Weight(i) == 0 {
				continue
			}
			index, values := m.Entries(i)
			for at, j := range index {
				do(j, values[at], m.Weight(i))
			}
		}
	}
	each(func(j int32, v, w float64) { p.mean[j], zeros[j] = p.mean[j]+w*v, zeros[j]-w })
	floats.Scale(1/total, p.mean)
	each(func(j int32, v, w float64) { p.variance[j] += w * (v - p.mean[j]) * (v - p.mean[j]) })
	for j, mean := range p.mean {
		p.variance[j] = (p.variance[j] + max(0, zeros[j])*mean*mean) / total
	}
	return p
}
