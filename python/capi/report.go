package main

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/report"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/choose"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/model"
)

func init() {
	register("report", reportOfModel)
	register("report.precomputed", reportOfDistances)
}

// heading is what the caller says at the top of a report.
type heading struct {
	Title, Command, Version string
	Threads                 int
}

func (h *heading) view() *view.View {
	return &view.View{Title: h.Title, Command: h.Command, Version: h.Version, Threads: h.Threads}
}

// choiceArgs say why a k was chosen, with the array "scores".
type choiceArgs struct {
	Reason    string
	Criterion kmeans.Criterion
}

func (a *choiceArgs) choice(c *call) *methods.Choice {
	if a.Reason == "" {
		return nil
	}
	choice := &methods.Choice{Criterion: a.Criterion, Reason: a.Reason}
	for _, s := range inputRows(c, "scores") {
		choice.Scores = append(choice.Scores, choose.Score{
			K: int(s[0]), Inertia: s[1], BIC: s[2], AIC: s[3], MDL: s[4], CH: s[5], Silhouette: s[6], CCC: s[7], Stability: s[8],
		})
	}
	return choice
}

// page gives the caller the report of a view.
func (c *call) page(v *view.View) error {
	var page bytes.Buffer
	err := report.Write(c.ctx, &page, v)
	output(c, "page", page.Bytes())
	return err
}

// reportOfModel shows the rows under a kept model. The arrays "labels" and "scores" are optional:
// see methods.Recalled.
func reportOfModel(c *call, a *struct {
	heading
	Model     handle
	Columns   []string
	Method    string
	Cells     *methods.Texts // in place of rows
	Sequences [][]string
	RowNames  []string
	Tree      []kmeans.Node
	choiceArgs
}) error {
	method, err := methods.Find(a.Method)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := core.Save(&file, a.Model.object().(json.Marshaler), true); err != nil {
		return err
	}
	saved, err := model.Load(file.Bytes())
	if err != nil {
		return err
	}
	r := &methods.Request{Input: methods.Input{Texts: a.Cells, Weights: input[float64](c, "weights")}}
	r.Threads, r.Columns = a.Threads, a.Columns
	if r.Texts == nil {
		r.Data = c.data()
		r.Wide = r.Matrix().IsSparse()
	}
	recalled := methods.Recalled{Labels: input[int32](c, "labels"), Tree: a.Tree, Sequences: a.Sequences, Choice: a.choice(c)}
	examined, err := methods.Revisit(c.ctx, method, r, saved.WithThreads(a.Threads), recalled)
	if err != nil {
		return err
	}
	v := a.view()
	if a.RowNames != nil {
		v.Name = func(i int) string { return a.RowNames[i] }
	}
	examined.Describe(c.ctx, v)
	return c.page(v)
}

// reportOfDistances takes the square float64 matrix "x", with the "labels" and the "medoids".
func reportOfDistances(c *call, a *heading) error {
	distances, v := inputRows(c, "x"), a.view()
	v.Method, v.Distance = "k-medoids", "precomputed"
	v.Labels, v.Medoids = input[int32](c, "labels"), convert[int](input[int64](c, "medoids"))
	v.K = len(v.Medoids)
	v.Name = func(i int) string { return fmt.Sprint("row ", i+1) }
	v.Between = func(i, j int) float64 { return distances[i][j] }
	return c.page(v)
}
