package source

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Series is a column that another program has in memory. It has one of the four lists.
type Series struct {
	Name  string
	Index bool // it names the rows

	Numbers []float64 // NaN is a gap
	Singles []float32
	Micros  []int64 // since 1970; the least int64 is a gap
	Codes   []int32 // places in Values; a negative one is a gap
	Values  []cell.Cell
}

func (s *Series) len() int { return max(len(s.Numbers), len(s.Singles), len(s.Micros), len(s.Codes)) }

// reader returns the function that gives the cell of row i.
func (s *Series) reader() func(i int) cell.Cell {
	switch {
	case s.Numbers != nil:
		return func(i int) cell.Cell { return numberCell(cell.Number, s.Numbers[i]) }
	case s.Singles != nil:
		return func(i int) cell.Cell { return numberCell(cell.Single, float64(s.Singles[i])) }
	case s.Micros != nil:
		return s.timeReader()
	}
	return func(i int) cell.Cell {
		if s.Codes[i] < 0 {
			return cell.Cell{}
		}
		return s.Values[s.Codes[i]]
	}
}

func numberCell(kind cell.Kind, v float64) cell.Cell {
	if math.IsNaN(v) {
		return cell.Cell{}
	}
	return cell.Cell{Kind: kind, Num: v}
}

func (s *Series) timeReader() func(i int) cell.Cell {
	const gap, day = math.MinInt64, int64(24 * time.Hour / time.Microsecond)
	layout := time.DateOnly
	if slices.ContainsFunc(s.Micros, func(v int64) bool { return v != gap && v%day != 0 }) {
		layout = TimestampLayout
	}
	return func(i int) cell.Cell {
		if s.Micros[i] == gap {
			return cell.Cell{}
		}
		return cell.Cell{Kind: cell.Date, Text: time.UnixMicro(s.Micros[i]).UTC().AppendFormat(nil, layout)}
	}
}

// OfFrame returns the source of some columns, which it reads where they lie.
func OfFrame(frame []Series) (*Source, error) {
	s := &Source{Unit: "row", Totals: true} // a frame often comes from a spreadsheet
	readers := make([]func(int) cell.Cell, len(frame))
	for j := range frame {
		series := &frame[j]
		if s.Rows = frame[0].len(); series.len() != s.Rows {
			return nil, fmt.Errorf("column %s has %d rows, and the first has %d", Quote(series.Name), series.len(), s.Rows)
		}
		column := Column{Name: series.Name, Heading: cell.Of(series.Name), Single: series.Singles != nil}
		if series.Index {
			column.Reason = ReasonRowNames
		}
		s.Named = s.Named || series.Name != ""
		s.Columns, readers[j] = append(s.Columns, column), series.reader()
	}
	s.Blocks = RowBlocks(s.Rows, len(frame), func(i int, cells []cell.Cell) int {
		for j, read := range readers {
			cells[j] = read(i)
		}
		return i + 1
	})
	return s, nil
}
