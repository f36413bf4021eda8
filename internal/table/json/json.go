// Package json reads and writes JSON and JSON Lines.
package json

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// jsonNode is a key of the records. Those of nested objects are columns of their own.
type jsonNode struct {
	name     string
	children []*jsonNode
	byName   map[string]*jsonNode

	scalars, lists, wordy int // wordy counts the lists with more than numbers in them
	lengths               source.Lengths

	column, width int // its first column or -1, and the length of its vectors or 0
}

// jsonTable reads records: the values of an array, or values one after another as in JSON Lines.
type jsonTable struct {
	*source.Source
	skip   int  // the bytes before the first record
	array  bool // commas stand between the records, and a bracket after them
	root   jsonNode
	nodes  int
	kind   byte  // '{' or '[' if the records are objects or arrays, else '0'
	header bool  // the first record is an array of names
	counts []int // the records in each chunk
	size   int64 // the bytes of the records
	pairs  bool  // the records are GeoJSON's coordinates

	filled []int // by column: about how many records have a value
	shown  []int // by column: its place among those that are not hidden, or -1; nil if none is
}

// Resembles reports text that starts as JSON does.
func Resembles(f *source.Opened) bool { return Starts(f.Head) }

// Read finds the records and their keys, which takes a pass over the whole file.
func Read(ctx context.Context, file *source.Opened) (*source.Source, error) {
	t, o := file.Text, file.Opts
	namedLines := o.Format == "" && file.Suggested == source.JSONL && bytes.HasPrefix(t.Head, []byte("{"))
	lines := file.Format == source.JSONL || namedLines
	f := &jsonTable{Source: &source.Source{Format: source.JSONL, Unit: "line", Text: t}}
	s := jsonScanner{b: t.Head}
	first := s.peek()
	start := s.i
	_, err := s.raw()
	// A head that ends inside the first value, or just after it, leaves that the only one.
	if alone := !lines && (s.atEnd() || errors.Is(err, errJSONEnd) || err != nil && !t.Whole && s.i+20 > len(s.b) ||
		err != nil && first == '['); alone && first == '{' {
		if err := f.openDocument(ctx, o); err != nil {
			return nil, err
		}
	} else if alone && first == '[' {
		f.Format, f.Unit, f.array, f.skip = source.JSON, "record", true, start+1
	}
	if err := f.survey(ctx, o); err != nil {
		return nil, err
	}
	f.Blocks = func(visit func(source.Block) error) error {
		if err := f.checkSpread("write them as .jsonl"); err != nil {
			return err
		}
		return f.eachChunk(func(c *source.Chunk, index, above int) error {
			if index >= len(f.counts) {
				return source.ErrChanged
			}
			return visit(source.Block{Rows: f.counts[index], Each: func(take source.RowFunc) error {
				defer c.Release()
				cells := make([]cell.Cell, len(f.Columns))
				_, err := f.records(c, above, func(s *jsonScanner, place int, isFirst bool) error {
					clear(cells)
					if err := f.fill(s, &f.root, cells); err != nil || isFirst && f.header {
						return err
					}
					return take(place, cells)
				})
				return err
			}})
		})
	}
	if f.kind == '{' {
		f.Rewrite = map[source.Format]source.Rewriter{source.JSON: f.splicer(true), source.JSONL: f.splicer(false)}
	}
	return f.Source, nil
}

// eachChunk visits the chunks, each with the count of records above it once survey has counted them.
func (f *jsonTable) eachChunk(visit func(c *source.Chunk, index, above int) error) error {
	index, above := 0, 0
	return f.Text.Chunks(f.skip, cutRecords, func(c *source.Chunk) error {
		err := visit(c, index, above)
		if err == nil {
			index, above = index+1, above+f.counts[index]
		}
		return err
	})
}

// records has visit read each record of a chunk, and returns their number.
func (f *jsonTable) records(c *source.Chunk, above int, visit func(s *jsonScanner, place int, isFirst bool) error) (n int, err error) {
	s := &jsonScanner{b: c.Data}
	for line, counted := c.Line, 0; ; n++ {
		next, place := s.peek(), above+n+1
		if f.Unit == "line" {
			line, counted = line+source.CountLines(s.b[counted:s.i]), s.i
			place = line
		}
		switch {
		case f.array && next == ']':
			s.i++
			if !s.atEnd() {
				return n, errors.New("more text follows the array; if each line is a record, use --format jsonl")
			}
			return n, nil
		case s.atEnd() && f.array && c.Last:
			return n, errJSONEnd
		case s.atEnd():
			return n, nil
		case next == ',' && above+n > 0:
			s.i++
			if s.atEnd() && !f.array {
				return n, nil
			}
			if !f.array {
				line, counted = line+source.CountLines(s.b[counted:s.i]), s.i
				place = line
			}
		case f.array && above+n > 0:
			err = s.unexpected("a comma or ]")
		}
		if err == nil {
			err = visit(s, place, above+n == 0)
		}
		if err != nil {
			return n, fmt.Errorf("%s: %w", f.Place(place), err)
		}
	}
}

// survey reads all records for their keys, since any may be the first to have one.
func (f *jsonTable) survey(ctx context.Context, o *source.Options) error {
	var names []cell.Cell
	width := -1
	err := f.eachChunk(func(c *source.Chunk, _, above int) error {
		defer c.Release()
		n, err := f.records(c, above, func(s *jsonScanner, place int, isFirst bool) error {
			kind := s.peek()
			if kind != '{' && kind != '[' {
				kind = '0'
			}
			if isFirst {
				f.kind = kind
			}
			if kind != f.kind {
				return s.unexpected("a record like the first")
			}
			if kind != '[' {
				return f.note(s, &f.root, place)
			}
			n, numbers := 0, 0
			err := s.each(func([]byte) error {
				var c cell.Cell
				err := s.value(&c)
				n++
				if c.Kind != cell.Text || source.IsNumeric(c) {
					numbers++
				} else if isFirst {
					names = append(names, cell.Cell{Kind: cell.Text, Text: bytes.Clone(c.Text)})
				}
				return err
			})
			if isFirst {
				width, f.header = n, numbers == 0
			}
			if err == nil && n != width {
				return fmt.Errorf("the array has %s where the first has %d", source.Count(n, "value"), width)
			}
			return err
		})
		f.counts, f.Rows, f.size = append(f.counts, n), f.Rows+n, f.size+int64(len(c.Data))
		if err != nil {
			return err
		}
		return ctx.Err()
	})
	switch {
	case err != nil:
		return err
	case f.Rows == 0:
		return source.ErrNoRows
	case f.kind == '[':
		if err := source.CheckColumns(int64(width)); err != nil {
			return err
		}
		f.Columns, f.root.width, f.Named = make([]source.Column, width), width, f.header
		if f.pairs && !f.header {
			f.Columns, f.Named = source.ListColumns("coordinates", width, false), true
		}
		if f.header {
			f.Rows--
			for j := range names {
				f.Columns[j].Heading = names[j]
			}
		}
		return nil
	}
	if err := f.addColumns(&f.root, ""); err != nil {
		return err
	}
	f.Named = f.kind == '{'
	if err := f.hideRareKeys(o); err != nil {
		return err
	}
	f.PreferVectors()
	return f.checkSpread("choose some with --columns")
}

// note records what the next value shows about its key.
func (f *jsonTable) note(s *jsonScanner, node *jsonNode, place int) error {
	var c cell.Cell
	switch s.peek() {
	case '{':
		return s.each(func(key []byte) error {
			child := node.byName[string(key)]
			if child == nil {
				if f.nodes++; f.nodes > source.MaxColumns {
					return source.CheckColumns(int64(f.nodes))
				}
				if node.byName == nil {
					node.byName = map[string]*jsonNode{}
				}
				child = &jsonNode{name: string(cell.UTF8(key))}
				node.byName[string(key)], node.children = child, append(node.children, child)
			}
			return f.note(s, child, place)
		})
	case '[':
		n, wordy := 0, false
		err := s.each(func([]byte) error {
			err := s.value(&c)
			n, wordy = n+1, wordy || c.Kind != cell.Number && c.Read().Class > cell.Numeric
			return err
		})
		if node.lengths == nil {
			node.lengths = source.Lengths{}
		}
		node.lengths.Add(n, place)
		node.lists++
		if wordy {
			node.wordy++
		}
		return err
	}
	err := s.value(&c)
	if c.Kind != cell.Null {
		node.scalars++
	}
	return err
}

func (f *jsonTable) addColumns(node *jsonNode, name string) (err error) {
	node.column = len(f.Columns)
	if odd := node.wordy + node.scalars; node.lists > node.wordy && source.IsStray(odd, node.lists-node.wordy) {
		f.Named = true // for the message
		if node.width, err = node.lengths.Vector(f.Source, name); err != nil {
			return err
		}
	}
	switch {
	case node.width > 0:
		f.Columns = append(f.Columns, source.ListColumns(name, node.width, false)...)
	case node.lists > node.scalars:
		why := source.ReasonNested
		if node.wordy == 0 && node.scalars == 0 {
			why = node.lengths.Reason()
		}
		f.Columns = append(f.Columns, source.Column{Name: name, Reason: why})
	case node.scalars > 0 || node.children == nil && node != &f.root:
		f.Columns = append(f.Columns, source.Column{Name: name})
	default:
		node.column = -1
	}
	for len(f.filled) < len(f.Columns) {
		f.filled = append(f.filled, node.scalars+node.lists)
	}
	if node != &f.root {
		name += "."
	}
	for _, child := range node.children {
		if err := f.addColumns(child, name+child.name); err != nil {
			return err
		}
	}
	return source.CheckColumns(int64(len(f.Columns)))
}

// fill sets the cells of the next value.
func (f *jsonTable) fill(s *jsonScanner, node *jsonNode, cells []cell.Cell) error {
	at := f.cellOf(node)
	switch next := s.peek(); {
	case next == '{':
		return s.each(func(key []byte) error {
			child := node.byName[string(key)]
			if child == nil {
				return source.ErrChanged
			}
			return f.fill(s, child, cells)
		})
	case at < 0:
		_, err := s.raw()
		return err
	case next == '[' && node.width > 0:
		rest := cells[at:][:node.width]
		return s.each(func([]byte) error {
			if len(rest) == 0 {
				return source.ErrChanged
			}
			c := &rest[0]
			rest = rest[1:]
			return s.value(c)
		})
	}
	c := &cells[at]
	err := s.value(c)
	if err == nil && node.width > 1 && c.Read().Class != cell.Missing {
		return fmt.Errorf("column %s has %s where the others have a list of %d numbers", source.Quote(f.Columns[at].List), source.Quote(c.String()), node.width)
	}
	return err
}

// splicer writes each object as it was, on one line, with the added keys at its end.
func (f *jsonTable) splicer(array bool) source.Rewriter {
	return func(ctx context.Context, out io.Writer, added *source.Addition) error {
		w := &jsonWriter{w: out, array: array}
		var writeErr error
		err := f.eachChunk(func(c *source.Chunk, index, above int) error {
			defer c.Release()
			if index >= len(f.counts) {
				return source.ErrChanged
			}
			_, err := f.records(c, above, func(s *jsonScanner, _ int, _ bool) error {
				raw, err := s.raw()
				if err != nil {
					return err
				}
				cells, err := added.Next()
				if writeErr = w.begin(); err != nil || writeErr != nil {
					return errors.Join(err, writeErr)
				}
				b := w.buf
				for rest := cell.UTF8(raw[:len(raw)-1]); len(rest) > 0; {
					var line []byte
					line, rest = source.NextLine(rest)
					b = append(b, bytes.TrimSpace(line)...)
				}
				for k := range cells {
					if b[len(b)-1] != '{' {
						b = append(b, ',')
					}
					b = AppendValue(appendJSONKey(b, added.Columns[k].Name), &cells[k], &added.Columns[k])
				}
				w.buf = append(b, '}')
				return nil
			})
			if err != nil {
				return err
			}
			return ctx.Err()
		})
		switch {
		case writeErr != nil:
			return writeErr
		case err != nil:
			return err
		}
		return w.close()
	}
}
