package source

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// Record is one of the first lines of a text file, or a row of a sheet.
type Record struct {
	Cells       []cell.Cell
	Place       int
	Offset, End int // in the text
}

// Layout says where the table is among the titles and notes that people put above it.
type Layout struct {
	Columns []Column
	Named   bool
	Header  int    // the index of its record, or -1
	First   int    // the index of the first record of data
	Least   int    // the fewest cells that a row may have: the rest come from trailing separators
	Margins bool   // something stands above the table
	numeric []bool // by column: mostly numbers
	Numbers int    // how many are
	Notices []string
}

// IsNote reports a row that is one word or phrase at the left, as a footnote is, in a table whose
// rows have more than that. Unless it is sure, it may as well be a name whose values are missing.
func (l *Layout) IsNote(cells []cell.Cell) (note, sure bool) {
	n := Filled(cells)
	if l.Numbers == 0 || n == 0 || n >= l.Least || nonEmpty(cells) > 1 || cells[n-1].Read().Class != cell.Words {
		return false, false
	}
	text := cells[n-1].String()
	return true, n <= len(l.numeric) && l.numeric[n-1] || strings.Contains(text, ": ") || text[0] == '*'
}

// UsualWidth is the most common number of cells. Titles come first, so the later records count more.
func UsualWidth(records []Record) int {
	votes, best := map[int]int{}, 0
	for i, r := range records {
		n := len(r.Cells)
		votes[n] += 2
		if 2*i >= len(records) && n > 1 {
			votes[n]++
		}
		if votes[n] > votes[best] || votes[n] == votes[best] && n > best {
			best = n
		}
	}
	return best
}

// grid is the first records, with what the later of them show about the columns.
type grid struct {
	records  []Record
	width    int
	used     int    // the columns up to the last that has a value
	numeric  []bool // by column
	numerics int
}

func newGrid(records []Record) *grid {
	body := slices.DeleteFunc(slices.Clone(records), func(r Record) bool { return IsComment(r.Cells, len(records[len(records)-1].Cells)) })
	if len(body) == 0 {
		body = records
	}
	g := &grid{records: records, width: UsualWidth(body)}
	votes := make([]int, g.width)
	body = slices.DeleteFunc(slices.Clone(body), func(r Record) bool { return len(r.Cells) != g.width })
	for _, r := range body[len(body)/2:] {
		g.used = max(g.used, Filled(r.Cells))
		for j := range r.Cells {
			switch classOf(&r.Cells[j]) {
			case cell.Numeric:
				votes[j] += 2
			case cell.Words:
				votes[j]--
			}
		}
	}
	for _, v := range votes {
		g.numeric = append(g.numeric, v > 0)
		if v > 0 {
			g.numerics++
		}
	}
	return g
}

// classOf counts a vector as a number.
func classOf(c *cell.Cell) cell.Class {
	if c.IsVector() {
		return cell.Numeric
	}
	return c.Read().Class
}

// tally counts a record's numbers and words in the numeric columns, and all its distinct cells.
func (g *grid) tally(cells []cell.Cell) (numbers, words, distinct int) {
	shift := 0
	if g.isShort(cells) {
		shift = 1
	}
	seen := map[string]bool{}
	for j := range cells {
		if !cells[j].Empty() {
			seen[cells[j].String()] = true
		}
		if j+shift < g.width && g.numeric[j+shift] {
			switch classOf(&cells[j]) {
			case cell.Numeric:
				numbers++
			case cell.Words, cell.Boolean:
				words++
			}
		}
	}
	return numbers, words, len(seen)
}

// isShort reports a header without a cell above the row names, as R writes it.
func (g *grid) isShort(cells []cell.Cell) bool { return len(cells) == g.width-1 && g.used == g.width }

func (g *grid) fits(cells []cell.Cell) bool { return len(cells) >= g.used && Filled(cells) <= g.width }

func nonEmpty(cells []cell.Cell) (n int) {
	for j := range cells {
		if !cells[j].Empty() {
			n++
		}
	}
	return n
}

// firstData returns the index of the first record that is mostly numbers where the others are.
func (g *grid) firstData() int {
	for i, r := range g.records {
		numbers, words, _ := g.tally(r.Cells)
		if !IsComment(r.Cells, g.width) && g.fits(r.Cells) && numbers > words && 2*nonEmpty(r.Cells) > g.used {
			return i
		}
	}
	return len(g.records)
}

// isTitle reports a record with one cell at its left, or with words in few of its cells.
func (g *grid) isTitle(cells []cell.Cell) bool {
	n := nonEmpty(cells)
	return n == 1 && Filled(cells) < g.used && !g.isShort(cells) || 3*n < g.used
}

// bestHeader returns the fullest record of names before the data, or -1. Of two as full, the upper
// wins if the other follows it directly, since that one is then units or data.
func (g *grid) bestHeader(data int, spaced bool) int {
	best, bestScore := -1, 0
	for i, r := range g.records[:data] {
		_, words, score := g.tally(r.Cells)
		switch {
		case IsComment(r.Cells, g.width) && (len(r.Cells) != g.width || spaced), g.isTitle(r.Cells), words == 0 && g.numerics > 0:
			continue
		case g.fits(r.Cells) || g.isShort(r.Cells):
			if startsComment(r.Cells) {
				score--
			}
			score = 2*score + 2
		case spaced || i != data-1 || score < 2:
			continue
		default:
			score = 1 // a header that does not match its rows, which the first of them will report
		}
		if score > bestScore && (best < 0 || g.numerics > 0 && !isUnits(r.Cells) || 2*nonEmpty(g.records[best].Cells) <= g.used) ||
			score == bestScore && g.numerics > 0 && r.Place > g.records[best].Place+1 && i == best+1 {
			best, bestScore = i, score
		}
	}
	return best
}

// isUnits reports a row such as "cm, cm, kg" or "(mm), (g)".
func isUnits(cells []cell.Cell) bool {
	units := 0
	for j := range cells {
		s := cells[j].String()
		if s != "" && (strings.ContainsAny(s[:1], "([") || strings.ContainsAny(s, "/%°²³$€£") && utf8.RuneCountInString(s) < 10 && !IsNumeric(cells[j]) ||
			slices.Contains(unitWords, strings.ToLower(s))) && cells[j].Read().Class == cell.Words {
			units++
		}
	}
	return 2*units > nonEmpty(cells)
}

var unitWords = strings.Fields(`unit units mm cm m km in ft mg g kg t lb lbs oz ml l ms s sec min h hours days years yr
	usd eur gbp pcs count ppm pa kpa hpa bar v w kw kwh hz deg degc`)

// isNumberedHeader reports whether record i names its columns with numbers: years, even steps such as
// wavelengths, or 0, 1, 2 as pandas does. They must be in order, and differ in kind from those below.
func (g *grid) isNumberedHeader(i int) bool {
	if i >= len(g.records)-1 || len(g.records[i].Cells) != g.width {
		return false
	}
	cells, below := g.records[i].Cells, g.records[i+1:]
	var names, next []float64
	total, years, whole := 0, 0, 0
	for j, c := range cells {
		if !IsNumeric(c) {
			continue
		}
		if bytes.ContainsAny(c.Text, ".,eE") {
			return false
		}
		names = append(names, c.Read().Point)
		for k, r := range below {
			if j >= len(r.Cells) || !IsNumeric(r.Cells[j]) {
				continue
			}
			v := r.Cells[j].Read().Point
			total++
			if isYear(v) {
				years++
			}
			if !bytes.ContainsAny(r.Cells[j].Text, ".,") {
				whole++
			}
			if k == 0 {
				next = append(next, v)
			}
		}
	}
	n := len(names)
	if n == 0 || total == 0 {
		return false
	}
	for j := 1; j < n; j++ {
		if !((names[j]-names[j-1])*(names[1]-names[0]) > 0) {
			return false
		}
	}
	_, words, _ := g.tally(cells)
	step, labeled := evenStep(names), n < len(cells)
	switch {
	case isYear(names[0]) && isYear(names[n-1]):
		return 4*years < total && (n > 2 || n == 2 && labeled || whole == 0 && len(below) >= 3)
	case step == 0:
		return false
	case step != 1 || names[0] > 1:
		return n >= 5 && evenStep(next) == 0 && (labeled || whole == 0)
	case words > 0 || cells[0].Empty() && IsNumeric(cells[1]):
		return true
	case n >= 5:
		return names[0] == 0 && len(next) > 0 && next[0] != names[n-1]+1 && next[0] != 1 || whole == 0
	}
	return names[0] == 0 && whole == 0 && len(below) >= 3
}

func isYear(v float64) bool { return v >= 1800 && v <= 2200 && v == math.Trunc(v) }

// evenStep returns the one difference between neighbors, or 0.
func evenStep(v []float64) (step float64) {
	for j := 1; j < len(v); j++ {
		if step = v[1] - v[0]; v[j]-v[j-1] != step {
			return 0
		}
	}
	return step
}

// commentHeader returns the names in a comment such as "# x y z", as NumPy writes, or nil.
func (g *grid) commentHeader(cells []cell.Cell) []cell.Cell {
	if !startsComment(cells) || slices.ContainsFunc(cells, IsNumeric) {
		return nil
	}
	cells = slices.Clone(cells)
	if cells[0].Text = bytes.TrimLeft(cells[0].Text, "#%/ "); len(cells[0].Text) == 0 {
		cells = cells[1:]
	}
	if len(cells) != g.width || g.width == 1 && bytes.ContainsRune(cells[0].Text, ' ') {
		return nil
	}
	return cells
}

// Find lays out the table. spaced says that spaces separate cells, so that any title falls into cells too.
func (l *Layout) Find(records []Record, o *Options, unit string, spaced bool) {
	g, header := newGrid(o.NAValues().masked(records)), o.HeaderWord()
	data := g.firstData()
	l.Header = -1
	if header != "no" {
		l.Header = g.bestHeader(data, spaced)
	}
	switch below := g.namesBelowNumbers(l.Header, data); {
	case header == "yes" && o.Skip > 0:
		l.Header = 0
	case header != "no" && below >= 0:
		l.Header = below
	case l.Header >= 0 && nonEmpty(records[l.Header].Cells) < g.used-1 && g.isNumberedHeader(data):
		l.Header, l.First = -1, data // what was found are the names of groups of columns
	}
	// Without a header, the table starts at the first record that could be a row.
	for l.First < min(data, len(records)-1) {
		r := g.records[l.First].Cells
		numbers, words, _ := g.tally(r)
		if !IsComment(r, g.width) && (g.fits(r) && !g.isTitle(r) || numbers > 0 && words == 0 && IsNumeric(r[0])) {
			break
		}
		l.First++
	}
	var names []cell.Cell
	switch {
	case header == "no":
	case l.Header >= 0:
		names = records[l.Header].Cells
		if len(cell.Trim(names[0].Text)) > 1 && IsComment(names, g.width) && g.commentHeader(names) != nil {
			names = g.commentHeader(names)
		}
	case l.First > 0 && g.commentHeader(records[l.First-1].Cells) != nil:
		l.Header = l.First - 1
		names = g.commentHeader(records[l.Header].Cells)
	case header == "yes":
		l.Header, names = l.First, records[l.First].Cells
	case g.isNumberedHeader(l.First):
		l.Header, names = l.First, records[l.First].Cells
		l.Noticef("took the numbers on %s %d for column names; if they are data, use --header no", unit, records[l.First].Place)
	}
	above := records[:l.First]
	if l.Named = names != nil; l.Named {
		above, l.First = records[:l.Header], l.Header+1
		for l.First < min(l.Header+1+maxHeadLines, len(records)) && data < len(records) {
			what := g.belowNames(l.First, l.First == l.Header+1)
			if what == "" {
				break
			}
			l.Noticef("skipped %s %d, %s", unit, records[l.First].Place, what)
			l.First++
		}
	}
	if i := slices.IndexFunc(above, func(r Record) bool { return !startsComment(r.Cells) }); i >= 0 {
		first := above[i].Cells[slices.IndexFunc(above[i].Cells, func(c cell.Cell) bool { return !c.Empty() })]
		l.Noticef("skipped %s above the table, from %s %d: %s", Count(len(above)-i, unit), unit, above[i].Place, Quote(first.String()))
	}
	l.Margins = o.Skip > 0 || len(above) > 0 || l.First > l.Header+1
	l.setColumns(g, names)
}

func (l *Layout) setColumns(g *grid, names []cell.Cell) {
	l.Columns, l.Least, l.numeric, l.Numbers = make([]Column, g.width), g.used, g.numeric, g.numerics
	switch {
	case names == nil:
		return
	case g.isShort(names) && l.First < len(g.records) && g.hasRowNames(l.First):
		l.Columns[0].Reason = ReasonRowNames
		names = append([]cell.Cell{{}}, names...)
	case !g.fits(names):
		l.Columns, l.Least = make([]Column, len(names)), 0
	}
	l.Least = max(l.Least, Filled(names))
	for j := range min(len(names), len(l.Columns)) {
		l.Columns[j].Heading = names[j]
	}
}

// hasRowNames reports whether the first column differs in every row, as row names must.
func (g *grid) hasRowNames(first int) bool {
	seen := map[string]bool{}
	for _, r := range g.records[first:] {
		name := r.Cells[0].String()
		if len(r.Cells) == g.width && (seen[name] || IsNumeric(r.Cells[0]) && strings.Contains(name, ".") && !r.Cells[0].Quoted) {
			return false
		}
		seen[name] = true
	}
	return true
}

// Noticef adds a notice.
func (l *Layout) Noticef(format string, args ...any) {
	l.Notices = append(l.Notices, fmt.Sprintf(format, args...))
}
