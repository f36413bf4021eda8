package table

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// bomb is a workbook with a part that claims a terabyte.
func bomb() string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	_, _ = z.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: 1 << 40})
	z.Close()
	return b.String()
}

// bareBook is the least workbook around a sheet's XML.
func bareBook(sheet string) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for _, part := range [][2]string{
		{"_rels/.rels", `<R><Relationship Id="1" Type="x/officeDocument" Target="xl/b.xml"/></R>`},
		{"xl/b.xml", `<b xmlns:r="r"><sheets><sheet name="S" r:id="1"/></sheets></b>`},
		{"xl/_rels/b.xml.rels", `<R><Relationship Id="1" Target="/s.xml"/><Relationship Id="2" Type="x/sharedStrings" Target="t.xml"/></R>`},
		{"xl/t.xml", `<sst><si><r><t>a</t></r><r><t>_x0062_</t></r><rPh><t>no</t></rPh></si></sst>`},
		{"s.xml", "<x:worksheet><x:sheetData>" + sheet},
	} {
		w, _ := z.CreateHeader(&zip.FileHeader{Name: part[0]})
		_, _ = io.WriteString(w, part[1])
	}
	z.Close()
	return b.String()
}

const (
	bareRows = `<row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>c</t></is></c></row><row><c><v>5.0999999999999996</v></c><c><f>1+1</f><v>2</v></c></row>`
	sheetEnd = "</x:sheetData></x:worksheet>"
)

func report(t *testing.T) string {
	book := excelize.NewFile()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(book.SetSheetRow("Sheet1", "A1", &[]any{"Version", 2}))
	_, err := book.NewSheet("Data")
	must(err)
	day := time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)
	for at, row := range map[string][]any{
		"B2": {"Report"}, "B4": {"name", "day", "code", "a", "b"},
		"B5": {"=u", day, 7, 1.5, 20}, "B6": {"v", day, 3, -3, "40"}, "B7": {"x", day, 4, nil, 0}, "B8": {"w", day, 12, 5, 60},
		"B9": {"Total", nil, nil, 3.5, 120}, "B11": {"Source: us"},
	} {
		must(book.SetSheetRow("Data", at, &row))
	}
	for column, code := range map[string]string{"D": "0000", "E": `0.0 "days";[Red]\-0.0\m`} {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
		must(err)
		must(book.SetCellStyle("Data", column+"5", column+"8", style))
	}
	must(book.SetCellFormula("Sheet1", "C1", "B1*2"))
	b, err := book.WriteToBuffer()
	must(err)
	return b.String()
}

func TestReadXLSX(t *testing.T) {
	data := report(t)
	checkReadings(t, []reading{
		{name: "first with a table", data: data, want: cleanTable, notice: `read sheet "Data"`},
		{name: "by name", data: data, want: cleanTable, notice: "day (dates), code (ID)", Options: Options{Sheet: "data"}},
		{name: "by number", data: data, want: "!the formula in C1 has no saved result", Options: Options{Sheet: "1"}},
		{name: "no such sheet", data: data, want: `!the sheets are "Sheet1", "Data"`, Options: Options{Sheet: "3"}},
		{name: "bare", data: bareBook(bareRows + sheetEnd), want: "ab c: 5.1 2"},
		{name: "cut sheet", data: bareBook(bareRows), want: "!truncated"},
		{name: "checksum", data: strings.Replace(bareBook(bareRows+sheetEnd), "5.09", "6.09", 1), want: "!checksum"},
		{name: "error cell", data: bareBook(bareRows + `<row r="9"><c r="A9"><v>1</v></c><c r="B9" t="e"><v>#DIV/0!</v></c></row>` + sheetEnd), want: `!row 9, column "c"`},
		{name: "empty", data: bareBook(sheetEnd), want: "!is empty"},
	})
	got, _ := written(t, mustRead(t, data, Options{}), WriteOptions{})
	if want := "name,day,code,a,b,cluster\n'=u,2024-02-29,0007,1.5,20,0\n"; !strings.HasPrefix(got, want) {
		t.Errorf("got %q", got)
	}
}

func openBook(t *testing.T, data string) *excelize.File {
	t.Helper()
	book, err := excelize.OpenReader(strings.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { book.Close() })
	return book
}

func TestWorkbookKeepsItsOtherSheets(t *testing.T) {
	data, _ := written(t, mustRead(t, report(t), Options{}), WriteOptions{Format: XLSX})
	book := openBook(t, data)
	columns, _ := book.GetCols("Data")
	if got := strings.TrimRight(strings.Join(columns[6], "|"), "|"); got != "|||cluster|0|1||2" {
		t.Errorf("got %s", got)
	}
	if formula, _ := book.GetCellFormula("Sheet1", "C1"); formula != "B1*2" {
		t.Errorf("the formula is %q", formula)
	}
}

func TestNewWorkbook(t *testing.T) {
	tab := mustRead(t, "=t,id,big,a\n=1+1,0001,12345678901234567,1.50\n\"_x0041_\x01\",0002,7,2\n", Options{})
	data, _ := written(t, tab, WriteOptions{Format: XLSX})
	book := openBook(t, data)
	rows, _ := book.GetRows("Sheet1")
	if want := []string{"=1+1", "0001", "12345678901234567", "1.5", "0"}; !slices.Equal(rows[1], want) {
		t.Errorf("got %q", rows[1])
	}
	for ref, text := range map[string]bool{"A1": true, "A2": true, "B2": true, "C2": true, "D2": false} {
		kind, _ := book.GetCellType("Sheet1", ref)
		if formula, _ := book.GetCellFormula("Sheet1", ref); formula != "" || (kind == excelize.CellTypeInlineString) != text {
			t.Errorf("%s has the type %d and the formula %q", ref, kind, formula)
		}
	}
	if extent, _ := book.GetSheetDimension("Sheet1"); extent != "A1:E3" {
		t.Errorf("the extent is %s", extent)
	}
	if got := mustRead(t, data, Options{Side: []string{"1"}}).Side[0].Cells[1]; got != "_x0041_\ufffd" { // XML has no control characters
		t.Errorf("got %q", got)
	}
}
