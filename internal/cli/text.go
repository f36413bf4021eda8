package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"
)

const (
	digits = 4 // significant digits of a center in the summary
	gutter = "  "
)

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
