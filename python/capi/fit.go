package main

import (
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
)

func init() {
	register("kmeans", func(c *call, a *fitArgs) error {
		return c.clustering(kmeans.Fit(c.ctx, c.data(), a.K, a.options(c)))
	})
	register("bisect", func(c *call, a *struct {
		fitArgs
		Largest, Ask bool
	}) error {
		how := bridge.Splits{Largest: a.Largest}
		if a.Ask {
			how.Start = c.ask
		}
		res, err := bridge.Bisect(c.ctx, bridge.Data(c.data()), a.K, a.options(c), how)
		return c.clustering(res.(*kmeans.Result), err)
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

// means keeps a model and gives its centers: for wide sparse rows, only in the "columns" that occur.
func (c *call) means(m *kmeans.Model) {
	c.keep(m)
	centers := bridge.Centers(m)
	if centers.Packing == nil {
		outputRows(c, "centers", slices.Collect(slices.Chunk(centers.Values, centers.Width)))
		return
	}
	output(c, "columns", centers.Used())
	outputRows(c, "centers", centers.Select(centers.Used()))
}

func (c *call) ending(iterations int, stop kmeans.Stop, warnings []string) {
	c.set("iterations", iterations)
	c.set("stop", stop.String())
	c.set("warnings", warnings)
}
