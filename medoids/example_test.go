package medoids_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/medoids"
)

func ExampleFit() {
	points := [][]float64{{0, 0}, {1, 0}, {2, 1}, {1, 1}, {1, -1}, {10, 10}, {11, 10}}
	res, err := medoids.Fit(context.Background(), kmeans.Rows(points).WithWeights([]float64{1, 1, 1, 1, 1, 1, 2}), 2,
		&medoids.Options{Metric: medoids.MetricManhattan})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Medoids, res.Model.Centers(), res.Objective)
	fmt.Println(res.Model.Transform(context.Background(), kmeans.Dense([]float64{40, 10}, 2)))
	// Output:
	// [1 6] [[1 0] [11 10]] 6
	// [[49 29]] <nil>
}

func ExampleFitMedians() {
	res, err := medoids.FitMedians(context.Background(), kmeans.Dense([]float64{1, 2, 3, 4, 30, 100, 101, 105, 106}, 1), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers(), res.Sizes)
	// Output: [[3] [103]] [5 4]
}

// A saved model takes its distance again when it is loaded.
func ExampleFitItems() {
	ctx := context.Background()
	names := []string{"Jon Smith", "John Smith", "John Smyth", "Joan Smith", "Ana Müller", "Anna Müller", "Anna Muller"}
	res, err := medoids.FitItems(ctx, names, 2, medoids.Edit(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q %v\n", res.Model.Centers(), res.Labels)

	file, err := json.Marshal(res.Model)
	if err != nil {
		log.Fatal(err)
	}
	model, err := medoids.LoadItems(file, medoids.Edit())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Predict(ctx, []string{"Anne Miller"}))
	// Output:
	// ["John Smith" "Anna Müller"] [0 0 0 0 1 1 1]
	// [1] <nil>
}

// Hours of the day lie on a circle, so they need a distance and a center of their own.
func ExampleFitItems_centerRule() {
	const turn = 2 * math.Pi / 24
	around := medoids.Distance[float64]{Triangle: true, Between: func(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 24)) }}
	mean := func(hours, _ []float64) float64 {
		var x, y float64
		for _, h := range hours {
			x, y = x+math.Cos(h*turn), y+math.Sin(h*turn)
		}
		return math.Mod(math.Atan2(y, x)/turn+24, 24)
	}
	res, err := medoids.FitItems(context.Background(), []float64{23, 0, 1, 2, 11, 12, 13}, 2, around, &medoids.ItemOptions[float64]{Center: mean})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.Model.Centers())
	// Output: [0.5 12.0]
}
