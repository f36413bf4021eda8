package mixed

import (
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// A cluster is small with a handful of rows, or with less than smallShare of them.
	handful    = 5
	smallShare = 0.01
	// farDeviations is the usual mark of an outlier, in standard deviations from the mean.
	farDeviations = 3
	mostWarnings  = 5
)

// Outliers returns a warning for each small cluster whose first row lies far out in some column of dense
// rows. place says where a row is in the input.
func Outliers(workers *pool.Pool, m *rows.Matrix, names []string, labels []int32, k int, place func(i int) string) (warnings []string) {
	if m.IsSparse() {
		return nil
	}
	sizes, first := make([]int, k), make([]int, k)
	for i, c := range labels {
		memory.Pace(i)
		if c < 0 || m.Weight(i) == 0 {
			continue
		}
		sizes[c]++
		if sizes[c] == 1 {
			first[c] = i
		}
	}
	var mean, variance []float64
	for c, size := range sizes {
		if size == 0 || size > handful && float64(size) >= smallShare*float64(m.N) || len(warnings) == mostWarnings {
			continue
		}
		if mean == nil {
			mean, variance = measure.Moments(workers, m)
		}
		column, farthest := 0, 0.0
		for j, v := range m.Row(first[c], make([]float64, m.D)) {
			if far := math.Abs(v-mean[j]) / math.Sqrt(variance[j]); variance[j] > 0 && far > farthest {
				column, farthest = j, far
			}
		}
		if farthest >= farDeviations {
			warnings = append(warnings, fmt.Sprintf("cluster %d has only %s, and may be outliers: %s lies %.0f standard deviations out in %s",
				c, words.Counted(size, "row"), place(first[c]), farthest, brief(names[column])))
		}
	}
	return warnings
}
