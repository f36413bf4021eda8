package kmeans_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/score"
)

// groupsAndStrays returns k round groups of one size, and then rows far from them and from each other.
func groupsAndStrays(k, size, strays int) (x [][]float64) {
	rng := rand.New(rand.NewPCG(5, 6))
	for i := range k * size {
		x = append(x, []float64{float64(20*(i%k%6)+20) + rng.NormFloat64(), float64(20*(i%k/6)) + rng.NormFloat64()})
	}
	for i := range strays {
		x = append(x, []float64{3000 * math.Cos(float64(i)), 3000 * math.Sin(float64(i))})
	}
	return x
}

// chosenAsFitted chooses k, and checks that it is the wanted one, with the result of Fit.
func chosenAsFitted(t *testing.T, data kmeans.Data, maxK, want int, o *kmeans.Options) *kmeans.Result {
	t.Helper()
	res, err := kmeans.Choose(t.Context(), data, 0, maxK, o)
	if err != nil {
		t.Fatal(err)
	}
	if res.Model.K() != want {
		t.Fatalf("k is %d, want %d: %s", res.Model.K(), want, res.Reason)
	}
	if given := fit(t, data, want, o); !slices.Equal(res.Labels, given.Labels) || res.Inertia != given.Inertia {
		t.Errorf("the inertia is %v, and %v with k given", res.Inertia, given.Inertia)
	}
	return res
}

func TestChoosingWithTrim(t *testing.T) {
	data := kmeans.Rows(groupsAndStrays(4, 48, 8))
	res := chosenAsFitted(t, data, 8, 4, &kmeans.Options{Trim: 0.04})
	if slices.Contains(res.Labels[:192], -1) || slices.Max(res.Labels[192:]) != -1 {
		t.Errorf("the trimmed rows are not the strays: %v", res.Labels)
	}
	kept := kmeans.Rows(groupsAndStrays(4, 48, 0))
	silhouette, err1 := score.Silhouette(t.Context(), kept, res.Labels[:192], nil)
	ch, err2 := score.CalinskiHarabasz(t.Context(), kept, res.Labels[:192], nil)
	if got := res.Scores[3]; err1 != nil || err2 != nil || math.Abs(got.Silhouette-silhouette) > 1e-9 || math.Abs(got.CH/ch-1) > 1e-9 {
		t.Errorf("the scores are %+v, but the kept rows have the silhouette %v and CH %v (%v, %v)", got, silhouette, ch, err1, err2)
	}
}

func TestChoosingWithSizeLimits(t *testing.T) {
	data := kmeans.Rows(groupsAndStrays(5, 40, 0))
	res := chosenAsFitted(t, data, 0, 5, &kmeans.Options{MinSize: 25, MaxSize: 70})
	if first, last := res.Scores[0].K, res.Scores[len(res.Scores)-1].K; first != 3 || last != 8 {
		t.Errorf("the range is %d to %d, but the limits allow 3 to 8", first, last)
	}
	chosenAsFitted(t, kmeans.Rows(groupsAndStrays(3, 3000, 0)), 4, 3, &kmeans.Options{MaxSize: 3000}) // on a sample
	for _, o := range []kmeans.Options{{MinSize: 201}, {MaxSize: 10}, {MinSize: 70, MaxSize: 90}, {MaxSizes: []int{100, 100}}} {
		if _, err := kmeans.Choose(t.Context(), data, 0, 9, &o); !errors.Is(err, kmeans.ErrOptions) {
			t.Errorf("%+v: got %v, want a refusal", o, err)
		}
	}
}
