package csv

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// csvWriter spells cells in a dialect.
type csvWriter struct {
	source.Dialect
	guard    bool
	keepRaw  bool // bytes that are not UTF-8 came from such a file, and go back as they were
	guarded  int
	buf, tmp []byte
}

// isFormula reports whether a spreadsheet would run the cell. Some trim it first.
func isFormula(c *cell.Cell) bool {
	if c.Kind != cell.Text || len(c.Text) == 0 {
		return false
	}
	first, _ := utf8.DecodeRune(cell.Trim(c.Text))
	return (strings.ContainsRune("=+-@＝＋－＠", first) || c.Text[0] == '\t' || c.Text[0] == '\r') && c.Read().Class == cell.Words
}

func (w *csvWriter) cell(c *cell.Cell) {
	b := c.Text
	switch {
	case c.Kind == cell.Plain && !c.Quoted:
		w.buf = append(w.buf, b...)
		return
	case c.Kind == cell.Number || c.Kind == cell.Single:
		w.tmp = c.Append(w.tmp[:0])
		if i := bytes.IndexByte(w.tmp, '.'); w.Comma && i >= 0 {
			w.tmp[i] = ','
		}
		b = w.tmp
	case w.guard && isFormula(c):
		w.guarded++
		w.tmp = append(append(w.tmp[:0], '\''), b...)
		b = w.tmp
	}
	if !w.keepRaw {
		b = cell.UTF8(b)
	}
	quoted := c.Quoted || len(b) == 0 && w.Sep == ' '
	for i := 0; i < len(b) && !quoted; i++ {
		quoted = b[i] == '"' || source.IsLineEnd(b[i]) || w.IsSep(b[i])
	}
	if !quoted {
		w.buf = append(w.buf, b...)
		return
	}
	w.buf = append(w.buf, '"')
	for _, ch := range b {
		w.buf = append(w.buf, ch)
		if ch == '"' {
			w.buf = append(w.buf, '"')
		}
	}
	w.buf = append(w.buf, '"')
}

func (w *csvWriter) row(cells []cell.Cell) {
	for j := range cells {
		if j > 0 {
			w.buf = append(w.buf, w.Sep)
		}
		w.cell(&cells[j])
	}
	w.buf = append(w.buf, w.Newline...)
}

// Write writes delimited text, in the dialect and the encoding of the input if it had one.
func Write(out io.Writer, o *source.OutTable, opts source.WriteOptions) (notices []string, err error) {
	w := &csvWriter{Dialect: source.Dialect{Sep: ',', Newline: "\n"}, guard: !opts.NoGuard}
	var encoder io.WriteCloser
	if s := o.Like; s != nil && s.Dialect != nil && !s.Dialect.Bare {
		w.Dialect, w.keepRaw = *s.Dialect, true
		if s.Text.Encoding != nil {
			encoder = transform.NewWriter(out, encoding.ReplaceUnsupported(s.Text.Encoding.NewEncoder()))
			out = encoder
		}
		if s.Text.Mark > 0 {
			w.buf = append(w.buf, source.UTF8Mark...)
		}
	}
	if opts.Format == source.TSV {
		w.Sep, w.SepLine = '\t', false
	}
	if w.SepLine {
		w.buf = append(append(append(w.buf, "sep="...), w.Sep), w.Newline...)
	}
	names := o.Headings()
	if o.Header {
		if w.keepRaw && names[0].Kind == cell.Null && o.Columns[0].Reason == source.ReasonRowNames {
			names = names[1:]
		}
		w.row(names)
	}
	flush := func() error {
		_, err := out.Write(w.buf)
		w.buf = w.buf[:0]
		return err
	}
	err = o.Each(func(cells []cell.Cell) error {
		w.row(cells)
		if len(w.buf) < 1<<16 {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err == nil && encoder != nil {
		err = encoder.Close()
	}
	if w.guarded > 0 {
		notices = append(notices, "put ' before "+source.Count(w.guarded, "cell")+" that a spreadsheet would run as a formula; --no-guard leaves such text as it is")
	}
	return notices, err
}
