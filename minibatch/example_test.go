package minibatch_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/minibatch"
)

func ExampleFit() {
	var values []float64
	for i := range 30000 {
		values = append(values, float64(i%3/2*100+i%7))
	}
	res, err := minibatch.Fit(context.Background(), kmeans.Dense(values, 1), 2, &minibatch.Options{BatchSize: 256})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f %v\n", res.Model.Centers(), res.Sizes)
	// Output: [[3] [103]] [20000 10000]
}

func ExampleOnline() {
	ctx := context.Background()
	online, err := minibatch.NewOnline(2, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := online.Update(ctx, kmeans.Rows([][]float64{{0}, {1}, {2}, {10}})); err != nil {
		log.Fatal(err)
	}
	saved, err := json.Marshal(online)
	if err != nil {
		log.Fatal(err)
	}

	var later minibatch.Online
	if err := json.Unmarshal(saved, &later); err != nil {
		log.Fatal(err)
	}
	if err := later.Update(ctx, kmeans.Rows([][]float64{{5}, {12}})); err != nil {
		log.Fatal(err)
	}
	fmt.Println(later.Model().Centers(), later.Weights())
	// Output: [[2] [11]] [4 2]
}
