package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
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

func appendJSONValue(b []byte, c *cell.Cell, col *column) []byte {
	switch {
	case c.Kind == cell.Null:
		return append(b, "null"...)
	case c.Kind == cell.Nested && json.Valid(c.Text):
		return append(b, c.Text...)
	case col.stored == storedText:
		return appendJSONString(b, c.Append(nil))
	}
	switch kind, v := asStored(c, col.comma); {
	case kind == storedUnknown:
		return append(b, "null"...)
	case kind == storedBool:
		return strconv.AppendBool(b, v != 0)
	case math.IsInf(v, 0):
		return appendJSONString(b, c.Append(nil))
	case kind == storedInt:
		return strconv.AppendInt(b, wholeOf(c, v), 10)
	case kind == storedSingle:
		return c.Append(b)
	case !bytes.ContainsAny(c.Text, `"tfn[{ `) && !col.comma && json.Valid(c.Text):
		return append(b, bytes.TrimSpace(c.Text)...)
	default:
		return (&cell.Cell{Kind: cell.Number, Num: v}).Append(b)
	}
}

func (o *outTable) writeJSON(out io.Writer, format Format) error {
	if err := o.findTypes(); err != nil {
		return err
	}
	w := &jsonWriter{w: out, array: format == JSON}
	err := o.each(func(cells []cell.Cell) error {
		if err := w.begin(); err != nil {
			return err
		}
		b := append(w.buf, '{')
		for lo, hi := range o.fields {
			c := &o.columns[lo]
			b = appendJSONKey(b, cmp.Or(c.list, c.name))
			switch {
			case c.list == "":
				b = appendJSONValue(b, &cells[lo], c)
			case filled(cells[lo:hi]) == 0:
				b = append(b, "null"...)
			default:
				b = append(b, '[')
				for j := lo; j < hi; j++ {
					b = append(appendJSONValue(b, &cells[j], &o.columns[j]), ',')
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
		return err
	}
	return w.close()
}
