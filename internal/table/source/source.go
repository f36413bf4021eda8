// Package source is what the formats share: the bytes and the text of a file, the rows of cells
// that a reader makes of them, and the rows that a writer takes.
package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Source is an open file of any format, seen as rows of cells. A reader fills in what it has.
type Source struct {
	Format  Format
	Columns []Column
	Named   bool
	Unit    string // what a row's place counts: "line", "row" or "record"
	Rows    int    // their number, where it is known before they are read
	Sheet   string
	Notices []string

	// Blocks hands out all the rows in order, in blocks that can be read side by side. It can be
	// called again.
	Blocks func(visit func(Block) error) error
	// Trim is called after all blocks were read. It reports whether the last rows turned out to be
	// notes, which Blocks leaves out from then on.
	Trim func() bool
	// Verify is called after all blocks were read. It returns what only the whole file shows.
	Verify func() (notices []string, err error)
	// Restore, if set, brings back the columns that were hidden from the reading, for Write.
	Restore func()
	// Locate and PlaceOf are set for several files. They spell a place, and find that of a row of Array.
	Locate  func(place int) string
	PlaceOf func(row int) int
	// Rewrite writes the table in its own format, keeping what cells cannot carry, such as types.
	Rewrite map[Format]Rewriter

	Typed   bool     // the format has one type for all its numbers, so none of them is an ID
	Whole   bool     // and that type is an integer, so none is missing
	Margins bool     // it has titles, comments or notes around the table
	Totals  bool     // people edit this format, and may end it with a row of totals
	Text    *Text    // for the text formats
	Dialect *Dialect // for delimited text
	Array   *Values  // all the values, for the formats that are a plain matrix
	Sparse  *SparseRows
}

// Opened is a file on its way to the reader of a format.
type Opened struct {
	In        *Input
	Text      *Text  // nil for a binary format
	Head      []byte // the first bytes; of text, the first lines below those to skip
	Opts      *Options
	Format    Format // that it is read as, or is compared with
	Suggested Format // by its extension, or ""
}

// Rewriter writes the input again in its own format, with columns added.
type Rewriter func(ctx context.Context, w io.Writer, added *Addition) error

// RowFunc takes a row, one cell a column, and its place counted from 1. It may not keep the cells.
type RowFunc func(place int, cells []cell.Cell) error

// Block is a run of rows.
type Block struct {
	Rows int                 // at least as many as it has
	Each func(RowFunc) error // called at most once
	// Mixed, if set, may be called in place of Each. Runs of rows that are all plain numbers then go
	// to plain, and never become cells.
	Mixed func(take RowFunc, plain PlainFunc) error
}

// PlainFunc stores the rows of plain numbers that start at b[at], as cell.Rows does. The first is at place.
type PlainFunc func(b []byte, at, place int) (end, rows int)

// Column is a column of the file.
type Column struct {
	Name    string
	Heading cell.Cell // as the file has it; Null if it has none
	List    string    // the list column that this is an element of
	Reason  Reason    // why the format itself keeps it out of the values
	Single  bool      // float32 holds its type exactly
	Comma   bool      // its decimal mark is a comma
	Stored  Stored    // its type when written, where that is known
}

// ErrStop ends a walk over rows early, without a failure.
var ErrStop = errors.New("stop")

// Each reads all rows in order, until visit returns ErrStop.
func (s *Source) Each(ctx context.Context, visit RowFunc) error {
	n := 0
	err := s.Blocks(func(b Block) error {
		return b.Each(func(place int, cells []cell.Cell) error {
			if n++; n%256 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			return visit(place, cells)
		})
	})
	if errors.Is(err, ErrStop) {
		return nil
	}
	return err
}

// Place spells a row's place, such as "line 12".
func (s *Source) Place(n int) string {
	if s.Locate != nil {
		return s.Locate(n)
	}
	return s.Unit + " " + strconv.Itoa(n)
}

// At names a cell, for the start of an error.
func (s *Source) At(place, column int) string {
	if !s.Named {
		return fmt.Sprintf("%s, column %d", s.Place(place), column+1)
	}
	return s.Place(place) + ", column " + Quote(s.Columns[column].Name)
}

// Notice adds a notice, unless it is empty.
func (s *Source) Notice(text string) {
	if text != "" {
		s.Notices = append(s.Notices, text)
	}
}

// Noticef adds a notice.
func (s *Source) Noticef(format string, args ...any) {
	s.Notices = append(s.Notices, fmt.Sprintf(format, args...))
}

// RowBlocks cuts n rows that are in memory into blocks. row fills in row i and returns its place.
func RowBlocks(n, width int, row func(i int, cells []cell.Cell) int) func(func(Block) error) error {
	step := max(16, (1<<16)/max(width, 1))
	return func(visit func(Block) error) error {
		for lo := 0; lo < n; lo += step {
			hi := min(n, lo+step)
			err := visit(Block{Rows: hi - lo, Each: func(take RowFunc) error {
				cells := make([]cell.Cell, width)
				for i := lo; i < hi; i++ {
					if err := take(row(i, cells), cells); err != nil {
						return err
					}
				}
				return nil
			}})
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// NameColumns gives every column a name of its own. Names that the file has go first.
func (s *Source) NameColumns() {
	taken := map[string]bool{}
	var later []int
	for j := range s.Columns {
		c := &s.Columns[j]
		if c.Name == "" && c.Heading.Kind != cell.Null {
			c.Name = c.Heading.String()
		}
		if c.Name == "" || taken[c.Name] {
			later = append(later, j)
		} else {
			taken[c.Name] = true
		}
	}
	repeats := map[string]int{}
	for _, j := range later {
		c := &s.Columns[j]
		if c.Name == "" {
			c.Name = "x" + strconv.Itoa(j+1)
		}
		for base := c.Name; taken[c.Name]; {
			repeats[base]++
			c.Name = base + "_" + strconv.Itoa(repeats[base]+1)
		}
		taken[c.Name] = true
	}
}

// ListColumns returns the columns for the elements of a list.
func ListColumns(name string, n int, single bool) []Column {
	columns := make([]Column, n)
	for i := range columns {
		columns[i] = Column{Name: name + "[" + strconv.Itoa(i) + "]", List: name, Single: single}
	}
	return columns
}

// Lengths counts the lengths of a column's lists, other than empty ones.
type Lengths map[int]*Example

// Add counts a list.
func (l Lengths) Add(length, place int) {
	if length == 0 {
		return
	}
	if l[length] == nil {
		l[length] = &Example{Place: place}
	}
	l[length].N++
}

// Vector returns the one length of the lists, or 0 if they vary freely. A few that differ from all
// the others are an error, as stray text is.
func (l Lengths) Vector(s *Source, name string) (int, error) {
	usual, odd, total := 0, 0, 0
	for n, e := range l {
		total += e.N
		if usual == 0 || e.N > l[usual].N || e.N == l[usual].N && n > usual {
			usual = n
		}
	}
	for n, e := range l {
		if n != usual && (odd == 0 || e.Place < l[odd].Place) {
			odd = n
		}
	}
	switch {
	case odd == 0:
		return usual, CheckColumns(int64(usual))
	case usual >= LongVector && IsStray(total-l[usual].N, l[usual].N):
		return 0, fmt.Errorf("%s, column %s: the list has %d numbers where the others have %d", s.Place(l[odd].Place), Quote(name), odd, usual)
	}
	return 0, nil
}

// Reason says why lists of numbers are not a vector.
func (l Lengths) Reason() Reason {
	if len(l) == 0 {
		return ReasonEmpty
	}
	return ReasonRagged
}

// LongVector is the length from which a list is taken for an embedding. A count or a price beside
// one would outweigh all its elements.
const LongVector = 16

// PreferVectors leaves out the columns beside an embedding.
func (s *Source) PreferVectors() {
	run, found := 0, false
	for j, c := range s.Columns {
		run++
		if c.List == "" || j > 0 && c.List != s.Columns[j-1].List {
			run = 1
		}
		found = found || run >= LongVector
	}
	for j := range s.Columns {
		if c := &s.Columns[j]; found && c.List == "" && c.Reason == "" {
			c.Reason = ReasonBeside
		}
	}
}

// IsStray reports whether so few odd cells among the usual ones are mistakes, and not a mixture such
// as ticket numbers that have letters now and then.
func IsStray(odd, usual int) bool { return odd <= usual/9 || odd <= 2 && odd <= usual }

// TimestampLayout is how a date with a time is spelled in a cell.
const TimestampLayout = "2006-01-02 15:04:05.999999999"

// The errors that any format may have.
var (
	ErrEmpty    = errors.New("the file is empty")
	ErrNoRows   = errors.New("nothing to cluster: there are no rows of data")
	ErrNoValues = errors.New("nothing to cluster")
	ErrMissing  = errors.New("the value is missing: --missing drop leaves such rows out, and --missing mean fills them")
	ErrChanged  = errors.New("the file changed while it was in use")
)

// Add counts a cell.
func (e *Example) Add(place int, c *cell.Cell) {
	if e.N++; e.N == 1 {
		e.Place, e.Text = place, c.String()
	}
}

// Merge adds the count of another part of the file, and keeps the earlier place.
func (e *Example) Merge(o Example) {
	if o.N > 0 && (e.N == 0 || o.Place < e.Place) {
		e.Place, e.Text = o.Place, o.Text
	}
	e.N += o.N
}

// SideText is the cell as a label. "None" stands for a missing number, but is also a common class.
// A lone "-" stays, since only the whole column shows whether it is the opposite of "+".
func SideText(c *cell.Cell) string {
	if c.Read().Class == cell.Missing && !bytes.EqualFold(cell.Trim(c.Text), []byte("none")) && string(cell.Trim(c.Text)) != "-" {
		return ""
	}
	return c.String()
}

// Example counts something, and remembers its first place.
type Example struct {
	N, Place int
	Text     string
}

// Reason says why a column is left out. It reads well in parentheses after the column's name.
type Reason string

// The reasons. The last three follow from the options.
const (
	ReasonText      Reason = "text"
	ReasonDate      Reason = "dates"
	ReasonID        Reason = "ID"
	ReasonCode      Reason = "codes"
	ReasonResult    Reason = "an earlier result"
	ReasonGaps      Reason = "too many gaps"
	ReasonRowNames  Reason = "row names or numbers"
	ReasonBool      Reason = "true or false"
	ReasonMixed     Reason = "numbers mixed with text"
	ReasonBeside    Reason = "not part of the vector"
	ReasonEmpty     Reason = "empty"
	ReasonLabel     Reason = "class label"
	ReasonNested    Reason = "nested values"
	ReasonRagged    Reason = "lists of different lengths"
	ReasonPartition Reason = "partition"
	ReasonUnchosen  Reason = "not chosen"
	ReasonWeights   Reason = "weights"
	ReasonLoad      Reason = "loads"
	ReasonSide      Reason = "used as labels"
)
