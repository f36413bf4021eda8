package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// dialect is how a file of delimited text is written.
type dialect struct {
	sep     byte // ' ' stands for any run of spaces and tabs
	bare    bool // quotes and '#' mean nothing, as among the words of GloVe
	newline string
	sepLine bool // it starts with Excel's sep= line
	comma   bool // its numbers have decimal commas
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

func (d *dialect) isSep(c byte) bool { return c == d.sep || c == '\t' && d.sep == ' ' }

// isPad reports whether c is a space that may stand around a cell.
func (d *dialect) isPad(c byte) bool { return c == ' ' || c == '\t' && d.sep != '\t' }

// closingQuote returns the index of the quote that ends the cell whose text starts at b[i], or -1.
func closingQuote(b []byte, i int) (at int, doubled bool) {
	for {
		n := bytes.IndexByte(b[i:], '"')
		if n < 0 {
			return -1, doubled
		}
		if i += n; i+1 == len(b) || b[i+1] != '"' {
			return i, doubled
		}
		i, doubled = i+2, true
	}
}

// cut returns the length of the whole records in b. As in splitter, a quote only opens at the start
// of a cell, so that 5'10" is plain text.
func (d *dialect) cut(b []byte) int {
	if d.bare {
		return cutLines(b)
	}
	b = b[:cutLines(b)]
	whole := 0
	for from, i := 0, 0; ; {
		n := bytes.IndexByte(b[i:], '"')
		if n < 0 {
			return len(b)
		}
		i += n
		j := i
		for j > from && d.isPad(b[j-1]) && !d.isSep(b[j-1]) {
			j--
		}
		if j > 0 && !d.isSep(b[j-1]) && !isLineEnd(b[j-1]) {
			i++
			continue
		}
		if n := cutLines(b[from : i+1]); n > 0 {
			whole = from + n
		}
		if i, _ = closingQuote(b, i+1); i < 0 {
			return whole
		}
		i++
		from = i
	}
}

// splitter cuts text into records of cells, reading plain numbers on the way.
type splitter struct {
	dialect
	b       []byte
	i       int // where the next record starts
	line    int // and on which line
	cells   []cell.Cell
	scratch []byte
}

var errOpenQuote = errors.New("a quote is never closed, so the file may be truncated")

// next returns the next record. Call it while s.i < len(s.b).
func (s *splitter) next() ([]cell.Cell, error) {
	b, i, sep := s.b, s.i, s.sep
	cells, n := s.cells, 0
	s.scratch = s.scratch[:0]
	for {
		if sep == ' ' {
			for i < len(b) && (b[i] == ' ' || b[i] == '\t') {
				i++
			}
			if i == len(b) || isLineEnd(b[i]) {
				break
			}
		}
		if n == len(cells) {
			if n > maxColumns {
				return nil, fmt.Errorf("more columns than the limit of %d", maxColumns)
			}
			cells = append(cells, make([]cell.Cell, n/2+8)...)
			s.cells = cells
		}
		c := &cells[n]
		n++
		// A zero before a digit may mark a code, which cell.Parse looks into.
		v, end := cell.Scan(b, i)
		if end > i && end < len(b) && (b[end] == sep || isLineEnd(b[end])) && (uint(b[i])<<8|uint(b[i+1]))-0x3030 >= 10 {
			c.Text, c.Num, c.Kind, c.Quoted = b[i:end], v, cell.Plain, false
			i = end
		} else if i = s.other(c, i); i < 0 {
			return nil, errOpenQuote
		}
		if i == len(b) || isLineEnd(b[i]) {
			break
		}
		i++
	}
	s.i = afterLineEnd(b, i)
	s.line++
	return cells[:n], nil
}

// other reads any cell that starts at s.b[start], and returns the index after it, or -1.
func (s *splitter) other(c *cell.Cell, start int) int {
	b, i := s.b, start
	for i < len(b) && s.isPad(b[i]) {
		i++
	}
	*c = cell.Cell{Kind: cell.Text}
	if i < len(b) && b[i] == '"' && !s.bare {
		end, doubled := closingQuote(b, i+1)
		if end < 0 {
			return -1
		}
		c.Text = b[i+1 : end]
		s.line += countLines(c.Text)
		if doubled {
			from := len(s.scratch)
			for j := 0; j < len(c.Text); j++ {
				if s.scratch = append(s.scratch, c.Text[j]); c.Text[j] == '"' {
					j++
				}
			}
			c.Text = s.scratch[from:]
		}
		for i = end + 1; i < len(b) && s.isPad(b[i]) && !s.isSep(b[i]); {
			i++
		}
		c.Quoted = i == len(b) || s.isSep(b[i]) || isLineEnd(b[i])
	}
	first := i
	if c.Quoted {
		b, first = c.Text, 0
	} else {
		for i < len(b) && !s.isSep(b[i]) && !isLineEnd(b[i]) {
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
