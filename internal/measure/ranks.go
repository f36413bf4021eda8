package measure

import (
	"cmp"
	"slices"
)

// Ranks numbers the rows of each of k clusters from 0 by rising distance, and equals in their order.
// A row with the label -1 gets -1.
func Ranks(labels []int32, distances []float64, k int) []int32 {
	order := make([]int32, 0, len(labels))
	for i, label := range labels {
		if label >= 0 {
			order = append(order, int32(i))
		}
	}
	slices.SortFunc(order, func(i, j int32) int { return cmp.Or(cmp.Compare(distances[i], distances[j]), cmp.Compare(i, j)) })
	ranks, counts := slices.Repeat([]int32{-1}, len(labels)), make([]int32, k)
	for _, i := range order {
		ranks[i] = counts[labels[i]]
		counts[labels[i]]++
	}
	return ranks
}
