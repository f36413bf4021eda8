package main

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/distribute"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// sparkBounds outlives the tasks of a worker that Spark reuses.
var sparkBounds distribute.Bounds

// The executors' side.
func init() {
	register("spark.pack", func(c *call, a *struct {
		Cosine    bool
		Partition int
		First     int64
	}) error {
		m, err := sparkRows(c)
		if err != nil {
			return err
		}
		block, err := distribute.Pack(pool.New(c.ctx, 1), m, a.Cosine, a.Partition, a.First)
		output(c, "block", block)
		return err
	})
	register("spark.refuse", func(c *call, a *struct {
		Partition int
		Row       int64
		Cause     string
	}) error {
		output(c, "block", distribute.Refuse(a.Partition, a.Row, a.Cause))
		return nil
	})
	register("spark.task", func(c *call, a *struct{ BoundsBytes int64 }) error {
		sparkBounds.Limit(a.BoundsBytes)
		task, err := distribute.NewTask(input[uint8](c, "plan"), &sparkBounds)
		c.keep(task)
		return err
	})
	register("spark.add", func(c *call, a *struct {
		Task    handle
		Threads int
	}) error {
		p := pool.New(c.ctx, a.Threads)
		defer p.Close()
		return a.Task.object().(*distribute.Task).Add(p, input[uint8](c, "block"))
	})
	register("spark.report", func(c *call, a *struct{ Task handle }) error {
		output(c, "report", a.Task.object().(*distribute.Task).Report())
		return nil
	})
	register("spark.merge", func(c *call, _ *struct{}) error {
		report, err := distribute.Merge(input[uint8](c, "a"), input[uint8](c, "b"))
		output(c, "report", report)
		return err
	})
}

// sparkRows returns the matrix "x", which is not empty, with its weights unchecked.
func sparkRows(c *call) (m *rows.Matrix, err error) {
	switch x := c.array("x"); {
	case c.array("indptr") != nil:
		starts, width := convert[int](input[int64](c, "indptr")), int(input[int64](c, "shape")[1])
		if m, err = rows.Sparse(starts, input[int32](c, "indices"), input[float64](c, "x"), width); err != nil {
			return nil, err
		}
	case x.Type == "float32":
		m = rows.Dense(input[float32](c, "x"), x.Shape[1])
	default:
		m = rows.Dense(input[float64](c, "x"), x.Shape[1])
	}
	m.Weights = input[float64](c, "weights")
	return m, nil
}

// sparkDriver is a fit as a coroutine, which stops at each pass until Python brings the report.
type sparkDriver struct {
	next   func() ([]byte, bool)
	stop   func()
	cancel context.CancelFunc
	report []byte
	result *distribute.Result
	err    error
}

// The driver's side.
func init() {
	register("spark.begin", func(c *call, o *distribute.Options) error {
		ctx, cancel := context.WithCancel(context.Background())
		d := &sparkDriver{cancel: cancel}
		o.Start = inputRows(c, "start")
		for j, center := range o.Start {
			o.Start[j] = slices.Clone(center)
		}
		d.next, d.stop = iter.Pull(func(yield func([]byte) bool) {
			p := pool.New(ctx, 0)
			defer p.Close()
			d.result, d.err = distribute.Fit(p, func(plan []byte) ([]byte, error) {
				if !yield(plan) {
					return nil, errors.New("the fit was abandoned")
				}
				return d.report, nil
			}, *o)
		})
		c.keep(d)
		return nil
	})
	// spark.step takes the report of the last plan, and gives the next "plan" or else the result.
	register("spark.step", func(c *call, a *struct{ Driver handle }) error {
		d := a.Driver.object().(*sparkDriver)
		defer context.AfterFunc(c.ctx, d.cancel)()
		d.report = input[uint8](c, "report")
		plan, more := d.next()
		d.report = nil
		if more {
			output(c, "plan", plan)
		} else if d.err == nil {
			outputRows(c, "centers", d.result.Centers)
			output(c, "sizes", d.result.Sizes)
			c.set("inertia", d.result.Inertia)
			c.set("iterations", d.result.Iterations)
			c.set("warnings", d.result.Warnings)
		}
		return d.err
	})
	register("spark.end", func(_ *call, a *struct{ Driver handle }) error {
		d := a.Driver.object().(*sparkDriver)
		d.cancel()
		d.stop()
		return nil
	})
}
