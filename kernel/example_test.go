package kernel_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/kernel"
)

// rings returns 100 points at radius 1, and then 200 at radius 3.
func rings() (points [][]float64) {
	for i := range 300 {
		radius := 1.0
		if i >= 100 {
			radius = 3
		}
		points = append(points, []float64{radius * math.Cos(float64(i)), radius * math.Sin(float64(i))})
	}
	return points
}

func ExampleFit() {
	ctx := context.Background()
	res, err := kernel.Fit(ctx, kmeans.Rows(rings()), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	labels, err := res.Model.Predict(ctx, kmeans.Rows([][]float64{{0, -3.1}, {0.9, 0}}))
	fmt.Println(res.Sizes, labels, err)
	// Output: [200 100] [0 1] <nil>
}

func ExampleLoad() {
	ctx := context.Background()
	laplacian := func(x, y []float64) float64 { return math.Exp(-4 * math.Hypot(x[0]-y[0], x[1]-y[1])) }
	res, err := kernel.Fit(ctx, kmeans.Rows(rings()), 2, &kernel.Options{Kernel: kernel.Func(laplacian), Objective: kernel.ObjectiveCut})
	if err != nil {
		log.Fatal(err)
	}
	file, err := json.Marshal(res.Model)
	if err != nil {
		log.Fatal(err)
	}
	model, err := kernel.Load(file, laplacian)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Predict(ctx, kmeans.Rows([][]float64{{0, -3.1}, {0.9, 0}})))
	// Output: [0 1] <nil>
}
