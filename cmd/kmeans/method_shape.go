package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
)

// shapeModel is what the models of kernel and linkage have in common.
type shapeModel[M any] interface {
	*M
	K() int
	Width() int
	Columns() []string
	FillsMissing() bool
	WithThreads(n int) *M
	Predict(ctx context.Context, data kmeans.Data) ([]int32, error)
}

func loadShape[M any, P shapeModel[M]](file []byte) (*predictor, error) {
	model := P(new(M))
	if err := json.Unmarshal(file, model); err != nil {
		return nil, err
	}
	return &predictor{
		columns: model.Columns(), width: model.Width(), fills: model.FillsMissing(),
		predict: func(ctx context.Context, t *table.Table, threads int) (*assignment, error) {
			labels, err := P(model.WithThreads(threads)).Predict(ctx, dataOf(t))
			return &assignment{k: model.K(), labels: labels, inertia: math.NaN()}, err
		},
	}, nil
}

// shapeOutcome is the part of an outcome that the methods without centers share.
func shapeOutcome(k int, labels []int32, iterations int, stop kmeans.Stop, warnings []string) *outcome {
	return &outcome{
		assignment: assignment{k: k, labels: labels, inertia: math.NaN()},
		iterations: iterations, converged: stop != kmeans.StopMaxIter, stop: stop.String(), warnings: warnings,
	}
}

// showSteps returns a callback that counts its calls on the progress line.
func (j *job) showSteps() func(int) {
	steps := 0
	return func(int) {
		steps++
		j.app.busy(fmt.Sprintf("clustering %s, step %d", counted(j.table.N, "row"), steps), 0, 0)
	}
}

// positiveFlag is a flag for a finite number above 0.
func positiveFlag(v *float64) *parsed {
	return &parsed{parse: func(text string) error {
		if nonNegative(v).Set(text) != nil || *v == 0 {
			return errors.New("want a number above 0")
		}
		return nil
	}}
}
