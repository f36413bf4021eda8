package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf16"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// workbook is an open .xlsx file. excelize does not read it, since its
// row reader gives no types and takes damaged XML for the end of a sheet.
type workbook struct {
	parts   []*zip.File
	files   map[string]*zip.File // the same, by partName
	main    string               // the part that lists the sheets
	links   []partLink           // from that part
	sheets  []sheetRef
	strings [][]byte
	styles  []numberStyle
	from04  bool // its days count from 1904
}

type sheetRef struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	path  string
}

// numberStyle is what a number format says about the meaning of a number.
type numberStyle struct {
	date   bool
	digits int // a code, padded with zeros to so many digits
}

// richText is a string, whole or in runs of different looks.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

var escapePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`) })

// unescape undoes the _x000D_ that stands for a character that XML cannot hold.
func unescape(s string) []byte {
	if !strings.Contains(s, "_x") {
		return []byte(s)
	}
	return escapePattern().ReplaceAllFunc([]byte(s), func(b []byte) []byte {
		var units []uint16
		for ; len(b) > 0; b = b[7:] {
			n, _ := strconv.ParseUint(string(b[2:6]), 16, 16) // the pattern has checked it
			units = append(units, uint16(n))
		}
		return []byte(string(utf16.Decode(units)))
	})
}

func (r *richText) bytes() []byte { return unescape(r.Text + strings.Join(r.Runs, "")) }

// part decodes a part of the workbook, and reads it to its end, where its checksum is.
func (b *workbook) part(ctx context.Context, name string, read func(*xml.Decoder) error) error {
	f := b.files[partName(name)]
	if f == nil {
		return fmt.Errorf("the workbook is damaged: it lacks %s", source.Quote(name))
	}
	r, err := f.Open()
	if err == nil {
		defer r.Close()
		if err = read(xml.NewDecoder(bufio.NewReaderSize(source.Cancelable{Ctx: ctx, R: r}, 1<<16))); err == nil {
			_, err = io.Copy(io.Discard, r)
		}
	}
	if err != nil {
		return source.Damaged("workbook's", err)
	}
	return nil
}

func (b *workbook) decode(ctx context.Context, name string, into any) error {
	return b.part(ctx, name, func(d *xml.Decoder) error { return d.Decode(into) })
}

// partName returns the form in which the names of parts are compared.
func partName(name string) string { return strings.ToLower(strings.ReplaceAll(name, `\`, "/")) }

// partLink is one part's reference to another.
type partLink struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// linksPart returns the part that has another's links.
func linksPart(from string) string {
	dir, file := path.Split(from)
	return dir + "_rels/" + file + ".rels"
}

// readLinks returns a part's links, with their targets as names of parts.
func (b *workbook) readLinks(ctx context.Context, from string) ([]partLink, error) {
	var rels struct{ Relationship []partLink }
	err := b.decode(ctx, linksPart(from), &rels)
	for i, l := range rels.Relationship {
		target, absolute := strings.CutPrefix(l.Target, "/")
		if !absolute {
			target = path.Join(path.Dir(from), target)
		}
		rels.Relationship[i].Target = target
	}
	return rels.Relationship, err
}

// linkTargets returns where links lead, by their IDs and by the last word of their types.
func linkTargets(links []partLink) map[string]string {
	found := map[string]string{}
	for _, l := range links {
		found[l.ID], found[path.Base(l.Type)] = l.Target, l.Target
	}
	return found
}

func openWorkbook(ctx context.Context, in *source.Input) (*workbook, error) {
	z, err := zip.NewReader(in.At, in.Size)
	if err != nil {
		return nil, errors.New("the workbook or zip archive is truncated or damaged")
	}
	b, size := &workbook{parts: z.File, files: map[string]*zip.File{}}, uint64(0)
	for _, f := range z.File {
		// The zip reader holds each part to the size that it claims.
		if size += min(f.UncompressedSize64, source.MaxDocument+1); size > source.MaxDocument {
			return nil, fmt.Errorf("unpacked, the workbook is past the limit of %d GiB: export the sheet as CSV", source.MaxDocument>>30)
		}
		b.files[partName(f.Name)] = f
	}
	if err := in.Holds("a workbook", int64(size)); err != nil {
		return nil, err
	}
	switch {
	case b.files["content.xml"] != nil, b.files["xl/workbook.bin"] != nil:
		return nil, errors.New("this is an .ods or .xlsb workbook: save it as .xlsx")
	case len(z.File) > 0 && strings.HasSuffix(z.File[0].Name, ".npy"):
		return nil, errors.New("this is an .npz archive: save one array with numpy.save")
	case b.files["_rels/.rels"] == nil:
		return nil, errors.New("this is a zip archive but not a workbook: unpack it")
	}
	root, err := b.readLinks(ctx, "")
	if err != nil {
		return nil, err
	}
	var book struct {
		Sheets   []sheetRef `xml:"sheets>sheet"`
		Settings struct {
			From04 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
	}
	b.main = linkTargets(root)["officeDocument"]
	if err := b.decode(ctx, b.main, &book); err != nil {
		return nil, err
	}
	if len(book.Sheets) == 0 {
		return nil, errors.New("this is an Office document without sheets")
	}
	if b.links, err = b.readLinks(ctx, b.main); err != nil {
		return nil, err
	}
	links := linkTargets(b.links)
	b.sheets, b.from04 = book.Sheets, book.Settings.From04 == "1" || book.Settings.From04 == "true"
	for i := range b.sheets {
		b.sheets[i].path = links[b.sheets[i].ID]
	}
	if name := links["sharedStrings"]; b.files[partName(name)] != nil {
		var shared struct {
			Items []richText `xml:"si"`
		}
		if err := b.decode(ctx, name, &shared); err != nil {
			return nil, err
		}
		for _, item := range shared.Items {
			b.strings = append(b.strings, item.bytes())
		}
	}
	if name := links["styles"]; name != "" {
		return b, b.readStyles(ctx, name)
	}
	return b, nil
}

func (b *workbook) readStyles(ctx context.Context, name string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var sheet struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	if err := b.decode(ctx, name, &sheet); err != nil {
		return err
	}
	custom := map[int]numberStyle{}
	for _, f := range sheet.Formats {
		style := numberStyle{date: showsDate(f.Code)}
		if strings.Trim(f.Code, "0") == "" {
			style.digits = min(len(f.Code), 32)
		}
		custom[f.ID] = style
	}
	for _, f := range sheet.Cells {
		style, ok := custom[f.ID]
		id := f.ID
		if !ok {
			style.date = id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58 // 45 to 47 are durations
		}
		b.styles = append(b.styles, style)
	}
	return nil
}

var (
	// Quoted text, escapes, padding, colors and locales say nothing about the number. [h] does.
	literalPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general`)
	})
	elapsedPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\[(h+|m+|s+)\]`) })
)

// showsDate reports whether a number format shows a date or a time of day. A duration is neither: it
// has elapsed time as in [h]:mm, or seconds without an hour as in mm:ss.
func showsDate(code string) bool {
	code = literalPattern().ReplaceAllString(strings.ToLower(code), "")
	if elapsedPattern().MatchString(code) {
		return false
	}
	return strings.ContainsAny(code, "ydh") || strings.Contains(code, "m") && !strings.Contains(code, "s")
}

// cell returns what a cell of a type and a style holds.
func (b *workbook) cell(kind string, style int, value []byte) (cell.Cell, error) {
	switch {
	case len(value) == 0:
		return cell.Cell{}, nil
	case kind == "s":
		i, err := strconv.Atoi(string(bytes.TrimSpace(value)))
		if err != nil || i < 0 || i >= len(b.strings) {
			return cell.Cell{}, fmt.Errorf("there is no shared string %s", source.Quote(string(value)))
		}
		return cell.Cell{Kind: cell.Text, Text: b.strings[i]}, nil
	case kind == "b":
		return cell.Truth(value[0] == '1' || value[0] == 't'), nil
	case kind == "d":
		return cell.Cell{Kind: cell.Date, Text: bytes.Clone(value)}, nil
	}
	v, end := cell.Scan(value, 0)
	if kind != "" && kind != "n" || end < len(value) {
		return cell.Cell{Kind: cell.Text, Text: unescape(string(value))}, nil
	}
	var s numberStyle
	if style >= 0 && style < len(b.styles) {
		s = b.styles[style]
	}
	c := cell.Cell{Kind: cell.Number, Num: v}
	c.Text = c.Append(nil)
	if s.date && v >= 0 && v < 3e6 {
		return cell.Cell{Kind: cell.Date, Text: []byte(b.date(v))}, nil
	}
	if len(c.Text) < s.digits && !bytes.ContainsAny(c.Text, "-.e") {
		return cell.Of(strings.Repeat("0", s.digits-len(c.Text)) + string(c.Text)), nil
	}
	return c, nil
}

// date spells a count of days. Excel counts a February 29 in 1900.
func (b *workbook) date(days float64) string {
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.from04 {
		start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 {
		start = start.AddDate(0, 0, 1)
	}
	const day = 86400000
	millis := int64(days*day + 0.5)
	t := time.UnixMilli(start.UnixMilli() + millis).UTC()
	switch {
	case millis < day:
		return t.Format("15:04:05.999")
	case millis%day == 0:
		return t.Format(time.DateOnly)
	}
	return t.Format(source.TimestampLayout)
}
