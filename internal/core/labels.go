package core

import (
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Totals returns the number of items in each of k clusters, and their weight. Nil weights are all 1,
// and a label of -1 is in no cluster.
func Totals(labels []int32, weights []float64, k int) (sizes []int, totals []float64) {
	sizes, totals = make([]int, k), make([]float64, k)
	for i, c := range labels {
		memory.Pace(i)
		if c < 0 {
			continue
		}
		sizes[c]++
		if weights == nil {
			totals[c]++
		} else {
			totals[c] += weights[i]
		}
	}
	return sizes, totals
}

// Order lists the clusters that have weight in the order of their numbers, for a method without centers.
func Order(labels []int32, weights []float64, k int) []int32 {
	_, totals := Totals(labels, weights, k)
	return slices.DeleteFunc(lloyd.Order(totals, lloyd.ByFirstItem(labels, k)), func(c int32) bool { return totals[c] == 0 })
}

// Renumber gives each label its place in order, which lists some of k clusters.
func Renumber(labels, order []int32, k int) {
	place := make([]int32, k)
	for p, c := range order {
		place[c] = int32(p)
	}
	for i, c := range labels {
		labels[i] = place[c]
	}
}

// Pick returns the listed elements.
func Pick[T any](all []T, list []int32) []T {
	out := make([]T, len(list))
	for p, i := range list {
		out[p] = all[i]
	}
	return out
}

// Refill gives each empty cluster, lowest first, the item of highest cost whose cluster keeps another.
func Refill(labels []int32, costs []float64, k int) {
	sizes, _ := Totals(labels, nil, k)
	for c := range sizes {
		if sizes[c] > 0 {
			continue
		}
		worst := -1
		for i, cost := range costs {
			if sizes[labels[i]] > 1 && (worst < 0 || cost > costs[worst]) {
				worst = i
			}
		}
		if worst >= 0 {
			sizes[labels[worst]]--
			labels[worst], sizes[c] = int32(c), 1
		}
	}
}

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
