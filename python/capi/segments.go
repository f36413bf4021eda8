package main

import (
	"encoding/json"
	"os"
	"strconv"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/model"
)

func init() {
	register("segments.fit", func(c *call, a *frameArgs) error { return c.answer(a.hosted(c).Segment(c.ctx)) })
	register("segments.predict", func(c *call, a *frameArgs) error { return c.answer(a.hosted(c).Predict(c.ctx, a.Path)) })
	register("segments.report", func(c *call, a *struct {
		frameArgs
		choiceArgs
	}) error {
		file, err := os.ReadFile(a.Path)
		if err != nil {
			return err
		}
		saved, err := model.Load(file)
		if err != nil {
			return err
		}
		return a.hosted(c).Report(c.ctx, saved, methods.Recalled{Choice: a.choice(c)})
	})
}

// frameArgs describe a DataFrame, and what to do with it. Column j is the array named j: numbers, times in
// microseconds as int64, or as int32 the places of the column's Values.
type frameArgs struct {
	Columns []struct {
		Name   string
		Index  bool
		Values []any
	}
	Flags   []string
	Version string
	Path    string // of a model file
}

func (a *frameArgs) hosted(c *call) *cli.Hosted {
	h := &cli.Hosted{Title: "X", Flags: a.Flags, Version: a.Version, Frame: []table.Series{}}
	for j, column := range a.Columns {
		series, name := table.Series{Name: column.Name, Index: column.Index}, strconv.Itoa(j)
		switch c.array(name).Type {
		case "float64":
			series.Numbers = input[float64](c, name)
		case "float32":
			series.Singles = input[float32](c, name)
		case "int64":
			series.Micros = input[int64](c, name)
		default:
			series.Codes = input[int32](c, name)
		}
		for _, v := range column.Values {
			series.Values = append(series.Values, cellOf(v))
		}
		h.Frame = append(h.Frame, series)
	}
	return h
}

func cellOf(value any) cell.Cell {
	switch v := value.(type) {
	case string:
		return cell.Of(v)
	case bool:
		return cell.Truth(v)
	case float64:
		return cell.Cell{Kind: cell.Number, Num: v}
	}
	return cell.Cell{}
}

func (c *call) answer(a *cli.Answer, err error) error {
	if err != nil {
		return err
	}
	output(c, "labels", a.Labels)
	output(c, "file", a.Model)
	c.set("result", json.RawMessage(a.Object))
	c.set("messages", a.Messages)
	c.set("summary", string(a.Summary))
	return nil
}
