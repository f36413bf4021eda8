package table

import (
	"cmp"
	"encoding/xml"
	"strconv"

	"github.com/kmeans/kmeans/internal/table/cell"
)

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
		for _, c := range e.added.columns {
			e.due = append(e.due, cell.Of(c.name))
		}
	case len(e.rows) > 0 && e.row == e.rows[0].number:
		e.rows = e.rows[1:]
		e.due, err = e.added.next()
	}
	return err
}

// cellsBefore returns the new cells that are due to the left of a column, and then raw.
func (e *sheetEditor) cellsBefore(limit int, raw []byte) ([]byte, error) {
	var failed error
	e.out = e.out[:0]
	for ; len(e.due) > 0 && e.nextColumn() < limit; e.due = e.due[1:] {
		col := e.added.columns[e.nextColumn()-e.block.left]
		if e.row == e.header {
			col.stored = storedText
		}
		var err error
		e.out, err = sheetPlace{e.row, e.nextColumn(), e.prefix, e.style}.appendCell(e.out, &e.due[0], &col)
		failed = cmp.Or(failed, err)
	}
	e.out = append(e.out, raw...)
	return e.out, failed
}
