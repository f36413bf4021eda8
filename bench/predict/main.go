// Command predict times Model.Predict for the benchmark's scale suite:
//
//	predict ROWS CENTERS SECONDS BATCH...
//
// It prints, as JSON, the mean seconds of a call for each batch size, the allocations of a call
// for one row, and the labels of all the rows.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// batch returns n rows of the table, from the given one.
func batch(t *table.Table, from, n int) kmeans.Data {
	if t.F32 != nil {
		return kmeans.Dense(t.F32[from*t.D:][:n*t.D], t.D)
	}
	return kmeans.Dense(t.F64[from*t.D:][:n*t.D], t.D)
}

// modelOf returns the model with these float64 centers: each is the mean of itself.
func modelOf(ctx context.Context, centers *table.Table) (*kmeans.Model, error) {
	if centers.F64 == nil {
		return nil, errors.New("the centers are not float64")
	}
	start := slices.Collect(slices.Chunk(centers.F64, centers.D))
	res, err := kmeans.Fit(ctx, kmeans.Rows(start), centers.N, &kmeans.Options{Start: start})
	if err != nil {
		return nil, err
	}
	return res.Model, nil
}

func main() {
	if len(os.Args) < 5 {
		log.Fatal("usage: predict ROWS CENTERS SECONDS BATCH...")
	}
	ctx := context.Background()
	rows := must(table.Read(ctx, os.Args[1], table.Options{}))
	model := must(modelOf(ctx, must(table.Read(ctx, os.Args[2], table.Options{}))))
	limit := must(strconv.ParseFloat(os.Args[3], 64))
	labels := must(model.Predict(ctx, batch(rows, 0, rows.N)))

	var calls []float64
	for _, arg := range os.Args[4:] {
		size, done, began := must(strconv.Atoi(arg)), 0, time.Now()
		for ; done == 0 || time.Since(began).Seconds() < limit; done++ {
			must(model.Predict(ctx, batch(rows, done%(rows.N/size)*size, size)))
		}
		calls = append(calls, time.Since(began).Seconds()/float64(done))
	}
	allocations := testing.AllocsPerRun(100, func() { must(model.Predict(ctx, batch(rows, 0, 1))) })
	must(os.Stdout.Write(must(json.Marshal(map[string]any{"calls": calls, "allocations": allocations, "labels": labels}))))
}
