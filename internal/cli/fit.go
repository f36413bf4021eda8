package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

// Fit is a run of the fit command: its flags, then its table, and then its result.
type Fit struct {
	labeling
	mixedFit
	explaining
	command []string // from segment: the arguments of the fit that it stands for
	request methods.Request
	result  *methods.Examined

	fitters    map[*methods.Method]methods.Fitter
	methodName string
	method     *methods.Method

	knownColumn, startPath, fixedPath, resumedPath string
	centersPath, modelPath, reportPath             string

	reading, working time.Duration
}

// NewFit returns a run of the fit command.
func NewFit(a *App) *Fit { return &Fit{labeling: labeling{app: a}} }

// Run clusters the table that the paths stand for.
func (j *Fit) Run(ctx context.Context, paths []string, given *pflag.FlagSet) (err error) {
	if err := j.locate(paths); err != nil {
		return err
	}
	given.Visit(func(f *pflag.Flag) { j.request.Flags = append(j.request.Flags, f.Name) })
	if j.method, err = methods.Find(j.methodName); err != nil {
		return err
	}
	r, fitter := &j.request, j.fitters[j.method]
	if err := j.plan(ctx, fitter); err != nil {
		return err
	}
	if f, ok := fitter.(*methods.Online); ok && !j.read.Mixed && !j.explains && j.follows() {
		return j.follow(ctx, f)
	}

	began := time.Now()
	if err := j.open(ctx, j.startPath); err != nil {
		return err
	}
	defer j.closeTable(&err)
	if j.table.N == 0 && j.table.Zeros > 0 {
		return inTable(j.table, core.ErrAllZeros)
	}
	if err := j.takeTable(ctx); err != nil {
		return err
	}
	j.reading = time.Since(began)

	j.app.busy("clustering "+words.Counted(j.table.N, "row"), 0, 0)
	outcome, err := fitter.Fit(ctx, r)
	if err != nil {
		return inTable(j.table, err)
	}
	j.working = time.Since(began) - j.reading

	if j.result, err = methods.Examine(ctx, j.method, r, outcome, j.table.ColumnName); err != nil {
		return err
	}
	if err := j.restate(ctx); err != nil {
		return err
	}
	if err := j.explain(ctx); err != nil {
		return err
	}
	if err := j.label(&outcome.Assignment, outcome.Model); err != nil {
		return err
	}
	j.app.Warn(outcome.Warnings...)
	return j.finish(ctx, j.object, func() []byte { return j.summarize(ctx) })
}

// plan refuses flags that cannot work, and settles the outputs and how the table is read.
func (j *Fit) plan(ctx context.Context, fitter methods.Fitter) error {
	r := &j.request
	r.Threads, r.FillMissing, r.Columns, r.ReadFile = j.read.Threads, j.read.Missing == table.MissingMean, j.read.Columns, j.readModel
	j.inputs = append(j.inputs, r.Checkpoint, j.fixedPath) // no output may replace them
	j.planMeasure()
	switch err := j.method.Check(r); {
	case err != nil:
		return err
	case r.Given("checkpoint") && r.Checkpoint == "-":
		return words.Usagef("--checkpoint needs the name of a file")
	case j.fixedPath == "-":
		return words.Usagef("--fixed needs a file, and cannot read standard input")
	}
	if err := cmp.Or(j.planOutputs(ctx), fitter.Plan(r), j.planColumns(j.centerless())); err != nil {
		return err
	}
	r.Needs.Directions = r.Directions()
	if err := j.provide(r.Needs, j.resumedPath); err != nil {
		return err
	}
	if err := cmp.Or(j.planMixed(ctx), j.planExplain()); err != nil {
		return err
	}
	if format, _ := table.OutputFormat(j.centersPath); r.Needs.Text && format == table.NPY {
		return words.Usagef("--centers: the centers are texts, which %s cannot hold", words.ShellQuote(j.centersPath))
	}
	if j.knownColumn != "" {
		j.read.Side = append(j.read.Side, j.knownColumn)
	}
	if j.app.showsProgress() {
		r.Status = func(text string) { j.app.busy(text, 0, 0) }
	}
	if !j.method.Honors("memory") || j.read.Mixed || j.explains {
		return nil
	}
	return j.offerStore(r.Scale != kmeans.ScaleNone || r.FillMissing || r.Measure != distance.Euclidean.Name)
}

// readModel reads the model file that a fit goes on from, which only --model may replace.
func (j *Fit) readModel(flag, path string) ([]byte, error) {
	if path == "-" && j.path == "-" {
		return nil, words.Usagef("only one file can be standard input")
	}
	for _, o := range []string{j.outPath, j.labelsPath, j.reportPath, j.centersPath} {
		if sameFile(path, o) {
			return nil, words.Usagef("%s is the file of --%s, which only --model may replace", o, flag)
		}
	}
	j.resumedPath = path
	file, err := readAll(path)
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	return file, nil
}

// takeTable gives the request its rows, and the centers and classes that go with them.
func (j *Fit) takeTable(ctx context.Context) error {
	r, t := &j.request, j.table
	if err := cmp.Or(j.checkTexts(), j.readStart(ctx)); err != nil {
		return err
	}
	if j.explains && t.Mixed == nil {
		return words.Usagef("--explain describes clusters by their columns, and %s has sparse rows", t.Name)
	}
	if err := j.planWide(); err != nil {
		return err
	}
	if j.knownColumn != "" {
		r.Known = t.Side[0].Cells
	}
	r.Load = t.Loads
	r.Input = j.input(t)
	return j.takeOrder()
}

// checkTexts looks at a table whose column of texts was not named.
func (j *Fit) checkTexts() error {
	t := j.table
	if !j.read.TextOnly || j.request.Given("columns") {
		return nil
	}
	if slices.ContainsFunc(t.LeftOut, func(c table.LeftOut) bool { return c.Name != t.Side[0].Name && c.Reason == table.ReasonUnchosen }) {
		var names []string
		for _, c := range t.LeftOut[:min(len(t.LeftOut), mostNamed)] {
			names = append(names, strconv.Quote(c.Name))
		}
		return words.Usagef("--distance %s clusters one column: name it with --columns, such as %s", j.request.Measure, words.List(names, "or"))
	}
	if t.Named && !j.request.Given("header") {
		j.app.notice(fmt.Sprintf("took %q as the name of the column; --header no clusters it too", display.Name(t.Side[0].Name)))
	}
	return nil
}

// planOutputs adds the outputs that only fit has. They read the result when it is complete.
func (j *Fit) planOutputs(ctx context.Context) error {
	if _, err := j.tableOutput(&output{flag: "--centers", path: j.centersPath, replaces: j.startPath}, j.writeCenters); err != nil {
		return err
	}
	j.outputs = append(j.outputs,
		&output{flag: "--model", path: j.modelPath, write: func(w io.Writer) error { return writeModel(w, j.modelPath, j.result.File) }},
		&output{flag: "--report", path: j.reportPath, write: func(w io.Writer) error { return j.writeReport(ctx, w) }})
	if j.reportPath != "" {
		j.request.Recorder, j.read.RowNames = new(view.Recorder), true
	}
	return j.planMemberships(ctx)
}

// writeCenters writes the centers as a table, after the clusters' names if they have some.
func (j *Fit) writeCenters(w io.Writer, o table.WriteOptions) ([]string, error) {
	t, centers := j.table, j.result.Centers.Rows()
	names := table.Added{Name: "cluster", Names: j.result.Names, Labels: screen.Sequence(j.result.K)}
	if j.read.TextOnly {
		names.Name, centers = t.Side[0].Name, make([][]float64, j.result.K)
	}
	var lead []table.Added
	if names.Names != nil {
		lead = append(lead, names)
	}
	if j.encoded() {
		return j.writeFigureTable(w, lead, o)
	}
	t.NameColumns()
	return table.WriteMatrix(w, lead, t.Columns, centers, t, o)
}

// object is the result of --json.
func (j *Fit) object() (printout, error) {
	r, o := &j.request, j.result
	fields := append(j.fields(), []field{
		{"seed", r.Seed},
		{"method", j.method.Name},
		{"distance", r.Measure},
		{"scale", j.scale()},
		{"command", optional(j.command != nil, j.command)},
		{"algorithm", o.Algorithm},
		{"simd", o.SIMD},
		{"objective", methods.Finite(o.Objective)},
		{"iterations", o.Iterations},
		{"converged", o.Converged},
		{"stop", o.Stop},
		{"warnings", append([]string{}, o.Warnings...)},
		{"distances", o.Distances},
		{"seconds", struct {
			Read float64 `json:"read"`
			Seed float64 `json:"seed"`
			Fit  float64 `json:"fit"`
		}{j.reading.Seconds(), o.Seeding.Seconds(), (j.working - o.Seeding).Seconds()}},
	}...)
	fields = append(fields, j.explanationFields()...)
	for _, name := range slices.Sorted(maps.Keys(o.Details)) {
		fields = append(fields, field{name, o.Details[name]})
	}
	return object(append(fields, field{"centers", j.centersField()}))
}
