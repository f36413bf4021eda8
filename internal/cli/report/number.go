package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/words"
)

// number is written to JSON as null when it is not finite.
type number float64

func (v number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(v), -1), nil }

// appendNumber writes v to so many significant digits, or for -1 exactly. Whole digits are never lost
// below 1e15.
func appendNumber(dst []byte, v float64, digits int) []byte {
	switch size := math.Abs(v); {
	case !finite(v):
		return append(dst, "null"...)
	case size < 1e15 && (v == math.Trunc(v) || digits > 0 && size >= math.Pow10(digits-1)):
		return strconv.AppendInt(dst, int64(math.Round(v)), 10)
	}
	return strconv.AppendFloat(dst, v, 'g', digits, 64)
}

// numbers is a JSON array whose values are rounded as they are added.
type numbers []byte

func (l *numbers) add(v float64, digits int) {
	if len(*l) > 0 {
		*l = append(*l, ',')
	}
	*l = appendNumber(*l, v, digits)
}

func (l numbers) MarshalJSON() ([]byte, error) { return append(append([]byte{'['}, l...), ']'), nil }

// readable writes a figure for people: six significant digits, with thousands separators.
func readable[T int | float64](value T) string {
	text := string(appendNumber(nil, float64(value), 6))
	if strings.Contains(text, "e") {
		return text
	}
	return words.Grouped(text)
}

// headline is readable, but for a figure too long to take in at a glance.
func headline(v float64) string {
	switch size := math.Abs(v); {
	case size >= 1e12 && size < 1e15:
		return readable(v/1e12) + " trillion"
	case size >= 1e9 && size < 1e12:
		return readable(v/1e9) + " billion"
	}
	return readable(v)
}

// clip shortens a text to at most limit characters.
func clip(text string, limit int) string {
	seen, cut := 0, 0
	for at := range text {
		if seen == limit {
			return text[:cut] + "…"
		}
		seen, cut = seen+1, at
	}
	return text
}
