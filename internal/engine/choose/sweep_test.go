package choose

import (
	"math"
	"testing"
)

func TestASweepClosesInOnThePeak(t *testing.T) {
	for _, peak := range []int{2, 21, 77, 299, 300} {
		verdict, scores, err := Sweep(2, 300, Silhouette, func(k int) (Score, error) {
			s := Unscored(k)
			s.Silhouette = 1 - math.Abs(float64(k-peak))/300
			return s, nil
		})
		if err != nil || verdict.K != peak || len(scores) > 60 {
			t.Errorf("the peak is at %d: got %d after %d fits, and %v", peak, verdict.K, len(scores), err)
		}
	}
}
