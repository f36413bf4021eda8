package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods"
)

// These operations write into the caller's own arrays, which can be far larger than the rows.

// transform fills "distances", of float32 or float64.
func transform(c *call, a *modelArgs) error {
	if c.array("distances").Type == "float32" {
		return transformTo(c, a, input[float32](c, "distances"))
	}
	return transformTo(c, a, input[float64](c, "distances"))
}

func transformTo[T rows.Float](c *call, a *modelArgs, out []T) error {
	if k := a.Model.object().(interface{ K() int }).K(); c.array("distances").Shape[1] != k {
		return fmt.Errorf("the array for the distances has %d columns, want %d", c.array("distances").Shape[1], k)
	}
	if m, ok := a.model().(*kmeans.Model); ok {
		return core.Transform(c.ctx, core.Inside(m), core.Data(c.data()), out)
	}
	table, err := a.model().(interface {
		Transform(context.Context, kmeans.Data) ([][]float64, error)
	}).Transform(c.ctx, c.data())
	for i, row := range table {
		for j, v := range row {
			out[i*len(row)+j] = T(v)
		}
	}
	return err
}

// nearest fills "labels" and "distances", which have a column for each of the nearest centers.
func nearest(c *call, a *modelArgs) error {
	ruler := methods.RulerOf(a.Model.object(), a.Threads)
	if ruler == nil {
		return errors.New("this model has no centers to measure from")
	}
	return ruler.Nearest(c.ctx, core.Data(c.data()), c.array("labels").Shape[1], input[int32](c, "labels"), input[float64](c, "distances"))
}
