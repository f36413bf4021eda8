package json

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// jsonScanner walks JSON in memory. Beyond the standard it reads NaN and Infinity, which Python
// writes. It is ours because encoding/json neither does that nor keeps the order of keys.
type jsonScanner struct {
	b     []byte
	i     int
	depth int
}

var errJSONEnd = errors.New("the JSON ends too soon, so the file may be truncated")

// peek skips spaces and returns the next byte, or 0 at the end.
func (s *jsonScanner) peek() byte {
	for ; s.i < len(s.b); s.i++ {
		if c := s.b[s.i]; c > ' ' || c != ' ' && c != '\t' && !source.IsLineEnd(c) {
			return c
		}
	}
	return 0
}

func (s *jsonScanner) atEnd() bool { return s.peek() == 0 && s.i == len(s.b) }

func (s *jsonScanner) unexpected(want string) error {
	if s.atEnd() {
		return errJSONEnd
	}
	line, _ := source.NextLine(s.b[s.i:min(len(s.b), s.i+20)])
	return fmt.Errorf("this is not valid JSON, or is truncated: %s is expected at %s", want, source.Quote(string(line)))
}

// stringEnd returns the index after the string whose quote is b[i], or -1.
func stringEnd(b []byte, i int) (end int, escaped bool) {
	for i++; i < len(b); i++ {
		switch b[i] {
		case '"':
			return i + 1, escaped
		case '\\':
			i, escaped = i+1, true
		}
	}
	return -1, escaped
}

func (s *jsonScanner) text() ([]byte, error) {
	if s.peek() != '"' {
		return nil, s.unexpected("a name in double quotes")
	}
	end, escaped := stringEnd(s.b, s.i)
	if end < 0 {
		return nil, errJSONEnd
	}
	raw := s.b[s.i:end]
	text := raw[1 : len(raw)-1]
	if escaped || bytes.IndexByte(text, '\n') >= 0 {
		var plain string
		if json.Unmarshal(cell.UTF8(raw), &plain) != nil {
			return nil, s.unexpected("a string on one line, with valid escapes,")
		}
		text = []byte(plain)
	}
	s.i = end
	return text, nil
}

// each walks the object or array that comes next. visit reads each value; key is nil in an array.
func (s *jsonScanner) each(visit func(key []byte) error) error {
	closer := s.peek() + 2 // ']' and '}' come so after '[' and '{'
	if s.depth++; s.depth > source.MaxDepth {
		return fmt.Errorf("the JSON is nested past the limit of %d levels", source.MaxDepth)
	}
	s.i++
	for first := true; s.peek() != closer; first = false {
		if !first {
			if s.peek() != ',' {
				return s.unexpected("a comma or " + string(closer))
			}
			s.i++
		}
		var key []byte
		if closer == '}' {
			var err error
			if key, err = s.text(); err != nil {
				return err
			}
			if s.peek() != ':' {
				return s.unexpected("a colon")
			}
			s.i++
		}
		if err := visit(key); err != nil {
			return err
		}
	}
	s.i, s.depth = s.i+1, s.depth-1
	return nil
}

// value reads any value into one cell.
func (s *jsonScanner) value(c *cell.Cell) (err error) {
	first := s.peek()
	start := s.i
	switch first {
	case '"':
		*c = cell.Cell{Kind: cell.Text}
		c.Text, err = s.text()
		return err
	case '[', '{':
		err = s.each(func([]byte) error { return s.value(c) })
		*c = cell.Cell{Kind: cell.Nested, Text: s.b[start:s.i]}
		return err
	}
	if v, end := cell.Scan(s.b, start); end > start {
		*c, s.i = cell.Cell{Kind: cell.Number, Num: v, Text: s.b[start:end]}, end
		return nil
	}
	end := start
	for end < len(s.b) && (s.b[end]|0x20-'a' < 26 || s.b[end]-'0' < 10 || s.b[end] == '-' || s.b[end] == '+' || s.b[end] == '.') {
		end++
	}
	switch word := s.b[start:end]; string(word) {
	case "null", "NaN":
		*c = cell.Cell{}
	case "true", "false":
		*c = cell.Truth(first == 't')
	default:
		if *c = (cell.Cell{Kind: cell.Text, Text: word}); !source.IsNumeric(*c) { // Infinity, or past a float64
			return s.unexpected("a value")
		}
	}
	s.i = end
	return nil
}

// raw skips a value and returns its text.
func (s *jsonScanner) raw() ([]byte, error) {
	s.peek()
	start := s.i
	err := s.value(new(cell.Cell))
	return s.b[start:s.i], err
}

// cutRecords returns the length of the whole values that b starts with, and stops before the
// bracket that closes the array around them.
func cutRecords(b []byte) int {
	whole := 0
	for i, depth := 0, 0; i < len(b); i++ {
		switch b[i] {
		case '"':
			end, _ := stringEnd(b, i)
			if end < 0 {
				return whole
			}
			i = end - 1
		case '[', '{':
			depth++
		case ']', '}':
			if depth--; depth == 0 {
				whole = i + 1
			} else if depth < 0 {
				return i
			}
		case ',':
			if depth == 0 {
				whole = i
			}
		}
	}
	return whole
}

// Starts tells JSON from a header such as "[mm],[g]" or "{name}".
func Starts(head []byte) bool {
	s := jsonScanner{b: head}
	first := s.peek()
	if first != '[' && first != '{' {
		return false
	}
	s.i++
	switch c := s.peek(); {
	case c == first+2, c == '"', c == 0:
		return true
	case first == '{':
		return false
	}
	return s.peek() == '[' || s.peek() == '{' || s.value(new(cell.Cell)) == nil && (s.peek() == ',' || s.peek() == ']' || s.atEnd())
}

// StartsWhole reports whether b starts with a whole value.
func StartsWhole(b []byte) bool {
	_, err := (&jsonScanner{b: b}).raw()
	return err == nil
}
