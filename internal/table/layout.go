package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// record is one of the first lines of a text file, or a row of a sheet.
type record struct {
	cells       []cell.Cell
	place       int
	offset, end int // in the text
}

// layout says where the table is among the titles and notes that people put above it.
type layout struct {
	columns []column
	named   bool
	header  int    // the index of its record, or -1
	first   int    // the index of the first record of data
	least   int    // the fewest cells that a row may have: the rest come from trailing separators
	margins bool   // something stands above the table
	numeric []bool // by column: mostly numbers
	numbers int    // how many are
	notices []string
}

// isNote reports a row that is one word or phrase at the left, as a footnote is, in a table whose
// rows have more than that. Unless it is sure, it may as well be a name whose values are missing.
func (l *layout) isNote(cells []cell.Cell) (note, sure bool) {
	n := filled(cells)
	if l.numbers == 0 || n == 0 || n >= l.least || nonEmpty(cells) > 1 || cells[n-1].Read().Class != cell.Words {
		return false, false
	}
	text := cells[n-1].String()
	return true, n <= len(l.numeric) && l.numeric[n-1] || strings.Contains(text, ": ") || text[0] == '*'
}

// usualWidth is the most common number of cells. Titles come first, so the later records count more.
func usualWidth(records []record) int {
	votes, best := map[int]int{}, 0
	for i, r := range records {
		n := len(r.cells)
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
	records  []record
	width    int
	used     int    // the columns up to the last that has a value
	numeric  []bool // by column
	numerics int
}

func newGrid(records []record) *grid {
	body := slices.DeleteFunc(slices.Clone(records), func(r record) bool { return isComment(r.cells, len(records[len(records)-1].cells)) })
	if len(body) == 0 {
		body = records
	}
	g := &grid{records: records, width: usualWidth(body)}
	votes := make([]int, g.width)
	body = slices.DeleteFunc(slices.Clone(body), func(r record) bool { return len(r.cells) != g.width })
	for _, r := range body[len(body)/2:] {
		g.used = max(g.used, filled(r.cells))
		for j := range r.cells {
			switch r.cells[j].Read().Class {
			case cell.Numeric:
				votes[j] += 2
			case cell.Words:
				votes[j]--
			}
		}
	}
	for _, v := range votes {
		if g.numeric = append(g.numeric, v > 0); v > 0 {
			g.numerics++
		}
	}
	return g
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
			switch cells[j].Read().Class {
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

func (g *grid) fits(cells []cell.Cell) bool { return len(cells) >= g.used && filled(cells) <= g.width }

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
		numbers, words, _ := g.tally(r.cells)
		if !isComment(r.cells, g.width) && g.fits(r.cells) && numbers > words && 2*nonEmpty(r.cells) > g.used {
			return i
		}
	}
	return len(g.records)
}

// isTitle reports a record with one cell at its left, or with words in few of its cells.
func (g *grid) isTitle(cells []cell.Cell) bool {
	n := nonEmpty(cells)
	return n == 1 && filled(cells) < g.used && !g.isShort(cells) || 3*n < g.used
}

// bestHeader returns the fullest record of names before the data, or -1. Of two as full, the upper
// wins if the other follows it directly, since that one is then units or data.
func (g *grid) bestHeader(data int, spaced bool) int {
	best, bestScore := -1, 0
	for i, r := range g.records[:data] {
		_, words, score := g.tally(r.cells)
		switch {
		case isComment(r.cells, g.width) && (len(r.cells) != g.width || spaced), g.isTitle(r.cells), words == 0 && g.numerics > 0:
			continue
		case g.fits(r.cells) || g.isShort(r.cells):
			if startsComment(r.cells) {
				score--
			}
			score = 2*score + 2
		case spaced || i != data-1 || score < 2:
			continue
		default:
			score = 1 // a header that does not match its rows, which the first of them will report
		}
		if score > bestScore && (best < 0 || g.numerics > 0 && !isUnits(r.cells) || 2*nonEmpty(g.records[best].cells) <= g.used) ||
			score == bestScore && g.numerics > 0 && r.place > g.records[best].place+1 && i == best+1 {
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
		if s != "" && (strings.ContainsAny(s[:1], "([") || strings.ContainsAny(s, "/%°²³$€£") && utf8.RuneCountInString(s) < 10 && !isNumeric(cells[j]) ||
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
	if i >= len(g.records)-1 || len(g.records[i].cells) != g.width {
		return false
	}
	cells, below := g.records[i].cells, g.records[i+1:]
	var names, next []float64
	total, years, whole := 0, 0, 0
	for j, c := range cells {
		if !isNumeric(c) {
			continue
		}
		if bytes.ContainsAny(c.Text, ".,eE") {
			return false
		}
		names = append(names, c.Read().Point)
		for k, r := range below {
			if j >= len(r.cells) || !isNumeric(r.cells[j]) {
				continue
			}
			v := r.cells[j].Read().Point
			if total++; isYear(v) {
				years++
			}
			if !bytes.ContainsAny(r.cells[j].Text, ".,") {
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
	case words > 0 || cells[0].Empty() && isNumeric(cells[1]):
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
	if !startsComment(cells) || slices.ContainsFunc(cells, isNumeric) {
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

// find lays out the table. spaced says that spaces separate cells, so that any title falls into cells too.
func (l *layout) find(records []record, o *Options, unit string, spaced bool) {
	g, header := newGrid(o.naValues().masked(records)), o.header()
	data := g.firstData()
	l.header = -1
	if header != "no" {
		l.header = g.bestHeader(data, spaced)
	}
	switch below := g.namesBelowNumbers(l.header, data); {
	case header == "yes" && o.Skip > 0:
		l.header = 0
	case header != "no" && below >= 0:
		l.header = below
	case l.header >= 0 && nonEmpty(records[l.header].cells) < g.used-1 && g.isNumberedHeader(data):
		l.header, l.first = -1, data // what was found are the names of groups of columns
	}
	// Without a header, the table starts at the first record that could be a row.
	for l.first < min(data, len(records)-1) {
		r := g.records[l.first].cells
		numbers, words, _ := g.tally(r)
		if !isComment(r, g.width) && (g.fits(r) && !g.isTitle(r) || numbers > 0 && words == 0 && isNumeric(r[0])) {
			break
		}
		l.first++
	}
	var names []cell.Cell
	switch {
	case header == "no":
	case l.header >= 0:
		names = records[l.header].cells
		if len(cell.Trim(names[0].Text)) > 1 && isComment(names, g.width) && g.commentHeader(names) != nil {
			names = g.commentHeader(names)
		}
	case l.first > 0 && g.commentHeader(records[l.first-1].cells) != nil:
		l.header = l.first - 1
		names = g.commentHeader(records[l.header].cells)
	case header == "yes":
		l.header, names = l.first, records[l.first].cells
	case g.isNumberedHeader(l.first):
		l.header, names = l.first, records[l.first].cells
		l.noticef("took the numbers on %s %d for column names; if they are data, use --header no", unit, records[l.first].place)
	}
	above := records[:l.first]
	if l.named = names != nil; l.named {
		above, l.first = records[:l.header], l.header+1
		for l.first < min(l.header+1+maxHeadLines, len(records)) && data < len(records) {
			what := g.belowNames(l.first, l.first == l.header+1)
			if what == "" {
				break
			}
			l.noticef("skipped %s %d, %s", unit, records[l.first].place, what)
			l.first++
		}
	}
	if i := slices.IndexFunc(above, func(r record) bool { return !startsComment(r.cells) }); i >= 0 {
		first := above[i].cells[slices.IndexFunc(above[i].cells, func(c cell.Cell) bool { return !c.Empty() })]
		l.noticef("skipped %s above the table, from %s %d: %s", count(len(above)-i, unit), unit, above[i].place, quote(first.String()))
	}
	l.margins = o.Skip > 0 || len(above) > 0 || l.first > l.header+1
	l.setColumns(g, names)
}

func (l *layout) setColumns(g *grid, names []cell.Cell) {
	l.columns, l.least, l.numeric, l.numbers = make([]column, g.width), g.used, g.numeric, g.numerics
	switch {
	case names == nil:
		return
	case g.isShort(names) && l.first < len(g.records) && g.hasRowNames(l.first):
		l.columns[0].reason = ReasonRowNames
		names = append([]cell.Cell{{}}, names...)
	case !g.fits(names):
		l.columns, l.least = make([]column, len(names)), 0
	}
	l.least = max(l.least, filled(names))
	for j := range min(len(names), len(l.columns)) {
		l.columns[j].heading = names[j]
	}
}

// hasRowNames reports whether the first column differs in every row, as row names must.
func (g *grid) hasRowNames(first int) bool {
	seen := map[string]bool{}
	for _, r := range g.records[first:] {
		name := r.cells[0].String()
		if len(r.cells) == g.width && (seen[name] || isNumeric(r.cells[0]) && strings.Contains(name, ".") && !r.cells[0].Quoted) {
			return false
		}
		seen[name] = true
	}
	return true
}

func (l *layout) noticef(format string, args ...any) {
	l.notices = append(l.notices, fmt.Sprintf(format, args...))
}
