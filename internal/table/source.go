package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unsafe"

	"github.com/kmeans/kmeans/internal/table/cell"
)

type float interface{ float32 | float64 }

func sizeOf[T float]() int { return int(unsafe.Sizeof(T(0))) }

// source is an open file of any format, seen as rows of cells. A reader fills in what it has.
type source struct {
	format  Format
	columns []column
	named   bool
	unit    string // what a row's place counts: "line", "row" or "record"
	rows    int    // their number, where it is known before they are read
	sheet   string
	notices []string

	// blocks hands out all the rows in order, in blocks that can be read side by side. It can be
	// called again.
	blocks func(visit func(block) error) error
	// trim is called after all blocks were read. It reports whether the last rows turned out to be
	// notes, which blocks leaves out from then on.
	trim func() bool
	// verify is called after all blocks were read. It returns what only the whole file shows.
	verify func() (notices []string, err error)
	// restore, if set, brings back the columns that were hidden from the reading, for Write.
	restore func()
	// rewrite writes the table in its own format, keeping what cells cannot carry, such as types.
	rewrite map[Format]rewriter

	typed   bool     // the format has one type for all its numbers, so none of them is an ID
	whole   bool     // and that type is an integer, so none is missing
	margins bool     // it has titles, comments or notes around the table
	totals  bool     // people edit this format, and may end it with a row of totals
	text    *text    // for the text formats
	dialect *dialect // for delimited text
	array   *values  // all the values, for the formats that are a plain matrix
	sparse  *sparseRows
}

type rewriter func(ctx context.Context, w io.Writer, added *addition) error

// rowFunc takes a row, one cell a column, and its place counted from 1. It may not keep the cells.
type rowFunc func(place int, cells []cell.Cell) error

// block is a run of rows.
type block struct {
	rows int                 // at least as many as it has
	each func(rowFunc) error // called at most once
	// mixed, if set, may be called in place of each. Runs of rows that are all plain numbers then go
	// to plain, and never become cells.
	mixed func(take rowFunc, plain plainFunc) error
}

// plainFunc stores the rows of plain numbers that start at b[at], as cell.Rows does. The first is at place.
type plainFunc func(b []byte, at, place int) (end, rows int)

// column is a column of the file.
type column struct {
	name    string
	heading cell.Cell // as the file has it; Null if it has none
	list    string    // the list column that this is an element of
	reason  Reason    // why the format itself keeps it out of the values
	single  bool      // float32 holds its type exactly
	comma   bool      // its decimal mark is a comma
	stored  stored    // its type when written, where that is known
}

// values is a matrix of one type or the other.
type values struct {
	f32 []float32
	f64 []float64
}

func (v *values) at(i int) float64 {
	if v.f32 != nil {
		return float64(v.f32[i])
	}
	return v.f64[i]
}

func valuesOf[T float](s []T) (v values) {
	v.f32, _ = any(s).([]float32)
	v.f64, _ = any(s).([]float64)
	return v
}

var errStop = errors.New("stop")

// each reads all rows in order, until visit returns errStop.
func (s *source) each(ctx context.Context, visit rowFunc) error {
	n := 0
	err := s.blocks(func(b block) error {
		return b.each(func(place int, cells []cell.Cell) error {
			if n++; n%256 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			return visit(place, cells)
		})
	})
	if errors.Is(err, errStop) {
		return nil
	}
	return err
}

func (s *source) place(n int) string { return s.unit + " " + strconv.Itoa(n) }

// at names a cell, for the start of an error.
func (s *source) at(place, column int) string {
	if !s.named {
		return fmt.Sprintf("%s, column %d", s.place(place), column+1)
	}
	return s.place(place) + ", column " + quote(s.columns[column].name)
}

// notice adds a notice, unless it is empty.
func (s *source) notice(text string) {
	if text != "" {
		s.notices = append(s.notices, text)
	}
}

func (s *source) noticef(format string, args ...any) {
	s.notices = append(s.notices, fmt.Sprintf(format, args...))
}

// rowBlocks cuts n rows that are in memory into blocks. row fills in row i and returns its place.
func rowBlocks(n, width int, row func(i int, cells []cell.Cell) int) func(func(block) error) error {
	step := max(16, (1<<16)/max(width, 1))
	return func(visit func(block) error) error {
		for lo := 0; lo < n; lo += step {
			hi := min(n, lo+step)
			err := visit(block{rows: hi - lo, each: func(take rowFunc) error {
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

// nameColumns gives every column a name of its own. Names that the file has go first.
func (s *source) nameColumns() {
	taken := map[string]bool{}
	var later []int
	for j := range s.columns {
		c := &s.columns[j]
		if c.name == "" && c.heading.Kind != cell.Null {
			c.name = c.heading.String()
		}
		if c.name == "" || taken[c.name] {
			later = append(later, j)
		} else {
			taken[c.name] = true
		}
	}
	repeats := map[string]int{}
	for _, j := range later {
		c := &s.columns[j]
		if c.name == "" {
			c.name = "x" + strconv.Itoa(j+1)
		}
		for base := c.name; taken[c.name]; {
			repeats[base]++
			c.name = base + "_" + strconv.Itoa(repeats[base]+1)
		}
		taken[c.name] = true
	}
}

// listColumns returns the columns for the elements of a list.
func listColumns(name string, n int, single bool) []column {
	columns := make([]column, n)
	for i := range columns {
		columns[i] = column{name: name + "[" + strconv.Itoa(i) + "]", list: name, single: single}
	}
	return columns
}

// lengths counts the lengths of a column's lists, other than empty ones.
type lengths map[int]*example

// example counts something, and remembers its first place.
type example struct {
	n, place int
	text     string
}

func (l lengths) add(length, place int) {
	if length == 0 {
		return
	}
	if l[length] == nil {
		l[length] = &example{place: place}
	}
	l[length].n++
}

// vector returns the one length of the lists, or 0 if they vary freely. A few that differ from all
// the others are an error, as stray text is.
func (l lengths) vector(s *source, name string) (int, error) {
	usual, odd, total := 0, 0, 0
	for n, e := range l {
		if total += e.n; usual == 0 || e.n > l[usual].n || e.n == l[usual].n && n > usual {
			usual = n
		}
	}
	for n, e := range l {
		if n != usual && (odd == 0 || e.place < l[odd].place) {
			odd = n
		}
	}
	switch {
	case odd == 0:
		return usual, checkColumns(int64(usual))
	case usual >= longVector && isStray(total-l[usual].n, l[usual].n):
		return 0, fmt.Errorf("%s, column %s: the list has %d numbers where the others have %d", s.place(l[odd].place), quote(name), odd, usual)
	}
	return 0, nil
}

// reason says why lists of numbers are not a vector.
func (l lengths) reason() Reason {
	if len(l) == 0 {
		return ReasonEmpty
	}
	return ReasonRagged
}

// longVector is the length from which a list is taken for an embedding. A count or a price beside
// one would outweigh all its elements.
const longVector = 16

// preferVectors leaves out the columns beside an embedding.
func (s *source) preferVectors() {
	run, found := 0, false
	for j, c := range s.columns {
		if run++; c.list == "" || j > 0 && c.list != s.columns[j-1].list {
			run = 1
		}
		found = found || run >= longVector
	}
	for j := range s.columns {
		if c := &s.columns[j]; found && c.list == "" && c.reason == "" {
			c.reason = ReasonBeside
		}
	}
}

// noteJoinedVectors says so if the chosen columns come from several lists. Two embeddings of one thing
// are seldom meant as one vector.
func (s *source) noteJoinedVectors(chosen []int) {
	var names []string
	lengths := map[string]int{}
	for _, j := range chosen {
		if name := s.columns[j].list; name != "" {
			if lengths[name]++; lengths[name] == 1 {
				names = append(names, name)
			}
		}
	}
	if len(names) < 2 {
		return
	}
	for i, name := range names {
		names[i] = fmt.Sprintf("%s (%s)", brief(name), count(lengths[name], "number"))
	}
	s.noticef("joined the vector columns %s into one row; --columns chooses among them", list(names))
}
