package kmeans_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kmeans/kmeans"
)

var threeGroups = kmeans.Dense([]float64{1, 2, 3, 2, 2, 20, 21, 22, 21, 60, 61, 62}, 1)

func ExampleChoose() {
	res, err := kmeans.Choose(context.Background(), threeGroups, 0, 0, &kmeans.Options{Criterion: kmeans.CriterionBIC})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers(), res.Reason)
	// Output: [[2] [21] [61]] BIC is highest at 3.
}

func ExampleBisect() {
	res, err := kmeans.Bisect(context.Background(), threeGroups, 3, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range res.Tree {
		fmt.Println(node.Size, "rows:", node.Children, node.Cluster)
	}
	// Output:
	// 12 rows: [1 2] -1
	// 9 rows: [3 4] -1
	// 3 rows: [0 0] 2
	// 5 rows: [0 0] 0
	// 4 rows: [0 0] 1
}

func ExampleLBG() {
	levels := kmeans.Dense([]float64{0, 1, 10, 11, 40, 41, 50, 51}, 1)
	res, err := kmeans.LBG(context.Background(), levels, 0, &kmeans.LBGOptions{Distortion: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers())
	// Output: [[0.5] [10.5] [40.5] [50.5]]
}

func ExampleISODATA() {
	res, err := kmeans.ISODATA(context.Background(), threeGroups, 6, &kmeans.ISODATAOptions{MergeWithin: 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Centers())
	// Output: [[2] [21] [61]]
}
