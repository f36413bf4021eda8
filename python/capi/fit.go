package main

import (
	"cmp"
	"encoding/json"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/minibatch"
)

func init() { register("fit", fit) }

// fitArgs are the fields of methods.Request, in any case. Own has those of the method's Fitter. The
// start comes as the array "start".
type fitArgs struct {
	methods.Request
	Method  string
	Own     json.RawMessage
	Verbose string // the format of a line for each step, with its number and its cost

	Largest, Ask bool // for bisecting: see core.Splits
	WithFile     bool // give the model's file too, from which a pickle or a forked child makes it again
}

// open returns the method's Fitter, and completes the request.
func (a *fitArgs) open(c *call) (methods.Fitter, error) {
	method, err := methods.Find(a.Method)
	if err != nil {
		return nil, err
	}
	splits := core.Splits{Largest: a.Largest}
	if a.Ask {
		splits.Start = c.ask
	}
	a.Data, a.Weights = kmeans.Data(core.Data(c.data()).WithSplits(splits)), input[float64](c, "weights")
	a.Start, a.Measure = inputRows(c, "start"), cmp.Or(a.Measure, method.Distances[0])
	a.OrderBy = input[float64](c, "order_by")
	if a.Verbose != "" {
		a.Log = func(step int, cost float64) { c.printf(a.Verbose, step, cost) }
	}
	fitter := method.New()
	if a.Own == nil {
		return fitter, nil
	}
	return fitter, decode(a.Own, fitter)
}

func fit(c *call, a *fitArgs) error {
	fitter, err := a.open(c)
	if err != nil {
		return err
	}
	o, err := fitter.Fit(c.ctx, &a.Request)
	if err != nil {
		return err
	}
	c.keep(o.Model)
	c.centers(o.Centers)
	c.ending(o.Iterations, o.Stop, o.Warnings)
	output(c, "labels", o.Labels)
	output(c, "weights", o.Weights)
	output(c, "medoids", convert[int64](o.Medoids))
	output(c, "costs", []float64{o.Objective, o.Inertia}) // JSON has no NaN
	c.set("details", o.Details)
	if o.Choice != nil {
		var scores [][]float64
		for _, s := range o.Choice.Scores {
			scores = append(scores, []float64{float64(s.K), s.Inertia, s.BIC, s.AIC, s.MDL, s.CH, s.Silhouette, s.CCC, s.Stability})
		}
		outputRows(c, "scores", scores)
	}
	if m, ok := o.File.(*minibatch.Online); ok {
		c.set("state", core.Inside(m))
	}
	if a.WithFile {
		return c.file(o.File)
	}
	return nil
}

// centers gives the caller some centers: for wide sparse rows, only in the "columns" that occur.
func (c *call) centers(points rows.Points) {
	if points.Packing == nil {
		outputRows(c, "centers", points.Rows())
		return
	}
	output(c, "columns", points.Used())
	outputRows(c, "centers", points.Select(points.Used()))
}

func (c *call) ending(iterations int, stop string, warnings []string) {
	c.set("iterations", iterations)
	c.set("stop", stop)
	c.set("warnings", warnings)
}
