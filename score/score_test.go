package score_test

import (
	"errors"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/score"
)

func TestRefusals(t *testing.T) {
	three, labels := kmeans.Dense([]float64{1, 2, 3}, 1), []int32{0, 1, 1}
	if _, err := score.Silhouette(t.Context(), three, []int32{4, 4, 4}, nil); !errors.Is(err, score.ErrUndefined) {
		t.Errorf("one cluster: %v", err)
	}
	if _, err := score.Silhouette(t.Context(), three, labels, &score.Options{Sample: -1}); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("a negative sample: %v", err)
	}
	if _, err := score.DaviesBouldin(t.Context(), three, labels, &score.Options{Sample: 2}); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("a sample for another score: %v", err)
	}
	for _, bad := range [][]int32{{0, 1}, {0, 1, -2}} {
		_, ofRows := score.Silhouettes(t.Context(), three, bad, nil)
		_, ofClasses := score.AdjustedRand(labels, bad)
		if !errors.Is(ofRows, kmeans.ErrOptions) || !errors.Is(ofClasses, kmeans.ErrOptions) {
			t.Errorf("labels %v: %v, and %v", bad, ofRows, ofClasses)
		}
	}
	if _, err := score.Silhouette(t.Context(), kmeans.Data{}, nil, nil); !errors.Is(err, kmeans.ErrNoData) {
		t.Errorf("no data: %v", err)
	}
	for name, data := range map[string]kmeans.Data{
		"no data":     {},
		"ragged rows": kmeans.Rows([][]float64{{1}, {2, 3}, {4}}),
		"bad weights": three.WithWeights([]float64{1, -1, 1}),
	} {
		if _, err := score.CalinskiHarabasz(t.Context(), data, labels, nil); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
