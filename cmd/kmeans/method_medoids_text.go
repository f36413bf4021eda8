package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/metric"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/medoids"
)

const editDistance = "edit"

// planTexts has the table read for its one column of texts, which becomes Side[0].
func planTexts(j *job) error {
	for _, flag := range []string{"scale", "start", "exclude"} {
		if j.given(flag) {
			return usagef("--%s does not apply to --distance edit, which clusters the one column of texts that --columns names", flag)
		}
	}
	switch {
	case j.read.Missing == table.MissingMean:
		return usagef("--missing mean does not apply to --distance edit: texts have no mean")
	case len(j.read.Columns) > 1:
		return usagef("--distance edit clusters one column of texts, and --columns names %d", len(j.read.Columns))
	}
	readTexts(&j.read, "1")
	if j.centersPath == "" {
		return nil
	}
	format, err := table.OutputFormat(j.centersPath)
	if err != nil || format == table.NPY {
		return usagef("--centers: the centers are texts, which %s cannot hold", shellQuote(j.centersPath))
	}
	centers := j.outputs[slices.IndexFunc(j.outputs, func(o *output) bool { return o.flag == "--centers" })]
	centers.write = func(w io.Writer) error {
		texts := table.Added{Name: j.table.Side[0].Name, Names: j.labeled.names}
		for c := range j.labeled.k {
			texts.Labels = append(texts.Labels, int32(c))
		}
		notices, err := table.WriteMatrix(w, []table.Added{texts}, nil, make([][]float64, j.labeled.k), j.table, table.WriteOptions{Format: format, NoGuard: j.noGuard})
		j.notices = append(j.notices, notices...)
		return err
	}
	return nil
}

// readTexts asks for the column that --columns names, or else the usual one.
func readTexts(read *table.Options, usual string) {
	read.Side = slices.Concat(read.Columns, read.Side)
	if read.Columns == nil {
		read.Side = slices.Insert(read.Side, 0, usual)
	}
	read.TextOnly, read.Columns, read.Model = true, nil, nil
}

// texts is a column with its copies folded. A blank cell is in no cluster.
type texts struct {
	distinct []string
	weights  []float64
	first    []int   // a row that has each, one with weight if there is any
	of       []int32 // for each row, its text; -1 for a blank
	blanks   int
}

func foldTexts(t *table.Table, missing string) (*texts, error) {
	m := rows.Matrix{N: t.N, Weights: t.Weights}
	if err := m.CheckWeights(); err != nil {
		return nil, err
	}
	x, numbers := &texts{of: make([]int32, t.N)}, map[string]int32{"": -1}
	for i, text := range t.Side[0].Cells {
		number, seen := numbers[text]
		if !seen {
			number, numbers[text] = int32(len(x.distinct)), int32(len(x.distinct))
			x.distinct, x.weights, x.first = append(x.distinct, text), append(x.weights, 0), append(x.first, i)
		}
		switch x.of[i] = number; {
		case number >= 0:
			if x.weights[number] == 0 {
				x.first[number] = i
			}
			x.weights[number] += m.Weight(i)
		case missing == table.MissingError:
			return nil, fmt.Errorf("%s, column %q: the text is missing", t.Place(i), t.Side[0].Name)
		default:
			x.blanks++
		}
	}
	return x, nil
}

// unfold turns a label for each text into one for each row.
func (x *texts) unfold(labels []int32) []int32 {
	out := slices.Clone(x.of)
	for i, number := range out {
		if number >= 0 {
			out[i] = labels[number]
		}
	}
	return out
}

func fitTexts(ctx context.Context, j *job) (*outcome, error) {
	t, k := j.table, j.want.min
	column := t.Side[0]
	if !j.given("columns") && slices.ContainsFunc(t.LeftOut, func(c table.LeftOut) bool { return c.Name != column.Name && c.Reason == table.ReasonUnchosen }) {
		var names []string
		for _, c := range t.LeftOut[:min(len(t.LeftOut), mostNamed)] {
			names = append(names, strconv.Quote(c.Name))
		}
		return nil, usagef("--distance edit clusters one column: name it with --columns, such as %s", list(names, "or"))
	}
	x, err := foldTexts(t, j.read.Missing)
	switch {
	case err != nil:
		return nil, err
	case k > t.N-x.blanks:
		return nil, fmt.Errorf("%w: k is %d, and column %q has %s", kmeans.ErrTooFewRows, k, column.Name, counted(t.N-x.blanks, "text"))
	}
	distance := medoids.Edit()
	distance.Triangle = j.options.Algorithm != kmeans.AlgorithmLloyd
	res, err := medoids.FitItems(ctx, x.distinct, min(k, len(x.distinct)), distance, &medoids.ItemOptions[string]{
		Weights: x.weights, Column: column.Name, Seed: j.options.Seed, Effort: j.options.Effort, Restarts: j.options.Restarts,
		MaxIter: j.options.MaxIter, Threads: j.read.Threads, Progress: medoidsProgress(j, func([]string) [][]float64 { return nil }),
	})
	if err != nil {
		return nil, err
	}
	res.Labels = x.unfold(res.Labels)
	for c, number := range res.Medoids {
		res.Medoids[c] = x.first[number]
	}
	if got := res.Model.K(); got < k {
		res.Warnings = []string{fmt.Sprintf("k is %d, but the number of distinct texts is %d: each has a cluster of its own", k, got)}
	}
	if t.Named && !j.given("columns") && !j.given("header") {
		j.app.notice(fmt.Sprintf("took %q as the name of the column; --header no clusters it too", shown(column.Name)))
	}
	if x.blanks > 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("%s is blank in %s, labeled -1", shown(column.Name), counted(x.blanks, "row")))
	}
	o := medoidsOutcome(j, &res.Clustering, distance.Triangle)
	o.model, o.names = res.Model, res.Model.Centers()
	o.describe = func(in *report.Input) { x.describe(in, t, res.Medoids) }
	return o, nil
}

// describe gives the report the rows that have a text, since it would take the others for outliers.
func (x *texts) describe(in *report.Input, t *table.Table, medoidRows []int) {
	var kept []int
	for i, number := range x.of {
		if number >= 0 {
			kept = append(kept, i)
		}
	}
	only := func(labels []int32) (out []int32) {
		for _, i := range kept {
			out = append(out, labels[i])
		}
		return out
	}
	if in.Labels = only(in.Labels); in.Truth != nil {
		in.Truth.Labels = only(in.Truth.Labels)
	}
	for _, i := range medoidRows {
		place, _ := slices.BinarySearch(kept, i)
		in.Medoids = append(in.Medoids, place)
	}
	column := t.Side[0]
	in.Number = func(i int) int { return t.InputRow(kept[i]) + 1 }
	in.Name = func(i int) string { return column.Cells[kept[i]] }
	in.Between = func(a, b int) float64 { return metric.Edit(column.Cells[kept[a]], column.Cells[kept[b]]) }
	others := *t
	others.LeftOut = slices.DeleteFunc(slices.Clone(t.LeftOut), func(c table.LeftOut) bool { return c.Name == column.Name })
	in.LeftOut = omissions(&others)
}

func loadTexts(file []byte) (*predictor, error) {
	model, err := medoids.LoadItems(file, medoids.Edit())
	if err != nil {
		return nil, err
	}
	var missing string
	var columns int
	return &predictor{
		plan: func(read *table.Options) {
			missing, columns = read.Missing, len(read.Columns)
			if model.Column() == "" || model.Column() == "x1" { // it had no name
				readTexts(read, "1")
			} else {
				readTexts(read, model.Column())
			}
		},
		predict: func(ctx context.Context, t *table.Table, threads int) (*assignment, error) {
			if columns > 1 {
				return nil, usagef("the model takes one column of texts, and --columns names %d", columns)
			}
			x, err := foldTexts(t, missing)
			if err != nil {
				return nil, err
			}
			labels, err := model.WithThreads(threads).Predict(ctx, x.distinct)
			if err != nil {
				return nil, err
			}
			return &assignment{k: model.K(), labels: x.unfold(labels), names: model.Centers(), inertia: math.NaN()}, nil
		},
	}, nil
}
