package main

import (
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/minibatch"
)

func init() {
	register("minibatch.first", func(c *call, a *fitArgs) error {
		fitter, err := a.open(c)
		if err != nil {
			return err
		}
		f := fitter.(*methods.Online)
		if err := f.Begin(&a.Request); err != nil {
			return err
		}
		return c.update(f.Model)
	})
	register("minibatch.next", nextBatch)
}

// nextBatch goes on from the "centers" and the state of an earlier call, so a failed one changes nothing.
func nextBatch(c *call, a *struct {
	State   online.State
	Threads int
}) error {
	if k := c.array("centers").Shape[0]; len(a.State.Weights) != k || slices.Min(a.State.Weights) < 0 {
		return fmt.Errorf("each of the %d centers needs a weight that is not negative", k)
	}
	a.State.Centers = slices.Clone(input[float64](c, "centers"))
	if a.State.Cosine() { // the user may have changed the centers
		var err error
		shape := core.Model{Width: c.array("centers").Shape[1]}
		if a.State.Centers, err = shape.Embedded(&distance.Cosine, "center", inputRows(c, "centers"), nil); err != nil {
			return err
		}
	}
	m := new(minibatch.Online)
	*core.Inside(m) = a.State
	m.SetThreads(a.Threads)
	return c.update(m)
}

func (c *call) update(m *minibatch.Online) error {
	if err := m.Update(c.ctx, c.data()); err != nil {
		return err
	}
	model := m.Model()
	c.keep(model)
	c.centers(core.Inside(model).Centers())
	c.set("state", core.Inside(m))
	return nil
}
