// Package words writes numbers, lists and users' text for messages, and names the values of flags.
package words

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Count writes a whole number with thousands separators.
func Count(n int) string { return Grouped(strconv.Itoa(n)) }

// Grouped puts thousands separators into a decimal number.
func Grouped(number string) string {
	for at := strings.IndexByte(number+".", '.') - 3; at > 0 && number[at-1] != '-'; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

// Counted writes "1 row" or "1,200 rows".
func Counted(n int, noun string) string { return Count(n) + " " + Plural(n, noun) }

// Plural returns the noun as it is for one, and with an s for any other number.
func Plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

// Figure writes a result such as the inertia to about six digits.
func Figure(v float64) string {
	if v >= 1e5 && v < 1e9 {
		return Count(int(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}

// Percent never rounds a part to nothing or to the whole.
func Percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "<0.1%"
	case share >= 0.9995 && share < 1:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// List writes "a", "a or b", "a, b or c".
func List(items []string, conjunction string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
}

// Printable returns s with control characters and invalid bytes escaped, for a terminal.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && n == 1 || unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:n]), `"`))
		} else {
			b.WriteString(s[:n])
		}
		s = s[n:]
	}
	return b.String()
}

var shellSafe = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// ShellQuote writes an argument so that it can be pasted into a shell.
func ShellQuote(arg string) string {
	if shellSafe.MatchString(arg) {
		return arg
	}
	return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
}

// UsageError reports flags that no data could make right. The command ends with status 2 on one.
type UsageError struct{ Msg string }

func (e *UsageError) Error() string { return e.Msg }

// Usagef returns a *UsageError.
func Usagef(format string, args ...any) error { return &UsageError{fmt.Sprintf(format, args...)} }
