package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Statistical offices give a table several head lines: the names, and above or below them the
// columns' numbers, codes, years and units. This file tells those that hold numbers from the data.

// maxHeadLines is the most head lines that are expected on either side of the names.
const maxHeadLines = 5

// headLabels are what the first cell of a line of column numbers or years says.
var headLabels = strings.Fields(`nr no column col spalte spalten code year jahr année año ano anno jaar år rok год tahun yıl 年 年度 年份 연도`)

// afterLines returns the text below its first n lines.
func afterLines(b []byte, n int) []byte {
	for ; n > 0 && len(b) > 0; n-- {
		_, b = nextLine(b)
	}
	return b
}

// skipLines returns the offset at which --skip lets the table start.
func (t *text) skipLines(n int) (int, error) {
	rest := afterLines(t.head, n)
	switch {
	case len(bytes.TrimSpace(rest)) > 0:
		return len(t.head) - len(rest), nil
	case t.whole:
		return 0, fmt.Errorf("--skip %d leaves nothing of the file", n)
	}
	return 0, fmt.Errorf("--skip can pass at most %s of this file: cut off more with tail", count(countLines(t.head)-1, "line"))
}

// numbersIn returns the values of a record's numbers, or nil unless all are whole.
func numbersIn(cells []cell.Cell) []float64 {
	var numbers []float64
	for _, c := range cells {
		if !isNumeric(c) {
			continue
		}
		v := math.Abs(c.Read().Point) // "(3)" reads as -3
		if v != math.Trunc(v) {
			return nil
		}
		numbers = append(numbers, v)
	}
	return numbers
}

func allYears(numbers []float64) bool {
	return len(numbers) > 0 && !slices.ContainsFunc(numbers, func(v float64) bool { return !isYear(v) })
}

func hasHeadLabel(cells []cell.Cell) bool {
	words := nameWords(cells[0].String())
	return len(words) > 0 && slices.Contains(headLabels, words[0])
}

// isHeadLine reports a record whose numbers may describe the columns: years, a count, or codes of one length.
func isHeadLine(cells []cell.Cell) bool {
	numbers := numbersIn(cells)
	if len(numbers) == 0 {
		return false
	}
	least, most := slices.Min(numbers), slices.Max(numbers)
	return hasHeadLabel(cells) || evenStep(numbers) == 1 || least >= 100 && digits(least) == digits(most)
}

// isNames reports a record with a word above nearly every column of numbers. Most of the words must
// differ, since a row that repeats one has marks for missing values.
func (g *grid) isNames(cells []cell.Cell) bool {
	if !g.fits(cells) || isComment(cells, g.width) || isUnits(cells) {
		return false
	}
	names := map[string]bool{}
	for j := range min(len(cells), g.width) {
		if g.numeric[j] && cells[j].Read().Class == cell.Words {
			names[cells[j].String()] = true
		}
	}
	_, words, _ := g.tally(cells)
	return 4*words >= 3*g.numerics && 2*len(names) > words
}

// namesBelowNumbers returns the index of a line of names that follows the first lines of numbers,
// or -1. header is the best line of names above them, or -1.
func (g *grid) namesBelowNumbers(header, data int) int {
	for i := data + 1; i < min(data+1+maxHeadLines, len(g.records)-1); i++ {
		above, cells := g.records[i-1].cells, g.records[i].cells
		numbers, words, _ := g.tally(above)
		switch {
		case g.numerics == 1 && !hasHeadLabel(above):
			return -1 // one word among the numbers is a mistake
		case header >= 0 && numbers > words && !isHeadLine(above):
			return -1 // the data has begun
		case !g.isNames(cells):
		case header >= 0 && sameTexts(cells, g.records[header].cells):
			return -1
		default:
			return i
		}
	}
	return -1
}

func sameTexts(a, b []cell.Cell) bool {
	return slices.EqualFunc(a, b, func(x, y cell.Cell) bool {
		return strings.EqualFold(x.String(), y.String())
	})
}

// belowNames says what record i is, if it is one more head line and not the first row, or else "".
// second says that it follows the names directly.
func (g *grid) belowNames(i int, second bool) string {
	cells := g.records[i].cells
	numbers, words, _ := g.tally(cells)
	switch {
	case g.numerics == 0:
		return ""
	case numbers <= words && isUnits(cells):
		return "which holds units"
	case g.numerics == 1 || i >= len(g.records)-2:
		return ""
	case words == g.numerics && second:
		return "a second line of names"
	case g.isNames(cells):
		return "a further line of names"
	case len(cells) != g.width:
		return ""
	}
	values, next := numbersIn(cells), g.records[i+1].cells
	// A row of data would have a name where the next row has one.
	unlabeled := next[0].Read().Class == cell.Words && (cells[0].Read().Class != cell.Words || hasHeadLabel(cells))
	switch {
	case !unlabeled || len(values) < g.numerics:
		return ""
	case allYears(values) && !slices.ContainsFunc(numbersIn(next), isYear):
		return "which holds years"
	case len(values) >= 3 && values[0] <= 2 && evenStep(values) == 1 && evenStep(numbersIn(next)) != 1:
		return "which numbers the columns"
	}
	return ""
}
