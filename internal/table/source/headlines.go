package source

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Statistical offices give a table several head lines: the names, and above or below them the
// columns' numbers, codes, years and units. This file tells those that hold numbers from the data.

// maxHeadLines is the most head lines that are expected on either side of the names.
const maxHeadLines = 5

// headLabels are what the first cell of a line of column numbers or years says.
var headLabels = strings.Fields(`nr no column col spalte spalten code year jahr année año ano anno jaar år rok год tahun yıl 年 年度 年份 연도`)

// SkipLines returns the offset at which --skip lets the table start.
func (t *Text) SkipLines(n int) (int, error) {
	rest := AfterLines(t.Head, n)
	switch {
	case len(bytes.TrimSpace(rest)) > 0:
		return len(t.Head) - len(rest), nil
	case t.Whole:
		return 0, fmt.Errorf("--skip %d leaves nothing of the file", n)
	}
	return 0, fmt.Errorf("--skip can pass at most %s of this file: cut off more with tail", Count(CountLines(t.Head)-1, "line"))
}

// numbersIn returns the values of a record's numbers, or nil unless all are whole.
func numbersIn(cells []cell.Cell) []float64 {
	var numbers []float64
	for _, c := range cells {
		if !IsNumeric(c) {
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
	words := NameWords(cells[0].String())
	return len(words) > 0 && slices.Contains(headLabels, words[0])
}

// isHeadLine reports a record whose numbers may describe the columns: years, a count, or codes of one length.
func isHeadLine(cells []cell.Cell) bool {
	numbers := numbersIn(cells)
	if len(numbers) == 0 {
		return false
	}
	least, most := slices.Min(numbers), slices.Max(numbers)
	return hasHeadLabel(cells) || evenStep(numbers) == 1 || least >= 100 && Digits(least) == Digits(most)
}

// isNames reports a record with a word above nearly every column of numbers. Most of the words must
// differ, since a row that repeats one has marks for missing values.
func (g *grid) isNames(cells []cell.Cell) bool {
	if !g.fits(cells) || IsComment(cells, g.width) || isUnits(cells) {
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
		above, cells := g.records[i-1].Cells, g.records[i].Cells
		numbers, words, _ := g.tally(above)
		switch {
		case g.numerics == 1 && !hasHeadLabel(above):
			return -1 // one word among the numbers is a mistake
		case header >= 0 && numbers > words && !isHeadLine(above):
			return -1 // the data has begun
		case !g.isNames(cells):
		case header >= 0 && sameTexts(cells, g.records[header].Cells):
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
	cells := g.records[i].Cells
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
	values, next := numbersIn(cells), g.records[i+1].Cells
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

// NameWords splits "CustomerID" and "customer_id" alike, in lower case.
func NameWords(name string) []string {
	var b strings.Builder
	last := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.FieldsFunc(b.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

// Digits returns the length of a whole number in writing.
func Digits(v float64) int { return len(strconv.FormatFloat(v, 'f', 0, 64)) }

// Filled counts the cells up to the last that is not empty.
func Filled(cells []cell.Cell) int {
	n := len(cells)
	for n > 0 && cells[n-1].Empty() {
		n--
	}
	return n
}

func startsComment(cells []cell.Cell) bool {
	if len(cells) == 0 || cells[0].Quoted || cells[0].Kind != cell.Text {
		return false
	}
	b := cell.Trim(cells[0].Text)
	return len(b) > 0 && (b[0] == '#' && cell.Parse(b).Class == cell.Words && !bytes.HasSuffix(b, []byte("!")) ||
		string(b) == "%" || bytes.HasPrefix(b, []byte("% ")) || bytes.HasPrefix(b, []byte("//")))
}

// IsComment tells a comment from a row that starts with "#1" or "#ff8800".
func IsComment(cells []cell.Cell, width int) bool {
	if !startsComment(cells) {
		return false
	}
	b := cell.Trim(cells[0].Text)
	return len(cells) != width || len(b) == 1 || b[1] == ' ' && !slices.ContainsFunc(cells, IsNumeric)
}

// IsNumeric reports a cell that reads as a number.
func IsNumeric(c cell.Cell) bool { return c.Read().Class == cell.Numeric }

// SampleRows is how many records decide the separator and the header.
const SampleRows = 120
