package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

var escapeStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^x[0-9A-Fa-f]{4}_`) })

// sheetText spells text for a workbook's XML. It is the inverse of unescape.
func sheetText(text string) []byte {
	var b bytes.Buffer
	for {
		before, after, found := strings.Cut(text, "_")
		_ = xml.EscapeText(&b, []byte(before)) // a buffer does not fail
		switch {
		case !found:
			return b.Bytes()
		case escapeStart().MatchString(after):
			b.WriteString("_x005F_")
		default:
			b.WriteByte('_')
		}
		text = after
	}
}

// sheetValue returns a cell's type and value in a workbook, where "" is the type of numbers. A number
// with more digits than the 15 that Excel keeps is text if it is a whole one, as IDs are.
func sheetValue(c *cell.Cell, col *source.Column) (kind string, value []byte, err error) {
	as, v := source.AsStored(c, col.Comma)
	switch {
	case col.Stored == source.StoredText && c.Kind != cell.Number, as == source.StoredText, as == source.StoredUnknown:
	case math.IsInf(v, 0), as == source.StoredInt && math.Abs(v) >= 1e15:
	case as == source.StoredBool:
		return "b", strconv.AppendInt(nil, int64(v), 10), nil
	case as == source.StoredSingle:
		return "", c.Append(nil), nil
	default:
		return "", (&cell.Cell{Kind: cell.Number, Num: v}).Append(nil), nil
	}
	text := string(cell.UTF8(c.Append(nil)))
	if len(text) > excelize.TotalCellChars && len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
		return "", nil, fmt.Errorf("column %s has text past the %d characters of a workbook's cell: write .csv or .parquet", source.Quote(col.Name), excelize.TotalCellChars)
	}
	return "inlineStr", sheetText(text), nil
}

// sheetPlace is where and how a cell is written.
type sheetPlace struct {
	row, column int
	prefix      string // of the sheet's elements
	style       string // "" for none
}

// appendCell appends a cell's XML, or nothing for an empty one. Text is never a formula.
func (p sheetPlace) appendCell(b []byte, c *cell.Cell, col *source.Column) ([]byte, error) {
	if c.Kind == cell.Null || c.Kind == cell.Text && len(c.Text) == 0 {
		return b, nil
	}
	kind, value, err := sheetValue(c, col)
	b = fmt.Appendf(b, `<%sc r="%s%d"`, p.prefix, columnName(p.column), p.row)
	if p.style != "" {
		b = fmt.Appendf(b, ` s="%s"`, sheetText(p.style))
	}
	if kind != "" {
		b = fmt.Appendf(b, ` t="%s"`, kind)
	}
	if kind == "inlineStr" {
		return fmt.Appendf(b, `><%[1]sis><%[1]st xml:space="preserve">%[2]s</%[1]st></%[1]sis></%[1]sc>`, p.prefix, value), err
	}
	return fmt.Appendf(b, `><%[1]sv>%[2]s</%[1]sv></%[1]sc>`, p.prefix, value), err
}

// Write writes a new workbook. excelize makes all but the rows, which it would keep in a named
// temporary file that an interrupt leaves behind.
func Write(out io.Writer, o *source.OutTable, _ source.WriteOptions) (notices []string, err error) {
	if err := o.FindTypes(); err != nil {
		return nil, err
	}
	book := excelize.NewFile()
	defer book.Close()
	empty, err := book.WriteToBuffer()
	if err != nil {
		return nil, err
	}
	z, err := zip.NewReader(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	if err != nil {
		return nil, err
	}
	rows := func(w *bufio.Writer, _ io.Reader) error { return writeSheet(w, o) }
	// It is o.each that an interrupt stops.
	return nil, editParts(context.Background(), out, z.File, map[string]partEdit{"xl/worksheets/sheet1.xml": rows})
}

func writeSheet(w *bufio.Writer, o *source.OutTable) error {
	extent := area{top: 1, bottom: o.Rows + 1, right: len(o.Columns)} // readers such as openpyxl see nothing beyond it
	fmt.Fprintf(w, `%s<worksheet xmlns="%s"><dimension ref="%s"/><sheetData>`, xml.Header, excelize.NameSpaceSpreadSheet.Value, extent.ref(""))
	var b []byte
	number := 0
	writeRow := func(cells []cell.Cell) (err error) {
		number++
		b = fmt.Appendf(b[:0], `<row r="%d">`, number)
		for j := range cells {
			col := &o.Columns[j]
			if number == 1 {
				col = &source.Column{Name: col.Name, Stored: source.StoredText}
			}
			if b, err = (sheetPlace{row: number, column: j}).appendCell(b, &cells[j], col); err != nil {
				return err
			}
		}
		_, err = w.Write(append(b, "</row>"...))
		return err
	}
	if err := writeRow(o.Headings()); err != nil {
		return err
	}
	err := o.Each(writeRow)
	_, errEnd := w.WriteString("</sheetData></worksheet>")
	return cmp.Or(err, errEnd)
}

// Holds refuses a table that is too large for a sheet.
func Holds(rows int, columns []source.Column, added int) error {
	return checkSheet(rows+1, len(columns)+added)
}
