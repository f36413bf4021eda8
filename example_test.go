package kmeans_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/kmeans/kmeans"
)

func ExampleFit() {
	points := [][]float64{{1, 1}, {1, 2}, {2, 1.5}, {8, 8}, {9, 8}}
	res, err := kmeans.Fit(context.Background(), kmeans.Rows(points), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", res.Labels, res.Model.Centers())
	// Output: [0 0 0 1 1] [[1.33 1.50] [8.50 8.00]]
}

func ExampleFit_weights() {
	data := kmeans.Dense([]float32{0, 1, 10}, 1).WithWeights([]float64{3, 1, 2})
	res, err := kmeans.Fit(context.Background(), data, 2, &kmeans.Options{Effort: kmeans.EffortQuick})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers(), res.Inertia)
	// Output: [[0.25] [10]] 0.75
}

func ExampleModel_Predict() {
	ctx := context.Background()
	res, err := kmeans.Fit(ctx, kmeans.Dense([]float64{1, 2, 3, 50, 51}, 1), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err := json.Marshal(res.Model)
	if err != nil {
		log.Fatal(err)
	}

	var model kmeans.Model
	if err := json.Unmarshal(file, &model); err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Predict(ctx, kmeans.Dense([]float64{40, 4}, 1)))
	// Output: [1 0] <nil>
}
