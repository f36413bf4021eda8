package table

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
)

// Added is a column to write. Either Labels or Values has one element a used row.
type Added struct {
	Name   string    // gets a suffix if the table has such a column already
	Labels []int32   // written as numbers, or with Names as Names[label]; a negative label as it is
	Names  []string  // optional
	Values []float64 // NaN is an empty cell
}

func (a *Added) cell(i int) cell.Cell {
	switch {
	case a.Labels == nil && math.IsNaN(a.Values[i]):
		return cell.Cell{}
	case a.Labels == nil:
		return cell.Cell{Kind: cell.Number, Num: a.Values[i]}
	case a.Names != nil && a.Labels[i] >= 0:
		return cell.Of(a.Names[a.Labels[i]])
	}
	return cell.Cell{Kind: cell.Number, Num: float64(a.Labels[i])}
}

func (a *Added) column() column {
	c := column{name: a.Name, heading: cell.Of(a.Name), stored: storedInt}
	if a.Labels == nil {
		c.stored = storedFloat
	} else if a.Names != nil {
		c.stored = storedText
	}
	return c
}

// WriteOptions says how to write a table.
type WriteOptions struct {
	Format  Format // from OutputFormat
	NoGuard bool   // in CSV, leave text that a spreadsheet would run as a formula as it is
}

// OutputFormat returns the format that the extension of path asks for: TSV, XLSX, Parquet, JSON,
// JSONL, NPY (for WriteLabels and WriteMatrix only), and otherwise CSV. It returns a *UsageError for
// the extension of a format that cannot be written. A final .gz or .zst is for Create.
func OutputFormat(path string) (Format, error) {
	switch ext := extension(path); ext {
	case "tsv", "xlsx", "parquet", "json", "jsonl", "npy":
		return Format(ext), nil
	case "tab":
		return TSV, nil
	case "pq":
		return Parquet, nil
	case "ndjson":
		return JSONL, nil
	case "xls", "xlsm", "xltx", "xltm", "xlam", "xlsb", "ods", "arff", "libsvm", "svm", "fvecs", "bvecs", "ivecs", "idx", "npz", "feather", "arrow",
		"h5", "hdf5", "html", "xml", "pdf", "png", "zip", "bz2", "xz":
		return "", usagef("cannot write .%s: use .csv, .tsv, .xlsx, .parquet, .json or .jsonl", ext)
	}
	return CSV, nil
}

// CanWrite says whether Write can put the table and so many added columns in the format, so that a
// caller can refuse before the work starts.
func (t *Table) CanWrite(format Format, added int) error {
	switch {
	case format == NPY:
		return usagef(".npy cannot hold a table")
	case t.src.sparse != nil && int64(t.InputRows)*int64(t.width) > maxSpread:
		return fmt.Errorf("%d rows of %d columns are past the limit of %d values for sparse rows made dense: use --labels", t.InputRows, t.width, maxSpread)
	case format == Parquet && t.width+added > maxLeaves && t.src.columns[t.width/2].list == "":
		return fmt.Errorf("%d columns are past the limit of %d for writing Parquet: write .csv", t.width+added, maxLeaves)
	case format == XLSX:
		return checkSheet(t.InputRows+1, t.width+added)
	}
	return nil
}

// outTable is rows on their way out.
type outTable struct {
	columns []column
	like    *source // the file whose dialect CSV takes, or nil
	rows    int
	limit   int64 // of the memory
	header  bool  // whether CSV has one
	// each can be called again. The visitor may change the cells, but not their text.
	each func(visit func([]cell.Cell) error) error
}

func (o *outTable) write(w io.Writer, opts WriteOptions) ([]string, error) {
	switch opts.Format {
	case XLSX:
		return nil, o.writeXLSX(w)
	case Parquet:
		return nil, o.writeParquet(w)
	case JSON, JSONL:
		return nil, o.writeJSON(w, opts.Format)
	}
	return o.writeCSV(w, opts)
}

// addition hands out the added cells of one input row after another.
type addition struct {
	t            *Table
	added        []Added
	columns      []column
	cells        []cell.Cell
	row, dropped int
	notices      []string // from a rewriter
}

// newAddition names the added columns apart from the taken ones.
func newAddition(t *Table, added []Added, taken []column) *addition {
	a := &addition{t: t, added: added, cells: make([]cell.Cell, len(added))}
	names := map[string]bool{}
	for _, c := range taken {
		names[fold(c.name)], names[fold(c.list)] = true, true
	}
	for _, add := range added {
		for base, n := add.Name, 2; names[fold(add.Name)]; n++ {
			add.Name = base + "_" + strconv.Itoa(n)
		}
		names[fold(add.Name)] = true
		a.columns = append(a.columns, add.column())
	}
	return a
}

func (a *addition) next() ([]cell.Cell, error) {
	memory.Pace(a.row)
	switch drops := a.t.Dropped; {
	case a.row == a.t.InputRows:
		return nil, errChanged
	case a.dropped < len(drops) && drops[a.dropped].Row == a.row:
		a.dropped++
		clear(a.cells)
	default:
		for k := range a.added {
			a.cells[k] = a.added[k].cell(a.row - a.dropped)
		}
	}
	a.row++
	return a.cells, nil
}

// end checks that every row was asked for, and starts over.
func (a *addition) end() error {
	if a.row != a.t.InputRows {
		return errChanged
	}
	a.row, a.dropped = 0, 0
	return nil
}

// Write writes every input row with its original cells, then the added columns, which are empty in
// the dropped rows. It needs Options.Keep, and returns notices such as the count of guarded cells.
func (t *Table) Write(ctx context.Context, w io.Writer, added []Added, opts WriteOptions) (notices []string, err error) {
	if err := t.CanWrite(opts.Format, len(added)); err != nil {
		return nil, err
	}
	defer func() {
		if t.in.unchanged() != nil {
			notices, err = nil, fmt.Errorf("%s: %w", Printable(t.Name), errChanged)
		}
	}()
	s := t.src
	a := newAddition(t, added, s.columns[:t.width])
	for k, c := range a.columns {
		if c.name != added[k].Name {
			notices = append(notices, fmt.Sprintf("the table has a column %s already, so the new one is %s", quote(added[k].Name), quote(c.name)))
		}
	}
	if rewrite := s.rewrite[opts.Format]; rewrite != nil {
		if err := rewrite(ctx, w, a); err != nil {
			return nil, err
		}
		return append(notices, a.notices...), a.end()
	}
	switch {
	case s.format == XLSX && opts.Format == XLSX:
		notices = append(notices, "wrote the table to a new workbook, since .xlsx cannot hold this one's macro sheets")
	case s.format == Parquet && opts.Format == Parquet:
		notices = append(notices, "the parts' schemas differ, so each column was written as integers, floats, booleans or strings")
	}
	if s.margins {
		notices = append(notices, "wrote only the table, without the titles, comments or notes around it")
	}
	out := &outTable{columns: slices.Concat(s.columns[:t.width], a.columns), like: s, limit: t.in.memoryLimit(), rows: t.InputRows, header: s.named || !s.totals}
	row := make([]cell.Cell, len(out.columns))
	out.each = func(visit func([]cell.Cell) error) error {
		err := s.each(ctx, func(_ int, cells []cell.Cell) error {
			more, err := a.next()
			if err != nil {
				return err
			}
			copy(row, cells[:t.width])
			copy(row[t.width:], more)
			return visit(row)
		})
		if err != nil {
			return err
		}
		return a.end()
	}
	more, err := out.write(w, opts)
	return append(notices, more...), err
}

// WriteMatrix writes a new table, such as the centers: a header, then each row of values. The lead
// columns come first, with one element a row; NPY has only the values. CSV takes the dialect of like,
// which may be nil.
func WriteMatrix(w io.Writer, lead []Added, names []string, values [][]float64, like *Table, opts WriteOptions) (notices []string, err error) {
	if opts.Format == NPY {
		err := writeNPYHeader(w, "<f8", fmt.Sprintf("%d, %d", len(values), len(names)))
		for i := 0; i < len(values) && err == nil; i++ {
			err = binary.Write(w, binary.LittleEndian, values[i])
		}
		return nil, err
	}
	out := &outTable{rows: len(values), header: true, limit: memory.Limit()}
	for _, name := range names {
		out.columns = append(out.columns, column{name: name, heading: cell.Of(name), stored: storedFloat})
	}
	out.columns = append(newAddition(nil, lead, out.columns).columns, out.columns...)
	if like != nil {
		out.like, out.limit = like.src, like.in.memoryLimit()
	}
	if opts.Format == XLSX {
		if err := checkSheet(len(values)+1, len(out.columns)); err != nil {
			return nil, err
		}
	}
	out.each = func(visit func([]cell.Cell) error) error {
		var row []cell.Cell
		for i := range values {
			row = row[:0]
			for k := range lead {
				row = append(row, lead[k].cell(i))
			}
			for j := range values[i] {
				row = append(row, (&Added{Values: values[i]}).cell(j))
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	}
	return out.write(w, opts)
}

// WriteLabels writes labels as int32 for NPY, and otherwise one number a line.
func WriteLabels(w io.Writer, format Format, labels []int32) error {
	b := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	if format == NPY {
		_ = writeNPYHeader(b, "<i4", fmt.Sprintf("%d,", len(labels)))
	}
	var item []byte
	for i, label := range labels {
		if memory.Pace(i); format == NPY {
			item = binary.LittleEndian.AppendUint32(item[:0], uint32(label))
		} else {
			item = append(strconv.AppendInt(item[:0], int64(label), 10), '\n')
		}
		_, _ = b.Write(item)
	}
	return b.Flush()
}
