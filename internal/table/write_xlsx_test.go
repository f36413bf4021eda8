package table

import (
	"archive/zip"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// bookWith returns a workbook with a table in A1:C4, after a change.
func bookWith(t *testing.T, change func(*excelize.File) error) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	err := errors.Join(
		book.SetSheetRow("Sheet1", "A1", &[]any{"a", "b", "note"}), book.SetSheetRow("Sheet1", "A2", &[]any{1.5, 2.5, "u"}),
		book.SetSheetRow("Sheet1", "A3", &[]any{3.5, 0.5, "v"}), book.SetSheetRow("Sheet1", "A4", &[]any{0.25, 7.5, "w"}), change(book))
	b, errWrite := book.WriteToBuffer()
	if err := errors.Join(err, errWrite); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func partsOf(t *testing.T, data string) map[string]string {
	t.Helper()
	z, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	parts := map[string]string{}
	for _, f := range z.File {
		r, _ := f.Open()
		text, err := io.ReadAll(r)
		if err != nil {
			t.Fatal(err)
		}
		parts[f.Name] = string(text)
	}
	return parts
}

func relabeled(t *testing.T, data string) (string, []string) {
	t.Helper()
	return written(t, mustRead(t, data, Options{}), WriteOptions{Format: XLSX})
}

func TestNewColumnAvoidsCellsInUse(t *testing.T) {
	const s = "Sheet1"
	for name, c := range map[string]struct {
		change func(*excelize.File) error
		column string
	}{
		"merged last column": {func(b *excelize.File) error {
			return errors.Join(b.MergeCell(s, "C1", "D1"), b.MergeCell(s, "C2", "D2"), b.MergeCell(s, "C3", "D3"), b.MergeCell(s, "C4", "D4"))
		}, "E"},
		"one merged row":    {func(b *excelize.File) error { return b.MergeCell(s, "C3", "F3") }, "G"},
		"merged further on": {func(b *excelize.File) error { return b.MergeCell(s, "A9", "F9") }, "D"},
		"formula":           {func(b *excelize.File) error { return b.SetCellFormula(s, "D3", `""`) }, "E"},
		"spaces":            {func(b *excelize.File) error { return b.SetCellStr(s, "D3", " ") }, "E"},
		"link":              {func(b *excelize.File) error { return b.SetCellHyperLink(s, "D2", "Sheet1!A1", "Location") }, "E"},
		"only looks": {func(b *excelize.File) error {
			style, err := b.NewStyle(&excelize.Style{NumFmt: 14})
			return errors.Join(err, b.SetCellStyle(s, "D1", "F4", style))
		}, "D"},
	} {
		t.Run(name, func(t *testing.T) {
			data := bookWith(t, c.change)
			out, _ := relabeled(t, data)
			before, after := openBook(t, data), openBook(t, out)
			for row, label := range map[string]string{"1": "cluster", "2": "0", "3": "1", "4": "2"} {
				for _, column := range strings.Split("ABCDEFGH", "") {
					want, _ := before.GetCellValue(s, column+row)
					if column == c.column {
						want = label
					}
					if got, _ := after.GetCellValue(s, column+row); got != want {
						t.Errorf("%s is %q, want %q", column+row, got, want)
					}
				}
			}
		})
	}
}

func TestNewColumnJoinsTableAndFilter(t *testing.T) {
	table := bookWith(t, func(b *excelize.File) error { return b.AddTable("Sheet1", &excelize.Table{Range: "A1:C4"}) })
	filter := bookWith(t, func(b *excelize.File) error { return b.AutoFilter("Sheet1", "A1:C4", nil) })
	for _, c := range []struct{ data, part, want string }{
		{table, "xl/tables/table1.xml", `ref="A1:D4"><autoFilter ref="A1:D4">`},
		{table, "xl/tables/table1.xml", `<tableColumns count="4">`},
		{table, "xl/tables/table1.xml", `<tableColumn id="4" name="cluster"/></tableColumns>`},
		{filter, "xl/worksheets/sheet1.xml", `<autoFilter ref="A1:D4">`},
		{filter, "xl/workbook.xml", `!$A$1:$D$4<`},
	} {
		out, _ := relabeled(t, c.data)
		if got := partsOf(t, out)[c.part]; !strings.Contains(got, c.want) {
			t.Errorf("%s lacks %s: %s", c.part, c.want, got)
		}
	}
}

func TestMacrosAndTemplatesBecomePlain(t *testing.T) {
	for _, name := range []string{"a.xlsm", "a.xltx", "a.xltm"} {
		macros := strings.HasSuffix(name, "m")
		data := bookWith(t, func(b *excelize.File) error {
			_, err := b.NewSheet("Other")
			if macros {
				err = errors.Join(err, b.AddVBAProject([]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")))
			}
			b.Path = name
			return errors.Join(err, b.Write(io.Discard)) // which sets the content type by the name
		})
		if strings.Contains(partsOf(t, data)["[Content_Types].xml"], "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml") {
			t.Fatalf("%s is plain already", name)
		}
		out, notices := relabeled(t, data)
		parts := partsOf(t, out)
		if !strings.Contains(parts["[Content_Types].xml"], "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml") || len(openBook(t, out).GetSheetList()) != 2 || (len(notices) > 0) != macros {
			t.Errorf("%s: %s with %q", name, parts["[Content_Types].xml"], notices)
		}
		for part, text := range parts {
			if strings.Contains(part+text, "vbaProject") {
				t.Errorf("%s: %s still has macros", name, part)
			}
		}
	}
}

func TestSheetWithoutCellNumbersIsExtended(t *testing.T) {
	out, _ := relabeled(t, bareBook(strings.ReplaceAll(bareRows, "</c></row>", `</c><c s="0"/><c/></row>`)+sheetEnd))
	if got := show(mustRead(t, out, Options{Columns: []string{"1-3"}})); got != "ab c cluster: 5.1 2 0" {
		t.Errorf("got %s", got)
	}
}

// watchfulWriter fails the test if the folder has a file at any write.
type watchfulWriter struct {
	*testing.T
	folder string
}

func (w watchfulWriter) Write(p []byte) (int, error) {
	if left, _ := os.ReadDir(w.folder); len(left) > 0 {
		w.Fatalf("an interrupt would leave %v", left)
	}
	return len(p), nil
}

func TestLargeWorkbookNeedsNoTemporaryFile(t *testing.T) {
	w := watchfulWriter{t, t.TempDir()}
	t.Setenv("TMPDIR", w.folder)
	const length = 30000
	text := "a,t\n" + strings.Repeat("1.5,"+strings.Repeat("x", length)+"\n", excelize.StreamChunkSize/length+2)
	book, _ := relabeled(t, text)
	for _, data := range []string{text, book} {
		tab := mustRead(t, data, Options{})
		if _, err := tab.Write(t.Context(), w, []Added{{Name: "c", Labels: make([]int32, tab.N)}}, WriteOptions{Format: XLSX}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestDurationsAreNumbers(t *testing.T) {
	const duration, date = "a b: 1.5 2.5; 3.5 0.5; 0.25 7.5", "b: 2.5; 0.5; 7.5"
	var cases []reading
	add := func(name string, style excelize.Style, want string) {
		cases = append(cases, reading{name: name, want: want, data: bookWith(t, func(b *excelize.File) error {
			id, err := b.NewStyle(&style)
			return errors.Join(err, b.SetCellStyle("Sheet1", "A2", "A4", id))
		})})
	}
	for code, want := range map[string]string{
		"[h]:mm": duration, "[HH]:MM:SS": duration, "[$-409][mm]:ss;@": duration, "[s]": duration, "mm:ss.00": duration,
		"h:mm AM/PM": date, "mmm": date, "yyyy-mm-dd hh:mm:ss": date, `d "[h]"`: date,
	} {
		add(code, excelize.Style{CustomNumFmt: &code}, want)
	}
	add("built-in elapsed", excelize.Style{NumFmt: 46}, duration)
	add("built-in minutes", excelize.Style{NumFmt: 45}, duration)
	add("built-in time", excelize.Style{NumFmt: 21}, date)
	checkReadings(t, cases)
}
