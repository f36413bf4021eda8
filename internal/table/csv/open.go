// Package csv reads and writes delimited text, and reads word vectors.
package csv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// sample returns the first records that are not blank, from head[skip:].
func (f *Delimited) sample(d source.Dialect, skip int) (records []source.Record, err error) {
	s := splitter{Dialect: d, b: f.Head, i: skip, line: 1 + source.CountLines(f.Head[:skip])}
	for s.i < len(s.b) && len(records) < source.SampleRows {
		r := source.Record{Place: s.line, Offset: s.i}
		cells, err := s.next()
		if errors.Is(err, source.ErrOpenQuote) && (len(records) > 0 || !f.Whole) {
			break // reading the rows reports it, if it is not just the end of head
		} else if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.Place, err)
		}
		if source.Filled(cells) > 0 && !isFiller(cells) {
			r.Cells, r.End, s.scratch = slices.Clone(cells), s.i, nil
			records = append(records, r)
		}
	}
	return records, nil
}

// Read finds the separator and the header, and leaves the rows for the source's blocks.
func Read(_ context.Context, file *source.Opened) (*source.Source, error) {
	f, err := Find(file.Text, file.Opts)
	if err != nil {
		return nil, err
	}
	if len(file.Opts.Files) > 1 { // so that the first lines of many files do not add up in memory
		f.Head = bytes.Clone(f.Head[:f.Skip])
		for j := range f.Columns {
			f.Columns[j].Heading.Text = bytes.Clone(f.Columns[j].Heading.Text)
		}
		for j := range f.unspread {
			f.unspread[j].Heading = f.Columns[j].Heading
		}
	}
	return f.Source(source.CSV), nil
}

// Find finds the dialect and the layout.
func Find(t *source.Text, o *source.Options) (*Delimited, error) {
	f := &Delimited{Text: t, claim: -1, asLists: o.KeepLists}
	f.Newline = "\n"
	first, rest := source.NextLine(t.Head)
	if end := t.Head[len(first) : len(t.Head)-len(rest)]; len(end) > 0 {
		f.Newline = string(end)
	}
	f.Sep, _ = o.Separator()
	if line := bytes.TrimPrefix(first, []byte(`"`)); len(line) > 4 && strings.EqualFold(string(line[:4]), "sep=") &&
		len(bytes.Trim(line[5:], `" `+string(line[4:5]))) == 0 && source.CanSeparate(line[4]) {
		f.SepLine, f.Skip = true, len(t.Head)-len(rest)
		if f.Sep == 0 {
			f.Sep = line[4]
		}
	}
	if o.Skip > 0 {
		var err error
		if f.Skip, err = t.SkipLines(o.Skip); err != nil {
			return nil, err
		}
	}
	if f.Sep == 0 && o.ChosenFormat() == source.TSV {
		f.Sep = '\t'
	}
	if f.Sep == 0 {
		f.Sep = f.findSeparator(o)
	}
	records, err := f.sample(f.Dialect, f.Skip)
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, source.ErrEmpty
	}
	f.Find(records, o, "line", f.Sep == ' ')
	if f.First > 0 {
		f.Skip = records[f.First-1].End
	}
	if err := f.findVectors(records[min(f.First, len(records)):]); err != nil {
		return nil, err
	}
	return f, nil
}

// findSeparator takes, of the separators that cut the rows evenly, the one that leaves the most text
// in numbers: in "1,5;2,5" the semicolon leaves six characters and the comma two.
func (f *Delimited) findSeparator(o *source.Options) byte {
	best, bestScore := byte(0), -1
	var uneven byte // one that at least cuts the first line
	for _, sep := range []byte("\t;|, ") {
		if sep != ' ' && bytes.IndexByte(f.Head, sep) < 0 {
			continue
		}
		records, _ := f.sample(source.Dialect{Sep: sep}, f.Skip)
		records = slices.DeleteFunc(records, func(r source.Record) bool { return source.IsComment(r.Cells, len(records[len(records)-1].Cells)) })
		if len(records) == 0 {
			continue
		}
		width := source.UsualWidth(records)
		if sep == ',' && best == 0 && f.isOneColumn(records, o) {
			return ';'
		}
		if uneven == 0 && sep != ' ' && len(records[0].Cells) > 1 && len(records[len(records)/2].Cells) > 1 {
			uneven = sep
		}
		even, score, foreign := 0, 0, false
		for _, r := range records {
			if len(r.Cells) == width {
				even++
			}
			for _, c := range r.Cells {
				if c.Kind == cell.Plain || source.IsNumeric(c) || c.IsVector() {
					if len(r.Cells) == width {
						score += len(cell.Trim(c.Text))
					}
				} else if len(r.Cells) >= width-1 && !c.Quoted && bytes.IndexByte(c.Text, best) >= 0 {
					foreign = true
				}
			}
		}
		// Spaces are everywhere, so they have to show numbers, and to account for the other separator.
		if width < 2 || 3*even < len(records) || sep == ' ' && (score == 0 || best != 0 && foreign) {
			continue
		}
		if score > bestScore {
			best, bestScore = sep, score
		}
	}
	switch {
	case best != 0:
		return best
	case uneven != 0:
		return uneven
	}
	return ','
}

// isOneColumn reports whether records that were cut at commas are single numbers such as "1,5". That
// takes a header without a comma, or --decimal.
func (f *Delimited) isOneColumn(records []source.Record, o *source.Options) bool {
	header := len(records[0].Cells) == 1 && !source.IsNumeric(records[0].Cells[0])
	if !header && o.DecimalMark() != ',' {
		return false
	}
	commas := false
	for _, r := range records[min(1, len(records)-1):] {
		if cell.Parse(f.Head[r.Offset:r.End]).Class == cell.Words {
			return false
		}
		commas = commas || len(r.Cells) > 1
	}
	if commas && o.DecimalMark() == 0 {
		f.Notices = append(f.Notices, "read each line as one number with a comma in it; if commas separate columns, use --delimiter comma")
	}
	return commas
}

// VectorShape reports whether the text is word vectors, with word2vec's first line of two counts or
// without it as in GloVe. Shorter vectors than source.LongVector read as well as any text with spaces.
func VectorShape(head []byte) (format source.Format, rows, d int) {
	line, rest := source.NextLine(head)
	fields := bytes.Fields(line)
	format, rows, d = source.GloVe, -1, len(fields)-1
	if len(fields) == 2 {
		n, err1 := strconv.Atoi(string(fields[0]))
		m, err2 := strconv.Atoi(string(fields[1]))
		if err1 == nil && err2 == nil && n >= 0 && m > 0 {
			line, _ = source.NextLine(rest)
			format, rows, d, fields = source.Word2Vec, n, m, bytes.Fields(line)
		}
	}
	if len(fields) < 2 || len(fields) != d+1 || format == source.GloVe && (d < source.LongVector || bytes.IndexByte(line, '\t') >= 0) {
		return "", rows, d
	}
	for _, field := range fields[1:] {
		if _, end := cell.Scan(field, 0); end != len(field) {
			return "", rows, d
		}
	}
	word := cell.Parse(fields[0]).Class == cell.Words
	if format == source.GloVe && (!word || bytes.IndexByte(line[len(fields[0]):], '.') < 0 || len(fields[0]) > 1 && strings.ContainsRune(`"#`, rune(line[0]))) ||
		format == source.Word2Vec && !word && d < source.LongVector {
		return "", rows, d
	}
	return format, rows, d
}

// ResemblesVectors reports word vectors of f.Format, unless --header says that it is a table.
func ResemblesVectors(f *source.Opened) bool {
	format, _, _ := VectorShape(f.Head)
	return format == f.Format && f.Opts.HeaderWord() == ""
}

// ReadVectors reads the text of word2vec or GloVe.
func ReadVectors(_ context.Context, file *source.Opened) (*source.Source, error) {
	t := file.Text
	f := &Delimited{Text: t, Dialect: source.Dialect{Sep: ' ', Bare: true, Newline: "\n"}}
	_, rows, d := VectorShape(t.Head)
	f.claim = rows
	if rows >= 0 {
		_, rest := source.NextLine(t.Head)
		f.Skip = len(t.Head) - len(rest)
	}
	if d < 1 {
		return nil, errors.New("line 1 is not a word followed by numbers")
	}
	if err := source.CheckColumns(int64(d)); err != nil {
		return nil, err
	}
	f.Columns, f.Least = make([]source.Column, d+1), d+1
	f.Columns[0] = source.Column{Name: "word", Reason: source.ReasonText}
	for j := 1; j <= d; j++ {
		f.Columns[j].Name = "x" + strconv.Itoa(j)
	}
	return f.Source(file.Format), nil
}
