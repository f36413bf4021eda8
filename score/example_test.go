package score_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/score"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	ctx := context.Background()
	data := kmeans.Rows([][]float64{{0}, {1}, {10}, {12}})
	labels := []int32{0, 0, 1, 1} // or Result.Labels

	fmt.Printf("silhouette %.4f\n", must(score.Silhouette(ctx, data, labels, nil)))
	fmt.Printf("Calinski-Harabasz %.4f\n", must(score.CalinskiHarabasz(ctx, data, labels, nil)))
	fmt.Printf("Davies-Bouldin %.4f\n", must(score.DaviesBouldin(ctx, data, labels, nil)))
	// Output:
	// silhouette 0.8562
	// Calinski-Harabasz 88.2000
	// Davies-Bouldin 0.1429
}

func ExampleSilhouettes() {
	data := kmeans.Rows([][]float64{{0}, {1}, {10}, {12}, {500}})
	labels := []int32{0, 0, 1, 1, -1}

	fmt.Printf("%.3f\n", must(score.Silhouettes(context.Background(), data, labels, nil)))
	// Output: [0.909 0.900 0.789 0.826 NaN]
}

func ExampleSilhouette_sample() {
	values, labels := make([]float32, 1_000_000), make([]int32, 1_000_000)
	for i := range values {
		labels[i] = int32(i % 2)
		values[i] = float32(100*(i%2) + i%3)
	}

	opts := &score.Options{Sample: 2000}
	fmt.Printf("%.2f\n", must(score.Silhouette(context.Background(), kmeans.Dense(values, 1), labels, opts)))
	// Output: 0.99
}

func ExampleCrossTable() {
	classes := []int32{0, 0, 1, 1}
	labels := []int32{0, 0, 1, 2}

	for _, c := range must(score.CrossTable(classes, labels)) {
		fmt.Printf("class %d, cluster %d: %d\n", c.Class, c.Cluster, c.Count)
	}
	fmt.Printf("adjusted Rand index %.4f\n", must(score.AdjustedRand(classes, labels)))
	fmt.Printf("normalized mutual information %.4f\n", must(score.NormalizedMutualInfo(classes, labels)))
	// Output:
	// class 0, cluster 0: 2
	// class 1, cluster 1: 1
	// class 1, cluster 2: 1
	// adjusted Rand index 0.5714
	// normalized mutual information 0.8000
}
