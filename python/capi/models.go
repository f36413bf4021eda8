package main

import (
	"encoding/json"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/envelope"
)

func init() {
	register("centers", func(c *call, _ *struct{}) error {
		file, err := envelope.Encode(envelope.Header{Kind: "kmeans"}, map[string]any{"centers": inputRows(c, "centers")})
		if err != nil {
			return err
		}
		m := new(kmeans.Model)
		c.keep(m)
		return json.Unmarshal(file, m)
	})
	register("predict", func(c *call, a *modelArgs) error {
		labels, err := a.model().Predict(c.ctx, c.data())
		output(c, "labels", labels)
		return err
	})
	register("transform", func(c *call, a *modelArgs) error {
		distances, err := a.model().Transform(c.ctx, c.data())
		outputRows(c, "distances", distances)
		return err
	})
	register("score", func(c *call, a *modelArgs) error {
		score, err := a.model().Score(c.ctx, c.data())
		c.set("score", score)
		return err
	})
}

type modelArgs struct {
	Model   handle
	Threads int
}

func (a *modelArgs) model() *kmeans.Model {
	return a.Model.object().(*kmeans.Model).WithThreads(a.Threads)
}
