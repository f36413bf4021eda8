package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/segment"
)

// mixedFlagNames is the flags that have a table read as mixed columns.
var mixedFlagNames = []string{"categories", "dates", "log", "text"}

// mixedFit is the part of a fit that concerns a mixed table.
type mixedFit struct {
	categories, dates, log []string
	text                   string

	figures [][]mixed.Figure // the centers, in the input's terms
	overall []mixed.Figure
}

func (m *mixedFit) mixedFlags(set *pflag.FlagSet) {
	set.StringSliceVar(&m.categories, "categories", nil, "cluster the columns `A,B` as categories; auto takes all text with few values")
	set.StringSliceVar(&m.dates, "dates", nil, "cluster the columns `A,B` as dates; auto takes all that hold dates")
	set.StringSliceVar(&m.log, "log", nil, "cluster the logarithms of the columns `A,B`; auto takes those with a long tail")
	set.StringVar(&m.text, "text", "", "cluster by the words of `COLUMN`, and by nothing else")
}

// planMeasure gives --text its distance. The criteria that choose k need the Euclidean one, which orders
// rows of length 1 in the same way.
func (j *Fit) planMeasure() {
	cosine := kmeans.DistanceCosine.String()
	if r := &j.request; j.text != "" && r.Measure == "" && r.K.Fixed() && !r.K.Choose && j.method.Measures(cosine) {
		r.Measure = cosine
	}
}

// planMixed has the table read as mixed columns, if a flag or the model of --start asks for that.
func (j *Fit) planMixed(ctx context.Context) error {
	r := &j.request
	start := j.preparedStart()
	asked := slices.DeleteFunc(slices.Clone(mixedFlagNames), func(flag string) bool { return !r.Given(flag) })
	if start != nil {
		asked = append(asked, "start")
	}
	if len(asked) == 0 {
		return nil
	}
	switch {
	case r.Needs.Text || r.Needs.Places || r.Needs.Model != nil || r.Measure == "precomputed":
		return words.Usagef("--%s does not apply here: the method, the distance or the saved model reads the columns in its own way", asked[0])
	case j.memory != 0:
		return words.Usagef("--memory does not work with --%s: a mixed table is prepared in memory", asked[0])
	case j.text == "":
	case asked[0] != "text":
		return words.Usagef("--text clusters one column by its words, so --%s has nothing to do", asked[0])
	case r.Scale != kmeans.ScaleNone || r.Given("columns"):
		return words.Usagef("--text clusters one column by its words, so --scale and --columns have nothing to do")
	case !r.Needs.SparseIfWide:
		return words.Usagef("--text makes sparse rows, which need --method kmeans or bisecting, and the usual --algorithm, --prune and --missing")
	}
	if start == nil {
		start = j.plainStart()
	}
	j.read.Mixed = true
	j.arrange = func(t *table.Table) error { return j.prepareColumns(ctx, t, start) }
	return nil
}

// preparedStart returns the preparation of the model that --start names, if it has one. The fit keeps
// it, since the centers mean nothing under another. Any fault of the file is left to readStart.
func (j *Fit) preparedStart() *mixed.Preparation {
	if j.startPath == "" || table.IsPipe(j.startPath) {
		return nil
	}
	content := modelIn(j.startPath)
	if kind, _ := core.Kind(content); kind != core.PreparedKind {
		return nil
	}
	saved, err := model.Load(content)
	if err != nil {
		return nil
	}
	p, _ := unprepared(saved)
	return p
}

// unprepared splits a model into its preparation, which may be nil, and the model of the prepared rows.
func unprepared(saved *model.Model) (*mixed.Preparation, *model.Model) {
	if own, ok := saved.Unwrap().(*segment.Model); ok {
		return core.Inside(own).Preparation, core.Inside(own).Clusters.(*model.Model)
	}
	return nil, saved
}

// columnOptions finds the columns that the flags name.
func (j *Fit) columnOptions(t *table.Table) (mixed.Options, error) {
	var errs []error
	find := func(flag string, given ...string) []string {
		names, err := t.FindColumns(flag, given)
		errs = append(errs, err)
		return names
	}
	selection := func(flag string, given []string) mixed.Selection {
		named := slices.DeleteFunc(slices.Clone(given), func(name string) bool { return name == "auto" || name == "none" })
		return mixed.Selection{Names: find(flag, named...), Auto: slices.Contains(given, "auto")}
	}
	o := mixed.Options{
		Categories: selection("--categories", j.categories), Dates: selection("--dates", j.dates), Log: selection("--log", j.log),
		Scale: j.request.Scale,
	}
	if j.text != "" {
		if names := find("--text", j.text); len(names) == 1 {
			o.Text = names[0]
		} else {
			errs = append(errs, words.Usagef("--text takes one column"))
		}
	}
	return o, cmp.Or(errs...)
}

// prepareColumns fits the preparation, unless it is given one, and makes the prepared rows the table's values.
func (j *Fit) prepareColumns(ctx context.Context, t *table.Table, kept *mixed.Preparation) error {
	o, err := j.columnOptions(t)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	workers := pool.New(ctx, j.read.Threads)
	defer workers.Close()
	p := kept
	if kept != nil {
		j.app.notice("the columns are prepared as in " + words.Printable(j.startPath))
		err = p.Suits(t.Mixed)
	} else {
		p, err = mixed.Fit(workers, t.Mixed, o)
	}
	if err != nil {
		return inMixedTable(t, err)
	}
	rows := t.N
	if err := j.treatGaps(t, p); err != nil {
		return err
	}
	if t.N < rows && kept == nil { // the rows that are gone must have no say
		if p, err = p.Refit(workers, t.Mixed, o); err != nil {
			return inMixedTable(t, err)
		}
	}
	j.app.notice(p.Notices(t.Mixed)...)
	for _, c := range t.Mixed.Columns {
		if !slices.Contains(p.Columns(), c.Name) {
			t.LeftOut = append(t.LeftOut, table.LeftOut{Name: c.Name, Reason: cmp.Or(table.Reason(p.Why(c.Name)), table.ReasonUnchosen)})
		}
	}
	r := &j.request
	if r.FillMissing = p.Plain() && j.fillsGaps(); !p.Plain() {
		r.Scale = kmeans.ScaleNone
	}
	return j.applyPreparation(workers, t, p)
}

// fillsGaps reports whether a mixed table keeps its rows with gaps, as it does unless --missing says otherwise.
func (l *labeling) fillsGaps() bool {
	return l.read.Missing == "" || strings.EqualFold(l.read.Missing, table.MissingMean)
}

// treatGaps drops or refuses the rows with gaps, if --missing says so.
func (l *labeling) treatGaps(t *table.Table, p *mixed.Preparation) error {
	if l.fillsGaps() {
		return nil
	}
	if strings.EqualFold(l.read.Missing, table.MissingError) {
		return inMixedTable(t, t.Mixed.FirstGap(p.Columns()))
	}
	rows := t.N
	switch dropped := t.DropGaps(p.Columns()); {
	case t.N == 0:
		return fmt.Errorf("%s: every row has a missing value: use --missing mean", t.Name)
	case dropped != nil:
		l.app.notice(fmt.Sprintf("left out %s of %s for missing values, such as in %s; --missing mean keeps them",
			words.Count(len(dropped)), words.Counted(rows, "row"), display.Name(dropped[0].Column)))
	}
	return nil
}

// applyPreparation makes the prepared rows the table's values.
func (l *labeling) applyPreparation(workers *pool.Pool, t *table.Table, p *mixed.Preparation) error {
	// The columns stay beside the prepared rows, and the collector would let garbage grow to the size of
	// both. They hold next to no pointers, so collecting sooner costs little.
	const manyCells, garbagePercent = 1 << 22, 15
	if t.N*len(t.Mixed.Columns) > manyCells && l.read.Frame == nil { // in another program the setting would outlast the run
		debug.SetGCPercent(garbagePercent)
	}
	x, err := p.Apply(workers, t.Mixed)
	if err != nil {
		return inMixedTable(t, err)
	}
	l.preparation = p
	l.app.notice(x.Notices...)
	t.SetPrepared(x, p.Features())
	return nil
}

// providePrepared has the table read and prepared for a saved model.
func (l *labeling) providePrepared(ctx context.Context, p *mixed.Preparation) error {
	if l.memory != 0 {
		return words.Usagef("--memory does not work with this model: a mixed table is prepared in memory")
	}
	l.read.Mixed, l.read.Model = true, p.Columns()
	l.arrange = func(t *table.Table) error {
		workers := pool.New(ctx, l.read.Threads)
		defer workers.Close()
		if err := l.treatGaps(t, p); err != nil {
			return err
		}
		return l.applyPreparation(workers, t, p)
	}
	return nil
}

// encoded reports whether the table's values are features, which mean nothing to the user.
func (l *labeling) encoded() bool { return l.preparation != nil && !l.preparation.Plain() }

// inMixedTable restates an error of the preparation in the file's own lines. It returns nil for nil.
func inMixedTable(t *table.Table, err error) error {
	if bad, ok := errors.AsType[*mixed.CellError](err); ok {
		return fmt.Errorf("%s: %s, column %q: %s", t.Name, t.Place(bad.Row), bad.Column, bad.Cause)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	return nil
}

// preparedCenters reads centers as features: a model's own, or the rows of a table in the input's terms.
func (j *Fit) preparedCenters(ctx context.Context, path string, content []byte, read table.Options) ([][]float64, error) {
	p := j.preparation
	var given *mixed.Table
	if !modelLabel.Match(content) {
		read.Mixed, read.Model = true, p.Columns()
		if read.Stdin != nil {
			path = "-"
		}
		t, err := table.Read(ctx, path, read)
		if err != nil {
			return nil, err
		}
		defer t.Close()
		given = t.Mixed
	} else if saved, err := model.Load(content); err != nil {
		return nil, err
	} else if own, clusters := unprepared(saved); own != nil {
		if !own.Equal(p) {
			return nil, errors.New("the model prepares its columns in another way than this fit")
		}
		return centersOf(clusters, p.Features())
	} else {
		centers, err := centersOf(saved, p.Columns())
		if err != nil {
			return nil, err
		}
		given = mixed.TableOf(p.Columns(), centers)
	}
	workers := pool.New(ctx, j.read.Threads)
	defer workers.Close()
	x, err := p.Apply(workers, given)
	if err != nil {
		return nil, err
	}
	j.app.notice(x.Notices...)
	return x.Slices(), nil
}
