package table

import (
	"context"
	"fmt"
	"sort"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// Table is the numbers of a file: N used rows of D columns.
type Table struct {
	Name   string // the path, or "standard input"
	Format Format
	Sheet  string // the sheet that was read, for a workbook

	// One of F32, F64, Joined and Sparse holds the values, row after row. They may be mapped from the file:
	// do not change them, or use them after Close. They hold NaN only under MissingMean.
	N, D   int
	F32    []float32
	F64    []float64
	Joined *rows.Matrix // only with Options.Narrow
	Sparse *CSR
	Mixed  *mixed.Table // under Options.Mixed or Options.Whole

	// Columns has D distinct names. A column that has none is named after its place in the file:
	// "x1" for the first. It may be nil for sparse rows of more than WideColumns: see NameColumns.
	Columns []string
	Named   bool      // whether the file names its columns
	Weights []float64 // one a used row; nil without Options.Weights
	Loads   []float64 // the same, of Options.Load
	OrderBy []float64 // one a used row, NaN where it is missing; nil without Options.OrderBy
	Side    []Side    // one for each of Options.Side
	// RowNames has one name a used row, from the first ID column or the first text column that
	// mostly differs from row to row. It is nil when there is none or without Options.RowNames.
	RowNames  []string
	NamesFrom string // the column that they come from

	// Store is nil unless the rows are paged. All that has an element for each row may then lie in
	// its files, so loops must keep to its cap.
	Store *memory.Store

	InputRows int
	Dropped   []Drop    // in input order
	Totals    int       // how many of those hold totals
	Zeros     int       // and how many are all zeros: see DropZeros
	Unfilled  int       // how many values are NaN
	LeftOut   []LeftOut // the columns that are not in Columns, in file order
	// Notices are sentences for standard error, without a prefix or a final period. They cover
	// Dropped and the LeftOut columns that the user did not ask to leave out.
	Notices []string

	in    *source.Input
	src   *source.Source
	kept  []int // by KeepOnly; nil for all
	width int   // the columns that Write keeps
}

// Side is a column kept as text: one trimmed cell a used row, "" where it is missing.
type Side struct {
	Name  string
	Cells []string
}

// Drop is an input row that was left out because a value is missing, or because it holds totals.
type Drop struct {
	Row    int    // the input row
	Column string // the first column that lacks a value; "" for a row of totals
}

// LeftOut is a column that is not clustered.
type LeftOut struct {
	Name   string
	Reason Reason
}

// Close releases the file and the mapped values.
func (t *Table) Close() error { return t.in.Close() }

// InputRow returns the input row of used row i.
func (t *Table) InputRow(i int) int {
	return i + sort.Search(len(t.Dropped), func(k int) bool {
		memory.Touch(&t.Dropped[k])
		return t.Dropped[k].Row-k > i
	})
}

// Place says where used row i is in the file, such as "line 12" or "row 7". It may read the file
// again, so it is for messages and not for every row.
func (t *Table) Place(i int) string { return t.src.Place(t.placeOf(t.InputRow(i))) }

// placeOf returns the place of an input row, or its number if the file can no longer be read.
func (t *Table) placeOf(row int) int {
	if t.src.Sparse != nil {
		return t.src.Sparse.Lines[row]
	}
	if t.src.PlaceOf != nil {
		return t.src.PlaceOf(row)
	}
	found, left := row+1, row
	if t.src.Array == nil {
		_ = t.src.Each(context.Background(), func(place int, _ []cell.Cell) error {
			if left--; left >= 0 {
				return nil
			}
			found = place
			return source.ErrStop
		})
	}
	return found
}

// Spread turns one label a used row into one an input row, with -1 for the dropped rows. It returns
// labels itself when there are none.
func (t *Table) Spread(labels []int32) []int32 {
	if len(t.Dropped) == 0 {
		return labels
	}
	all := memory.Array[int32](t.Store, t.InputRows)
	for _, d := range t.Dropped {
		memory.Touch(&all[d.Row])
		all[d.Row] = -1
	}
	for used, i := range t.usedRows {
		all[i] = labels[used]
	}
	return all
}

// Options says how to read a table. Its fields are those that the formats see.
type Options source.Options

// Explain returns the error of work on the table's values: err, unless the values are the file's
// own bytes and it has changed, which spoils any result and may well be the cause of err.
func (t *Table) Explain(err error) error {
	if t.in.Mapped && t.in.Unchanged() != nil {
		return fmt.Errorf("%s: %w", words.Printable(t.Name), source.ErrChanged)
	}
	return err
}

type (
	// Format names a file format, as --format does.
	Format = source.Format
	// Reason says why a column is left out.
	Reason = source.Reason
	// CSR holds sparse rows.
	CSR = source.CSR
	// WriteOptions says how to write a table.
	WriteOptions = source.WriteOptions
	// UsageError reports options that are wrong, or that do not apply to the file.
)

// The constants of package source that callers need.
const (
	CSV     = source.CSV
	TSV     = source.TSV
	XLSX    = source.XLSX
	Parquet = source.Parquet
	JSON    = source.JSON
	JSONL   = source.JSONL
	NPY     = source.NPY

	MissingDrop  = source.MissingDrop
	MissingMean  = source.MissingMean
	MissingError = source.MissingError
	WideColumns  = source.WideColumns

	ReasonText     = source.ReasonText
	ReasonDate     = source.ReasonDate
	ReasonID       = source.ReasonID
	ReasonCode     = source.ReasonCode
	ReasonRowNames = source.ReasonRowNames
	ReasonBool     = source.ReasonBool
	ReasonEmpty    = source.ReasonEmpty
	ReasonLabel    = source.ReasonLabel
	ReasonUnchosen = source.ReasonUnchosen
	ReasonWeights  = source.ReasonWeights
	ReasonLoad     = source.ReasonLoad
	ReasonSide     = source.ReasonSide
)
