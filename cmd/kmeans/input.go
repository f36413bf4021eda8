package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

// formatFlags declares the flags that settle what a file leaves open.
func formatFlags(set *pflag.FlagSet, o *table.Options) {
	formats := make([]string, len(table.Formats))
	for i, f := range table.Formats {
		formats[i] = string(f)
	}
	set.StringVar(&o.Sheet, "sheet", "", "read the workbook's sheet with this `NAME` or number")
	set.StringVar(&o.Format, "format", "", "read the format `NAME`: "+list(formats, "or"))
	set.StringVar(&o.Header, "header", "", "whether the first line has the names: `WORD` is yes or no")
	set.IntVar(&o.Skip, "skip", 0, "pass over the first `N` lines, or rows of a sheet")
	set.StringSliceVar(&o.NA, "na", nil, "read these `VALUES` as missing too, such as -999,unknown")
	set.StringVar(&o.Delimiter, "delimiter", "", "split cells at `CHAR`: a character, tab or space")
	set.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	set.StringVar(&o.Encoding, "encoding", "", "decode text as `NAME`, such as utf-8 or windows-1252")
	offer(set, "format", formats...)
	offer(set, "header", "yes", "no")
	offer(set, "decimal", "point", "comma")
}

func missingFlag(set *pflag.FlagSet, o *table.Options, usual string) {
	set.StringVar(&o.Missing, "missing", "", "treat a row that lacks a value by `RULE`: drop, mean or error (default "+usual+")")
	offer(set, "missing", "drop", "mean", "error")
}

// readTable reads a table and prints its notices.
func (a *app) readTable(ctx context.Context, path string, o table.Options) (*table.Table, error) {
	if a.showsProgress() {
		text := "reading " + shown(path)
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

// dataOf returns a table's values and weights for the library.
func dataOf(t *table.Table) kmeans.Data {
	data := kmeans.Dense(t.F64, t.D)
	if s := t.Sparse; s != nil {
		data = kmeans.Sparse(s.Start, s.Index, s.Values, t.D)
	} else if t.F32 != nil {
		data = kmeans.Dense(t.F32, t.D)
	}
	return kmeans.Data(bridge.Data(data).Lending(t.Store)).WithWeights(t.Weights).WithColumns(t.Columns)
}

// matrixOf returns a table's values and weights, or nil where it has none.
func matrixOf(t *table.Table) *rows.Matrix {
	if t.Sparse != nil {
		m, _ := bridge.Data(dataOf(t)).TakingSparse().Rows() // the reader has checked them
		return &m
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
		return usagef("%v", err)
	case !ok || bad.What == "start" || bad.What == "fixed center":
		return fmt.Errorf("%s: %w", t.Name, err)
	case bad.Column < 0:
		return fmt.Errorf("%s: %s: %s", t.Name, t.Place(bad.Row), bad.Cause())
	}
	return fmt.Errorf("%s: %s, column %q: %s", t.Name, t.Place(bad.Row), t.ColumnName(bad.Column), bad.Cause())
}
