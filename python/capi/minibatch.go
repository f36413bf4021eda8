package main

import (
	"encoding/json"
	"slices"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/minibatch"
)

func init() {
	register("minibatch", fitMiniBatch)
	register("minibatch.first", firstBatch)
	register("minibatch.next", nextBatch)
}

type miniBatchArgs struct {
	minibatch.Options
	K       int
	Verbose bool
}

func fitMiniBatch(c *call, a *miniBatchArgs) error {
	a.Start = inputRows(c, "start")
	if a.Verbose {
		a.Progress = func(step int, inertia float64) { c.printf("Minibatch step %d: estimated inertia %v", step, inertia) }
	}
	res, err := minibatch.Fit(c.ctx, c.data(), a.K, &a.Options)
	if err != nil {
		return err
	}
	if err := c.clustering(&res.Result, nil); err != nil {
		return err
	}
	return c.state(res.Online)
}

func firstBatch(c *call, a *miniBatchArgs) error {
	a.Start = inputRows(c, "start")
	m, err := minibatch.NewOnline(a.K, &a.Options)
	if err != nil {
		return err
	}
	return c.update(m)
}

// nextBatch goes on from the "centers" and the state of an earlier call, so a failed one changes nothing.
func nextBatch(c *call, a *struct {
	State   json.RawMessage
	Threads int
}) error {
	resumed, err := bridge.ResumeOnline(a.State, slices.Clone(input[float64](c, "centers")), c.array("centers").Shape[1])
	if err != nil {
		return err
	}
	m := resumed.(*minibatch.Online)
	m.SetThreads(a.Threads)
	return c.update(m)
}

func (c *call) update(m *minibatch.Online) error {
	if err := m.Update(c.ctx, c.data()); err != nil {
		return err
	}
	c.means(m.Model())
	return c.state(m)
}

func (c *call) state(m *minibatch.Online) error {
	state, err := bridge.OnlineState(m)
	c.set("state", json.RawMessage(state))
	return err
}
