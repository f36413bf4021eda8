package kernel_test

import (
	"math/rand/v2"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/kernel"
)

func TestMoreClustersThanEigenvectors(t *testing.T) {
	const k, each = 270, 12
	rng := rand.New(rand.NewPCG(1, 2))
	var values []float64
	for i := range k * each {
		c := i % k
		values = append(values, float64(c/10*30)+rng.NormFloat64(), float64(c%10*30)+rng.NormFloat64())
	}
	res, err := kernel.Fit(t.Context(), kmeans.Dense(values, 2), k, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, label := range res.Labels {
		if label != res.Labels[i%k] || res.Sizes[label] != each {
			t.Fatalf("row %d is not with its group alone: sizes %v", i, res.Sizes)
		}
	}
}
