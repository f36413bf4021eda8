package kmeans_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/kmeans/kmeans"
)

func ExampleFit_cosine() {
	data := kmeans.Rows([][]float64{{1, 0}, {100, 0}, {0, 1}, {0, 50}})
	res, err := kmeans.Fit(context.Background(), data, 2, &kmeans.Options{Distance: kmeans.DistanceCosine})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Model.Centers())
	// Output: [1 1 0 0] [[0 1] [1 0]]
}

func ExampleFit_geo() {
	places := kmeans.Rows([][]float64{{-17, 179}, {-17, -179}, {-17, 178}, {51.5, 0}, {48.9, 2.4}})
	res, err := kmeans.Fit(context.Background(), places, 2, &kmeans.Options{Distance: kmeans.DistanceGeo})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f\n", res.Labels, res.Model.Centers())
	// Output: [0 0 0 1 1] [[-17.0 179.3] [50.2 1.2]]
}

func ExampleDivergence() {
	exponential := &kmeans.Divergence{
		F:        func(x []float64) float64 { return math.Exp(x[0]) },
		Gradient: func(dst, x []float64) { dst[0] = math.Exp(x[0]) },
	}
	data := kmeans.Dense([]float64{-6, -3, 0, 5, 7}, 1) // a step counts for more among high values
	res, err := kmeans.Fit(context.Background(), data, 3, &kmeans.Options{Divergence: exponential})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers())
	// Output: [[-3] [5] [7]]
}

func ExampleSparse() {
	starts, index, values := []int{0, 2, 3, 4}, []int32{0, 7, 7, 999}, []float32{1, 3, 2, 5}
	res, err := kmeans.Fit(context.Background(), kmeans.Sparse(starts, index, values, 1000), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Inertia)
	// Output: [0 0 1] 1
}

func ExampleFit_known() {
	data := kmeans.Dense([]float64{1, 2, 3, 10, 11, 12}, 1)
	res, err := kmeans.Fit(context.Background(), data, 0, &kmeans.Options{Known: []string{"small", "", "", "", "large", ""}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Model.Names())
	// Output: [1 1 1 0 0 0] [large small]
}

func ExampleFit_fixed() {
	data := kmeans.Dense([]float64{1, 2, 3, 10, 11, 12}, 1)
	res, err := kmeans.Fit(context.Background(), data, 2, &kmeans.Options{Fixed: [][]float64{{0}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers())
	// Output: [[0] [11]]
}

func ExampleFit_sizes() {
	data := kmeans.Dense([]float64{0, 1, 2, 3, 4, 100}, 1)
	res, err := kmeans.Fit(context.Background(), data, 2, &kmeans.Options{MinSize: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Inertia)
	// Output: [0 0 0 0 1 1] 4613
}

func ExampleFit_trim() {
	data := kmeans.Dense([]float64{1, 2, 3, 4, 5, 20, 21, 22, 23, 900}, 1)
	res, err := kmeans.Fit(context.Background(), data, 2, &kmeans.Options{Trim: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Model.Centers())
	// Output: [0 0 0 0 0 1 1 1 1 -1] [[3] [21.5]]
}
