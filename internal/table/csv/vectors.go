package csv

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// findVectors notes the columns whose cells are vectors of one length, judging by the first rows.
func (f *Delimited) findVectors(records []source.Record) error {
	named := &source.Source{Columns: slices.Clone(f.Columns), Unit: "line"}
	named.NameColumns()
	var numbers []float64
	for j, column := range named.Columns {
		lengths, vectors, others, shortened := source.Lengths{}, 0, 0, 0
		for _, r := range records {
			if j >= len(r.Cells) || r.Cells[j].Kind != cell.Text {
				continue
			}
			c, ok := &r.Cells[j], false
			if numbers, ok = cell.Vector(numbers[:0], c.Text); ok {
				lengths.Add(len(numbers), r.Place)
				vectors++
			} else if isShortened(c.Text) {
				shortened = r.Place
			} else if c.Read().Class != cell.Missing {
				others++
			}
		}
		if shortened > 0 {
			return fmt.Errorf("line %d, column %s: the vector has ... in place of most of its numbers, as NumPy prints a long one: write it with tolist(), or as Parquet",
				shortened, source.Quote(column.Name))
		}
		if vectors == 0 || !source.IsStray(others, vectors) {
			continue
		}
		length, err := lengths.Vector(named, column.Name)
		if err != nil {
			return err
		}
		if length > 0 {
			if f.lengths == nil {
				f.lengths, f.unspread = make([]int, len(f.Columns)), named.Columns
			}
			f.lengths[j] = length
		}
	}
	return nil
}

// isShortened reports a vector such as [0.1 0.2 0.3 ... 0.7 0.8 0.9].
func isShortened(text []byte) bool {
	const shown = 6 // by NumPy, unless it is told otherwise
	before, after, found := bytes.Cut(text, []byte(" ..."))
	if !found {
		return false
	}
	numbers, ok := cell.Vector(nil, slices.Concat(before, bytes.TrimPrefix(after, []byte(","))))
	return ok && len(numbers) == shown
}

// spreadColumns gives each element of a vector a column of the source, until it is restored for writing.
func (f *Delimited) spreadColumns(s *source.Source) {
	s.Columns = nil
	for j, column := range f.unspread {
		if f.lengths[j] == 0 {
			s.Columns = append(s.Columns, column)
			continue
		}
		s.Columns = append(s.Columns, source.ListColumns(column.Name, f.lengths[j], false)...)
	}
	s.PreferVectors()
	f.spread = len(s.Columns)
	if f.asLists {
		return
	}
	s.Restore = func() {
		at := 0
		for j, length := range f.lengths {
			if length == 0 {
				f.unspread[j] = s.Columns[at]
			}
			at += max(length, 1)
		}
		s.Columns, f.lengths = f.unspread, nil
	}
}

// spreading returns a function that gives take a cell for each element of the vectors.
func (f *Delimited) spreading(take source.RowFunc) source.RowFunc {
	row := make([]cell.Cell, 0, f.spread)
	var numbers []float64
	return func(line int, cells []cell.Cell) error {
		row = row[:0]
		for j, length := range f.lengths {
			c, ok := cells[j], false
			if length == 0 {
				row = append(row, c)
				continue
			}
			switch numbers, ok = cell.Vector(numbers[:0], c.Text); {
			case ok && len(numbers) == length:
				for _, v := range numbers {
					if math.IsNaN(v) {
						row = append(row, cell.Cell{})
					} else {
						row = append(row, cell.Cell{Kind: cell.Number, Num: v})
					}
				}
				continue
			case ok && len(numbers) == 0, c.Read().Class == cell.Missing:
				c = cell.Cell{}
			case length < source.LongVector: // it may be a list of tags, and is judged as any text among numbers
			case ok:
				return fmt.Errorf("line %d, column %s: the list has %d numbers where the others have %d", line, source.Quote(f.unspread[j].Name), len(numbers), length)
			default:
				return fmt.Errorf("line %d, column %s: %s is not a list of %d numbers, as the others are", line, source.Quote(f.unspread[j].Name), source.Quote(c.String()), length)
			}
			for range length {
				row = append(row, c)
			}
		}
		return take(line, row)
	}
}

// vectorEnd returns the index after a vector without quotes that starts at b[at] and ends on its line, or
// else at. The separators within it cut no cells.
func vectorEnd(b []byte, at int) int {
	if at == len(b) || b[at] != '[' {
		return at
	}
	n := bytes.IndexAny(b[at+1:], "[]\"\r\n") + 2
	if c := (cell.Cell{Kind: cell.Text, Text: b[at : at+n]}); c.IsVector() || isShortened(c.Text) {
		return at + n
	}
	return at
}
