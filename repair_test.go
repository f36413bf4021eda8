package kmeans_test

import "testing"

// The farthest rows are alone in their clusters and cannot be moved, so the repair must look past many of them.
func TestTheRepairPassesOverLoneRows(t *testing.T) {
	x, start := column(0, 1, 2, 2, 3.5), column(1, -1e6, -2e6)
	for i := 1.0; i <= 60; i++ {
		x, start = append(x, []float64{1000 * i}), append(start, []float64{1000*i + 10 + i})
	}
	followLloyd(t, x, nil, start, false)
}
