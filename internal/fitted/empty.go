package fitted

import (
	"fmt"
	"slices"
)

// EmptyWarnings returns a warning of the clusters that have no weight, or nil if there are none.
func EmptyWarnings(weights []float64) []string {
	first, count := slices.Index(weights, 0), 0
	for _, w := range weights {
		if w == 0 {
			count++
		}
	}
	switch count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("cluster %d is empty: no row is nearest to its center", first)}
	}
	return []string{fmt.Sprintf("%d of the %d clusters are empty, first cluster %d: no row is nearest to their centers", count, len(weights), first)}
}
