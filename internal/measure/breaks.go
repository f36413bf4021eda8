package measure

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Breaks returns the largest value of each of k clusters of one column but the highest, rising. NaN does not count.
func Breaks(column *rows.Matrix, labels []int32, k int) []float64 {
	tops, buf := slices.Repeat([]float64{math.Inf(-1)}, k), make([]float64, 1)
	for i, label := range labels {
		memory.Pace(i)
		if v := column.Row(i, buf)[0]; label >= 0 && v > tops[label] {
			tops[label] = v
		}
	}
	tops = slices.DeleteFunc(tops, func(top float64) bool { return math.IsInf(top, -1) })
	slices.Sort(tops)
	return tops[:max(0, len(tops)-1)]
}
