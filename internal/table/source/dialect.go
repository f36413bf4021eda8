package source

import (
	"bytes"
	"errors"
)

// Dialect is how a file of delimited text is written.
type Dialect struct {
	Sep     byte // ' ' stands for any run of spaces and tabs
	Bare    bool // quotes and '#' mean nothing, as among the words of GloVe
	Newline string
	SepLine bool // it starts with Excel's sep= line
	Comma   bool // its numbers have decimal commas
}

// IsSep reports whether c separates cells.
func (d *Dialect) IsSep(c byte) bool { return c == d.Sep || c == '\t' && d.Sep == ' ' }

// IsPad reports whether c is a space that may stand around a cell.
func (d *Dialect) IsPad(c byte) bool { return c == ' ' || c == '\t' && d.Sep != '\t' }

// ClosingQuote returns the index of the quote that ends the cell whose text starts at b[i], or -1.
func ClosingQuote(b []byte, i int) (at int, doubled bool) {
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

// Cut returns the length of the whole records in b. As in splitter, a quote only opens at the start
// of a cell, so that 5'10" is plain text.
func (d *Dialect) Cut(b []byte) int {
	if d.Bare {
		return CutLines(b)
	}
	b = b[:CutLines(b)]
	whole := 0
	for from, i := 0, 0; ; {
		n := bytes.IndexByte(b[i:], '"')
		if n < 0 {
			return len(b)
		}
		i += n
		j := i
		for j > from && d.IsPad(b[j-1]) && !d.IsSep(b[j-1]) {
			j--
		}
		if j > 0 && !d.IsSep(b[j-1]) && !IsLineEnd(b[j-1]) {
			i++
			continue
		}
		if n := CutLines(b[from : i+1]); n > 0 {
			whole = from + n
		}
		if i, _ = ClosingQuote(b, i+1); i < 0 {
			return whole
		}
		i++
		from = i
	}
}

// ErrOpenQuote reports text that ends inside quotes.
var ErrOpenQuote = errors.New("a quote is never closed, so the file may be truncated")
