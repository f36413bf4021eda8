package soft_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/soft"
)

// A row halfway between two clusters belongs to both.
func ExampleFit() {
	ctx, data := context.Background(), kmeans.Dense([]float64{0, 1, 2, 8, 9, 10}, 1)
	for _, method := range []soft.Method{soft.MethodSoft, soft.MethodFuzzy, soft.MethodHarmonic} {
		res, err := soft.Fit(ctx, data, 2, &soft.Options{Method: method, Start: [][]float64{{0}, {10}}})
		if err != nil {
			log.Fatal(err)
		}
		memberships, err := res.Model.Memberships(ctx, kmeans.Dense([]float64{1, 5}, 1))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: %v %.2f\n", method, res.Labels, memberships)
	}
	// Output:
	// soft: [0 0 0 1 1 1] [[1.00 0.00] [0.50 0.50]]
	// fuzzy: [0 0 0 1 1 1] [[1.00 0.00] [0.50 0.50]]
	// harmonic: [0 0 0 1 1 1] [[1.00 0.00] [0.50 0.50]]
}

func ExampleFit_gaussian() {
	data := kmeans.Dense([]float64{-3, -3, 3, 3, 99, 101}, 1)
	res, err := soft.Fit(context.Background(), data, 2, &soft.Options{Method: soft.MethodGaussian, Ridge: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("shares %.2f, variances %.2f\n", res.Model.Shares(), res.Model.Covariances())
	// Output: shares [0.67 0.33], variances [[[9.00]] [[1.00]]]
}

// Three long, tilted clusters side by side, which k-means would cut across.
func ExampleChoose() {
	rng := rand.New(rand.NewPCG(1, 2))
	var rows [][]float64
	for i := range 900 {
		x := 10 * rng.NormFloat64()
		rows = append(rows, []float64{x, x + float64(i%3)*12 + rng.NormFloat64()})
	}
	res, err := soft.Choose(context.Background(), kmeans.Rows(rows), 1, 10, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Sizes)
	// Output: [300 300 300]
}
