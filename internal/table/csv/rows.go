package csv

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// Delimited reads the rows of a file whose layout is known.
type Delimited struct {
	*source.Text
	source.Dialect
	source.Layout
	Skip  int // the bytes above the first row
	claim int // the rows that a word2vec header promises, or -1

	lengths  []int           // of the vectors in each column, or 0; nil where there are none to spread
	unspread []source.Column // the columns with each vector as one
	asLists  bool            // they stay spread for writing
	spread   int             // how many they are with one for each element

	end int // the line from which all is notes, or 0

	mu       sync.Mutex
	lastFull int            // the line of the last row that is not like a note
	tail     []tailRow      // the rows like notes that end a chunk
	repeats  source.Example // of the header
	seen     int            // rows
	lastRow  int            // the line of the last one
	note     source.Example // the first line of a single word or phrase
	cutShort bool           // such a line ends the file without a line end
}

type tailRow struct {
	line int
	sure bool
}

// Source returns the rows below the header.
func (f *Delimited) Source(format source.Format) *source.Source {
	s := &source.Source{
		Format: format, Columns: f.Columns, Named: f.Named, Unit: "line", Notices: f.Notices,
		Text: f.Text, Dialect: &f.Dialect, Totals: !f.Bare, Typed: f.Bare, Trim: f.trim,
	}
	if f.lengths != nil {
		f.spreadColumns(s)
	}
	s.Verify = func() ([]string, error) {
		s.Margins = f.Margins || f.note.N > 0
		return f.Verify()
	}
	s.Blocks = func(visit func(source.Block) error) error {
		f.Restart()
		return f.Chunks(f.Skip, f.Cut, func(c *source.Chunk) error {
			mixed := func(take source.RowFunc, plain source.PlainFunc) error {
				defer c.Release()
				return f.parse(c, take, plain)
			}
			rows := min(c.Lines, len(c.Data)/max(f.Least, 1)+1)
			return visit(source.Block{Rows: rows, Each: func(take source.RowFunc) error { return mixed(take, nil) }, Mixed: mixed})
		})
	}
	return s
}

// Restart forgets the rows that were read.
func (f *Delimited) Restart() {
	f.seen, f.lastRow, f.note, f.repeats, f.tail = 0, 0, source.Example{}, source.Example{}, nil
}

// ParsePiece reads records as they come from a pipe, where no rows are taken back as notes.
func (f *Delimited) ParsePiece(c *source.Chunk, take source.RowFunc) error {
	f.tail = nil
	return f.parse(c, take, nil)
}

var cellsPool = sync.Pool{New: func() any { return new([]cell.Cell) }}

func (f *Delimited) parse(c *source.Chunk, take source.RowFunc, plain source.PlainFunc) error {
	if f.lengths != nil {
		take, plain = f.spreading(take), nil
	}
	held := cellsPool.Get().(*[]cell.Cell)
	s := splitter{Dialect: f.Dialect, b: c.Data, line: c.Line, cells: *held}
	defer func() { *held = s.cells; cellsPool.Put(held) }()
	width := len(f.Columns)
	rows, lastRow, lastFull := 0, 0, 0
	var tail []tailRow
	for misses := 0; s.i < len(s.b); {
		if plain != nil && misses < 16 { // past that, most rows have more than numbers
			end, n := plain(s.b, s.i, s.line)
			misses++
			if n > 0 {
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
			n := source.Filled(cells)
			atEnd := c.Last && s.i == len(s.b) && !source.IsLineEnd(s.b[s.i-1])
			switch {
			case n == 0 && (width > 1 || len(cells) != 1 || !cells[0].Quoted):
				continue
			case f.Bare && len(cells) > width && cells[1].Read().Class != cell.Numeric: // a word with spaces in it
				cells = cells[len(cells)-width:]
				cells[0] = cell.Cell{Kind: cell.Text, Text: s.b[start : cap(s.b)-cap(cells[0].Text)+len(cells[0].Text)]}
			case !f.Bare && (source.IsComment(cells, width) || isFiller(cells)):
				continue
			case !f.Bare && len(cells) == 1 && f.Least > 1 && cells[0].Read().Class == cell.Words, f.end > 0 && line >= f.end:
				f.addNote(&f.note, line, &cells[n-1], atEnd && len(cells) == 1)
				continue
			case f.isHeader(cells):
				f.addNote(&f.repeats, line, &cells[0], false)
				continue
			case n > width || len(cells) < f.Least:
				return f.ragged(line, len(cells), atEnd)
			}
			if note, sure := f.IsNote(cells); note {
				tail = append(tail, tailRow{line, sure})
			}
			for len(cells) < width {
				cells = append(cells, cell.Cell{})
			}
		}
		if err := take(line, cells[:width]); err != nil {
			return err
		}
		rows, lastRow = rows+1, line
		if len(tail) == 0 || tail[len(tail)-1].line != line {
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
func (f *Delimited) isHeader(cells []cell.Cell) bool {
	if !f.Named || f.Numbers == 0 || len(cells) != len(f.Columns) {
		return false
	}
	for j := range cells {
		if !bytes.Equal(bytes.TrimPrefix(cells[j].Text, []byte(source.UTF8Mark)), f.Columns[j].Heading.Text) {
			return false
		}
	}
	return true
}

// trim ends the table above the notes that a spreadsheet has padded with separators.
func (f *Delimited) trim() bool {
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

func (f *Delimited) addNote(e *source.Example, line int, c *cell.Cell, atEnd bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	e.Merge(source.Example{N: 1, Place: line, Text: c.String()})
	f.cutShort = f.cutShort || atEnd
}

func (f *Delimited) ragged(line, cells int, atEnd bool) error {
	other, hint := "the other rows have", ""
	if f.Named {
		other = "the header has"
	}
	switch {
	case cells < len(f.Columns) && atEnd:
		hint = ", so the file may be truncated"
	case cells > len(f.Columns):
		hint = fmt.Sprintf(": put a cell that holds %q in quotes, or name the separator with --delimiter", f.Sep)
	}
	err := fmt.Errorf("line %d has %s where %s %d%s", line, source.Count(cells, "cell"), other, len(f.Columns), hint)
	if f.Numbers == 0 && !f.Bare {
		return fmt.Errorf("nothing to cluster: the first lines have no column of numbers, and %w", err)
	}
	return err
}

// Verify lets notes stand below the table, but not in it or where a cut-off row would be.
func (f *Delimited) Verify() (notices []string, err error) {
	if f.repeats.N > 0 {
		notices = append(notices, fmt.Sprintf("skipped %s of the header, from line %d", source.Count(f.repeats.N, "repeat"), f.repeats.Place))
	}
	switch {
	case f.claim >= 0 && f.seen != f.claim:
		return nil, fmt.Errorf("the first line promises %s, but the file has %d, so it may be truncated", source.Count(f.claim, "vector"), f.seen)
	case f.note.N == 0:
		return notices, nil
	case f.note.Place < f.lastRow || f.cutShort && f.note.Place == f.lastRow+1:
		return nil, f.ragged(f.note.Place, 1, f.note.Place > f.lastRow)
	}
	return append(notices, fmt.Sprintf("skipped %s below the table, from line %d: %s", source.Count(f.note.N, "line"), f.note.Place, source.Quote(f.note.Text))), nil
}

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
