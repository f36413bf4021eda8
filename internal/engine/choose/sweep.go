package choose

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// Where no walk leads from one k to the next, as under a constraint or around medoids, each k is a fit of its own.

const (
	// SweptTop is the end of a sweep's default range.
	SweptTop = 20
	// A sweep tries the first sweptEach values of its range, and then steps by one part in sweptStep of the way so far.
	sweptEach, sweptStep = 20, 4
)

// Unscored returns the score of a k by no criterion.
func Unscored(k int) Score { return at(nil, k) }

// Sweep scores values of k from low to high, and votes. In a long range it passes over some, and then
// closes in on the best of each voter. try returns Unscored for a k that the rows cannot fill.
func Sweep(low, high int, criterion Criterion, try func(k int) (Score, error)) (Verdict, []Score, error) {
	next := []int{high}
	for k := low; k < high; k++ {
		next = append(next, k)
		if k-low >= sweptEach {
			k += (k - low) / sweptStep
		}
	}
	tried := map[int]Score{}
	var scores []Score
	for len(next) > 0 {
		slices.Sort(next)
		for _, k := range slices.Compact(next) {
			score, err := try(k)
			if err != nil {
				return Verdict{}, nil, err
			}
			tried[k] = score
		}
		scores = slices.SortedFunc(maps.Values(tried), func(a, b Score) int { return cmp.Compare(a.K, b.K) })
		next = besideTheBest(scores, criterion)
	}
	scores = slices.DeleteFunc(scores, func(s Score) bool { return math.IsNaN(s.Inertia) && math.IsNaN(s.Silhouette) })
	return vote(scores, math.NaN(), criterion, low, high), scores, nil
}

// besideTheBest returns the middles of the gaps on both sides of each voter's best k.
func besideTheBest(scores []Score, criterion Criterion) (middles []int) {
	for _, voter := range Voters(criterion) {
		order := Rank(scores, voter)
		for i := 1; i < len(scores) && len(order) > 0; i++ {
			below, above := scores[i-1].K, scores[i].K
			if above-below > 1 && (below == order[0].K || above == order[0].K) {
				middles = append(middles, (below+above)/2)
			}
		}
	}
	return middles
}
