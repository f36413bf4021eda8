package json

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// jsonWriter writes records one a line, inside an array unless the format is JSON Lines.
type jsonWriter struct {
	w       io.Writer
	array   bool
	records int
	buf     []byte
}

// begin starts a record, which the caller appends to buf.
func (w *jsonWriter) begin() (err error) {
	if len(w.buf) > 1<<16 {
		_, err = w.w.Write(w.buf)
		w.buf = w.buf[:0]
	}
	switch w.records++; {
	case w.array && w.records == 1:
		w.buf = append(w.buf, "[\n"...)
	case w.array:
		w.buf = append(w.buf, ",\n"...)
	case w.records > 1:
		w.buf = append(w.buf, '\n')
	}
	return err
}

func (w *jsonWriter) close() error {
	if w.array {
		w.buf = append(w.buf, "\n]"...)
	}
	_, err := w.w.Write(append(w.buf, '\n'))
	return err
}

func appendJSONString(b, text []byte) []byte {
	b = append(b, '"')
	for _, c := range cell.UTF8(text) {
		switch {
		case c == '"' || c == '\\':
			b = append(b, '\\', c)
		case c == '\n':
			b = append(b, `\n`...)
		case c < ' ':
			b = fmt.Appendf(b, `\u%04x`, c)
		default:
			b = append(b, c)
		}
	}
	return append(b, '"')
}

func appendJSONKey(b []byte, name string) []byte {
	return append(appendJSONString(b, []byte(name)), ':')
}

// AppendValue spells a cell as JSON of the type of its column.
func AppendValue(b []byte, c *cell.Cell, col *source.Column) []byte {
	switch {
	case c.Kind == cell.Null:
		return append(b, "null"...)
	case c.Kind == cell.Nested && json.Valid(c.Text):
		return append(b, c.Text...)
	case col.Stored == source.StoredText:
		return appendJSONString(b, c.Append(nil))
	}
	switch kind, v := source.AsStored(c, col.Comma); {
	case kind == source.StoredUnknown:
		return append(b, "null"...)
	case kind == source.StoredBool:
		return strconv.AppendBool(b, v != 0)
	case math.IsInf(v, 0):
		return appendJSONString(b, c.Append(nil))
	case kind == source.StoredInt:
		return strconv.AppendInt(b, source.WholeOf(c, v), 10)
	case kind == source.StoredSingle:
		return c.Append(b)
	case !bytes.ContainsAny(c.Text, `"tfn[{ `) && !col.Comma && json.Valid(c.Text):
		return append(b, bytes.TrimSpace(c.Text)...)
	default:
		return (&cell.Cell{Kind: cell.Number, Num: v}).Append(b)
	}
}

// Write writes one object a row.
func Write(out io.Writer, o *source.OutTable, opts source.WriteOptions) (notices []string, err error) {
	if err := o.FindTypes(); err != nil {
		return nil, err
	}
	w := &jsonWriter{w: out, array: opts.Format == source.JSON}
	err = o.Each(func(cells []cell.Cell) error {
		if err := w.begin(); err != nil {
			return err
		}
		b := append(w.buf, '{')
		for lo, hi := range o.Fields {
			c := &o.Columns[lo]
			b = appendJSONKey(b, cmp.Or(c.List, c.Name))
			switch {
			case c.List == "":
				b = AppendValue(b, &cells[lo], c)
			case source.Filled(cells[lo:hi]) == 0:
				b = append(b, "null"...)
			default:
				b = append(b, '[')
				for j := lo; j < hi; j++ {
					b = append(AppendValue(b, &cells[j], &o.Columns[j]), ',')
				}
				b[len(b)-1] = ']'
			}
			b = append(b, ',')
		}
		b[len(b)-1] = '}'
		w.buf = b
		return nil
	})
	if err != nil {
		return nil, err
	}
	return nil, w.close()
}
