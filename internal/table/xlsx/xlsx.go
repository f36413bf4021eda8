// Package xlsx reads, writes and extends Excel workbooks.
package xlsx

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// sheet is the cells of a worksheet that are not empty.
type sheet struct {
	name, path  string
	rows        []sheetRow
	left, right int            // the first column with a value, from 0, and the one after the last
	unsaved     source.Example // formulas without a result
}

type sheetRow struct {
	number  int
	columns []uint16
	cells   []cell.Cell
}

func attribute(e *xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// columnOf returns the column of a reference such as "AB12", from 0.
func columnOf(ref string) int {
	n := 0
	for i := 0; i < len(ref) && ref[i]|0x20-'a' < 26 && n <= maxSheetColumns; i++ {
		n = 26*n + int(ref[i]|0x20-'a') + 1
	}
	return n - 1
}

// readCell reads up to the end of a cell: its value or inline text, without phonetic hints.
func readCell(d *xml.Decoder, value []byte) (_ []byte, formula, saved bool, err error) {
	for inside, phonetic := false, false; ; {
		token, err := d.RawToken()
		if err != nil {
			return nil, false, false, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			name := t.Name.Local
			phonetic, formula = phonetic || name == "rPh", formula || name == "f"
			inside = name == "v" || name == "t" && !phonetic
			saved = saved || inside
		case xml.CharData:
			if inside {
				value = append(value, t...)
			}
		case xml.EndElement:
			inside = false
			if t.Name.Local == "c" {
				return value, formula, saved, nil
			}
		}
	}
}

func (s *sheet) read(d *xml.Decoder, b *workbook) error {
	var row sheetRow
	var value []byte
	for column, depth := -1, 0; ; {
		token, err := d.RawToken()
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.EndElement:
			if t.Name.Local == "row" && source.Filled(row.cells) > 0 {
				s.rows = append(s.rows, sheetRow{row.number, slices.Clone(row.columns), slices.Clone(row.cells)})
			}
			if depth--; depth == 0 || t.Name.Local == "sheetData" {
				return nil
			}
		case xml.StartElement:
			ref := attribute(&t, "r")
			if t.Name.Local == "row" {
				n, _ := strconv.Atoi(ref) // without a number, it is the next
				row, column = sheetRow{max(n, row.number+1), row.columns[:0], row.cells[:0]}, -1
			}
			if t.Name.Local != "c" {
				depth++
				continue
			}
			column++
			if ref != "" {
				column = columnOf(ref)
			}
			if column < 0 || column >= maxSheetColumns || row.number > maxSheetRows {
				return fmt.Errorf("cell %s is outside a sheet", source.Quote(ref))
			}
			kind := attribute(&t, "t")
			style, _ := strconv.Atoi(attribute(&t, "s"))
			var formula, saved bool
			if value, formula, saved, err = readCell(d, value[:0]); err != nil {
				return err
			}
			c, err := b.cell(kind, style, value)
			if err != nil {
				return err
			}
			if formula && len(value) == 0 && (!saved || kind != "str") {
				s.unsaved.Add(row.number, &cell.Cell{Kind: cell.Text, Text: []byte(ref)})
			}
			if !c.Empty() {
				row.columns, row.cells = append(row.columns, uint16(column)), append(row.cells, c)
				s.left, s.right = min(s.left, column), max(s.right, column+1)
			}
		}
	}
}

func (b *workbook) readSheet(ctx context.Context, ref sheetRef) (*sheet, error) {
	s := &sheet{name: ref.Name, path: ref.path, left: maxSheetColumns}
	return s, b.part(ctx, ref.path, func(d *xml.Decoder) error { return s.read(d, b) })
}

// hasTable tells a table of numbers from a cover page or notes.
func (s *sheet) hasTable() bool {
	n := 0
	for _, row := range s.rows {
		if slices.ContainsFunc(row.cells, source.IsNumeric) {
			n++
		}
	}
	return n >= 3 && 2*n >= len(s.rows)
}

// chooseSheet reads the sheet that is asked for, or else the first visible one with a table.
func (b *workbook) chooseSheet(ctx context.Context, name string) (*sheet, error) {
	if name != "" {
		i := slices.IndexFunc(b.sheets, func(s sheetRef) bool { return source.Fold(s.Name) == source.Fold(name) })
		if n, err := strconv.Atoi(name); i < 0 && err == nil && n >= 1 && n <= len(b.sheets) {
			i = n - 1
		}
		if i < 0 {
			return nil, words.Usagef("--sheet: there is no sheet %s; the sheets are %s", source.Quote(name), b.sheetNames(""))
		}
		return b.readSheet(ctx, b.sheets[i])
	}
	var best *sheet
	hasNumbers := func(s *sheet) bool {
		return slices.ContainsFunc(s.rows, func(r sheetRow) bool { return slices.ContainsFunc(r.cells, source.IsNumeric) })
	}
	seen := map[string]bool{} // a part is read once, so that the work stays within the unpacked size
	for _, ref := range b.sheets {
		if strings.Contains(strings.ToLower(ref.State), "hidden") || seen[ref.path] {
			continue
		}
		seen[ref.path] = true
		s, err := b.readSheet(ctx, ref)
		if err != nil || s.hasTable() {
			return s, err
		}
		if best == nil || !hasNumbers(best) && (hasNumbers(s) || len(best.rows) == 0) {
			best = s
		}
	}
	if best == nil {
		return nil, fmt.Errorf("every sheet is hidden: choose one of %s with --sheet", b.sheetNames(""))
	}
	return best, nil
}

func (b *workbook) sheetNames(except string) string {
	var names []string
	for _, s := range b.sheets {
		if s.Name != except {
			names = append(names, source.Quote(s.Name))
		}
	}
	return source.List(names)
}

func (s *sheet) spread(row *sheetRow, cells []cell.Cell) {
	clear(cells)
	for k, j := range row.columns {
		cells[int(j)-s.left] = row.cells[k]
	}
}

// Starts reports the magic bytes of a zip archive, which a workbook is.
func Starts(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

// Read reads one sheet into memory, and finds the table on it.
func Read(ctx context.Context, f *source.Opened) (*source.Source, error) {
	o := f.Opts
	b, err := openWorkbook(ctx, f.In)
	if err != nil {
		return nil, err
	}
	s, err := b.chooseSheet(ctx, o.Sheet)
	if err != nil {
		return nil, err
	}
	s.rows = slices.DeleteFunc(s.rows, func(row sheetRow) bool { return row.number <= o.Skip })
	if len(s.rows) == 0 && o.Skip > 0 {
		return nil, fmt.Errorf("--skip %d leaves nothing of sheet %s", o.Skip, source.Quote(s.name))
	}
	const unsaved = "no saved result: open the workbook in a spreadsheet and save it"
	width := s.right - s.left
	switch {
	case s.unsaved.N > 0 && len(s.rows) <= 1:
		return nil, errors.New("the formula in " + source.Brief(s.unsaved.Text) + " has " + unsaved)
	case len(s.rows) == 0:
		return nil, fmt.Errorf("nothing to cluster: sheet %s is empty", source.Quote(s.name))
	case int64(len(s.rows))*int64(width) > source.MaxSpread:
		return nil, fmt.Errorf("sheet %s spans %d rows of %d columns, past the limit of %d cells", source.Quote(s.name), len(s.rows), width, source.MaxSpread)
	}
	records := make([]source.Record, min(len(s.rows), source.SampleRows))
	for i := range records {
		records[i] = source.Record{Cells: make([]cell.Cell, width), Place: s.rows[i].number}
		s.spread(&s.rows[i], records[i].Cells)
	}
	var l source.Layout
	if o.Sheet == "" && len(b.sheets) > 1 {
		l.Noticef("read sheet %s; --sheet chooses another: %s", source.Quote(s.name), b.sheetNames(s.name))
	}
	if s.unsaved.N > 0 {
		l.Noticef("read %s as empty, from %s, for having %s", source.Count(s.unsaved.N, "formula"), source.Brief(s.unsaved.Text), unsaved)
	}
	l.Find(records, o, "row", false)
	rows := s.rows[l.First:]
	end, row := len(rows), make([]cell.Cell, width)
	for i := len(rows) - 1; i > 0; i-- {
		s.spread(&rows[i], row)
		if note, sure := l.IsNote(row); !note {
			break
		} else if sure || rows[i].number > rows[i-1].number+1 {
			end = i
		}
	}
	if end < len(rows) {
		l.Noticef("skipped %s below the table, from row %d: %s", source.Count(len(rows)-end, "row"), rows[end].number, source.Quote(rows[end].cells[0].String()))
		rows = rows[:end]
	}
	src := &source.Source{Format: source.XLSX, Columns: l.Columns, Named: l.Named, Unit: "row", Rows: len(rows), Sheet: s.name, Notices: l.Notices, Totals: true}
	src.Margins = l.Margins || l.First+len(rows) < len(s.rows)
	src.Blocks = source.RowBlocks(len(rows), width, func(i int, cells []cell.Cell) int {
		s.spread(&rows[i], cells)
		return rows[i].number
	})
	if !b.hasMacroSheets() {
		header := 0
		if l.Named {
			header = records[l.Header].Place
		}
		src.Rewrite = map[source.Format]source.Rewriter{source.XLSX: bookExtension{book: b, sheet: s, header: header, rows: rows}.write}
	}
	return src, nil
}

// Excel's own limits.
const maxSheetRows, maxSheetColumns = 1 << 20, 1 << 14

// checkSheet holds a table to Excel's own limits.
func checkSheet(rows, columns int) error {
	if rows > maxSheetRows || columns > maxSheetColumns {
		return fmt.Errorf("a sheet holds %d rows of %d columns, and the table has %d of %d: write .csv or .parquet", maxSheetRows, maxSheetColumns, rows, columns)
	}
	return nil
}
