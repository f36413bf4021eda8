package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"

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

// delimited reads the rows of a file whose layout is known.
type delimited struct {
	*text
	dialect
	layout
	skip  int // the bytes above the first row
	claim int // the rows that a word2vec header promises, or -1

	end int // the line from which all is notes, or 0

	mu       sync.Mutex
	lastFull int       // the line of the last row that is not like a note
	tail     []tailRow // the rows like notes that end a chunk
	repeats  example   // of the header
	seen     int       // rows
	lastRow  int       // the line of the last one
	note     example   // the first line of a single word or phrase
	cutShort bool      // such a line ends the file without a line end
}

type tailRow struct {
	line int
	sure bool
}

func (f *delimited) source(format Format) *source {
	s := &source{
		format: format, columns: f.columns, named: f.named, unit: "line", notices: f.notices,
		text: f.text, dialect: &f.dialect, totals: !f.bare, typed: f.bare, verify: f.verify, trim: f.trim,
	}
	s.blocks = func(visit func(block) error) error {
		f.seen, f.lastRow, f.note, f.repeats, f.tail = 0, 0, example{}, example{}, nil
		return f.chunks(f.skip, f.cut, func(c *chunk) error {
			return visit(block{min(c.lines, len(c.data)/max(f.least, 1)+1), func(take rowFunc) error {
				defer c.release()
				return f.parse(c, take)
			}})
		})
	}
	return s
}

var cellsPool = sync.Pool{New: func() any { return new([]cell.Cell) }}

func (f *delimited) parse(c *chunk, take rowFunc) error {
	held := cellsPool.Get().(*[]cell.Cell)
	s := splitter{dialect: f.dialect, b: c.data, line: c.line, cells: *held}
	defer func() { *held = s.cells; cellsPool.Put(held) }()
	width := len(f.columns)
	rows, lastRow, lastFull := 0, 0, 0
	var tail []tailRow
	for s.i < len(s.b) {
		line, start := s.line, s.i
		cells, err := s.next()
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		if len(cells) != width || cells[0].Kind != cell.Plain {
			n := filled(cells)
			atEnd := c.last && s.i == len(s.b) && !isLineEnd(s.b[s.i-1])
			switch {
			case n == 0 && (width > 1 || len(cells) != 1 || !cells[0].Quoted):
				continue
			case f.bare && len(cells) > width && cells[1].Read().Class != cell.Numeric: // a word with spaces in it
				cells = cells[len(cells)-width:]
				cells[0] = cell.Cell{Kind: cell.Text, Text: s.b[start : cap(s.b)-cap(cells[0].Text)+len(cells[0].Text)]}
			case !f.bare && (isComment(cells, width) || isFiller(cells)):
				continue
			case !f.bare && len(cells) == 1 && f.least > 1 && cells[0].Read().Class == cell.Words, f.end > 0 && line >= f.end:
				f.addNote(&f.note, line, &cells[n-1], atEnd && len(cells) == 1)
				continue
			case f.isHeader(cells):
				f.addNote(&f.repeats, line, &cells[0], false)
				continue
			case n > width || len(cells) < f.least:
				return f.ragged(line, len(cells), atEnd)
			}
			if note, sure := f.isNote(cells); note {
				tail = append(tail, tailRow{line, sure})
			}
			for len(cells) < width {
				cells = append(cells, cell.Cell{})
			}
		}
		if err := take(line, cells[:width]); err != nil {
			return err
		}
		if rows, lastRow = rows+1, line; len(tail) == 0 || tail[len(tail)-1].line != line {
			lastFull, tail = line, tail[:0]
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seen, f.lastRow = f.seen+rows, max(f.lastRow, lastRow)
	f.lastFull, f.tail = max(f.lastFull, lastFull), append(f.tail, tail...)
	return nil
}

// isHeader reports the header again, as in files that were joined.
func (f *delimited) isHeader(cells []cell.Cell) bool {
	if !f.named || f.numbers == 0 || len(cells) != len(f.columns) {
		return false
	}
	for j := range cells {
		if !bytes.Equal(bytes.TrimPrefix(cells[j].Text, []byte(utf8Mark)), f.columns[j].heading.Text) {
			return false
		}
	}
	return true
}

// trim ends the table above the notes that a spreadsheet has padded with separators.
func (f *delimited) trim() bool {
	if f.end > 0 || f.lastFull == 0 {
		return false
	}
	slices.SortFunc(f.tail, func(a, b tailRow) int { return a.line - b.line })
	above := f.lastFull
	for _, row := range f.tail {
		if row.line > above && (row.sure || row.line > above+1) {
			f.end = row.line
			return true
		}
		above = max(above, row.line)
	}
	return false
}

func (f *delimited) addNote(e *example, line int, c *cell.Cell, atEnd bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	e.merge(example{1, line, c.String()})
	f.cutShort = f.cutShort || atEnd
}

func (f *delimited) ragged(line, cells int, atEnd bool) error {
	other, hint := "the other rows have", ""
	if f.named {
		other = "the header has"
	}
	switch {
	case cells < len(f.columns) && atEnd:
		hint = ", so the file may be truncated"
	case cells > len(f.columns):
		hint = fmt.Sprintf(": put a cell that holds %q in quotes, or name the separator with --delimiter", f.sep)
	}
	err := fmt.Errorf("line %d has %s where %s %d%s", line, count(cells, "cell"), other, len(f.columns), hint)
	if f.numbers == 0 && !f.bare {
		return fmt.Errorf("nothing to cluster: the first lines have no column of numbers, and %w", err)
	}
	return err
}

// verify lets notes stand below the table, but not in it or where a cut-off row would be.
func (f *delimited) verify() (notices []string, err error) {
	if f.repeats.n > 0 {
		notices = append(notices, fmt.Sprintf("skipped %s of the header, from line %d", count(f.repeats.n, "repeat"), f.repeats.place))
	}
	switch {
	case f.claim >= 0 && f.seen != f.claim:
		return nil, fmt.Errorf("the first line promises %s, but the file has %d, so it may be truncated", count(f.claim, "vector"), f.seen)
	case f.note.n == 0:
		return notices, nil
	case f.note.place < f.lastRow || f.cutShort && f.note.place == f.lastRow+1:
		return nil, f.ragged(f.note.place, 1, f.note.place > f.lastRow)
	}
	return append(notices, fmt.Sprintf("skipped %s below the table, from line %d: %s", count(f.note.n, "line"), f.note.place, quote(f.note.text))), nil
}

// filled counts the cells up to the last that is not empty.
func filled(cells []cell.Cell) int {
	n := len(cells)
	for n > 0 && cells[n-1].Empty() {
		n--
	}
	return n
}

func startsComment(cells []cell.Cell) bool {
	if len(cells) == 0 || cells[0].Quoted || cells[0].Kind != cell.Text {
		return false
	}
	b := cell.Trim(cells[0].Text)
	return len(b) > 0 && (b[0] == '#' && cell.Parse(b).Class == cell.Words && !bytes.HasSuffix(b, []byte("!")) ||
		string(b) == "%" || bytes.HasPrefix(b, []byte("% ")) || bytes.HasPrefix(b, []byte("//")))
}

// isComment tells a comment from a row that starts with "#1" or "#ff8800".
func isComment(cells []cell.Cell, width int) bool {
	if !startsComment(cells) {
		return false
	}
	b := cell.Trim(cells[0].Text)
	return len(cells) != width || len(b) == 1 || b[1] == ' ' && !slices.ContainsFunc(cells, isNumeric)
}

func isNumeric(c cell.Cell) bool { return c.Read().Class == cell.Numeric }

// isFiller reports a line that is there for looks or for old programs: a rule under the header, a
// Markdown fence or DOS's end-of-file mark.
func isFiller(cells []cell.Cell) bool {
	if len(cells) == 1 && !cells[0].Quoted && (bytes.HasPrefix(cells[0].Text, []byte("```")) || string(cells[0].Text) == "\x1a") {
		return true
	}
	rule := false
	for j := range cells {
		b := cell.Trim(cells[j].Text)
		if cells[j].Quoted || len(b) > 0 && (b[0] > '=' || len(bytes.Trim(b, "-=+:")) > 0) {
			return false
		}
		rule = rule || len(b) >= 3
	}
	return rule
}
