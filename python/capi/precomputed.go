package main

import "github.com/kmeans/kmeans/medoids"

func init() { register("medoids.precomputed", fitPrecomputed) }

// fitPrecomputed takes the float64 matrix "x" of all the distances. Its items are row numbers.
func fitPrecomputed(c *call, a *struct {
	medoids.ItemOptions[int]
	K int // 0 to choose it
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
	distance := medoids.Distance[int]{Between: between}
	var res *medoids.ItemResult[int]
	var err error
	if a.K == 0 {
		res, err = medoids.ChooseItems(c.ctx, items, 0, 0, distance, &a.ItemOptions)
	} else {
		res, err = medoids.FitItems(c.ctx, items, a.K, distance, &a.ItemOptions)
	}
	if err != nil {
		return err
	}
	if a.K == 0 {
		outputScores(c, res.Scores)
		c.set("details", map[string]string{"reason": res.Reason})
	}
	output(c, "labels", res.Labels)
	output(c, "medoids", convert[int64](res.Medoids))
	output(c, "costs", []float64{res.Objective})
	c.ending(res.Iterations, res.Stop.String(), res.Warnings)
	return nil
}
