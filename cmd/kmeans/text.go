package main

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/kmeans/kmeans/internal/table"
)

const (
	nameWidth = 28 // longer names lose their middle
	digits    = 4  // significant digits of a center in the summary
	gutter    = "  "
)

// count writes a whole number with thousands separators.
func count(n int) string {
	s := strconv.Itoa(n)
	for at := len(s) - 3; at > 0; at -= 3 {
		s = s[:at] + "," + s[at:]
	}
	return s
}

// counted writes "1 row" or "1,200 rows".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

// figure writes a result such as the inertia to about six digits.
func figure(v float64) string {
	if v >= 1e5 && v < 1e9 {
		return count(int(math.Round(v)))
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}

// percent never rounds a part to nothing or to the whole.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "<0.1%"
	case share >= 0.9995 && share < 1:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// numberFormat returns one format for all the values of a column, so that their points line up. It
// shows a few digits of the largest, and more where the values differ only further down.
func numberFormat(values []float64) func(float64) string {
	low, high := slices.Min(values), slices.Max(values)
	largest := max(-low, high)
	if largest == 0 {
		return func(float64) string { return "0" }
	}
	exponent := func(v float64) int { return int(math.Floor(math.Log10(v))) }
	last := exponent(largest) - digits + 1 // the power of ten of the last digit
	if high-low > largest*1e-13 {
		last = min(last, exponent(high-low)-1)
	}
	if largest >= 1e12 || largest < 1e-4 {
		return func(v float64) string { return strconv.FormatFloat(v, 'e', exponent(largest)-last, 64) }
	}
	if !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		last = 0
	}
	return func(v float64) string {
		s := strconv.FormatFloat(v, 'f', max(0, -last), 64)
		if strings.Trim(s, "-0.") == "" {
			s = strings.TrimPrefix(s, "-")
		}
		return s
	}
}

// shown makes a user's text safe and short enough for a cell.
func shown(name string) string {
	name = table.Printable(name)
	if width := runewidth.StringWidth(name); width > nameWidth {
		const tail = nameWidth / 3 // names often differ only at the end
		name = runewidth.Truncate(name, nameWidth-tail, "…") + runewidth.TruncateLeft(name, width-tail, "")
	}
	return name
}

// list writes "a", "a or b", "a, b or c".
func list(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

var shellSafe = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

func shellQuote(arg string) string {
	if shellSafe.MatchString(arg) {
		return arg
	}
	return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
}

// column is a column of a table on the terminal. Its first cell is the heading.
type column struct {
	cells []string
	left  bool // aligned as text is
}

// width includes the gutter after the column.
func (c column) width() int {
	width := 0
	for _, cell := range c.cells {
		width = max(width, runewidth.StringWidth(cell))
	}
	return width + len(gutter)
}

// grid is columns of equal length.
type grid []column

func (g grid) width() int {
	width := -len(gutter)
	for _, c := range g {
		width += c.width()
	}
	return width
}

func (g grid) write(w io.Writer) {
	lines := make([]string, len(g[0].cells))
	for _, c := range g {
		fill, width := runewidth.FillLeft, c.width()-len(gutter)
		if c.left {
			fill = runewidth.FillRight
		}
		for i, cell := range c.cells {
			lines[i] += fill(cell, width) + gutter
		}
	}
	for _, line := range lines {
		fmt.Fprintln(w, strings.TrimRight(line, " "))
	}
}

// wrap breaks text at spaces into lines of at most the given width.
func wrap(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && runewidth.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
