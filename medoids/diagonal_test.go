package medoids_test

import (
	"strings"
	"testing"

	"github.com/kmeans/kmeans/medoids"
)

func TestAnItemIsAtItself(t *testing.T) {
	matrix := [][]float64{{1e-9, 2, 9}, {2, 0, 8}, {9, 8, 0}}
	distance := medoids.Distance[int]{Between: func(a, b int) float64 { return matrix[a][b] }}
	if _, err := medoids.FitItems(t.Context(), []int{0, 1, 2}, 2, distance, nil); err != nil {
		t.Errorf("rounding on the diagonal: %v", err)
	}
	matrix[2][2] = 1
	_, err := medoids.FitItems(t.Context(), []int{0, 1, 2}, 2, distance, nil)
	if err == nil || !strings.Contains(err.Error(), "item 2 and itself is 1, want 0: are these similarities?") {
		t.Errorf("got %v", err)
	}
}
