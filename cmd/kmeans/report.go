package main

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

// mostNamed is how many left-out columns the report names for each reason.
const mostNamed = 8

var whyLeftOut = map[table.Reason]string{
	table.ReasonText:     "text, not numbers",
	table.ReasonDate:     "dates, not measurements",
	table.ReasonID:       "row numbers or IDs",
	table.ReasonCode:     "codes, not measurements",
	table.ReasonRowNames: "the rows' names or numbers",
	table.ReasonBool:     "true or false, not numbers",
	table.ReasonLabel:    "known classes",
	table.ReasonSide:     "known classes",
	table.ReasonEmpty:    "no values",
	table.ReasonWeights:  "used as the rows' weights",
	table.ReasonUnchosen: "not chosen in the command",
}

func (r *result) writeReport(ctx context.Context, w io.Writer) error {
	t := r.table
	command := []string{"kmeans"}
	for _, arg := range r.app.args {
		command = append(command, shellQuote(arg))
	}
	in := &report.Input{
		Title: source(t), Method: r.method.title, Distance: r.distance, Scale: r.options.Scale.String(),
		Command: strings.Join(command, " "), Version: version, Threads: r.read.Threads,
		Rows: r.filledRows(), Columns: t.Columns,
		Number: func(i int) int { return t.InputRow(i) + 1 },
		K:      r.k, Labels: r.labels, ClusterNames: r.names, Centers: r.centers,
		Frames: r.recorder.Frames(), Objective: r.objectiveName, LeftOut: omissions(t), Warnings: r.warnings,
	}
	if unit, means := r.directions(ctx); unit != nil {
		in.Rows, in.Centers = unit, means
	}
	if r.options.Scale != kmeans.ScaleNone && in.Rows != nil {
		scaling, err := r.scaling(ctx)
		if err != nil {
			return err
		}
		in.Prepare = func(dst, row []float64) []float64 {
			dst = slices.Grow(dst, len(row))[:len(row)]
			scaling.Forward(dst, row)
			return dst
		}
	}
	if t.RowNames != nil {
		in.Name = func(i int) string { return textAt(t.RowNames, i) }
	}
	in.Figures = []report.Figure{{Name: cmp.Or(r.objectiveName, "inertia"), Value: r.objective}}
	if r.iterations > 0 {
		in.Figures = append(in.Figures, report.Figure{Name: "iterations", Value: float64(r.iterations)})
	}
	if a := r.lastTruth(); a != nil {
		in.Truth = &report.Truth{Column: a.Column, Classes: a.Classes, Labels: a.labels, Figures: []report.Figure{
			{Name: "adjusted Rand index", Value: a.AdjustedRand},
			{Name: "normalized mutual information", Value: a.MutualInfo},
		}}
	}
	if r.describe != nil {
		r.describe(in)
	}
	return report.Write(ctx, w, in)
}

// scaling returns the scaling that the method used: its model's or, if it has none, that of the rows.
func (r *result) scaling(ctx context.Context) (*prepare.Transform, error) {
	if r.model != nil {
		return scalingOf(r.model)
	}
	workers := pool.New(ctx, r.table.Store.Threads(r.read.Threads))
	defer workers.Close()
	return prepare.Fit(workers, matrixOf(r.table), r.options.Scale, r.table.Unfilled > 0)
}

// scalingOf reads the scaling from a model's file, where every kind of model keeps it alike.
func scalingOf(model json.Marshaler) (*prepare.Transform, error) {
	file, err := model.MarshalJSON()
	if err != nil {
		return nil, err
	}
	kind, err := envelope.Kind(file)
	if err != nil {
		return nil, err
	}
	header, err := envelope.Decode(file, kind, new(json.RawMessage))
	return header.Prepare, err
}

// filledRows returns the table's rows, copied if missing values must be replaced by the means.
func (r *result) filledRows() *rows.Matrix {
	m := matrixOf(r.table)
	if m == nil || m.D == 0 {
		return nil
	}
	if r.table.Unfilled == 0 {
		return m
	}
	filled := m.Like(m.D)
	buf := make([]float64, m.D)
	for i := range m.N {
		for j, v := range m.Row(i, buf) {
			if math.IsNaN(v) {
				v = r.profile.mean[j]
			}
			filled.F64[i*m.D+j] = v
		}
	}
	return filled
}

func omissions(t *table.Table) []report.Omission {
	var out []report.Omission
	if gaps := len(t.Dropped) - t.Totals; gaps > 0 {
		out = append(out, report.Omission{What: counted(gaps, "row"), Why: "a value is missing"})
	}
	if t.Totals > 0 {
		out = append(out, report.Omission{What: counted(t.Totals, "row"), Why: "totals or averages of other rows"})
	}
	var reasons []table.Reason
	names := map[table.Reason][]string{}
	for _, c := range t.LeftOut {
		if names[c.Reason] == nil {
			reasons = append(reasons, c.Reason)
		}
		names[c.Reason] = append(names[c.Reason], c.Name)
	}
	for _, reason := range reasons {
		what, named := "Columns ", names[reason]
		if len(named) == 1 {
			what = "Column "
		} else if len(named) > mostNamed {
			named = append(named[:mostNamed-1], count(len(named)-mostNamed+1)+" more")
		}
		out = append(out, report.Omission{What: what + list(named, "and"), Why: cmp.Or(whyLeftOut[reason], string(reason))})
	}
	return out
}
