package main

import "github.com/kmeans/kmeans"

func init() {
	register("kmeans", func(c *call, a *fitArgs) error {
		return c.clustering(kmeans.Fit(c.ctx, c.data(), a.K, a.options(c)))
	})
	register("bisect", func(c *call, a *fitArgs) error {
		return c.clustering(kmeans.Bisect(c.ctx, c.data(), a.K, a.options(c)))
	})
	register("choose", func(c *call, a *struct {
		fitArgs
		MinK, MaxK int
	}) error {
		return c.clustering(kmeans.Choose(c.ctx, c.data(), a.MinK, a.MaxK, a.options(c)))
	})
}

// fitArgs are the fields of kmeans.Options, in any case. The start comes as the array "start".
type fitArgs struct {
	kmeans.Options
	K       int
	Verbose bool
}

func (a *fitArgs) options(c *call) *kmeans.Options {
	a.Start = inputRows(c, "start")
	if a.Verbose {
		a.Progress = func(p kmeans.Progress) { c.printf("Iteration %d, inertia %v.", p.Iteration-1, p.Inertia()) }
	}
	return &a.Options
}

func (c *call) clustering(res *kmeans.Result, err error) error {
	if err != nil {
		return err
	}
	c.means(res.Model)
	output(c, "labels", res.Labels)
	output(c, "weights", res.Weights)
	c.set("inertia", res.Inertia)
	c.ending(res.Iterations, res.Stop, res.Warnings)
	if res.Scores != nil {
		var scores [][]float64
		for _, s := range res.Scores {
			scores = append(scores, []float64{float64(s.K), s.Inertia, s.BIC, s.AIC, s.MDL, s.CH, s.Silhouette, s.CCC})
		}
		outputRows(c, "scores", scores)
		c.set("reason", res.Reason)
	}
	return nil
}

func (c *call) means(m *kmeans.Model) {
	c.keep(m)
	outputRows(c, "centers", m.Centers())
}

func (c *call) ending(iterations int, stop kmeans.Stop, warnings []string) {
	c.set("iterations", iterations)
	c.set("stop", stop.String())
	c.set("warnings", warnings)
}
