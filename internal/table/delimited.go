package table

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/kmeans/kmeans/internal/table/cell"
)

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
		text: f.text, dialect: &f.dialect, totals: !f.bare, typed: f.bare, trim: f.trim,
	}
	s.verify = func() ([]string, error) {
		s.margins = f.margins || f.note.n > 0
		return f.verify()
	}
	s.blocks = func(visit func(block) error) error {
		f.seen, f.lastRow, f.note, f.repeats, f.tail = 0, 0, example{}, example{}, nil
		return f.chunks(f.skip, f.cut, func(c *chunk) error {
			mixed := func(take rowFunc, plain plainFunc) error {
				defer c.release()
				return f.parse(c, take, plain)
			}
			rows := min(c.lines, len(c.data)/max(f.least, 1)+1)
			return visit(block{rows, func(take rowFunc) error { return mixed(take, nil) }, mixed})
		})
	}
	return s
}

var cellsPool = sync.Pool{New: func() any { return new([]cell.Cell) }}

func (f *delimited) parse(c *chunk, take rowFunc, plain plainFunc) error {
	held := cellsPool.Get().(*[]cell.Cell)
	s := splitter{dialect: f.dialect, b: c.data, line: c.line, cells: *held}
	defer func() { *held = s.cells; cellsPool.Put(held) }()
	width := len(f.columns)
	rows, lastRow, lastFull := 0, 0, 0
	var tail []tailRow
	for misses := 0; s.i < len(s.b); {
		if plain != nil && misses < 16 { // past that, most rows have more than numbers
			end, n := plain(s.b, s.i, s.line)
			if misses++; n > 0 {
				s.i, s.line, rows, misses = end, s.line+n, rows+n, 0
				lastRow, lastFull, tail = s.line-1, s.line-1, tail[:0]
				continue
			}
		}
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
