package table

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// csvWriter spells cells in a dialect.
type csvWriter struct {
	dialect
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
		if i := bytes.IndexByte(w.tmp, '.'); w.comma && i >= 0 {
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
	quoted := c.Quoted || len(b) == 0 && w.sep == ' '
	for i := 0; i < len(b) && !quoted; i++ {
		quoted = b[i] == '"' || isLineEnd(b[i]) || w.isSep(b[i])
	}
	if !quoted {
		w.buf = append(w.buf, b...)
		return
	}
	w.buf = append(w.buf, '"')
	for _, ch := range b {
		if w.buf = append(w.buf, ch); ch == '"' {
			w.buf = append(w.buf, '"')
		}
	}
	w.buf = append(w.buf, '"')
}

func (w *csvWriter) row(cells []cell.Cell) {
	for j := range cells {
		if j > 0 {
			w.buf = append(w.buf, w.sep)
		}
		w.cell(&cells[j])
	}
	w.buf = append(w.buf, w.newline...)
}

// headings returns the names as the file had them.
func (o *outTable) headings() (cells []cell.Cell) {
	for _, c := range o.columns {
		if c.heading.Kind == cell.Null && (o.like == nil || !o.like.named || !o.like.totals) {
			c.heading = cell.Of(c.name)
		}
		cells = append(cells, c.heading)
	}
	return cells
}

func (o *outTable) writeCSV(out io.Writer, opts WriteOptions) (notices []string, err error) {
	w := &csvWriter{dialect: dialect{sep: ',', newline: "\n"}, guard: !opts.NoGuard}
	var encoder io.WriteCloser
	if s := o.like; s != nil && s.dialect != nil && !s.dialect.bare {
		w.dialect, w.keepRaw = *s.dialect, true
		if s.text.encoding != nil {
			encoder = transform.NewWriter(out, encoding.ReplaceUnsupported(s.text.encoding.NewEncoder()))
			out = encoder
		}
		if s.text.mark > 0 {
			w.buf = append(w.buf, utf8Mark...)
		}
	}
	if opts.Format == TSV {
		w.sep, w.sepLine = '\t', false
	}
	if w.sepLine {
		w.buf = append(append(append(w.buf, "sep="...), w.sep), w.newline...)
	}
	if names := o.headings(); o.header {
		if w.keepRaw && names[0].Kind == cell.Null && o.columns[0].reason == ReasonRowNames {
			names = names[1:]
		}
		w.row(names)
	}
	flush := func() error {
		_, err := out.Write(w.buf)
		w.buf = w.buf[:0]
		return err
	}
	err = o.each(func(cells []cell.Cell) error {
		if w.row(cells); len(w.buf) < 1<<16 {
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
		notices = append(notices, "put ' before "+count(w.guarded, "cell")+" that a spreadsheet would run as a formula; --no-guard leaves such text as it is")
	}
	return notices, err
}
