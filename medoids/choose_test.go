package medoids_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/medoids"
)

func TestChoosingByTheSilhouette(t *testing.T) {
	values := []float64{0, 1, 10, 11, 30, 31}
	gap := medoids.Distance[float64]{Between: func(a, b float64) float64 { return math.Abs(a - b) }}
	res, err := medoids.ChooseItems(t.Context(), values, 0, 5, gap, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := 1 - (2/10.5+2/9.5+1/19.5+1/20.5)/6 // each is 1 from its partner, and so far from the nearest other pair
	if got := res.Scores[1]; res.Model.K() != 3 || got.K != 3 || math.Abs(got.Silhouette-want) > 1e-12 {
		t.Errorf("k is %d with %+v, want 3 with the silhouette %v", res.Model.K(), got, want)
	}
	data := kmeans.Dense(values, 1)
	around, err1 := medoids.Choose(t.Context(), data, 0, 0, nil)
	medians, err2 := medoids.ChooseMedians(t.Context(), data, 2, 4, nil)
	if err := errors.Join(err1, err2); err != nil || !slices.Equal(around.Sizes, []int{2, 2, 2}) || !slices.Equal(medians.Sizes, around.Sizes) {
		t.Errorf("got %v and %v, want three pairs: %v", around, medians, err)
	}
	_, started := medoids.Choose(t.Context(), data, 0, 0, &medoids.Options{Start: [][]float64{{1}}})
	_, falling := medoids.Choose(t.Context(), data, 4, 3, nil)
	if !errors.Is(started, kmeans.ErrOptions) || !errors.Is(falling, kmeans.ErrOptions) {
		t.Errorf("got %v and %v, want two refusals", started, falling)
	}
}
