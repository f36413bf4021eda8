package main

import (
	"cmp"
	"encoding/json"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/minibatch"
)

func init() { register("fit", fit) }

// fitArgs are the fields of methods.Request, in any case. Own has those of the method's Fitter. The
// start and the fixed centers come as the arrays "start" and "fixed".
type fitArgs struct {
	methods.Request
	Method  string
	Own     json.RawMessage
	Verbose string         // the format of a line for each step, with its number and its cost
	Opening string         // a line before the first of those
	Trace   bool           // give the cost after each step, as "trace"
	Shown   bool           // say how far the fit is
	Memory  string         // a cap, as the command's flag takes it
	Cells   *methods.Texts // in place of rows
	trace   []float64

	Largest, Ask bool // for bisecting: see core.Splits
	WithFile     bool // give the model's file too, from which a pickle or a forked child makes it again
}

// open returns the method's Fitter, and completes the request.
func (a *fitArgs) open(c *call) (methods.Fitter, error) {
	method, err := methods.Find(a.Method)
	if err != nil {
		return nil, err
	}
	if err := a.takeInput(c); err != nil {
		return nil, err
	}
	a.Start, a.Measure = inputRows(c, "start"), cmp.Or(a.Measure, method.Distances[0])
	a.follow(c)
	a.OrderBy = input[float64](c, "order_by")
	a.Load = input[float64](c, "load")
	fitter := method.New()
	if a.Own == nil {
		return fitter, nil
	}
	return fitter, decode(a.Own, fitter)
}

func (a *fitArgs) takeInput(c *call) error {
	a.Texts, a.Weights, a.Fixed = a.Cells, input[float64](c, "weights"), inputRows(c, "fixed")
	if a.Texts != nil {
		return nil
	}
	splits := core.Splits{Largest: a.Largest}
	if a.Ask {
		splits.Start = c.ask
	}
	data, err := c.capped(core.Data(c.data()).WithSplits(splits), a.Memory, a.Threads)
	a.Data = kmeans.Data(data)
	return err
}

// follow reports the steps in the ways that the caller asked for.
func (a *fitArgs) follow(c *call) {
	if a.Shown {
		a.Status = c.show
	}
	if a.Verbose == "" && !a.Trace {
		return
	}
	a.Log = func(step int, cost float64) {
		if a.trace == nil && a.Opening != "" {
			c.printf("%s", a.Opening)
		}
		if a.Verbose != "" {
			c.printf(a.Verbose, step, cost)
		}
		a.trace = append(a.trace, cost)
	}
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
	if a.Trace {
		output(c, "trace", a.trace)
	}
	delete(o.Details, "covariances") // they have an operation of their own
	c.set("details", o.Details)
	c.particulars(o.Model)
	if o.Choice != nil {
		outputScores(c, o.Choice.Scores)
	}
	if m, ok := o.File.(*minibatch.Online); ok {
		c.set("state", core.Inside(m))
	}
	if a.WithFile {
		return c.file(o.File)
	}
	return nil
}

// outputScores gives the caller a row for each k that was tried.
func outputScores[S kmeans.Score | choose.Score](c *call, scores []S) {
	var table [][]float64
	for _, score := range scores {
		s := kmeans.Score(score)
		table = append(table, []float64{float64(s.K), s.Inertia, s.BIC, s.AIC, s.MDL, s.CH, s.Silhouette, s.CCC, s.Stability})
	}
	outputRows(c, "scores", table)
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
