// Package cell says what one cell of a table holds: a number as people write it, a missing mark, a
// date or text.
package cell

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Kind is what the file itself says about a cell.
type Kind uint8

// The kinds.
const (
	Null   Kind = iota
	Plain       // text that Scan reads whole, into Num
	Number      // a stored number; Text, if any, spells it exactly
	Single      // a stored float32
	Text        // any other text, which Parse may yet find to be a number
	Bool        // Num is 0 or 1
	Date        // Text is ISO 8601
	Nested      // Text is JSON
)

// Cell is one value. Its Text is only valid until the reader moves to the next row.
type Cell struct {
	Text   []byte
	Num    float64
	Kind   Kind
	Quoted bool
}

// Of returns a text cell.
func Of(s string) Cell { return Cell{Kind: Text, Text: []byte(s)} }

// Truth returns a cell of true or false.
func Truth(v bool) Cell {
	if v {
		return Cell{Kind: Bool, Num: 1, Text: trueText}
	}
	return Cell{Kind: Bool, Text: falseText}
}

var trueText, falseText = []byte("true"), []byte("false")

// Append appends the cell as text.
func (c *Cell) Append(b []byte) []byte {
	if len(c.Text) > 0 || c.Kind != Number && c.Kind != Single {
		return append(b, c.Text...)
	}
	size, form := 64, byte('f')
	if c.Kind == Single {
		size = 32
	}
	if a := math.Abs(c.Num); a != 0 && (a < 1e-5 || a >= 1e21) {
		form = 'e'
	}
	return strconv.AppendFloat(b, c.Num, form, -1, size)
}

// String returns the cell as trimmed UTF-8.
func (c *Cell) String() string { return string(Trim(UTF8(c.Append(nil)))) }

// Empty reports whether the cell has nothing but spaces.
func (c *Cell) Empty() bool { return c.Kind == Null || c.Kind == Text && len(Trim(c.Text)) == 0 }

// Read returns what the cell means.
func (c *Cell) Read() Reading {
	switch c.Kind {
	case Null:
		return Reading{}
	case Number, Single:
		if math.IsNaN(c.Num) {
			return Reading{}
		}
		return Reading{Class: Numeric, Point: c.Num, Comma: c.Num}
	case Bool:
		return Reading{Class: Boolean, Point: c.Num, Comma: c.Num}
	case Date, Nested:
		return Reading{Class: Words}
	}
	return Parse(c.Text)
}

// UTF8 returns b itself if it is valid, and otherwise reads its stray bytes as Windows-1252.
func UTF8(b []byte) []byte {
	if utf8.Valid(b) {
		return b
	}
	out := make([]byte, 0, len(b)+8)
	for len(b) > 0 {
		r, n := utf8.DecodeRune(b)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(b[0])
		}
		out, b = utf8.AppendRune(out, r), b[n:]
	}
	return out
}

// Trim removes spaces of any kind, zero-width ones and NULs from both ends.
func Trim(b []byte) []byte {
	if n := len(b); n == 0 || b[0]-'!' < 94 && b[n-1]-'!' < 94 {
		return b
	}
	return bytes.TrimFunc(b, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f'
	})
}

var datePattern = sync.OnceValue(func() *regexp.Regexp {
	const month = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	return regexp.MustCompile(`(?i)^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}-\d\d$|\d\d?[-/.]\d\d?[-/.]\d{2,4}($|[ T,])|\d\d?:\d\d|` +
		`\d\d?[-. ]+` + month + `[-, ]+\d\d|` + month + `[- ]\d\d?)`)
})

// IsDate reports whether s starts like a date or a time of day.
func IsDate(s string) bool { return datePattern().MatchString(s) }

func lower(dst, b []byte) []byte {
	for _, c := range b {
		if c-'A' < 26 {
			c |= 0x20
		}
		dst = append(dst, c)
	}
	return dst
}
