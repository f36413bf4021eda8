package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A cycle of n points has the eigenvalues cos(2πj/n), so two cycles repeat 1 twice and the next four times.
func TestLeadingOnTwoCycles(t *testing.T) {
	const n = 300
	graph := make([][]edge, 2*n)
	for i := range graph {
		graph[i] = []edge{{i/n*n + (i+1)%n, 0.5}, {i/n*n + (i+n-1)%n, 0.5}}
	}
	vectors, err := leading(pool.New(t.Context(), 1), graph, 6, seed.Stream(0, 0))
	if err != nil {
		t.Fatal(err)
	}
	image := make([]float64, 2*n)
	for c, v := range vectors {
		want := math.Cos(2 * math.Pi / n * float64(min(1, c/2)))
		multiply(image, graph, v)
		floats.AddScaled(image, -want, v)
		if miss := floats.Norm(image, 2); miss > 1e-7 || math.Abs(floats.Norm(v, 2)-1) > 1e-12 || c > 0 && math.Abs(floats.Dot(v, vectors[c-1])) > 1e-12 {
			t.Errorf("vector %d is not orthonormal, or misses by %g", c, miss)
		}
	}
}
