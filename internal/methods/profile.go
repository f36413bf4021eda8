package methods

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

const (
	// A column dominates when it holds this share of the variance. Of two columns one often has
	// most of it for good reason, as longitude does beside latitude, so it takes more there.
	dominantShare      = 0.90
	dominantShareOfTwo = 0.98

	mostTraits = 3
)

// NoTraits is what Traits says of a center that has none.
const NoTraits = "near the average"

// traitWords says how far a center lies from a column's mean, in standard deviations.
var traitWords = []struct {
	from float64
	word string
}{{1.5, "very "}, {0.5, ""}, {0.25, "slightly "}}

// Profile is the weighted mean and variance of each column, in the input's units. It serves to
// describe a result, and feeds no decision of a method.
type Profile struct {
	Names          []string
	Mean, Variance []float64
}

// NewProfile skips missing values.
func NewProfile(ctx context.Context, m *rows.Matrix, names []string, threads int) (*Profile, error) {
	workers := pool.New(ctx, m.Store.Threads(threads))
	defer workers.Close()
	mean, variance := measure.Moments(workers, m)
	return &Profile{names, mean, variance}, workers.Err()
}

// dominance returns a warning if one column alone decides unscaled clusters.
func (p *Profile) dominance() []string {
	varying := floats.Count(func(v float64) bool { return v > 0 }, p.Variance)
	top := floats.MaxIdx(p.Variance)
	share := p.Variance[top] / floats.Sum(p.Variance)
	if varying < 2 || share < dominantShare || varying == 2 && share < dominantShareOfTwo {
		return nil
	}
	return []string{fmt.Sprintf("%s holds %s of the variance, so it all but decides the clusters; --scale standard gives every column an equal say",
		p.Names[top], words.Percent(share))}
}

// deviation is how many standard deviations v lies above the mean of column j.
func (p *Profile) deviation(j int, v float64) float64 {
	if p.Variance[j] == 0 {
		return 0
	}
	return (v - p.Mean[j]) / math.Sqrt(p.Variance[j])
}

// Ranked returns the indexes of the highest scores, highest first.
func Ranked(scores []float64, n int) []int {
	order := make([]int, len(scores))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order[:min(n, len(order))]
}

// Separation scores each column by the share of its variance that lies between the clusters.
func (p *Profile) Separation(centers [][]float64, weights []float64) []float64 {
	scores := make([]float64, len(p.Mean))
	for c, center := range centers {
		for j, v := range center {
			z := p.deviation(j, v)
			scores[j] += weights[c] * z * z
		}
	}
	return scores
}

// Traits says where a center differs most from the mean, as in "very high income, age; low debt".
func (p *Profile) Traits(center []float64) string {
	far := make([]float64, len(center))
	for j, v := range center {
		far[j] = math.Abs(p.deviation(j, v))
	}
	var order []string
	columns := map[string][]string{}
	for rank, j := range Ranked(far, mostTraits) {
		for level, t := range traitWords {
			// What is slight is worth a word only when nothing else is.
			if far[j] < t.from || rank > 0 && level == len(traitWords)-1 && slices.Max(far) >= traitWords[level-1].from {
				continue
			}
			phrase := t.word + "high"
			if center[j] < p.Mean[j] {
				phrase = t.word + "low"
			}
			if columns[phrase] == nil {
				order = append(order, phrase)
			}
			columns[phrase] = append(columns[phrase], display.Name(p.Names[j]))
			break
		}
	}
	if order == nil {
		return NoTraits
	}
	for i, phrase := range order {
		order[i] = phrase + " " + words.List(columns[phrase], "and")
	}
	return strings.Join(order, "; ")
}
