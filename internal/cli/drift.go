package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// planDrift takes the baseline from a model's file.
func (j *Predict) planDrift(modelPath string, file []byte) error {
	if _, err := core.Kind(file); err == nil { // else it is a table of centers
		j.baseline, _ = core.BaselineOf(file, j.saved.K()) // loading has checked it
	}
	means, _ := j.saved.Unwrap().(*kmeans.Model)
	if slices.Contains(j.addNames, "name") && j.baseline == nil && (means == nil || means.Names() == nil) {
		return words.Usagef("--add name: %s has no names for its clusters: fit it again with --explain, or with kmeans segment", modelPath)
	}
	return nil
}

// watcher gathers the rows of a pipe, and compares their columns with the fit's each time it has enough.
type watcher struct {
	*Predict
	columns *mixed.Table
	warned  bool // once is enough for a stream
}

func (w *watcher) add(ctx context.Context, t *table.Table) error {
	if w.baseline == nil || w.warned {
		return nil
	}
	appendRows(w.columns, t, explain.Compared(t.N, t.D))
	if w.columns.Len() < explain.MostCompared(t.D) {
		return nil
	}
	return w.compare(ctx)
}

func (w *watcher) compare(ctx context.Context) error {
	if w.columns.Len() == 0 {
		return nil
	}
	drift, err := w.compareColumns(ctx, w.columns, nil, nil)
	if err != nil {
		return err
	}
	w.columns, w.warned = mixed.TableOf(w.saved.Columns(), nil), len(drift.Columns) > 0
	return nil
}

// compare judges the labeled rows against the fit, if the model has its baseline, and warns of shifted columns.
func (j *Predict) compare(ctx context.Context, a *methods.Assignment, shown bool) (err error) {
	if j.baseline == nil {
		return nil
	}
	t := j.table
	a.Titles = j.baseline.Names
	var distances []float64
	if shown && j.baseline.Reach != nil {
		if distances, err = a.OwnDistances(ctx, j.saved.Unwrap(), new(j.input(t)), j.read.Threads); err != nil {
			return inTable(t, err)
		}
	}
	columns := t.Mixed
	if j.preparation == nil {
		columns = columnsOf(t, j.saved.Columns(), explain.Compared(t.N, t.D))
	}
	j.drift, err = j.compareColumns(ctx, columns, a.Labels, distances)
	return err
}

func (j *Predict) compareColumns(ctx context.Context, columns *mixed.Table, labels []int32, distances []float64) (*explain.Drift, error) {
	p := j.preparation
	if p == nil {
		p = mixed.OfNumbers(j.saved.Columns(), 0)
	}
	readings, err := p.Read(columns)
	if err != nil {
		return nil, err
	}
	workers := pool.New(ctx, j.read.Threads)
	defer workers.Close()
	drift := j.baseline.Compare(workers, readings, labels, distances)
	j.app.Warn(drift.Warnings...)
	return drift, workers.Err()
}

// columnsOf copies some rows of a table's values into columns of the given names.
func columnsOf(t *table.Table, names []string, list []int32) *mixed.Table {
	out := mixed.TableOf(names, nil)
	appendRows(out, t, list)
	return out
}

func appendRows(to *mixed.Table, t *table.Table, list []int32) {
	m, buf := matrixOf(t), make([]float64, t.D)
	for at, i := range list {
		memory.Pace(at)
		row := m.Row(int(i), buf)
		for k := range to.Columns {
			to.Columns[k].Numbers = append(to.Columns[k].Numbers, row[k])
		}
	}
}

// writeDrift lists the segments with their shares now and in the fit.
func (s *summary) writeDrift(d *explain.Drift, b *explain.Baseline) {
	g := append(s.sizeGrid(), s.byCluster("in the fit", func(c int) string { return words.Percent(d.FittedShares[c]) }).with(""))
	names := s.byCluster("name", func(c int) string { return s.title(c, s.width-g.width()-len(gutter)) }).with("")
	names.left = true
	fmt.Fprintln(s)
	append(g, names).write(s)
	if s.K > allClusters {
		s.say("Not all is shown: --json has every cluster.")
	}
	fmt.Fprintln(s)
	if b.Reach != nil {
		s.say("Farther from their center than %s of the fit's rows were: %s (%s).",
			words.Percent(explain.NearShare), words.Counted(d.Outliers, "row"), words.Percent(float64(d.Outliers)/float64(len(s.Labels))))
	}
	if len(d.Columns) > 0 {
		s.say("Shifted since the fit: %s.", words.List(d.Columns, "and"))
	} else if len(b.Columns) > 0 {
		s.say("No column shows a shift since the fit.")
	}
}
