package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/kmeans/kmeans/internal/words"
)

// ChunkSize is the text that one task parses: small enough to stay in a core's cache.
const ChunkSize = 256 << 10

// UTF8Mark is the byte-order mark of UTF-8.
const UTF8Mark = "\xef\xbb\xbf"

// Text is an input that holds text. Bytes that are not UTF-8, in a file of no declared encoding,
// stay as they are until a cell is used, so that writing the table back loses nothing.
type Text struct {
	In       *Input
	Encoding encoding.Encoding // nil for UTF-8
	Guessed  *eastAsian        // set if the encoding was told from the characters
	unsure   bool              // the first bytes were ASCII, and later ones may show an encoding
	Mark     int               // the length of the byte-order mark
	Wide     bool              // UTF-16 or UTF-32
	Head     []byte            // the first whole lines
	Whole    bool              // head is all there is
	stray    atomic.Bool       // some bytes are not UTF-8
}

func lookupEncoding(name string) (encoding.Encoding, error) {
	label := strings.ToLower(name)
	if alias, ok := map[string]string{
		"utf16": "utf-16", "utf16le": "utf-16le", "utf16be": "utf-16be", "utf-8-sig": "utf-8", "latin-1": "latin1",
		"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "macroman": "macintosh",
	}[label]; ok {
		label = alias
	}
	e, err := htmlindex.Get(label)
	if err != nil || e == encoding.Replacement {
		return nil, words.Usagef("unknown --encoding %q: use a name such as utf-8, utf-16, windows-1252 or shift_jis", name)
	}
	return e, nil
}

// NewText finds the encoding from the first bytes. A byte-order mark outranks the name given.
// oneLine reports the start of a text that may have no line ends.
func NewText(in *Input, first []byte, name string, oneLine func([]byte) bool) (*Text, error) {
	t := &Text{In: in, Wide: true}
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	var zeros [2]int
	start := first[:min(len(first), 512)]
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch s := string(start); {
	case strings.HasPrefix(s, UTF8Mark):
		t.Mark, t.Wide = 3, false
	case strings.HasPrefix(s, "\xff\xfe\x00\x00"):
		t.Mark, t.Encoding = 4, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(s, "\xff\xfe"):
		t.Mark, t.Encoding = 2, little
	case strings.HasPrefix(s, "\xfe\xff"):
		t.Mark, t.Encoding = 2, big
	case name != "":
		e, err := lookupEncoding(name)
		if err != nil {
			return nil, err
		}
		canonical, _ := htmlindex.Name(e)
		t.Wide = strings.HasPrefix(canonical, "utf-16")
		if canonical != "utf-8" {
			t.Encoding = e
		}
	case zeros[1] > len(s)/4 && zeros[0] <= len(s)/32:
		t.Encoding = little
	case zeros[0] > len(s)/4 && zeros[1] <= len(s)/32:
		t.Encoding = big
	default:
		t.Wide = false
		t.guess(first)
	}
	return t, t.readHead(oneLine)
}

// guess settles the encoding of text that has no mark and no name for it.
func (t *Text) guess(first []byte) {
	if len(first) >= MagicSize {
		first = WholeWords(first)
	}
	t.Guessed = t.In.guessed
	if !t.In.Reread {
		t.Guessed, t.unsure = guessEncoding(first), IsASCII(first)
	}
	if t.Guessed != nil {
		t.Encoding = t.Guessed.codec
	} else {
		t.stray.Store(!utf8.Valid(first)) // the header is in no chunk
	}
}

// IsASCII reports whether all bytes are below 128.
func IsASCII(b []byte) bool {
	return !slices.ContainsFunc(b, func(c byte) bool { return c >= utf8.RuneSelf })
}

// ErrReread says to start over, in the encoding that the Input now names.
var ErrReread = errors.New("the text is in another encoding than its start showed: name it with --encoding")

// CheckEncoding notes bytes that are not UTF-8, and stops the reading if they overturn the guess.
func (t *Text) CheckEncoding(b []byte) error {
	switch {
	case t.Guessed != nil && bytes.ContainsRune(b, utf8.RuneError):
		t.In.guessed, t.In.Reread = nil, true // Windows-1252 keeps every byte for the output
		return ErrReread
	case t.stray.Load() || utf8.Valid(b):
		return nil
	}
	t.stray.Store(true)
	if t.unsure {
		if late := guessEncoding(b); late != nil {
			t.In.guessed, t.In.Reread = late, true
			return ErrReread
		}
	}
	return nil
}

// EncodingNotice says what was assumed, if anything was.
func (t *Text) EncodingNotice() []string {
	name := "Windows-1252"
	switch {
	case t == nil, t.Guessed == nil && !t.stray.Load():
		return nil
	case t.Guessed != nil:
		name = t.Guessed.name
	}
	return []string{"the text is not UTF-8, so it was read as " + name + "; --encoding names another"}
}

// readHead takes enough lines to tell a title from a header and both from the data.
func (t *Text) readHead(oneLine func([]byte) bool) error {
	const enoughLines = 64
	for size := 32 << 10; ; size *= 4 {
		r, err := t.Stream()
		if err != nil {
			return err
		}
		buf := make([]byte, min(size, MaxLine+2))
		n, end, err := Fill(r, buf)
		if err != nil {
			return err
		}
		t.Head, t.Whole = buf[:n], end
		if end || IsBinary(t.Head) {
			return nil
		}
		if size >= 2<<20 && oneLine(t.Head) {
			return nil
		}
		t.Head = t.Head[:CutLines(t.Head)]
		if lines := CountLines(t.Head); lines >= enoughLines || size >= 2<<20 && lines >= 4 || size > MaxLine && lines > 0 {
			return nil
		} else if size > MaxLine {
			return ErrLongLine(1)
		}
	}
}

// ErrLongLine is the error for a line past MaxLine.
func ErrLongLine(line int) error {
	return fmt.Errorf("line %d: a line or record is past the limit of %d MiB, or a quote is never closed", line, MaxLine>>20)
}

// IsBinary reports whether b has more control characters than text with a few padded cells would.
func IsBinary(b []byte) bool {
	b = b[:min(len(b), 4096)]
	n := 0
	for _, c := range b {
		if c < 9 || c > 13 && c < 26 {
			n++
		}
	}
	return n > 2+len(b)/32
}

// Stream reads the text after its byte-order mark.
func (t *Text) Stream() (io.Reader, error) {
	r, err := t.In.Stream()
	if err != nil {
		return nil, err
	}
	if t.Wide {
		r = &evenBytes{r: r}
	}
	if _, err := io.CopyN(io.Discard, r, int64(t.Mark)); err != nil {
		return nil, err
	}
	if t.Encoding != nil {
		r = t.Encoding.NewDecoder().Reader(r)
	}
	return r, nil
}

// evenBytes refuses UTF-16 that ends inside a character.
type evenBytes struct {
	r   io.Reader
	odd int
}

func (e *evenBytes) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	if e.odd ^= n & 1; e.odd == 1 && errors.Is(err, io.EOF) {
		err = Damaged("UTF-16", err)
	}
	return n, err
}

// Chunk is a run of whole records.
type Chunk struct {
	Data  []byte
	Line  int // of its first byte, from 1
	Lines int // at least as many as it has
	Last  bool
	buf   *[]byte
}

var chunkPool = sync.Pool{New: func() any { b := make([]byte, ChunkSize); return &b }}

// Release gives the chunk's buffer back, for the next.
func (c *Chunk) Release() { chunkPool.Put(c.buf) }

// Chunks cuts the text after its first skip bytes, which lie in head. cut returns the length of the
// whole records that its argument starts with. visit releases each chunk when it is done with it.
func (t *Text) Chunks(skip int, cut func([]byte) int, visit func(*Chunk) error) error {
	r, err := t.Stream()
	if err != nil {
		return err
	}
	if _, err := io.CopyN(io.Discard, r, int64(skip)); err != nil {
		return err
	}
	line := 1 + CountLines(t.Head[:skip])
	var rest []byte
	for {
		c := &Chunk{Line: line, buf: chunkPool.Get().(*[]byte)}
		size := max(ChunkSize, min(2*len(rest), MaxLine+2))
		if len(*c.buf) < size {
			*c.buf = make([]byte, size)
		}
		buf := (*c.buf)[:size]
		held := copy(buf, rest)
		n, end, err := Fill(r, buf[held:])
		if err != nil {
			return err
		}
		buf = buf[:held+n]
		c.Data, c.Last = buf, end
		if !end {
			c.Data = buf[:cut(buf)]
		}
		if rest = append(rest[:0], buf[len(c.Data):]...); len(rest) > MaxLine {
			return ErrLongLine(line)
		}
		if len(c.Data) == 0 && !end {
			c.Release()
			continue
		}
		if err := t.CheckEncoding(c.Data); err != nil {
			return err
		}
		c.Lines = CountLines(c.Data)
		line += c.Lines
		if end {
			c.Lines++
		}
		if err := visit(c); err != nil || end {
			return err
		}
	}
}

// CountLines counts the line ends: LF, CRLF and CR.
func CountLines(b []byte) int {
	n := bytes.Count(b, []byte{'\n'})
	for {
		i := bytes.IndexByte(b, '\r')
		if i < 0 {
			return n
		}
		if b = b[i+1:]; len(b) == 0 || b[0] != '\n' {
			n++
		}
	}
}

// CutLines returns the length of the whole lines in b. A final CR may be half of a CRLF.
func CutLines(b []byte) int {
	for i := len(b) - 1; i >= 0; i-- {
		if b[i] == '\n' || b[i] == '\r' && i < len(b)-1 {
			return i + 1
		}
	}
	return 0
}

// NextLine splits off the first line of b, without its end.
func NextLine(b []byte) (line, rest []byte) {
	// Searching in windows keeps a file of CRs from being searched to its end for each line's LF.
	const window = 512
	for from := 0; from < len(b); from += window {
		w := b[from:min(len(b), from+window)]
		i := bytes.IndexByte(w, '\n')
		if i >= 0 {
			w = w[:i]
		}
		if j := bytes.IndexByte(w, '\r'); j >= 0 {
			i = j
		}
		if i >= 0 {
			return b[:from+i], b[AfterLineEnd(b, from+i):]
		}
	}
	return b, nil
}

// AfterLineEnd returns the index after the line end at b[i], if b goes that far.
func AfterLineEnd(b []byte, i int) int {
	if i+1 < len(b) && b[i] == '\r' && b[i+1] == '\n' {
		return i + 2
	}
	return min(i+1, len(b))
}

// IsLineEnd reports LF and CR.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// AfterLines returns the text below its first n lines.
func AfterLines(b []byte, n int) []byte {
	for ; n > 0 && len(b) > 0; n-- {
		_, b = NextLine(b)
	}
	return b
}

// NextField splits off the first word of a line.
func NextField(b []byte) (field, rest []byte) {
	i := 0
	for i < len(b) && b[i] <= ' ' {
		i++
	}
	start := i
	for i < len(b) && b[i] > ' ' {
		i++
	}
	return b[start:i], b[i:]
}
