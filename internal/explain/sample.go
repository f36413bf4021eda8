package explain

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// The sample is as large as keeps rows × columns × segments near sampleWork, within these limits.
	sampleWork  = 1 << 25
	leastSample = 2_000
	mostSample  = 20_000
	// leastMembers keeps a small segment from being missed.
	leastMembers = 50
)

// sample stands for the rows that are in a segment. Its lists are in step, and a place is an index of them.
type sample struct {
	rows    []int32
	labels  []int32
	weights []float64 // those of a segment add up to its own
}

// draw samples each segment apart.
func (s *study) draw(columns int) *sample {
	size := min(mostSample, max(leastSample, sampleWork/s.K/columns))
	rng, out := rand.New(rand.NewPCG(0, 0)), new(sample)
	for c, members := range s.members {
		wanted := max(leastMembers, int(int64(len(members))*int64(size)/int64(len(s.all))))
		first, drawn := len(out.rows), 0.0
		for m, i := range members {
			if rng.IntN(len(members)-m) < wanted {
				out.rows, out.labels = append(out.rows, i), append(out.labels, int32(c))
				drawn += s.weight(i)
				wanted--
			}
		}
		for _, i := range out.rows[first:] {
			out.weights = append(out.weights, s.weight(i)*(s.weights[c]/drawn))
		}
	}
	return out
}

// entry is the value at a place of the sample.
type entry struct {
	value float64
	place int32
}

// sorted returns the sample's values in a column, rising and without the gaps.
func (s *sample) sorted(numbers []float64) (entries []entry) {
	for place, i := range s.rows {
		if !math.IsNaN(numbers[i]) {
			entries = append(entries, entry{numbers[i], int32(place)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.place, b.place)) })
	return entries
}
