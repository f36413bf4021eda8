package cell

import (
	"bytes"
	"math"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// Class is what a cell's text means.
type Class uint8

// The classes.
const (
	Missing Class = iota
	Numeric
	Boolean
	Words
)

// Reading is the meaning of a cell. A number has a value under each decimal mark, which is NaN where
// that mark cannot be meant: "1,5" has only Comma, "1,234" has two values, and "12" has one twice.
type Reading struct {
	Point, Comma float64
	Unit         rune // a currency or percent sign, or 0
	Class        Class
	Padded       bool // a whole number with a leading zero, as codes have
}

var currencyWords = []string{"USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "INR", "CNY", "US$", "R$", "C$", "A$", "kr", "zł", "Kč"}

// Parse reads a cell's text. Signs of currency and percent are dropped, so "12%" is 12.
func Parse(b []byte) Reading {
	b = Trim(b)
	if len(b) == 0 {
		return Reading{}
	}
	if b[len(b)-1]-'0' >= 10 && len(b) <= 9 {
		var buf [9]byte
		switch string(lower(buf[:0], b)) {
		case "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "?", "#n/a", "#na", "<na>", `\n`, "-", "--", ".", "–", "—", "−", "\x96", "\x97":
			return Reading{}
		case "true":
			return Reading{Class: Boolean, Point: 1, Comma: 1}
		case "false":
			return Reading{Class: Boolean}
		case "inf", "+inf", "infinity", "+infinity", "∞":
			return Reading{Class: Numeric, Point: math.Inf(1), Comma: math.Inf(1)}
		case "-inf", "-infinity", "-∞":
			return Reading{Class: Numeric, Point: math.Inf(-1), Comma: math.Inf(-1)}
		}
	}
	if unit := accountingZero(b); unit != 0 {
		return Reading{Class: Numeric, Unit: unit}
	}
	if len(b) > 1 && b[0]-'A' < 58 && b[1]-'a' < 26 && b[0] != 'k' || !hasDigit(b) {
		return Reading{Class: Words}
	}
	b, unit, negative := stripSigns(UTF8(b))
	var buf [48]byte
	body, ok := asciiDigits(buf[:0], b)
	if !ok {
		return Reading{Class: Words}
	}
	r := Reading{Class: Numeric, Unit: unit, Point: value(body, '.', ','), Comma: value(body, ',', '.')}
	switch {
	case math.IsNaN(r.Point) && math.IsNaN(r.Comma):
		return Reading{Class: Words}
	case (unit == '$' || unit == '£' || unit == '¥') && !math.IsNaN(r.Point) && r.Point != r.Comma:
		r.Comma = math.NaN() // "$1,234" is not a dollar and a bit
	}
	if negative {
		r.Point, r.Comma = -r.Point, -r.Comma
	}
	r.Padded = len(body) > 1 && body[0] == '0' && r.Point == r.Comma && body[1]-'0' < 10
	return r
}

// accountingZero returns the currency of "$ -" or "- €", as Excel's accounting format shows 0.
func accountingZero(b []byte) rune {
	if len(b) > 16 || b[0] != '-' && b[len(b)-1] != '-' || bytes.Count(b, []byte("-")) != 1 {
		return 0
	}
	b = Trim(UTF8(bytes.Trim(b, "-")))
	if r, n := utf8.DecodeRune(b); n == len(b) && unicode.Is(unicode.Sc, r) {
		return r
	}
	return 0
}

func hasDigit(b []byte) bool {
	for _, c := range b {
		if c-'0' < 10 || c == 0xef { // the first byte of a full-width digit
			return true
		}
	}
	return false
}

func isMinus(r rune) bool { return r == '-' || r == '−' || r == '–' || r == '－' }

// stripSigns takes one sign and one unit off the ends of b, in any order. Parentheses are a sign.
func stripSigns(b []byte) (body []byte, unit rune, negative bool) {
	signed := false
	for before := 0; len(b) != before; b = Trim(b) {
		before = len(b)
		first, n := utf8.DecodeRune(b)
		last, m := utf8.DecodeLastRune(b)
		switch {
		case first >= '0' && first <= '9' && last >= '0' && last <= '9':
			return b, unit, negative
		case !signed && first == '(' && last == ')':
			b, signed, negative = b[1:len(b)-1], true, true
		case !signed && (first == '+' || isMinus(first)):
			b, signed, negative = b[n:], true, first != '+'
		case !signed && isMinus(last):
			b, signed, negative = b[:len(b)-m], true, true
		case unit != 0:
		case first == '%' || unicode.Is(unicode.Sc, first):
			b, unit = b[n:], first
		case last == '%' || last == '％' || unicode.Is(unicode.Sc, last):
			b, unit = b[:len(b)-m], last
		default:
			for i, word := range currencyWords {
				if len(b) > len(word) && string(b[:len(word)]) == word {
					b, unit = b[len(word):], rune(i+1)
					break
				}
				if len(b) > len(word) && string(b[len(b)-len(word):]) == word {
					b, unit = b[:len(b)-len(word)], rune(i+1)
					break
				}
			}
		}
	}
	return b, unit, negative
}

// asciiDigits spells a number in ASCII, with '_' for a separator that can only mark thousands.
func asciiDigits(dst, b []byte) ([]byte, bool) {
	for len(b) > 0 {
		r, n := utf8.DecodeRune(b)
		b = b[n:]
		if r >= '＋' && r <= '９' {
			r -= '０' - '0'
		}
		switch {
		case r >= '0' && r <= '9', r == '.', r == ',', r == 'e', r == 'E', r == '+':
		case isMinus(r):
			r = '-'
		case r == ' ', r == '\u00a0', r == '\u202f', r == '\u2009', r == '\'', r == '’':
			r = '_'
		default:
			return nil, false
		}
		dst = append(dst, byte(r))
	}
	return dst, len(dst) > 0
}

// value reads b with the given decimal and thousands marks, or returns NaN. Groups have three digits,
// or in the Indian way two before the last.
func value(b []byte, point, thousands byte) float64 {
	var buf [48]byte
	out := buf[:0]
	var mark byte
	run, i := 0, 0
	for ; i < len(b); i++ {
		c := b[i]
		if c-'0' < 10 {
			out = append(out, c)
			run++
			continue
		}
		if c != thousands && c != '_' {
			break
		}
		if mark == 0 && (run == 0 || run > 3 || b[0] == '0') || mark != 0 && (c != mark || run != 3 && (run != 2 || c != ',')) {
			return math.NaN()
		}
		mark, run = c, 0
	}
	if mark != 0 && run != 3 {
		return math.NaN()
	}
	switch {
	case i == len(b):
	case b[i] == point && (point == '.' || i+1 < len(b)):
		out = append(append(out, '.'), b[i+1:]...)
	case b[i]|0x20 == 'e':
		out = append(out, b[i:]...)
	default:
		return math.NaN()
	}
	if v, end := Scan(out, 0); end == len(out) && end > 0 {
		return v
	}
	if bytes.ContainsAny(out, "eE") && bytes.IndexByte(out, '_') < 0 {
		if v, _ := strconv.ParseFloat(string(out), 64); math.IsInf(v, 0) {
			return v
		}
	}
	return math.NaN()
}
