package hmm_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/kmeans/kmeans/hmm"
)

func ExampleFit() {
	var paths [][]string
	for _, visit := range []string{
		"home search item cart pay",
		"home help faq help faq contact",
		"home search item search item cart pay",
		"home help faq contact",
		"home item cart pay",
	} {
		paths = append(paths, strings.Fields(visit))
	}
	ctx := context.Background()
	res, err := hmm.Fit(ctx, paths, 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	labels, err := res.Model.Predict(ctx, [][]string{{"home", "faq", "help"}})
	fmt.Println(res.Labels, labels, err)
	// Output: [0 1 0 1 0] [1] <nil>
}
