package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
)

// A workbook is edited as a stream: what no edit touches is copied byte for byte, so nothing is lost
// for being unknown, and no rows wait in a temporary file.

// partEdit writes a part of a workbook anew.
type partEdit func(w *bufio.Writer, old io.Reader) error

// editParts copies a workbook with the edits, which go by partName. A nil edit leaves its part out.
func editParts(ctx context.Context, out io.Writer, parts []*zip.File, edits map[string]partEdit) error {
	z := zip.NewWriter(out)
	for _, part := range parts {
		var err error
		switch edit, listed := edits[partName(part.Name)]; {
		case !listed && !part.FileInfo().IsDir():
			err = z.Copy(part)
		case edit != nil:
			err = editPart(ctx, z, part, edit)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return z.Close()
}

func editPart(ctx context.Context, z *zip.Writer, part *zip.File, edit partEdit) error {
	old, err := part.Open()
	if err != nil {
		return source.Damaged("workbook's", err)
	}
	defer old.Close()
	packed, err := z.CreateHeader(&zip.FileHeader{Name: part.Name, Method: zip.Deflate, Modified: part.Modified})
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(packed, 1<<16) // it keeps the first error for Flush
	return cmp.Or(edit(w, source.Cancelable{Ctx: ctx, R: old}), w.Flush())
}

// tokenEdit returns what to write for a token, whose own text is raw. The start of <a/> has all of
// that text, and its end has none.
type tokenEdit func(token xml.Token, raw []byte) ([]byte, error)

// editXML edits a part token by token.
func editXML(edit tokenEdit) partEdit {
	return func(w *bufio.Writer, old io.Reader) error {
		var pending bytes.Buffer
		d := xml.NewDecoder(io.TeeReader(old, &pending))
		for {
			from := d.InputOffset()
			token, err := d.RawToken()
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err != nil {
				return source.Damaged("workbook's", err)
			}
			text, err := edit(token, slices.Clip(pending.Next(int(d.InputOffset()-from))))
			if err == nil {
				_, err = w.Write(text)
			}
			if err != nil {
				return err
			}
		}
	}
}

// withoutElements leaves out the elements that match, with all that is in them, and hands the rest to next.
func withoutElements(matches func(*xml.StartElement) bool, next tokenEdit) tokenEdit {
	depth := 0
	return func(token xml.Token, raw []byte) ([]byte, error) {
		start, starts := token.(xml.StartElement)
		_, ends := token.(xml.EndElement)
		switch {
		case starts && (depth > 0 || matches(&start)):
			depth++
		case depth == 0:
			return next(token, raw)
		case ends:
			depth--
		}
		return nil, nil
	}
}

func unedited(_ xml.Token, raw []byte) ([]byte, error) { return raw, nil }

// prefixOf returns what stands before a name, such as "x:".
func prefixOf(name xml.Name) string {
	if name.Space == "" {
		return ""
	}
	return name.Space + ":"
}

// withAttribute spells a start tag with another value for an attribute that it has. The value "" removes it.
func withAttribute(e *xml.StartElement, raw []byte, name, value string) []byte {
	if attribute(e, name) == value {
		return raw
	}
	b := bytes.NewBufferString("<" + prefixOf(e.Name) + e.Name.Local)
	for _, a := range e.Attr {
		if a.Name.Local == name {
			if value == "" {
				continue
			}
			a.Value = value
		}
		b.WriteString(" " + prefixOf(a.Name) + a.Name.Local + `="`)
		_ = xml.EscapeText(b, []byte(a.Value)) // a buffer does not fail
		b.WriteByte('"')
	}
	if bytes.HasSuffix(raw, []byte("/>")) {
		b.WriteByte('/')
	}
	return append(b.Bytes(), '>')
}

// area is a block of cells. Rows count from 1 and columns from 0, and right is the column after the last.
type area struct{ top, bottom, left, right int }

// areaOf reads "B2", "B2:D9", "$B$2:$D$9", "B:D" or "2:9".
func areaOf(ref string) area {
	first, last, found := strings.Cut(strings.ReplaceAll(ref, "$", ""), ":")
	if !found {
		last = first
	}
	row := func(ref string) int {
		n, _ := strconv.Atoi(strings.TrimLeftFunc(ref, func(r rune) bool { return r > '9' })) // 0 if it has none
		return n
	}
	if ref == "" {
		return area{}
	}
	return area{max(1, row(first)), cmp.Or(row(last), maxSheetRows), max(0, columnOf(first)), cmp.Or(columnOf(last)+1, maxSheetColumns)}
}

func (a area) sharesRows(b area) bool { return a.top <= b.bottom && b.top <= a.bottom }

func (a area) overlaps(b area) bool { return a.sharesRows(b) && a.left < b.right && b.left < a.right }

// ref spells the area, with the anchor "$" or "" before each column and row.
func (a area) ref(anchor string) string {
	corner := func(column, row int) string { return anchor + columnName(column) + anchor + strconv.Itoa(row) }
	return corner(a.left, a.top) + ":" + corner(a.right-1, a.bottom)
}

// columnName is the inverse of columnOf.
func columnName(column int) string {
	letter := string(rune('A' + column%26))
	if column < 26 {
		return letter
	}
	return columnName(column/26-1) + letter
}
