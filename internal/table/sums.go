package table

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// A row is known for a total, whatever its label, by how unlikely its numbers are to be sums by
// chance. That is counted in bits: a value that is one of 256 that it might have been, and is the
// sum, gives 8. Rates and averages beside the sums give none, and do no harm.
const (
	labeledBits  = 10 // for a row that is labeled as a total
	totalBits    = 11 // for the first or last row: one table in some thousands, of those that end in an outlier
	subtotalBits = 5  // for each of several subtotals that cover the table between them
	loneBits     = 24 // for a subtotal on its own, beyond the bits that it takes to name its row

	// slack is the share by which a total may be off, since its terms were rounded.
	slack = 0.005
	// maxReport is the most values in which subtotals are looked for without a label. Reports are
	// smaller, and the search would slow the reading of large files.
	maxReport = 1 << 18
)

// sum is the sum of n values of a column, so many of which are not zero.
type sum struct {
	sum      float64
	n, terms int
	largest  float64 // of their sizes
}

func addRow(sums []sum, row []float64) {
	for j, v := range row {
		if math.IsNaN(v) {
			continue
		}
		sums[j].sum += v
		sums[j].n++
		sums[j].largest = max(sums[j].largest, math.Abs(v))
		if v != 0 {
			sums[j].terms++
		}
	}
}

func since(now, start []sum) []sum {
	sums := make([]sum, len(now))
	for j, s := range now {
		sums[j] = sum{sum: s.sum - start[j].sum, n: s.n - start[j].n, terms: s.terms - start[j].terms}
	}
	return sums
}

// findGrains finds from the first rows what each measure is rounded to.
func (s *totalSearch) findGrains() {
	s.grains = slices.Repeat([]float64{1e9}, len(s.measures))
	var row []float64
	for i := range min(s.rows, source.SampleRows) {
		row = s.row(i, row)
		for j, v := range row {
			size := math.Abs(v)
			for s.grains[j] > 1e-9*size && math.Abs(size-s.grains[j]*math.Round(size/s.grains[j])) > 1e-12*size {
				s.grains[j] /= 10
			}
		}
	}
}

// match is how well a row agrees with some sums.
type match struct {
	agreeing, present int // columns
	terms             int // the most that one of the agreeing sums has
	bits              float64
}

// compare matches a row with sums. Those of a labeled row may be off by more than rounding explains,
// and may be no larger than one of their terms.
func (s *totalSearch) compare(row []float64, sums []sum, labeled bool) (m match) {
	last, rows, withheld := 0.0, 0, false
	for _, column := range sums {
		rows = max(rows, column.n)
	}
	for j, v := range row {
		off, terms := math.Abs(v-sums[j].sum), sums[j].terms
		if math.IsNaN(v) {
			continue
		}
		if sums[j].n < rows && terms >= 3 && sums[j].sum > 0 && off > slack*v && v > sums[j].sum && v < 2*sums[j].sum {
			withheld = true // a total counts the values that the table does not show
			continue
		}
		m.present++
		if v == 0 || !(off <= slack*math.Abs(v)) || !labeled && (terms < 2 || sums[j].largest >= math.Abs(v)) {
			continue
		}
		if !labeled && off > s.grains[j]*math.Sqrt(float64(terms))+1e-12*math.Abs(v) {
			continue
		}
		m.agreeing++
		m.terms = max(m.terms, terms)
		if v != last { // a copy of a column says nothing new
			m.bits += max(0, math.Log2(math.Abs(v)/(2*off+s.grains[j])))
		}
		last = v
	}
	if withheld && m.agreeing > 0 {
		m.bits += 3
	}
	for k := range m.agreeing { // any other choice of so many columns would have done as well
		m.bits -= math.Log2(float64(m.present-k) / float64(k+1))
	}
	return m
}

// grandTotal returns the first or the last of the remaining rows if it is the sum of the others, or -1.
func (s *totalSearch) grandTotal() (int, match) {
	for _, up := range []bool{true, false} {
		n := 0
		for n < s.rows-1 && s.found[s.nth(n, up)] {
			n++
		}
		i := s.nth(n, up)
		m := s.compareWithAll(i)
		// To be as large as many rows together is rare in itself, and so is an empty label.
		bits := m.bits + float64(min(m.terms-2, 6))
		if i == s.rows-1 && s.lastHasGap && m.agreeing > 1 {
			bits += 3
		}
		if m.terms >= 3 && m.bits > 0 && bits >= totalBits {
			return i, m
		}
	}
	return -1, match{}
}

// compareWithAll matches row i with the sums of the others. In a large table it gives up as soon as
// every column has had a value as large as the row's.
func (s *totalSearch) compareWithAll(i int) match {
	total := s.row(i, nil)
	sums, largest := make([]sum, len(total)), source.Span(0, len(total))
	var row []float64
	for k := range s.rows {
		if k == i || s.found[k] {
			continue
		}
		row = s.row(k, row)
		addRow(sums, row)
		largest = slices.DeleteFunc(largest, func(j int) bool { return math.Abs(row[j]) >= math.Abs(total[j]) || math.IsNaN(total[j]) })
		if len(largest) == 0 || k > maxReport/len(total) && 4*len(largest) < len(total) {
			return match{}
		}
	}
	return s.compare(total, sums, false)
}

// subtotal is a row that agrees with the sums of the rows from an earlier one up to it.
type subtotal struct {
	match
	from, at int // counted in the direction of the search
}

// subtotalSearch goes through the rows in one direction.
type subtotalSearch struct {
	*totalSearch
	up         bool
	taken      []bool // the totals so far, in that direction
	steps      int    // the rows that may still be added up
	total, buf []float64
	sums       []sum
}

// best adds up the rows before row n, until they are more than it in every column.
func (s *subtotalSearch) best(n int) (best subtotal) {
	s.total = s.row(s.nth(n, s.up), s.total)
	clear(s.sums)
	for from := n - 1; from >= 0 && s.steps > 0; from-- {
		s.steps--
		if s.taken[from] {
			continue
		}
		s.buf = s.row(s.nth(from, s.up), s.buf)
		if from == n-1 && (from == 0 || s.taken[from-1]) && slices.Equal(s.buf, s.total) {
			return subtotal{from: from, at: n} // a group of one row
		}
		addRow(s.sums, s.buf)
		m := s.compare(s.total, s.sums, false)
		enough := m.bits >= subtotalBits && 2*m.agreeing >= m.present || m.bits >= totalBits
		if enough && m.bits >= best.bits {
			best = subtotal{m, from, n}
		}
		short := false
		for j, v := range s.total {
			short = short || s.sums[j].sum >= 0 && s.sums[j].sum < v
		}
		if !short {
			break
		}
	}
	return best
}

// findSubtotals finds the rows that are the sums of those just before them, and reports whether
// there are any. Some rows of any table are so by chance, but those do not cover it.
func (s *totalSearch) findSubtotals(up bool) bool {
	const stepsPerRow = 32 // ordinary rows take two or three, and a report one more for each level
	if s.rows*len(s.measures) > maxReport {
		return false
	}
	search := subtotalSearch{totalSearch: s, up: up, taken: make([]bool, s.rows), steps: stepsPerRow * s.rows, sums: make([]sum, len(s.measures))}
	covered := make([]bool, s.rows)
	var all []subtotal
	groups, bits := 0, 0.0
	for n := range s.rows {
		if s.found[s.nth(n, up)] {
			search.taken[n], covered[n] = true, true
			continue
		}
		sub := search.best(n)
		if sub.at == 0 {
			continue
		}
		all, search.taken[n] = append(all, sub), true
		for k := sub.from; k <= n; k++ {
			covered[k] = true
		}
		if sub.agreeing > 1 || sub.terms > 2 || sub.bits >= totalBits {
			groups, bits = groups+1, bits+sub.bits
		}
	}
	left := len(slices.DeleteFunc(covered, func(is bool) bool { return is }))
	if groups < 2 || 2*groups < len(all) || bits < totalBits+2*float64(groups) || left > 1+s.rows/10 {
		lone := loneBits + math.Log2(float64(s.rows))
		all = slices.DeleteFunc(all, func(sub subtotal) bool {
			labeled := slices.ContainsFunc(s.labeled, func(r summaryRow) bool { return r.row == s.nth(sub.at, up) && r.label != cell.Mean })
			return !(labeled && sub.agreeing > 0 || sub.terms >= 3 && sub.agreeing >= 2 && sub.bits >= lone)
		})
	}
	for _, sub := range all {
		s.found[s.nth(sub.at, up)] = true
	}
	return len(all) > 0
}
