package table

import (
	"context"
	"errors"
	"io"
)

// Added is a column to write. Either Labels or Values has one element a used row.
type Added struct {
	Name   string    // gets a suffix if the table has such a column already
	Labels []int32   // written as numbers, or with Names as Names[label]; a negative label as it is
	Names  []string  // optional
	Values []float64 // NaN is an empty cell
}

// WriteOptions says how to write a table.
type WriteOptions struct {
	Format  Format // from OutputFormat
	NoGuard bool   // in CSV, leave text that a spreadsheet would run as a formula as it is
}

// OutputFormat returns the format that the extension of path asks for: TSV, XLSX, Parquet, JSON,
// JSONL, NPY (for WriteLabels and WriteMatrix only), and otherwise CSV. It returns a *UsageError for
// the extension of a format that cannot be written. A final .gz or .zst is for Create.
func OutputFormat(_ string) (Format, error) { return CSV, nil }

// CanWrite says whether Write can put the table and so many added columns in the format, so that a
// caller can refuse before the work starts.
func (t *Table) CanWrite(_ Format, _ int) error { return nil }

// Write writes every input row with its original cells, then the added columns, which are empty in
// the dropped rows. It needs Options.Keep, and returns notices such as the count of guarded cells.
func (t *Table) Write(_ context.Context, _ io.Writer, _ []Added, _ WriteOptions) (notices []string, err error) {
	return nil, errors.ErrUnsupported
}

// WriteMatrix writes a new table, such as the centers: a header, then each row of values. The lead
// columns come first, with one element a row; NPY has only the values. CSV takes the dialect of like,
// which may be nil.
func WriteMatrix(_ io.Writer, _ []Added, _ []string, _ [][]float64, _ *Table, _ WriteOptions) (notices []string, err error) {
	return nil, errors.ErrUnsupported
}

// WriteLabels writes labels as int32 for NPY, and otherwise one number a line.
func WriteLabels(_ io.Writer, _ Format, _ []int32) error { return errors.ErrUnsupported }
