package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

// formatFlags declares the flags that settle what a file leaves open.
func formatFlags(set *pflag.FlagSet, o *table.Options) {
	formats := make([]string, len(table.Formats))
	for i, f := range table.Formats {
		formats[i] = string(f)
	}
	set.StringVar(&o.Sheet, "sheet", "", "read the workbook's sheet with this `NAME` or number, or this tensor")
	set.StringVar(&o.Format, "format", "", "read the format `NAME`: "+words.List(formats, "or"))
	set.StringVar(&o.Header, "header", "", "whether the first line has the names: `WORD` is yes or no")
	set.IntVar(&o.Skip, "skip", 0, "pass over the first `N` lines, or rows of a sheet")
	set.StringSliceVar(&o.NA, "na", nil, "read these `VALUES` as missing too, such as -999,unknown")
	set.StringVar(&o.Delimiter, "delimiter", "", "split cells at `CHAR`: a character, tab or space")
	set.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	set.StringVar(&o.Encoding, "encoding", "", "decode text as `NAME`, such as utf-8 or windows-1252")
	flags.Offer(set, "format", formats...)
	flags.Offer(set, "header", "yes", "no")
	flags.Offer(set, "decimal", "point", "comma")
}

func missingFlag(set *pflag.FlagSet, o *table.Options, usual string) {
	set.StringVar(&o.Missing, "missing", "", "treat a row that lacks a value by `RULE`: drop, mean or error (default "+usual+")")
	flags.Offer(set, "missing", "drop", "mean", "error")
}

// readTable reads a table and prints its notices.
func (a *App) readTable(ctx context.Context, path string, o table.Options) (*table.Table, error) {
	if a.showsProgress() {
		text := "reading " + display.Name(path)
		o.Progress = func(done, total int64) { a.busy(text, done, total) }
		if path != "-" { // it may be the same terminal, with someone typing
			a.busy(text, 0, 0)
		}
	}
	t, err := table.Read(ctx, path, o)
	if err == nil {
		a.notice(t.Notices...)
	}
	return t, err
}

// provide has the table read as a method or a model needs it. modelPath is that of the model, if there is one.
func (l *labeling) provide(needs methods.Needs, modelPath string) error {
	read := &l.read
	l.directions = needs.Directions
	read.Sparse, read.SparseIfWide, read.RowNames = needs.Sparse, needs.SparseIfWide, read.RowNames || needs.RowNames
	if needs.Model != nil {
		read.Model = needs.Model.Columns()
		switch fills := needs.Model.FillsMissing(); {
		case fills && read.Missing == "":
			read.Missing = table.MissingMean
		case !fills && read.Missing == table.MissingMean:
			return words.Usagef("--missing mean needs the means of the fit, and %s has none: fit it again with --missing mean", modelPath)
		}
	}
	// A model's columns are in order, unless one name stands for both.
	if needs.Places && (needs.Model == nil || len(read.Columns) == 1) {
		l.arrange = l.findPlaces
	}
	if !needs.Text {
		return nil
	}
	switch {
	case len(read.Columns) == 1:
		needs.Column = read.Columns[0]
	case len(read.Columns) > 1 || needs.Column == "":
		return words.Usagef("the model reads one column of text: name it, and no other, with --columns")
	}
	read.Side, read.TextOnly, read.Columns, read.Model = []string{needs.Column}, true, nil, nil
	return nil
}

// input returns a table as the methods take it.
func (l *labeling) input(t *table.Table) methods.Input {
	in := methods.Input{Weights: t.Weights, RowNames: t.RowNames, Origin: t, Wide: isWide(t), NoGaps: l.read.Missing == table.MissingError, Detail: l.read.Keep}
	if l.read.TextOnly {
		in.Texts = (*methods.Texts)(&t.Side[0])
		return in
	}
	in.Data = dataOf(t)
	if l.memory != 0 {
		in.Data = kmeans.Data(core.Data(in.Data).Capped(l.read.Store))
	}
	return in
}

// dataOf returns a table's values and weights for the library.
func dataOf(t *table.Table) kmeans.Data {
	data := kmeans.Dense(t.F64, t.D)
	if s := t.Sparse; s != nil {
		data = kmeans.Sparse(s.Start, s.Index, s.Values, t.D)
	} else if t.Joined != nil {
		data = kmeans.Data(core.Wrap(*t.Joined))
	} else if t.F32 != nil {
		data = kmeans.Dense(t.F32, t.D)
	}
	return kmeans.Data(core.Data(data).Lending(t.Store)).WithWeights(t.Weights).WithColumns(t.Columns)
}

// matrixOf returns a table's values and weights, or nil where it has none.
func matrixOf(t *table.Table) *rows.Matrix {
	if t.Sparse != nil || t.Joined != nil {
		return core.Data(dataOf(t)).Unchecked()
	}
	if t.F32 == nil && t.F64 == nil {
		return nil
	}
	return rows.Matrix{N: t.N, D: t.D, Weights: t.Weights, F32: t.F32, F64: t.F64}.In(t.Store)
}

// inTable restates an error about a table's rows in the file's own lines and names.
func inTable(t *table.Table, err error) error {
	bad, ok := errors.AsType[*rows.ValueError](err)
	switch {
	case errors.Is(err, kmeans.ErrCheckpoint):
		return err
	case errors.Is(err, kmeans.ErrOptions):
		return words.Usagef("%v", err)
	case !ok || bad.What == "start" || bad.What == "fixed center":
		return fmt.Errorf("%s: %w", t.Name, err)
	case bad.Column < 0:
		return fmt.Errorf("%s: %s: %s", t.Name, t.Place(bad.Row), bad.Cause())
	}
	return fmt.Errorf("%s: %s, column %q: %s", t.Name, t.Place(bad.Row), t.ColumnName(bad.Column), bad.Cause())
}
