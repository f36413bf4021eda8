package lloyd

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
)

// Order lists the clusters in the order of their final numbers: by falling weight, and then by tie.
// A tie goes to the lower center, column by column. Where there are no centers it goes ByFirstItem.
func Order(weights []float64, tie func(a, b int32) int) []int32 {
	order := screen.Sequence(len(weights))
	slices.SortStableFunc(order, func(a, b int32) int {
		if weights[a] == weights[b] {
			return tie(a, b)
		}
		return cmp.Compare(weights[b], weights[a])
	})
	return order
}

// ByFirstItem puts first the cluster, of k, that has the earlier item.
func ByFirstItem(labels []int32, k int) func(a, b int32) int {
	first := make([]int, k)
	for i, c := range slices.Backward(labels) {
		first[c] = i
	}
	return func(a, b int32) int { return first[a] - first[b] }
}

// FewDistinct returns the warning of a fit that found fewer clusters than k for lack of distinct items, or nil.
func FewDistinct(k, found int, items string) []string {
	if found >= k {
		return nil
	}
	return []string{fmt.Sprintf("k is %d, but the number of distinct %s is %d: each has a cluster of its own", k, items, found)}
}
