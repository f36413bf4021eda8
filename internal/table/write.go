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

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/array"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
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

func (a *Added) column() source.Column {
	c := source.Column{Name: a.Name, Heading: cell.Of(a.Name), Stored: source.StoredInt}
	if a.Labels == nil {
		c.Stored = source.StoredFloat
	} else if a.Names != nil {
		c.Stored = source.StoredText
	}
	return c
}

// CanWrite says whether Write can put the table and so many added columns in the format, so that a
// caller can refuse before the work starts.
func (t *Table) CanWrite(format Format, added int) error {
	switch out := writerOf(format); {
	case format == NPY:
		return words.Usagef(".npy cannot hold a table")
	case t.src.Sparse != nil && t.kept == nil && int64(t.InputRows)*int64(t.width) > source.MaxSpread:
		return fmt.Errorf("%d rows of %d columns are past the limit of %d values for sparse rows made dense: use --labels", t.InputRows, t.width, source.MaxSpread)
	case out.holds != nil:
		return out.holds(t.InputRows, t.keptColumns(), added)
	}
	return nil
}

// addedRows walks the input rows for an addition.
type addedRows struct {
	t            *Table
	added        []Added
	cells        []cell.Cell
	row, dropped int
}

// addedColumns names the added columns apart from the taken ones.
func addedColumns(added []Added, taken []source.Column) (columns []source.Column) {
	names := map[string]bool{}
	for _, c := range taken {
		names[source.Fold(c.Name)], names[source.Fold(c.List)] = true, true
	}
	for _, add := range added {
		for base, n := add.Name, 2; names[source.Fold(add.Name)]; n++ {
			add.Name = base + "_" + strconv.Itoa(n)
		}
		names[source.Fold(add.Name)] = true
		columns = append(columns, add.column())
	}
	return columns
}

func (a *addedRows) next() ([]cell.Cell, error) {
	memory.Pace(a.row)
	switch drops := a.t.Dropped; {
	case a.row == a.t.InputRows:
		return nil, source.ErrChanged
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
func (a *addedRows) end() error {
	if a.row != a.t.InputRows {
		return source.ErrChanged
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
		if t.in.Unchanged() != nil {
			notices, err = nil, fmt.Errorf("%s: %w", words.Printable(t.Name), source.ErrChanged)
		}
	}()
	s := t.src
	rows := &addedRows{t: t, added: added, cells: make([]cell.Cell, len(added))}
	a := &source.Addition{Columns: addedColumns(added, t.keptColumns()), Next: rows.next, Gaps: len(t.Dropped) > 0}
	for k, c := range a.Columns {
		if c.Name != added[k].Name {
			notices = append(notices, fmt.Sprintf("the table has a column %s already, so the new one is %s", source.Quote(added[k].Name), source.Quote(c.Name)))
		}
	}
	if rewrite := s.Rewrite[opts.Format]; rewrite != nil && t.kept == nil {
		if err := rewrite(ctx, w, a); err != nil {
			return nil, err
		}
		return append(notices, a.Notices...), rows.end()
	}
	format := writerOf(opts.Format)
	if s.Format == format.name && format.anew != "" && t.kept == nil {
		notices = append(notices, format.anew)
	}
	if s.Margins && t.kept == nil {
		notices = append(notices, "wrote only the table, without the titles, comments or notes around it")
	}
	out := &source.OutTable{Columns: slices.Concat(t.keptColumns(), a.Columns), Like: s, Limit: t.in.MemoryLimit(), Rows: t.InputRows, Header: s.Named || !s.Totals || t.keepsNone()}
	row := make([]cell.Cell, len(out.Columns))
	out.Each = func(visit func([]cell.Cell) error) error {
		err := t.eachInputRow(ctx, func(_ int, cells []cell.Cell) error {
			more, err := rows.next()
			if err != nil {
				return err
			}
			return visit(append(keptOf(t, row[:0], cells), more...))
		})
		if err != nil {
			return err
		}
		return rows.end()
	}
	more, err := format.write(w, out, opts)
	return append(notices, more...), err
}

// WriteMatrix writes a new table, such as the centers: a header, then each row of values. The lead
// columns come first, with one element a row; NPY has only the values. CSV takes the dialect of like,
// which may be nil.
func WriteMatrix(w io.Writer, lead []Added, names []string, values [][]float64, like *Table, opts WriteOptions) (notices []string, err error) {
	if opts.Format == NPY {
		err := array.WriteNPYHeader(w, "<f8", fmt.Sprintf("%d, %d", len(values), len(names)))
		for i := 0; i < len(values) && err == nil; i++ {
			err = binary.Write(w, binary.LittleEndian, values[i])
		}
		return nil, err
	}
	out := &source.OutTable{Rows: len(values), Header: true, Limit: memory.Limit()}
	for _, name := range names {
		out.Columns = append(out.Columns, source.Column{Name: name, Heading: cell.Of(name), Stored: source.StoredFloat})
	}
	out.Columns = append(addedColumns(lead, out.Columns), out.Columns...)
	if like != nil {
		out.Like, out.Limit = like.src, like.in.MemoryLimit()
	}
	format := writerOf(opts.Format)
	if format.holds != nil {
		if err := format.holds(len(values), out.Columns, 0); err != nil {
			return nil, err
		}
	}
	out.Each = func(visit func([]cell.Cell) error) error {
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
	return format.write(w, out, opts)
}

// WriteLabels writes labels as int32 for NPY, and otherwise one number a line.
func WriteLabels(w io.Writer, format Format, labels []int32) error {
	b := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	if format == NPY {
		_ = array.WriteNPYHeader(b, "<i4", fmt.Sprintf("%d,", len(labels)))
	}
	var item []byte
	for i, label := range labels {
		memory.Pace(i)
		if format == NPY {
			item = binary.LittleEndian.AppendUint32(item[:0], uint32(label))
		} else {
			item = append(strconv.AppendInt(item[:0], int64(label), 10), '\n')
		}
		_, _ = b.Write(item)
	}
	return b.Flush()
}
