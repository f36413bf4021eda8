package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// sampleRows is how many records decide the separator and the header.
const sampleRows = 120

// sample returns the first records that are not blank, from head[skip:].
func (t *text) sample(d dialect, skip int) (records []record, err error) {
	s := splitter{dialect: d, b: t.head, i: skip, line: 1 + countLines(t.head[:skip])}
	for s.i < len(s.b) && len(records) < sampleRows {
		r := record{place: s.line, offset: s.i}
		cells, err := s.next()
		if errors.Is(err, errOpenQuote) && (len(records) > 0 || !t.whole) {
			break // reading the rows reports it, if it is not just the end of head
		} else if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.place, err)
		}
		if filled(cells) > 0 && !isFiller(cells) {
			r.cells, r.end, s.scratch = slices.Clone(cells), s.i, nil
			records = append(records, r)
		}
	}
	return records, nil
}

func openDelimited(t *text, o *Options) (*source, error) {
	f, err := findDelimited(t, o)
	if err != nil {
		return nil, err
	}
	return f.source(CSV), nil
}

// findDelimited finds the dialect and the layout.
func findDelimited(t *text, o *Options) (*delimited, error) {
	f := &delimited{text: t, claim: -1}
	f.newline = "\n"
	first, rest := nextLine(t.head)
	if end := t.head[len(first) : len(t.head)-len(rest)]; len(end) > 0 {
		f.newline = string(end)
	}
	f.sep, _ = o.separator()
	if line := bytes.TrimPrefix(first, []byte(`"`)); len(line) > 4 && strings.EqualFold(string(line[:4]), "sep=") &&
		len(bytes.Trim(line[5:], `" `+string(line[4:5]))) == 0 && canSeparate(line[4]) {
		f.sepLine, f.skip = true, len(t.head)-len(rest)
		if f.sep == 0 {
			f.sep = line[4]
		}
	}
	if o.Skip > 0 {
		var err error
		if f.skip, err = t.skipLines(o.Skip); err != nil {
			return nil, err
		}
	}
	if f.sep == 0 && o.format() == TSV {
		f.sep = '\t'
	}
	if f.sep == 0 {
		f.sep = f.findSeparator(o)
	}
	records, err := t.sample(f.dialect, f.skip)
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, errEmpty
	}
	f.find(records, o, "line", f.sep == ' ')
	if f.first > 0 {
		f.skip = records[f.first-1].end
	}
	return f, nil
}

func canSeparate(c byte) bool {
	return c != 0 && c < 0x80 && !isLineEnd(c) && !strings.ContainsRune(`"0123456789.+-eE`, rune(c))
}

// findSeparator takes, of the separators that cut the rows evenly, the one that leaves the most text
// in numbers: in "1,5;2,5" the semicolon leaves six characters and the comma two.
func (f *delimited) findSeparator(o *Options) byte {
	best, bestScore := byte(0), -1
	var uneven byte // one that at least cuts the first line
	for _, sep := range []byte("\t;|, ") {
		if sep != ' ' && bytes.IndexByte(f.head, sep) < 0 {
			continue
		}
		records, _ := f.sample(dialect{sep: sep}, f.skip)
		records = slices.DeleteFunc(records, func(r record) bool { return isComment(r.cells, len(records[len(records)-1].cells)) })
		if len(records) == 0 {
			continue
		}
		width := usualWidth(records)
		if sep == ',' && best == 0 && f.isOneColumn(records, o) {
			return ';'
		}
		if uneven == 0 && sep != ' ' && len(records[0].cells) > 1 && len(records[len(records)/2].cells) > 1 {
			uneven = sep
		}
		even, score, foreign := 0, 0, false
		for _, r := range records {
			if len(r.cells) == width {
				even++
			}
			for _, c := range r.cells {
				if c.Kind == cell.Plain || isNumeric(c) {
					if len(r.cells) == width {
						score += len(cell.Trim(c.Text))
					}
				} else if len(r.cells) >= width-1 && !c.Quoted && bytes.IndexByte(c.Text, best) >= 0 {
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
func (f *delimited) isOneColumn(records []record, o *Options) bool {
	header := len(records[0].cells) == 1 && !isNumeric(records[0].cells[0])
	if !header && o.decimal() != ',' {
		return false
	}
	commas := false
	for _, r := range records[min(1, len(records)-1):] {
		if cell.Parse(f.head[r.offset:r.end]).Class == cell.Words {
			return false
		}
		commas = commas || len(r.cells) > 1
	}
	if commas && o.decimal() == 0 {
		f.notices = append(f.notices, "read each line as one number with a comma in it; if commas separate columns, use --delimiter comma")
	}
	return commas
}

// vectorShape reports whether the text is word vectors, with word2vec's first line of two counts or
// without it as in GloVe. Shorter vectors than longVector read as well as any text with spaces.
func vectorShape(head []byte) (format Format, rows, d int) {
	line, rest := nextLine(head)
	fields := bytes.Fields(line)
	format, rows, d = GloVe, -1, len(fields)-1
	if len(fields) == 2 {
		n, err1 := strconv.Atoi(string(fields[0]))
		m, err2 := strconv.Atoi(string(fields[1]))
		if err1 == nil && err2 == nil && n >= 0 && m > 0 {
			line, _ = nextLine(rest)
			format, rows, d, fields = Word2Vec, n, m, bytes.Fields(line)
		}
	}
	if len(fields) < 2 || len(fields) != d+1 || format == GloVe && (d < longVector || bytes.IndexByte(line, '\t') >= 0) {
		return "", rows, d
	}
	for _, field := range fields[1:] {
		if _, end := cell.Scan(field, 0); end != len(field) {
			return "", rows, d
		}
	}
	word := cell.Parse(fields[0]).Class == cell.Words
	if format == GloVe && (!word || bytes.IndexByte(line[len(fields[0]):], '.') < 0 || len(fields[0]) > 1 && strings.ContainsRune(`"#`, rune(line[0]))) ||
		format == Word2Vec && !word && d < longVector {
		return "", rows, d
	}
	return format, rows, d
}

func openVectors(t *text, format Format) (*source, error) {
	f := &delimited{text: t, dialect: dialect{sep: ' ', bare: true, newline: "\n"}}
	_, rows, d := vectorShape(t.head)
	if f.claim = rows; rows >= 0 {
		_, rest := nextLine(t.head)
		f.skip = len(t.head) - len(rest)
	}
	if d < 1 {
		return nil, errors.New("line 1 is not a word followed by numbers")
	}
	if err := checkColumns(int64(d)); err != nil {
		return nil, err
	}
	f.columns, f.least = make([]column, d+1), d+1
	f.columns[0] = column{name: "word", reason: ReasonText}
	for j := 1; j <= d; j++ {
		f.columns[j].name = "x" + strconv.Itoa(j)
	}
	return f.source(format), nil
}
