package table

import (
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// sheetValue returns a cell for excelize, which never takes a string for a formula. A number with
// more digits than the 15 that Excel keeps is text if it is a whole one, as IDs are.
func sheetValue(c *cell.Cell, col *column) (any, error) {
	if c.Kind == cell.Null || c.Kind == cell.Text && len(c.Text) == 0 {
		return nil, nil
	}
	kind, v := asStored(c, col.comma)
	switch {
	case col.stored == storedText && c.Kind != cell.Number, kind == storedText, kind == storedUnknown:
	case math.IsInf(v, 0), kind == storedInt && math.Abs(v) >= 1e15:
	case kind == storedBool:
		return v != 0, nil
	case kind == storedSingle:
		return strconv.ParseFloat(c.String(), 64)
	default:
		return v, nil
	}
	text := string(cell.UTF8(c.Append(nil)))
	if len(text) > excelize.TotalCellChars && len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
		return nil, fmt.Errorf("column %s has text past the %d characters of a workbook's cell: write .csv or .parquet", quote(col.name), excelize.TotalCellChars)
	}
	return text, nil
}

// setExtent records the size of a sheet. Readers such as openpyxl see nothing beyond it.
func setExtent(book *excelize.File, sheet string, columns, rows int) error {
	corner, err := excelize.CoordinatesToCellName(columns, rows)
	if err != nil {
		return err
	}
	return book.SetSheetDimension(sheet, "A1:"+corner)
}

func (o *outTable) writeXLSX(out io.Writer) error {
	if err := o.findTypes(); err != nil {
		return err
	}
	book := excelize.NewFile()
	defer book.Close()
	if err := setExtent(book, book.GetSheetName(0), len(o.columns), o.rows+1); err != nil {
		return err
	}
	w, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return err
	}
	values, number := make([]any, len(o.columns)), 0
	write := func(cells []cell.Cell) (err error) {
		for j := range cells {
			col := &o.columns[j]
			if number == 0 {
				col = &column{name: col.name, stored: storedText}
			}
			if values[j], err = sheetValue(&cells[j], col); err != nil {
				return err
			}
		}
		number++
		return w.SetRow("A"+strconv.Itoa(number), values)
	}
	if err := write(o.headings()); err != nil {
		return err
	}
	if err := o.each(write); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return book.Write(out)
}

// extend writes the whole workbook again, with the added columns to the right of the sheet's own.
func (s *sheet) extend(ctx context.Context, out io.Writer, in *input, header int, rows []sheetRow, added *addition) error {
	if err := checkSheet(0, s.edge+len(added.columns)); err != nil {
		return err
	}
	book, err := excelize.OpenReader(io.NewSectionReader(in.at, 0, in.size))
	if err != nil {
		return damaged("workbook's", err)
	}
	defer book.Close()
	ref := func(column, row int) string {
		name, _ := excelize.CoordinatesToCellName(column+1, row) // both are within a sheet
		return name
	}
	for k := 0; header > 0 && k < len(added.columns); k++ {
		at := ref(s.edge+k, header)
		if err := book.SetCellStr(s.name, at, added.columns[k].name); err != nil {
			return err
		}
		if style, err := book.GetCellStyle(s.name, ref(s.right-1, header)); err == nil {
			_ = book.SetCellStyle(s.name, at, at, style) // only for looks
		}
	}
	for _, row := range rows {
		cells, err := added.next()
		for k := 0; k < len(cells) && err == nil; k++ {
			var v any
			if v, err = sheetValue(&cells[k], &added.columns[k]); err == nil && v != nil {
				err = book.SetCellValue(s.name, ref(s.edge+k, row.number), v)
			}
		}
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if err := setExtent(book, s.name, s.edge+len(added.columns), s.rows[len(s.rows)-1].number); err != nil {
		return err
	}
	return book.Write(out)
}
