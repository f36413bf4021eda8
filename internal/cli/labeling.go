package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/table/xlsx"
	"github.com/kmeans/kmeans/internal/words"
)

// labeling is what fit and predict have in common: a table that is read, labeled and written.
type labeling struct {
	app    *App
	path   string
	read   table.Options
	memory int64 // --memory, or 0

	outColumns
	outPath, labelsPath, membershipsPath string
	truthColumns                         []string
	json, noGuard                        bool
	guards                               bool // an output is CSV that may hold text

	directions, toldOfZeros bool // see dropZeros

	inputs      []string                                          // more files that no output may replace
	arrange     func(*table.Table) error                          // if set, changes the table once it is read
	writeLabels func(io.Writer, table.Format, *table.Table) error // if set, takes the place of one label a row
	preparation *mixed.Preparation                                // of a table that is read as mixed columns
	page        func() *xlsx.Page                                 // if set, gives a workbook another sheet
	outputs     []*output
	table       *table.Table
	truths      []*agreement        // one for each --truth
	labeled     *methods.Assignment // set before the outputs are written, as is the model
	model       any
	notices     []string // from writing them
}

func (l *labeling) outputFlags(set *pflag.FlagSet) {
	set.BoolVar(&l.json, "json", false, "print one JSON object in place of the summary")
	set.StringVarP(&l.outPath, "output", "o", "", "write the table with a cluster column to `FILE`: .csv, .tsv, .xlsx, .parquet, .json or .jsonl, or - for standard output")
	l.columnFlags(set)
	set.StringVar(&l.labelsPath, "labels", "", "write each row's cluster to `FILE`: one number a line, or .npy")
}

// lastFlags follows a command's own output flags in the help.
func (l *labeling) lastFlags(set *pflag.FlagSet) {
	set.Var(flags.Each(&l.truthColumns), "truth", "compare the clusters with the known classes in `COLUMN`, which is not clustered; may be repeated")
	set.BoolVar(&l.noGuard, "no-guard", false, "in CSV, leave text that a spreadsheet would run as a formula as it is")
	quietFlag(set, l.app)
}

func quietFlag(set *pflag.FlagSet, a *App) {
	set.BoolVarP(&a.quiet, "quiet", "q", false, "print no notices, warnings or progress, and no summary when a file is written")
}

// tableOutput adds an output whose format follows from its name, and returns that format.
func (l *labeling) tableOutput(o *output, write func(io.Writer, table.WriteOptions) ([]string, error)) (table.Format, error) {
	if o.path == "" {
		return "", nil
	}
	format, err := table.OutputFormat(o.path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", o.flag, err)
	}
	l.guards = l.guards || o.flag != "--labels" && o.flag != "--distances" && (format == table.CSV || format == table.TSV)
	o.write = func(w io.Writer) error {
		notices, err := write(w, table.WriteOptions{Format: format, NoGuard: l.noGuard})
		l.notices = append(l.notices, notices...)
		return err
	}
	l.outputs = append(l.outputs, o)
	return format, nil
}

// open starts the outputs and then reads the table, which the caller closes. No output may replace
// one of the other inputs.
func (l *labeling) open(ctx context.Context, otherInput string) error {
	if l.path == "-" && otherInput == "-" {
		return words.Usagef("only one file can be standard input")
	}
	outFormat, err := l.tableOutput(&output{flag: "-o", path: l.outPath, replaces: l.path}, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		added, err := l.addedColumns(ctx)
		if err != nil {
			return nil, err
		}
		return l.writeTable(ctx, w, added, o)
	})
	if err != nil {
		return err
	}
	labelsFormat, err := l.tableOutput(&output{flag: "--labels", path: l.labelsPath}, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		if l.writeLabels != nil {
			return nil, l.writeLabels(w, o.Format, l.table)
		}
		return nil, table.WriteLabels(w, o.Format, l.table.Spread(l.labeled.Labels))
	})
	switch {
	case err != nil:
		return err
	case outFormat == table.NPY:
		return words.Usagef("-o writes a table, which .npy cannot hold: use --labels %s", words.ShellQuote(l.outPath))
	case labelsFormat == table.XLSX || labelsFormat == table.Parquet || labelsFormat == table.JSON:
		return words.Usagef("--labels writes one number a line or .npy: for %s use -o", labelsFormat)
	case l.noGuard && !l.guards:
		return words.Usagef("--no-guard applies to a table written as CSV, and none is: add -o FILE.csv")
	}
	l.read.Keep = l.outPath != ""
	l.read.KeepLists = outFormat == table.Parquet || outFormat == table.JSON || outFormat == table.JSONL
	l.read.Side = append(l.read.Side, l.truthColumns...)
	if err := l.read.Check(); err != nil {
		return err
	}
	if err := l.app.files.open(l.outputs, append([]string{l.path, otherInput}, l.inputs...), l.json); err != nil {
		return err
	}

	t, err := l.app.readTable(ctx, l.path, l.read)
	if err != nil {
		return err
	}
	if l.arrange != nil {
		err = l.arrange(t)
	}
	if err == nil {
		err = l.dropZeros(ctx, t)
	}
	if err == nil {
		err = l.readTruths(t)
	}
	if err == nil && l.read.Keep {
		err = cmp.Or(l.keepColumns(t), t.CanWrite(outFormat, 1+len(l.additions)))
	}
	if err != nil {
		t.Close()
		return err
	}
	l.table = t
	l.notePaging()
	return nil
}

// label takes the clusters that the outputs will show.
func (l *labeling) label(a *methods.Assignment, model any) error {
	l.labeled, l.model = a, model
	for _, truth := range l.truths {
		if err := truth.compare(a); err != nil {
			return err
		}
	}
	return nil
}

// finish writes the outputs, and prints the object or the summary.
func (l *labeling) finish(ctx context.Context, object func() (printout, error), summarize func() []byte) error {
	text, err := l.app.resultText(l.json, object, summarize)
	if err == nil {
		err = l.app.files.write(l.app.console)
	}
	if err := l.table.Explain(err); err != nil {
		return err
	}
	l.app.notice(l.notices...)
	l.table.Close() // Windows cannot replace an open file
	return l.app.deliver(ctx, text)
}

// resultText returns what standard output gets unless an output takes it.
func (a *App) resultText(json bool, object func() (printout, error), summarize func() []byte) (printout, error) {
	switch {
	case json:
		return object()
	case a.showsSummary():
		return printout{literal(summarize())}, nil
	}
	return nil, nil
}

func (a *App) showsSummary() bool {
	return a.files.stream() == nil && (!a.quiet || len(a.files.list) == 0)
}

// deliver commits the written files, and then prints the result.
func (a *App) deliver(ctx context.Context, text printout) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := a.files.commit(); err != nil || text == nil {
		return err
	}
	a.idle()
	w := bufio.NewWriterSize(a.stdout, 1<<16)
	for _, write := range text {
		if err := write(w); err != nil {
			return err
		}
	}
	return w.Flush()
}
