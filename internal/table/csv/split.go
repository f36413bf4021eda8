package csv

import (
	"fmt"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// splitter cuts text into records of cells, reading plain numbers on the way.
type splitter struct {
	source.Dialect
	b       []byte
	i       int // where the next record starts
	line    int // and on which line
	cells   []cell.Cell
	scratch []byte
}

// next returns the next record. Call it while s.i < len(s.b).
func (s *splitter) next() ([]cell.Cell, error) {
	b, i, sep := s.b, s.i, s.Sep
	cells, n := s.cells, 0
	s.scratch = s.scratch[:0]
	for {
		if sep == ' ' {
			for i < len(b) && (b[i] == ' ' || b[i] == '\t') {
				i++
			}
			if i == len(b) || source.IsLineEnd(b[i]) {
				break
			}
		}
		if n == len(cells) {
			if n > source.MaxColumns {
				return nil, fmt.Errorf("more columns than the limit of %d", source.MaxColumns)
			}
			cells = append(cells, make([]cell.Cell, n/2+8)...)
			s.cells = cells
		}
		c := &cells[n]
		n++
		// A zero before a digit may mark a code, which cell.Parse looks into.
		v, end := cell.Scan(b, i)
		if end > i && end < len(b) && (b[end] == sep || source.IsLineEnd(b[end])) && (uint(b[i])<<8|uint(b[i+1]))-0x3030 >= 10 {
			c.Text, c.Num, c.Kind, c.Quoted = b[i:end], v, cell.Plain, false
			i = end
		} else if i = s.other(c, i); i < 0 {
			return nil, source.ErrOpenQuote
		}
		if i == len(b) || source.IsLineEnd(b[i]) {
			break
		}
		i++
	}
	s.i = source.AfterLineEnd(b, i)
	s.line++
	return cells[:n], nil
}

// other reads any cell that starts at s.b[start], and returns the index after it, or -1.
func (s *splitter) other(c *cell.Cell, start int) int {
	b, i := s.b, start
	for i < len(b) && s.IsPad(b[i]) {
		i++
	}
	*c = cell.Cell{Kind: cell.Text}
	if i < len(b) && b[i] == '"' && !s.Bare {
		end, doubled := source.ClosingQuote(b, i+1)
		if end < 0 {
			return -1
		}
		c.Text = b[i+1 : end]
		s.line += source.CountLines(c.Text)
		if doubled {
			from := len(s.scratch)
			for j := 0; j < len(c.Text); j++ {
				s.scratch = append(s.scratch, c.Text[j])
				if c.Text[j] == '"' {
					j++
				}
			}
			c.Text = s.scratch[from:]
		}
		for i = end + 1; i < len(b) && s.IsPad(b[i]) && !s.IsSep(b[i]); {
			i++
		}
		c.Quoted = i == len(b) || s.IsSep(b[i]) || source.IsLineEnd(b[i])
	}
	first := i
	if c.Quoted {
		b, first = c.Text, 0
	} else {
		if !s.Bare {
			i = vectorEnd(b, i)
		}
		for i < len(b) && !s.IsSep(b[i]) && !source.IsLineEnd(b[i]) {
			i++
		}
		if c.Text != nil {
			first = start // text follows the closing quote, so the quotes are part of the cell
		}
		c.Text, b = b[start:i], b[:i]
	}
	if v, end := cell.Scan(b, first); end == len(b) && end > first && (end == first+1 || b[first] != '0' || b[first+1]-'0' >= 10) {
		c.Num, c.Kind = v, cell.Plain
	}
	return i
}
