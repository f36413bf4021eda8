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
	"path"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"github.com/xuri/excelize/v2"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// Page is a sheet that is laid out for people to read.
type Page struct {
	Name   string
	Widths []float64 // of the columns, in characters
	Rows   [][]PageCell
	// So many rows and columns stay in view.
	FrozenRows, FrozenColumns int
}

// PageCell is text or, if it has none, a number. NaN is an empty cell.
type PageCell struct {
	Text   string
	Number float64
	Look   Look
}

// Look is the style of a cell.
type Look struct {
	Format NumberFormat
	Fill   Fill
	Bold   bool
	Wrap   bool
	Right  bool // text is set like numbers
}

// NumberFormat is the ID of a format that every workbook has.
type NumberFormat int

// The formats.
const (
	General     NumberFormat = 0
	TwoDecimals NumberFormat = 2
	Thousands   NumberFormat = 3
	Percent     NumberFormat = 9
	FinePercent NumberFormat = 10
)

// Fill is a cell's background, as RRGGBB, or "" for none.
type Fill string

// AddPage writes a workbook with a page as its last sheet. All else in it is copied as it is.
func AddPage(ctx context.Context, out io.Writer, book []byte, page *Page) error {
	z, err := zip.NewReader(bytes.NewReader(book), int64(len(book)))
	if err != nil {
		return err
	}
	b := &workbook{files: map[string]*zip.File{}}
	for _, f := range z.File {
		b.files[partName(f.Name)] = f
	}
	root, err := b.readLinks(ctx, "")
	if err != nil {
		return err
	}
	b.main = linkTargets(root)["officeDocument"]
	if b.links, err = b.readLinks(ctx, b.main); err != nil {
		return err
	}
	var listed struct {
		Sheets []struct {
			Name   string `xml:"name,attr"`
			Number int    `xml:"sheetId,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(ctx, b.main, &listed); err != nil {
		return err
	}
	number, names := 1, map[string]bool{}
	for _, s := range listed.Sheets {
		number, names[source.Fold(s.Name)] = max(number, s.Number+1), true
	}
	name := unused(page.Name, " ", func(name string) bool { return names[source.Fold(name)] })
	folder, links := path.Dir(b.main), linkTargets(b.links)
	file := unused("worksheets/page", "", func(file string) bool { return b.files[partName(path.Join(folder, file+".xml"))] != nil }) + ".xml"
	link := unused("rIdPage", "", func(id string) bool { return links[id] != "" })

	const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	edits := map[string]partEdit{
		"[content_types].xml": appending(map[string]addition{"Types": {xml: fmt.Sprintf(
			`<Override PartName="/%s" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/>`, path.Join(folder, file))}}),
		partName(linksPart(b.main)): appending(map[string]addition{"Relationships": {xml: fmt.Sprintf(
			`<Relationship Id="%s" Type="%s/worksheet" Target="%s"/>`, link, relations, file)}}),
		partName(b.main): appending(map[string]addition{"sheets": {xml: fmt.Sprintf(
			`<sheet xmlns:r="%s" name="%s" sheetId="%d" r:id="%s"/>`, relations, sheetText(name), number, link)}}),
	}
	styles, err := b.addLooks(ctx, links["styles"], page, edits)
	if err != nil {
		return err
	}
	part, err := newPart(path.Join(folder, file), func(w *bufio.Writer) error { return page.write(w, styles) })
	if err != nil {
		return err
	}
	return editParts(ctx, out, append(z.File, part), edits)
}

// unused returns a name, with a number after it if it is taken.
func unused(name, space string, taken func(string) bool) string {
	free := name
	for n := 2; taken(free); n++ {
		free = name + space + strconv.Itoa(n)
	}
	return free
}

// newPart returns a part that can be copied into a workbook.
func newPart(name string, write func(*bufio.Writer) error) (*zip.File, error) {
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	file, err := z.Create(name)
	if err != nil {
		return nil, err
	}
	w := bufio.NewWriter(file) // it keeps the first error for Flush
	if err := cmp.Or(write(w), w.Flush(), z.Close()); err != nil {
		return nil, err
	}
	r, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		return nil, err
	}
	return r.File[0], nil
}

// addition is the last children of an element, and how many it then has.
type addition struct {
	xml   string
	count int
}

// appending adds to the elements of some names, which are not empty. The new tags take their prefix.
func appending(additions map[string]addition) partEdit {
	return editXML(func(token xml.Token, raw []byte) ([]byte, error) {
		switch t := token.(type) {
		case xml.StartElement:
			if add := additions[t.Name.Local]; add.count > 0 {
				return withAttribute(&t, raw, "count", strconv.Itoa(add.count)), nil
			}
		case xml.EndElement:
			if add, ok := additions[t.Name.Local]; ok {
				return append(tagStart().ReplaceAll([]byte(add.xml), []byte("${0}"+prefixOf(t.Name))), raw...), nil
			}
		}
		return raw, nil
	})
}

var tagStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`</?`) })

// addLooks adds the styles of a page to the edits, and returns their numbers. A workbook that has no styles gets none.
func (b *workbook) addLooks(ctx context.Context, part string, page *Page, edits map[string]partEdit) (map[Look]string, error) {
	var has struct {
		Fonts  []struct{} `xml:"fonts>font"`
		Fills  []struct{} `xml:"fills>fill"`
		Styles []struct{} `xml:"cellXfs>xf"`
	}
	if part == "" {
		return nil, nil
	}
	if err := b.decode(ctx, part, &has); err != nil || has.Fonts == nil || has.Fills == nil || has.Styles == nil {
		return nil, err
	}
	const face = `<sz val="11"/><name val="Calibri"/></font>`
	fonts := addition{"<font>" + face + "<font><b/>" + face, len(has.Fonts) + 2}
	fills, styles := addition{count: len(has.Fills)}, addition{count: len(has.Styles)}
	fillIDs, numbers := map[Fill]int{"": 0}, map[Look]string{}
	for _, c := range slices.Concat(page.Rows...) {
		look, font, side := c.Look, len(has.Fonts), "general"
		if numbers[look] != "" {
			continue
		}
		if _, ok := fillIDs[look.Fill]; !ok {
			fillIDs[look.Fill] = fills.count
			fills.xml += fmt.Sprintf(`<fill><patternFill patternType="solid"><fgColor rgb="FF%s"/></patternFill></fill>`, look.Fill)
			fills.count++
		}
		if look.Bold {
			font++
		}
		if look.Right {
			side = "right"
		}
		numbers[look] = strconv.Itoa(styles.count)
		styles.xml += fmt.Sprintf(`<xf numFmtId="%d" fontId="%d" fillId="%d" borderId="0" applyNumberFormat="1" applyFont="1" applyFill="1" applyAlignment="1">`+
			`<alignment horizontal="%s" vertical="top" wrapText="%t"/></xf>`, look.Format, font, fillIDs[look.Fill], side, look.Wrap)
		styles.count++
	}
	edits[partName(part)] = appending(map[string]addition{"fonts": fonts, "fills": fills, "cellXfs": styles})
	return numbers, nil
}

func (p *Page) write(w *bufio.Writer, styles map[Look]string) (err error) {
	extent := area{top: 1, bottom: len(p.Rows), right: len(p.Widths)}
	fmt.Fprintf(w, `%s<worksheet xmlns="%s"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="%s"/>`, xml.Header, excelize.NameSpaceSpreadSheet.Value, extent.ref(""))
	fmt.Fprintf(w, `<sheetViews><sheetView workbookViewId="0"><pane xSplit="%d" ySplit="%d" topLeftCell="%s%d" activePane="bottomRight" state="frozen"/></sheetView></sheetViews><cols>`,
		p.FrozenColumns, p.FrozenRows, columnName(p.FrozenColumns), p.FrozenRows+1)
	for j, width := range p.Widths {
		fmt.Fprintf(w, `<col min="%[1]d" max="%[1]d" width="%[2]g" customWidth="1"/>`, j+1, width)
	}
	b := []byte("</cols><sheetData>")
	for i, row := range p.Rows {
		b = fmt.Appendf(b, `<row r="%d">`, i+1)
		for j, c := range row {
			place := sheetPlace{row: i + 1, column: j, style: styles[c.Look]}
			switch {
			case c.Text != "":
				b, err = place.appendCell(b, new(cell.Of(c.Text)), &source.Column{Name: p.Name, Stored: source.StoredText})
			case !math.IsNaN(c.Number):
				b, err = place.appendCell(b, &cell.Cell{Kind: cell.Number, Num: c.Number}, &source.Column{Stored: source.StoredFloat})
			case place.style != "":
				b = fmt.Appendf(b, `<c r="%s%d" s="%s"/>`, columnName(j), i+1, place.style)
			}
			if err != nil {
				return err
			}
		}
		b = append(b, "</row>"...)
	}
	_, err = w.Write(append(b, `</sheetData><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>`...))
	return err
}
