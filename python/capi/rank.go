package main

import (
	"errors"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/methods"
)

func init() { register("rank", rank) }

// rank takes "labels", fills "distances" with those to the rows' own centers, and gives "ranks".
func rank(c *call, a *modelArgs) error {
	ruler := methods.RulerOf(a.Model.object(), a.Threads)
	if ruler == nil {
		return errors.New("this model has no centers to measure from")
	}
	labels, distances := input[int32](c, "labels"), input[float64](c, "distances")
	if err := ruler.Own(c.ctx, core.Data(c.data()), labels, distances); err != nil {
		return err
	}
	output(c, "ranks", measure.Ranks(labels, distances, a.Model.object().(interface{ K() int }).K()))
	return nil
}
