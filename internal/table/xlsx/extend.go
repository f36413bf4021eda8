package xlsx

import (
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// bookExtension writes a workbook again, with the added columns to the right of one sheet's table.
type bookExtension struct {
	book   *workbook
	sheet  *sheet
	header int        // the row of the names, or 0
	rows   []sheetRow // the table's, that are still to be written
	added  *source.Addition

	block  area        // the new cells
	tables []listTable // those in the same rows
}

// listTable is a range that Excel has formatted as a Table.
type listTable struct {
	Ref     string `xml:"ref,attr"`
	Headers string `xml:"headerRowCount,attr"`
	Type    string `xml:"tableType,attr"`
	path    string
	area    area
}

func (x bookExtension) write(ctx context.Context, out io.Writer, added *source.Addition) error {
	x.added = added
	x.block = area{top: x.header, bottom: x.header}
	if len(x.rows) > 0 {
		x.block = area{top: cmp.Or(x.header, x.rows[0].number), bottom: x.rows[len(x.rows)-1].number}
	}
	if err := x.findTables(ctx); err != nil {
		return err
	}
	if err := x.book.part(ctx, x.sheet.path, x.findRoom); err != nil {
		return err
	}
	x.block.right = x.block.left + len(added.Columns)
	if err := checkSheet(0, x.block.right); err != nil {
		return err
	}
	edits := x.book.plainEdits()
	if x.book.hasMacros() {
		added.Notices = append(added.Notices, "left out the workbook's macros, which .xlsx cannot hold")
	}
	edits[partName(x.sheet.path)] = (&sheetEditor{bookExtension: &x}).edit()
	edits[partName(x.book.main)] = editXML(x.filterName())
	if i := slices.IndexFunc(x.tables, x.joins); i >= 0 {
		edits[partName(x.tables[i].path)] = editXML(x.widenTable())
	}
	return editParts(ctx, out, x.book.parts, edits)
}

// findTables reads the Tables that share rows with the new cells.
func (x *bookExtension) findTables(ctx context.Context) error {
	if x.book.files[partName(linksPart(x.sheet.path))] == nil {
		return nil
	}
	links, err := x.book.readLinks(ctx, x.sheet.path)
	if err != nil {
		return err
	}
	for _, l := range links {
		if path.Base(l.Type) != "table" {
			continue
		}
		t := listTable{path: l.Target}
		if err := x.book.decode(ctx, t.path, &t); err != nil {
			return err
		}
		t.area = areaOf(t.Ref)
		if t.area.sharesRows(x.block) {
			x.tables = append(x.tables, t)
		}
	}
	return nil
}

// findRoom moves the new cells to the right of all that is in use in their rows: values, formulas and
// their results, merged cells, links and Tables. A Table that grows takes cells in all of its rows.
func (x *bookExtension) findRoom(d *xml.Decoder) error {
	rows := x.block
	for _, t := range x.tables {
		rows.bottom = max(rows.bottom, t.area.bottom)
		x.block.left = max(x.block.left, t.area.right)
	}
	avoid := func(used area) {
		if used.sharesRows(rows) {
			x.block.left = max(x.block.left, used.right)
		}
	}
	var at sheetCursor
	var inCell, inValue bool
	for depth := 0; ; {
		token, err := d.RawToken()
		if err != nil {
			return err
		}
		here := area{at.row, at.row, at.column, at.column + 1}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			at.advance(&t)
			inCell = inCell || t.Name.Local == "c"
			inValue = t.Name.Local == "v" || t.Name.Local == "t"
			switch name := t.Name.Local; {
			case name == "mergeCell", name == "hyperlink", name == "f" && attribute(&t, "t") == "array":
				avoid(areaOf(attribute(&t, "ref")))
			case name == "f" && inCell:
				avoid(here)
			}
		case xml.CharData:
			if inValue && inCell {
				avoid(here)
			}
		case xml.EndElement:
			inCell, inValue = inCell && t.Name.Local != "c", false
			depth--
			if depth == 0 {
				return nil
			}
		}
	}
}

// joins reports whether the new columns become part of a Table. They must touch it, and have their
// names in its header. The columns of a Table that a query fills are the query's to say.
func (x *bookExtension) joins(t listTable) bool {
	named := t.Headers == "0" || t.area.top == x.header
	return named && t.area.right == x.block.left && (t.Type == "" || t.Type == "worksheet")
}

// widenTable adds the columns to a Table, with its filter and its sorting.
func (x *bookExtension) widenTable() tokenEdit {
	lastID := 0
	return func(token xml.Token, raw []byte) ([]byte, error) {
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "table", "autoFilter", "sortState":
				if wider := areaOf(attribute(&t, "ref")); wider.right == x.block.left {
					wider.right = x.block.right
					return withAttribute(&t, raw, "ref", wider.ref("")), nil
				}
			case "tableColumns":
				n, _ := strconv.Atoi(attribute(&t, "count")) // without one, none is written
				return withAttribute(&t, raw, "count", strconv.Itoa(n+len(x.added.Columns))), nil
			case "tableColumn":
				id, _ := strconv.Atoi(attribute(&t, "id"))
				lastID = max(lastID, id)
			}
		case xml.EndElement:
			if t.Name.Local == "tableColumns" {
				var b []byte
				for k, c := range x.added.Columns {
					b = fmt.Appendf(b, `<%stableColumn id="%d" name="%s"/>`, prefixOf(t.Name), lastID+1+k, sheetText(c.Name))
				}
				return append(b, raw...), nil
			}
		}
		return raw, nil
	}
}

// widenFilter returns the range of a sheet's own filter with the new columns, if it filters their rows.
func (x *bookExtension) widenFilter(ref string) (wider area, ok bool) {
	wider = areaOf(ref)
	if !wider.sharesRows(x.block) || wider.right >= x.block.right {
		return wider, false
	}
	wider.right = x.block.right
	return wider, !slices.ContainsFunc(x.tables, func(t listTable) bool { return t.area.overlaps(wider) })
}

// filterName widens the hidden name under which the workbook repeats the range of the sheet's filter.
func (x *bookExtension) filterName() tokenEdit {
	index := slices.IndexFunc(x.book.sheets, func(s sheetRef) bool { return s.Name == x.sheet.name })
	inside := false
	return func(token xml.Token, raw []byte) ([]byte, error) {
		switch t := token.(type) {
		case xml.StartElement:
			inside = attribute(&t, "name") == "_xlnm._FilterDatabase" && attribute(&t, "localSheetId") == strconv.Itoa(index)
		case xml.EndElement:
			inside = false
		case xml.CharData:
			cut := strings.LastIndexByte(string(raw), '!') + 1
			if wider, ok := x.widenFilter(string(raw[cut:])); ok && inside {
				return append(raw[:cut:cut], wider.ref("$")...), nil
			}
		}
		return raw, nil
	}
}

// sheetCursor knows the row and the cell that a sheet's XML has reached. Either may come without its number.
type sheetCursor struct{ row, column int }

func (c *sheetCursor) advance(e *xml.StartElement) {
	ref := attribute(e, "r")
	switch {
	case e.Name.Local == "row":
		n, _ := strconv.Atoi(ref)
		c.row, c.column = max(n, c.row+1), -1
	case e.Name.Local == "c" && ref == "":
		c.column++
	case e.Name.Local == "c":
		c.column = columnOf(ref)
	}
}

// sheetEditor puts the new cells into a sheet's rows, and widens the ranges that should hold them.
type sheetEditor struct {
	*bookExtension
	sheetCursor
	inData bool // within sheetData: drawings have elements named row too
	inCell bool
	prefix string      // of the row's element
	style  string      // in the header: that of the last name
	due    []cell.Cell // the row's new cells that are still to be written
	out    []byte
}

func (e *sheetEditor) edit() partEdit { return editXML(withoutElements(e.replaces, e.token)) }

// replaces sees each element first. It reports whether that is a cell, empty but for its looks, that gives way to a new one.
func (e *sheetEditor) replaces(start *xml.StartElement) bool {
	if !e.inData {
		return false
	}
	e.advance(start)
	k := e.column - e.nextColumn()
	return start.Name.Local == "c" && k >= 0 && k < len(e.due) && e.due[k].Kind != cell.Null
}

// nextColumn is the column of the first cell that is due.
func (e *sheetEditor) nextColumn() int { return e.block.right - len(e.due) }

func (e *sheetEditor) token(token xml.Token, raw []byte) ([]byte, error) {
	switch t := token.(type) {
	case xml.StartElement:
		switch name := t.Name.Local; {
		case name == "sheetData":
			e.inData = true
		case name == "row" && e.inData:
			return withAttribute(&t, raw, "spans", ""), e.startRow(prefixOf(t.Name)) // spans is a hint at the row's width
		case name == "c" && e.inData:
			e.inCell = true
			if e.row == e.header && e.column < e.block.left && e.column < e.sheet.right {
				e.style = attribute(&t, "s")
			}
			return e.cellsBefore(e.column, raw)
		case name == "dimension":
			old := areaOf(attribute(&t, "ref"))
			extent := area{1, max(old.bottom, e.sheet.rows[len(e.sheet.rows)-1].number), 0, max(old.right, e.sheet.right, e.block.right)}
			return withAttribute(&t, raw, "ref", extent.ref("")), nil
		case name == "autoFilter", name == "sortState":
			if wider, ok := e.widenFilter(attribute(&t, "ref")); ok && attribute(&t, "columnSort") == "" {
				return withAttribute(&t, raw, "ref", wider.ref("")), nil
			}
		case name == "extLst" && !e.inCell: // it follows a row's cells
			return e.cellsBefore(maxSheetColumns, raw)
		}
	case xml.EndElement:
		switch t.Name.Local {
		case "sheetData":
			e.inData = false
		case "c":
			e.inCell = false
		case "row":
			return e.cellsBefore(maxSheetColumns, raw)
		}
	}
	return raw, nil
}

// startRow takes the new cells of the row that begins, if it is one of the table's.
func (e *sheetEditor) startRow(prefix string) (err error) {
	e.prefix, e.style, e.due = prefix, "", nil
	switch {
	case e.row == e.header:
		for _, c := range e.added.Columns {
			e.due = append(e.due, cell.Of(c.Name))
		}
	case len(e.rows) > 0 && e.row == e.rows[0].number:
		e.rows = e.rows[1:]
		e.due, err = e.added.Next()
	}
	return err
}

// cellsBefore returns the new cells that are due to the left of a column, and then raw.
func (e *sheetEditor) cellsBefore(limit int, raw []byte) ([]byte, error) {
	var failed error
	e.out = e.out[:0]
	for ; len(e.due) > 0 && e.nextColumn() < limit; e.due = e.due[1:] {
		col := e.added.Columns[e.nextColumn()-e.block.left]
		if e.row == e.header {
			col.Stored = source.StoredText
		}
		var err error
		e.out, err = sheetPlace{e.row, e.nextColumn(), e.prefix, e.style}.appendCell(e.out, &e.due[0], &col)
		failed = cmp.Or(failed, err)
	}
	e.out = append(e.out, raw...)
	return e.out, failed
}
