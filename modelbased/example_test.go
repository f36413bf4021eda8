package modelbased_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kmeans/kmeans/modelbased"
)

type point struct{ x, y float64 }

// slopes is the family of lines through the origin.
type slopes struct{}

func (slopes) Fit(_ context.Context, c modelbased.Cluster[point, float64]) (float64, error) {
	var xy, xx float64
	for i, p := range c.Items {
		xy += c.Weights[i] * p.x * p.y
		xx += c.Weights[i] * p.x * p.x
	}
	return xy / xx, nil
}

func (slopes) Score(slope float64, p point) float64 { return -(p.y - slope*p.x) * (p.y - slope*p.x) }

func ExampleFit() {
	points := []point{{1, 2}, {2, -1}, {3, 6}, {4, -2}, {5, 10}}
	res, err := modelbased.Fit(context.Background(), slopes{}, points, 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Labels, res.Model.Models())
	// Output: [0 1 0 1 0] [2 -0.5]
}
