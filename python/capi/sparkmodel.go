package main

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/distribute"
	"github.com/kmeans/kmeans/model"
)

// A Spark model travels as a model file, which each task opens.
func init() {
	register("spark.file", sparkFile)
	register("spark.open", sparkOpen)
	register("spark.predict", sparkPredict)
	register("spark.export", func(c *call, a *struct {
		Model  handle
		Binary bool
	}) error {
		m := a.Model.object().(*model.Model)
		if a.Binary {
			return c.write(m.WriteSafetensors)
		}
		return c.write(m.WriteJSON)
	})
}

// sparkFile gives the binary file of the model that has some centers.
func sparkFile(c *call, a *struct{ Distance kmeans.Distance }) error {
	m := new(kmeans.Model)
	if err := core.Inside(m).SetMeans(distance.All[a.Distance], inputRows(c, "centers")); err != nil {
		return err
	}
	var file bytes.Buffer
	err := m.WriteSafetensors(&file)
	output(c, "file", file.Bytes())
	return err
}

// sparkOpen keeps the model of a file, if it takes rows of numbers, and says what it can do.
func sparkOpen(c *call, a *struct{ Centers bool }) error {
	m, err := model.Load(input[uint8](c, "file"))
	if err != nil {
		return err
	}
	if _, err := m.Predict(c.ctx, kmeans.Dense([]float64{}, max(1, m.Width()))); errors.Is(err, model.ErrNotRows) {
		return errors.New("the model takes categories, dates, texts or sequences, and on Spark a row is a vector of numbers")
	}
	c.keep(m.WithThreads(1))
	c.set("k", m.K())
	c.set("width", m.Width())
	c.set("columns", m.Columns())
	c.set("fills", m.FillsMissing())
	if means, ok := m.Unwrap().(*kmeans.Model); ok {
		inside := core.Inside(means)
		c.set("distance", inside.Means.Distance.Name)
		c.set("sparse", inside.Prepare == nil && inside.Means.Distance.Sparse)
	}
	if centered, ok := m.Unwrap().(interface{ Centers() [][]float64 }); ok && a.Centers {
		outputRows(c, "centers", centered.Centers())
	}
	return nil
}

// sparkPredict labels rows. Its errors name no row, whose number would mean nothing to the user.
func sparkPredict(c *call, a *struct{ Model handle }) error {
	labels, err := a.Model.object().(*model.Model).Predict(c.ctx, c.data())
	if bad, ok := errors.AsType[*rows.ValueError](err); ok {
		return fmt.Errorf("cannot label a row: %s", distribute.Cause(bad))
	}
	output(c, "labels", labels)
	return err
}
