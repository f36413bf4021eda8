package table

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
)

// chunkSize is the text that one task parses: small enough to stay in a core's cache.
const chunkSize = 256 << 10

const utf8Mark = "\xef\xbb\xbf"

// text is an input that holds text. Bytes that are not UTF-8, in a file of no declared encoding,
// stay as they are until a cell is used, so that writing the table back loses nothing.
type text struct {
	in       *input
	encoding encoding.Encoding // nil for UTF-8
	guessed  *eastAsian        // set if the encoding was told from the characters
	unsure   bool              // the first bytes were ASCII, and later ones may show an encoding
	mark     int               // the length of the byte-order mark
	wide     bool              // UTF-16 or UTF-32
	head     []byte            // the first whole lines
	whole    bool              // head is all there is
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
		return nil, usagef("unknown --encoding %q: use a name such as utf-8, utf-16, windows-1252 or shift_jis", name)
	}
	return e, nil
}

// newText finds the encoding from the first bytes. A byte-order mark outranks the name given.
func newText(in *input, first []byte, name string) (*text, error) {
	t := &text{in: in, wide: true}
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
	case strings.HasPrefix(s, utf8Mark):
		t.mark, t.wide = 3, false
	case strings.HasPrefix(s, "\xff\xfe\x00\x00"):
		t.mark, t.encoding = 4, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(s, "\xff\xfe"):
		t.mark, t.encoding = 2, little
	case strings.HasPrefix(s, "\xfe\xff"):
		t.mark, t.encoding = 2, big
	case name != "":
		e, err := lookupEncoding(name)
		if err != nil {
			return nil, err
		}
		canonical, _ := htmlindex.Name(e)
		if t.wide = strings.HasPrefix(canonical, "utf-16"); canonical != "utf-8" {
			t.encoding = e
		}
	case zeros[1] > len(s)/4 && zeros[0] <= len(s)/32:
		t.encoding = little
	case zeros[0] > len(s)/4 && zeros[1] <= len(s)/32:
		t.encoding = big
	default:
		t.wide = false
		t.guess(first)
	}
	return t, t.readHead()
}

// guess settles the encoding of text that has no mark and no name for it.
func (t *text) guess(first []byte) {
	if len(first) >= magicSize {
		first = wholeWords(first)
	}
	t.guessed = t.in.guessed
	if !t.in.reread {
		t.guessed, t.unsure = guessEncoding(first), isASCII(first)
	}
	if t.guessed != nil {
		t.encoding = t.guessed.codec
	} else {
		t.stray.Store(!utf8.Valid(first)) // the header is in no chunk
	}
}

func isASCII(b []byte) bool {
	return !slices.ContainsFunc(b, func(c byte) bool { return c >= utf8.RuneSelf })
}

var errReread = errors.New("the text is in another encoding than its start showed: name it with --encoding")

// checkEncoding notes bytes that are not UTF-8, and stops the reading if they overturn the guess.
func (t *text) checkEncoding(b []byte) error {
	switch {
	case t.guessed != nil && bytes.ContainsRune(b, utf8.RuneError):
		t.in.guessed, t.in.reread = nil, true // Windows-1252 keeps every byte for the output
		return errReread
	case t.stray.Load() || utf8.Valid(b):
		return nil
	}
	t.stray.Store(true)
	if t.unsure {
		if late := guessEncoding(b); late != nil {
			t.in.guessed, t.in.reread = late, true
			return errReread
		}
	}
	return nil
}

// encodingNotice says what was assumed, if anything was.
func (t *text) encodingNotice() []string {
	name := "Windows-1252"
	switch {
	case t == nil, t.guessed == nil && !t.stray.Load():
		return nil
	case t.guessed != nil:
		name = t.guessed.name
	}
	return []string{"the text is not UTF-8, so it was read as " + name + "; --encoding names another"}
}

// readHead takes enough lines to tell a title from a header and both from the data.
func (t *text) readHead() error {
	const enoughLines = 64
	for size := 32 << 10; ; size *= 4 {
		r, err := t.stream()
		if err != nil {
			return err
		}
		buf := make([]byte, min(size, maxLine+2))
		n, end, err := fill(r, buf)
		if err != nil {
			return err
		}
		t.head, t.whole = buf[:n], end
		if end || isBinary(t.head) {
			return nil
		}
		if size >= 2<<20 && isJSON(t.head) { // it may all be one line
			return nil
		}
		t.head = t.head[:cutLines(t.head)]
		if lines := countLines(t.head); lines >= enoughLines || size >= 2<<20 && lines >= 4 || size > maxLine && lines > 0 {
			return nil
		} else if size > maxLine {
			return errLongLine(1)
		}
	}
}

func errLongLine(line int) error {
	return fmt.Errorf("line %d: a line or record is past the limit of %d MiB, or a quote is never closed", line, maxLine>>20)
}

// isBinary reports whether b has more control characters than text with a few padded cells would.
func isBinary(b []byte) bool {
	b = b[:min(len(b), 4096)]
	n := 0
	for _, c := range b {
		if c < 9 || c > 13 && c < 26 {
			n++
		}
	}
	return n > 2+len(b)/32
}

// stream reads the text after its byte-order mark.
func (t *text) stream() (io.Reader, error) {
	r, err := t.in.stream()
	if err != nil {
		return nil, err
	}
	if t.wide {
		r = &evenBytes{r: r}
	}
	if _, err := io.CopyN(io.Discard, r, int64(t.mark)); err != nil {
		return nil, err
	}
	if t.encoding != nil {
		r = t.encoding.NewDecoder().Reader(r)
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
		err = damaged("UTF-16", err)
	}
	return n, err
}

// chunk is a run of whole records.
type chunk struct {
	data  []byte
	line  int // of its first byte, from 1
	lines int // at least as many as it has
	last  bool
	buf   *[]byte
}

var chunkPool = sync.Pool{New: func() any { b := make([]byte, chunkSize); return &b }}

func (c *chunk) release() { chunkPool.Put(c.buf) }

// chunks cuts the text after its first skip bytes, which lie in head. cut returns the length of the
// whole records that its argument starts with. visit releases each chunk when it is done with it.
func (t *text) chunks(skip int, cut func([]byte) int, visit func(*chunk) error) error {
	r, err := t.stream()
	if err != nil {
		return err
	}
	if _, err := io.CopyN(io.Discard, r, int64(skip)); err != nil {
		return err
	}
	line := 1 + countLines(t.head[:skip])
	var rest []byte
	for {
		c := &chunk{line: line, buf: chunkPool.Get().(*[]byte)}
		size := max(chunkSize, min(2*len(rest), maxLine+2))
		if len(*c.buf) < size {
			*c.buf = make([]byte, size)
		}
		buf := (*c.buf)[:size]
		held := copy(buf, rest)
		n, end, err := fill(r, buf[held:])
		if err != nil {
			return err
		}
		buf = buf[:held+n]
		c.data, c.last = buf, end
		if !end {
			c.data = buf[:cut(buf)]
		}
		if rest = append(rest[:0], buf[len(c.data):]...); len(rest) > maxLine {
			return errLongLine(line)
		}
		if len(c.data) == 0 && !end {
			c.release()
			continue
		}
		if err := t.checkEncoding(c.data); err != nil {
			return err
		}
		c.lines = countLines(c.data)
		line += c.lines
		if end {
			c.lines++
		}
		if err := visit(c); err != nil || end {
			return err
		}
	}
}

// countLines counts the line ends: LF, CRLF and CR.
func countLines(b []byte) int {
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

// cutLines returns the length of the whole lines in b. A final CR may be half of a CRLF.
func cutLines(b []byte) int {
	for i := len(b) - 1; i >= 0; i-- {
		if b[i] == '\n' || b[i] == '\r' && i < len(b)-1 {
			return i + 1
		}
	}
	return 0
}

// nextLine splits off the first line of b, without its end.
func nextLine(b []byte) (line, rest []byte) {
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
			return b[:from+i], b[afterLineEnd(b, from+i):]
		}
	}
	return b, nil
}

// afterLineEnd returns the index after the line end at b[i], if b goes that far.
func afterLineEnd(b []byte, i int) int {
	if i+1 < len(b) && b[i] == '\r' && b[i+1] == '\n' {
		return i + 2
	}
	return min(i+1, len(b))
}
