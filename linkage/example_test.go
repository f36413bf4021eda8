package linkage_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/linkage"
)

func ExampleFit() {
	// Three long lines, of which the first two lie close together.
	var points [][]float64
	for line, y := range []float64{0, 20, 90} {
		for x := range 300 - 50*line {
			points = append(points, []float64{float64(x), y})
		}
	}
	ctx := context.Background()
	res, err := linkage.Fit(ctx, kmeans.Rows(points), 3, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Sizes, res.Model.ClusterTree())

	two, err := res.Model.Cut(2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(two.Predict(ctx, kmeans.Rows([][]float64{{5, 1}, {5, 19}, {5, 88}})))
	// Output:
	// [300 250 200] [{0 1 20} {2 3 70}]
	// [0 0 1] <nil>
}
