package soft_test

import (
	"math"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/soft"
)

func TestAFarClusterDoesNotBlurTheNearOnes(t *testing.T) {
	for _, far := range [][2]float64{{1e5, 1}, {1e12, 1}, {1e9, 1e6}} {
		at, width := far[0], far[1]
		data := kmeans.Dense([]float64{-1, 0, 1, 9, 10, 11, at - width, at, at + width}, 1)
		// Three Gaussians of equal share, each with the variance of its three rows.
		want := 9*(math.Log(2*math.Pi*2/3)/2+0.5+math.Log(3)) + 3*math.Log(width)
		for _, shape := range []soft.Covariance{soft.CovarianceFull, soft.CovarianceDiagonal, soft.CovarianceSpherical} {
			res := must(soft.Fit(t.Context(), data, 3, &soft.Options{Method: soft.MethodGaussian, Covariance: shape, Start: [][]float64{{1}, {8}, {at}}}))
			centers := res.Model.Centers()
			if math.Abs(res.Objective-want) > 1e-6 || math.Abs(centers[0][0]) > 1e-9 || math.Abs(centers[1][0]-10) > 1e-9 {
				t.Errorf("%v, %v: centers %v and objective %v, want %v", far, shape, centers, res.Objective, want)
			}
		}
	}
}

func TestTooLittleVariance(t *testing.T) {
	for _, method := range []soft.Method{soft.MethodSoft, soft.MethodGaussian} {
		_, err := soft.Fit(t.Context(), kmeans.Dense([]float64{1e-150, 2e-150, 8e-150, 9e-150}, 1), 2, &soft.Options{Method: method})
		if err == nil || !strings.Contains(err.Error(), "limit of 1e-290") {
			t.Errorf("%v: %v, want an error that names the limit", method, err)
		}
	}
}
