package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

const (
	mostCategoryTraits = 5
	// leastLead is how far a category's share must lie above that in all the rows to be a trait.
	leastLead = 0.1
)

// restate puts the result of a mixed table into the input's terms, and warns of outliers that took a cluster.
func (j *Fit) restate(ctx context.Context) (err error) {
	if t := j.table; t.D > 0 && (j.preparation != nil || j.scale() == kmeans.ScaleRobust) {
		workers := pool.New(ctx, t.Store.Threads(j.read.Threads))
		defer workers.Close()
		j.result.Warnings = append(j.result.Warnings, mixed.Outliers(workers, matrixOf(t), t.Columns, j.result.Labels, j.result.K, t.Place)...)
	}
	if !j.encoded() {
		return nil
	}
	o := j.result
	j.restateBreaks()
	o.File = core.Prepared{Preparation: j.preparation, Clusters: o.File}
	j.figures, j.overall, err = j.preparation.Centers(j.table.Mixed, o.Labels, o.K)
	return err
}

// writeFigures is writeClusters for a mixed table: the sizes, numbers and dates, and then the traits in words.
func (j *Fit) writeFigures(s *summary, centers [][]float64, p *methods.Profile) {
	var scalars []int // the features that are a column each
	var columns []column
	var medians []string
	feature := map[*mixed.Step]int{}
	at := 0
	for _, step := range j.preparation.Ordered() {
		feature[step] = at
		at += len(step.Features())
	}
	for k, step := range j.preparation.Steps {
		if step.Kind.Scalar() {
			scalars, columns = append(scalars, feature[step]), append(columns, j.figureColumn(s, k))
		}
		if step.Kind == mixed.Log {
			medians = append(medians, display.Name(step.Column))
		}
	}
	separation := make([]float64, len(scalars))
	if centers != nil {
		separation = pickAt(p.Separation(centers, s.weights), scalars)
	}
	g, shown := s.fitColumns(methods.Ranked(separation, len(columns)), func(k int) column { return columns[k] })
	fmt.Fprintln(s)
	g.write(s)
	if len(medians) > someColumns {
		s.say("The figures are the members' means, or their medians where the logarithm is clustered.")
	} else if medians != nil {
		s.say("For %s the table has the members' medians.", words.List(medians, "and"))
	}
	if shown < len(columns) || s.K > allClusters {
		s.say("Not all is shown: --json has every cluster and column.")
	}

	if j.preparation.Has(mixed.Text) {
		j.writeWords(s)
		return
	}
	if s.Titles != nil { // an explanation has traits of its own
		return
	}
	numbers := &methods.Profile{Names: pickAt(p.Names, scalars), Mean: pickAt(p.Mean, scalars), Variance: pickAt(p.Variance, scalars)}
	s.writeTraits(s.byCluster("what sets it apart", func(c int) string {
		traits := j.categoryTraits(c)
		if centers != nil && scalars != nil {
			if text := numbers.Traits(pickAt(centers[c], scalars)); text != methods.NoTraits {
				traits = append(traits, text)
			}
		}
		if traits == nil {
			return methods.NoTraits
		}
		return strings.Join(traits, "; ")
	}))
}

func pickAt[T any](values []T, places []int) (picked []T) {
	for _, j := range places {
		picked = append(picked, values[j])
	}
	return picked
}

// figureColumn shows the numbers or dates of step k.
func (j *Fit) figureColumn(s *summary, k int) column {
	all := j.overall[k]
	values := []float64{all.Number}
	for _, center := range j.figures {
		values = append(values, center[k].Number)
	}
	format := numberFormat(append(slices.DeleteFunc(values, math.IsNaN), 0))
	text := func(f mixed.Figure) string {
		if f.Step.Kind == mixed.Date || math.IsNaN(f.Number) {
			return f.String()
		}
		return format(f.Number)
	}
	return s.byCluster(display.Name(all.Step.Column), func(c int) string { return text(j.figures[c][k]) }).with(text(all))
}

// categoryTraits lists the categories that are much commoner in a cluster than in all, as in "Contract: 78% Two year".
func (j *Fit) categoryTraits(c int) (traits []string) {
	var texts []string
	var leads []float64
	for k, f := range j.figures[c] {
		if f.Step.Kind == mixed.Category {
			lead := floats.SubTo(make([]float64, len(f.Shares)), f.Shares, j.overall[k].Shares)
			best := floats.MaxIdx(lead)
			texts = append(texts, fmt.Sprintf("%s: %s %s", display.Name(f.Step.Column), words.Percent(f.Shares[best]), display.Name(f.Step.Values[best])))
			leads = append(leads, lead[best])
		}
	}
	for _, k := range methods.Ranked(leads, mostCategoryTraits) {
		if leads[k] >= leastLead {
			traits = append(traits, texts[k])
		}
	}
	return traits
}

// writeWords shows the top words of each cluster of texts, and its most typical one.
func (j *Fit) writeWords(s *summary) {
	names := s.clusterColumn()
	room := s.width - names.width()
	g := grid{{cells: names.cells[:1:1]}, {cells: []string{"top words, and a typical text"}, left: true}}
	add := func(name, text string) {
		g[0], g[1] = g[0].with(name), g[1].with(runewidth.Truncate(words.Printable(text), room, "…"))
	}
	for i, c := range s.clusters {
		if c == gap {
			add("…", "")
			continue
		}
		f := j.figures[c][0]
		if add(names.cells[i+1], f.String()); f.Typical != nil {
			add("", `  "`+strings.Join(strings.Fields(f.Typical[0]), " ")+`"`)
		}
	}
	fmt.Fprintln(s)
	g.write(s)
}

// writeFigureTable is writeCenters for a mixed table. A category has its commonest value, and that value's
// share beside it, so that --start can read the file.
func (j *Fit) writeFigureTable(w io.Writer, lead []table.Added, o table.WriteOptions) ([]string, error) {
	numbers := func(name string, k int, of func(mixed.Figure) float64) {
		column := table.Added{Name: name}
		for _, center := range j.figures {
			column.Values = append(column.Values, of(center[k]))
		}
		lead = append(lead, column)
	}
	texts := func(name string, k int, of func(mixed.Figure) string) {
		column := table.Added{Name: name, Labels: screen.Sequence(len(j.figures))}
		for _, center := range j.figures {
			column.Names = append(column.Names, of(center[k]))
		}
		lead = append(lead, column)
	}
	for k, step := range j.preparation.Steps {
		switch step.Kind {
		case mixed.Number, mixed.Log:
			numbers(step.Column, k, func(f mixed.Figure) float64 { return f.Number })
		case mixed.Category:
			texts(step.Column, k, func(f mixed.Figure) string { return step.Values[floats.MaxIdx(f.Shares)] })
			numbers(step.Column+" share", k, func(f mixed.Figure) float64 { return slices.Max(f.Shares) })
		default:
			texts(step.Column, k, mixed.Figure.String)
		}
	}
	matrix := make([][]float64, len(j.figures))
	if o.Format != table.NPY {
		return table.WriteMatrix(w, lead, nil, matrix, j.table, o)
	}
	for _, column := range lead[len(lead)-len(j.overall):] {
		if column.Values == nil || j.preparation.Has(mixed.Category) {
			return nil, words.Usagef("--centers: these centers have categories, dates or text, which .npy cannot hold")
		}
		for c, v := range column.Values {
			matrix[c] = append(matrix[c], v)
		}
	}
	return table.WriteMatrix(w, nil, j.preparation.Columns(), matrix, j.table, o)
}

// scale is the scaling of the numbers, by the preparation or by the method.
func (j *Fit) scale() kmeans.Scale {
	if j.encoded() {
		return j.preparation.Scale
	}
	return j.request.Scale
}

// chart gives a report's rows and centers the input's units. A category has a column for each value's share.
func (j *Fit) chart(v *view.View) {
	show, prepare := j.preparation.Chart()
	shown := func(points [][]float64) (out [][]float64) {
		for _, point := range points {
			out = append(out, slices.Clone(point))
			show(out[len(out)-1])
		}
		return out
	}
	features, m := v.Rows, v.Rows.Like(v.Rows.D)
	for i := range m.N {
		row := m.F64[i*m.D:][:m.D]
		copy(row, features.Row(i, row))
		show(row)
	}
	v.Rows, v.Centers, v.Scale = m, shown(v.Centers), j.scale().String()
	for i := range v.Frames {
		v.Frames[i].Centers = shown(v.Frames[i].Centers)
	}
	v.Prepare = func(dst, row []float64) []float64 {
		dst = append(dst, row...)
		prepare(dst)
		return dst
	}
}
