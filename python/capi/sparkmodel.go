package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/distribute"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/segment"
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
func sparkPredict(c *call, a *struct {
	Model     handle
	Distances bool
}) error {
	m := a.Model.object().(*model.Model)
	labels, err := m.Predict(c.ctx, c.data())
	if bad, ok := errors.AsType[*rows.ValueError](err); ok {
		return fmt.Errorf("cannot label a row: %s", distribute.Cause(bad))
	}
	output(c, "labels", labels)
	if err != nil || !a.Distances {
		return err
	}
	distances, err := ownDistances(c.ctx, m, c.data(), labels)
	output(c, "distances", distances)
	return err
}

var errNoDistances = errors.New("this model has no centers to measure from, so it cannot fill distanceCol")

// ownDistances returns the distance from each row to the center with its label.
func ownDistances(ctx context.Context, m *model.Model, data kmeans.Data, labels []int32) ([]float64, error) {
	if ruler := methods.RulerOf(m.Unwrap(), 1); ruler != nil {
		distances := make([]float64, len(labels))
		return distances, ruler.Own(ctx, core.Data(data), labels, distances)
	}
	prepared, ok := m.Unwrap().(*segment.Model)
	if !ok {
		return nil, errNoDistances
	}
	x, err := core.Data(data).Rows()
	if err != nil {
		return nil, err
	}
	var columns []segment.Column
	for j, name := range m.Columns() {
		columns = append(columns, segment.Numbers(name, x.Select(j).FirstColumn()))
	}
	found, err := prepared.Predict(ctx, segment.NewTable(columns...))
	if err != nil {
		return nil, err
	}
	if found.Distances == nil {
		return nil, errNoDistances
	}
	return found.Distances, nil
}
