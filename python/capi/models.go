package main

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/model"
)

func init() {
	register("load", load)
	register("centers", fromCenters)
	register("predict", predict)
	register("transform", transform)
	register("nearest", nearest)
	register("score", func(c *call, a *modelArgs) error {
		score, err := a.model().(interface {
			Score(context.Context, kmeans.Data) (float64, error)
		}).Score(c.ctx, c.data())
		output(c, "score", []float64{score}) // JSON has no infinity
		return err
	})
	register("memberships", func(c *call, a *modelArgs) error {
		m, ok := a.model().(methods.Soft)
		if !ok {
			return errors.New("only the models of the soft methods have memberships")
		}
		memberships, err := m.Memberships(c.ctx, c.data())
		outputRows(c, "memberships", memberships)
		return err
	})
}

type modelArgs struct {
	Model   handle
	Threads int
}

// model returns the kept model, held to the threads.
func (a *modelArgs) model() any {
	return reflect.ValueOf(a.Model.object()).MethodByName("WithThreads").Call([]reflect.Value{reflect.ValueOf(a.Threads)})[0].Interface()
}

func load(c *call, _ *struct{}) error {
	m, err := model.Load(input[uint8](c, "file"))
	if err != nil {
		return err
	}
	c.keep(m.Unwrap())
	c.set("k", m.K())
	c.set("kind", m.Kind())
	c.set("width", m.Width())
	baseline, _ := core.BaselineOf(input[uint8](c, "file"), m.K()) // loading has checked it
	c.set("segments", m.Kind() == core.PreparedKind || m.Kind() == core.MeansKind && baseline != nil)
	if baseline != nil {
		c.set("segmentNames", baseline.Names)
	}
	c.set("names", m.Columns())
	if held, ok := m.Unwrap().(core.Holder[core.Model]); ok {
		inside := core.Inside(held)
		c.set("settings", inside.Settings)
		c.set("skip_zeros", inside.SkipZeros)
		c.set("named", inside.Named)
		// A plain model is no more than its centers and its distance.
		c.set("plain", inside.Means != nil && inside.Prepare == nil && inside.Means.Cutoff == nil && !inside.Means.Distance.Places)
	}
	c.particulars(m.Unwrap())
	if centered, ok := m.Unwrap().(interface{ Centers() [][]float64 }); ok {
		outputRows(c, "centers", centered.Centers())
	}
	return nil
}

// fromCenters keeps the k-means model that has the given centers.
func fromCenters(c *call, a *struct {
	Distance  kmeans.Distance
	SkipZeros bool
}) (err error) {
	m := new(kmeans.Model)
	c.keep(m)
	core.Inside(m).SkipZeros = a.SkipZeros
	return core.Inside(m).SetMeans(distance.All[a.Distance], inputRows(c, "centers"))
}

// file gives the caller a model's file.
func (c *call) file(m json.Marshaler) error {
	file, err := m.MarshalJSON()
	output(c, "file", file)
	return err
}

func predict(c *call, a *struct {
	modelArgs
	Items json.RawMessage // for the models that take no rows
}) error {
	switch m := a.model().(type) {
	case methods.TextModel:
		var texts []string
		if json.Unmarshal(a.Items, &texts) != nil {
			return errors.New("this model takes a list of strings")
		}
		labels, err := m.Predict(c.ctx, texts)
		output(c, "labels", labels)
		return err
	case methods.SequenceModel:
		sequences, err := sequencesFor(m, a.Items)
		if err != nil {
			return err
		}
		labels, err := m.Predict(c.ctx, sequences)
		output(c, "labels", labels)
		return err
	default:
		labels, err := m.(interface {
			Predict(context.Context, kmeans.Data) ([]int32, error)
		}).Predict(c.ctx, c.data())
		output(c, "labels", labels)
		return err
	}
}
