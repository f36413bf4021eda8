package main

import "github.com/kmeans/kmeans/medoids"

func init() { register("medoids.precomputed", fitPrecomputed) }

// fitPrecomputed takes the float64 matrix "x" of all the distances. Its items are row numbers.
func fitPrecomputed(c *call, a *struct {
	medoids.ItemOptions[int]
	K int
}) error {
	distances := inputRows(c, "x")
	items := make([]int, len(distances))
	for i := range items {
		items[i] = i
	}
	between := func(i, j int) float64 {
		if i == j {
			return 0
		}
		return distances[min(i, j)][max(i, j)] // the halves may differ in their last bits
	}
	a.Weights = input[float64](c, "weights")
	res, err := medoids.FitItems(c.ctx, items, a.K, medoids.Distance[int]{Between: between}, &a.ItemOptions)
	if err != nil {
		return err
	}
	output(c, "labels", res.Labels)
	output(c, "medoids", convert[int64](res.Medoids))
	output(c, "costs", []float64{res.Objective})
	c.ending(res.Iterations, res.Stop.String(), res.Warnings)
	return nil
}
