// Package arff reads Weka's format.
package arff

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// Resembles reports text whose first statement is @relation or @attribute.
func Resembles(f *source.Opened) bool {
	for head := f.Head; len(head) > 0; {
		var line []byte
		line, head = source.NextLine(head)
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '%' {
			word, _ := source.NextField(line)
			return bytes.EqualFold(word, []byte("@relation")) || bytes.EqualFold(word, []byte("@attribute"))
		}
	}
	return false
}

// arffKeyword returns a word in lower case, without a comment that touches it.
func arffKeyword(word []byte) string {
	word, _, _ = bytes.Cut(word, []byte("%"))
	return strings.ToLower(string(word))
}

// arffValue splits off one value, quoted or not, and the comma or spaces after it.
func arffValue(b []byte) (c cell.Cell, rest []byte, err error) {
	c.Kind = cell.Text
	i := 0
	if len(b) > 0 && (b[0] == '\'' || b[0] == '"') {
		for i = 1; i < len(b) && b[i] != b[0]; i++ {
			ch := b[i]
			if ch == '\\' && i+1 < len(b) {
				i++
				if ch = b[i]; strings.IndexByte("ntr", ch) >= 0 {
					ch = "\n\t\r"[strings.IndexByte("ntr", ch)]
				}
			}
			c.Text = append(c.Text, ch)
		}
		if i++; i > len(b) {
			return c, nil, source.ErrOpenQuote
		}
	} else {
		for i < len(b) && b[i] > ' ' && b[i] != ',' && b[i] != '{' && b[i] != '}' {
			i++
		}
		c.Text = b[:i]
	}
	if v, end := cell.Scan(c.Text, 0); end > 0 && end == len(c.Text) {
		c.Kind, c.Num = cell.Number, v
	}
	rest = bytes.TrimLeft(b[i:], " \t")
	if len(rest) > 0 && rest[0] == ',' {
		rest = bytes.TrimLeft(rest[1:], " \t")
	} else if i == 0 && len(rest) == len(b) {
		return c, nil, fmt.Errorf("a value is expected at %s", source.Quote(string(b)))
	}
	return c, rest, nil
}

// arff reads Weka's format. The header is short or long, so each pass skips it by line number.
type arff struct {
	*source.Source
	zeros    []cell.Cell // what a sparse row leaves out: 0, or a nominal attribute's first value
	dataLine int
}

func (f *arff) attribute(b []byte) error {
	name, b, err := arffValue(bytes.TrimSpace(b))
	if err != nil {
		return err
	}
	name.Kind, name.Text = cell.Text, bytes.Clone(name.Text)
	c, zero := source.Column{Heading: name}, cell.Cell{Kind: cell.Number}
	switch kind, _ := source.NextField(b); arffKeyword(kind) {
	case "numeric", "real", "integer":
	case "string":
		c.Reason, zero = source.ReasonText, cell.Cell{}
	case "date":
		c.Reason = source.ReasonDate
	case "relational":
		c.Reason = source.ReasonNested
	default:
		if !bytes.HasPrefix(b, []byte("{")) {
			return fmt.Errorf("attribute %s has the unknown type %s", source.Quote(name.String()), source.Quote(string(kind)))
		}
		zero, _, _ = arffValue(bytes.TrimSpace(b[1:]))
		c.Reason, zero.Text = source.ReasonText, bytes.Clone(zero.Text)
	}
	f.Columns, f.zeros = append(f.Columns, c), append(f.zeros, zero)
	return source.CheckColumns(int64(len(f.Columns)))
}

// Read reads the header, and leaves the rows for the source's blocks.
func Read(_ context.Context, file *source.Opened) (*source.Source, error) {
	t := file.Text
	f := &arff{Source: &source.Source{Format: source.ARFF, Named: true, Unit: "line", Text: t}}
	inner := 0 // the depth inside relational attributes
	err := t.Chunks(0, source.CutLines, func(c *source.Chunk) error {
		defer c.Release()
		for b, number := c.Data, c.Line; len(b) > 0; number++ {
			var line []byte
			line, b = source.NextLine(b)
			word, rest := source.NextField(line)
			switch arffKeyword(word) {
			case "@data":
				f.dataLine = number
				return source.ErrStop
			case "@end":
				inner--
			case "@attribute":
				if inner > 0 {
					continue
				}
				if err := f.attribute(rest); err != nil {
					return fmt.Errorf("line %d: %w", number, err)
				}
				if f.Columns[len(f.Columns)-1].Reason == source.ReasonNested {
					inner++
				}
			}
		}
		return nil
	})
	if err == nil {
		return nil, errors.New("the ARFF header has no @data line, so the file may be truncated")
	} else if !errors.Is(err, source.ErrStop) {
		return nil, err
	}
	f.Blocks = func(visit func(source.Block) error) error {
		return t.Chunks(0, source.CutLines, func(c *source.Chunk) error {
			rows := 0
			_ = f.lines(c, func(int, []byte) error { rows++; return nil })
			if int64(rows)*int64(len(f.Columns)) > source.MaxSpread {
				return fmt.Errorf("line %d: the sparse rows are past the limit of %d values", c.Line, source.MaxSpread)
			}
			return visit(source.Block{Rows: rows, Each: func(take source.RowFunc) error {
				defer c.Release()
				cells := make([]cell.Cell, len(f.Columns))
				return f.lines(c, func(number int, line []byte) error {
					if err := f.row(line, cells); err != nil {
						return fmt.Errorf("line %d: %w", number, err)
					}
					return take(number, cells)
				})
			}})
		})
	}
	return f.Source, nil
}

// lines visits the lines of data in a chunk.
func (f *arff) lines(c *source.Chunk, visit func(number int, line []byte) error) error {
	for b, number := c.Data, c.Line; len(b) > 0; number++ {
		var line []byte
		line, b = source.NextLine(b)
		if line = bytes.TrimSpace(line); number > f.dataLine && len(line) > 0 && line[0] != '%' {
			if err := visit(number, line); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *arff) row(b []byte, cells []cell.Cell) (err error) {
	if b[0] == '{' {
		copy(cells, f.zeros)
		for b = bytes.TrimSpace(b[1:]); len(b) > 0 && b[0] != '}'; {
			var index cell.Cell
			if index, b, err = arffValue(b); err != nil {
				return err
			}
			j, err := strconv.Atoi(string(index.Text))
			if err != nil || j < 0 || j >= len(cells) {
				return fmt.Errorf("%s is not the index of one of the %d attributes", source.Quote(index.String()), len(cells))
			}
			if cells[j], b, err = arffValue(b); err != nil {
				return err
			}
		}
		if len(b) == 0 {
			return errors.New("a brace is never closed, so the file may be truncated")
		}
		b = bytes.TrimLeft(b[1:], ", \t")
	} else {
		for j := range cells {
			if len(b) == 0 || b[0] == '%' {
				return fmt.Errorf("%s for %d attributes, so the file may be truncated", source.Count(j, "value"), len(cells))
			}
			// A comment may touch the last value. In an earlier one, % can only be meant as a sign.
			if j == len(cells)-1 && b[0] != '\'' && b[0] != '"' {
				b, _, _ = bytes.Cut(b, []byte("%"))
			}
			if cells[j], b, err = arffValue(b); err != nil {
				return err
			}
		}
	}
	switch {
	case len(b) == 0 || b[0] == '%':
		return nil
	case b[0] == '{':
		return errors.New("a weight in braces is not read: make it an attribute, and use --weights")
	}
	return fmt.Errorf("more values than the %d attributes", len(cells))
}
