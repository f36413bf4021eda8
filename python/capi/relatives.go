package main

import (
	"encoding/json"

	"github.com/kmeans/kmeans/kernel"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/soft"
)

func init() {
	register("medoids", fitMedoids)
	register("medoids.precomputed", fitPrecomputed)
	register("soft", fitSoft)
	register("kernel", fitKernel)
}

// keepWithFile also gives the caller the model's file, from which a pickle or a forked child makes it again.
func (c *call) keepWithFile(m json.Marshaler) error {
	c.keep(m)
	return c.file(m)
}

func fitMedoids(c *call, a *struct {
	medoids.Options
	K int
}) error {
	a.Start = inputRows(c, "start")
	res, err := medoids.Fit(c.ctx, c.data(), a.K, &a.Options)
	if err != nil {
		return err
	}
	c.medoids(&res.Clustering)
	return c.keepWithFile(res.Model)
}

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
	if err == nil {
		c.medoids(&res.Clustering)
	}
	return err
}

func (c *call) medoids(res *medoids.Clustering) {
	output(c, "labels", res.Labels)
	output(c, "medoids", convert[int64](res.Medoids))
	c.set("objective", res.Objective)
	c.ending(res.Iterations, res.Stop, res.Warnings)
}

func fitSoft(c *call, a *struct {
	soft.Options
	K int
}) error {
	a.Start = inputRows(c, "start")
	res, err := soft.Fit(c.ctx, c.data(), a.K, &a.Options)
	if err != nil {
		return err
	}
	output(c, "labels", res.Labels)
	outputRows(c, "centers", res.Model.Centers())
	c.set("objective", res.Objective)
	c.set("inertia", res.Inertia)
	c.ending(res.Iterations, res.Stop, res.Warnings)
	return c.keepWithFile(res.Model)
}

// fitKernel takes a polynomial kernel if it has a degree, and otherwise a Gaussian one.
func fitKernel(c *call, a *struct {
	kernel.Options
	K, Degree            int
	Width, Gamma, Offset float64
}) error {
	if a.Kernel = kernel.Gaussian(a.Width); a.Degree > 0 {
		a.Kernel = kernel.Polynomial(a.Degree, a.Gamma, a.Offset)
	}
	a.Start = input[int32](c, "start")
	res, err := kernel.Fit(c.ctx, c.data(), a.K, &a.Options)
	if err != nil {
		return err
	}
	output(c, "labels", res.Labels)
	c.set("objective", res.Objective)
	c.set("width", res.Model.Kernel().Width())
	c.ending(res.Iterations, res.Stop, res.Warnings)
	return c.keepWithFile(res.Model)
}
