package table

import (
	"context"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// summaryRow is a row that may sum up others. Most labels are not enough, since "Average" is also a
// rating and "Total" a company: the numbers have to agree.
type summaryRow struct {
	row, place int
	label      cell.Summary
}

// maxSummaries is more labeled rows than a report has, so that the word is a category.
const maxSummaries = 1 << 12

// totalSearch looks for the rows of a pass that sum up others: here by their labels, and in sums.go
// by their numbers alone.
type totalSearch struct {
	*pass
	measures []int     // the slots that are compared
	grains   []float64 // for each, the power of ten that its values are rounded to
	found    map[int]bool
}

// row returns the measures of row i, in buf.
func (s *totalSearch) row(i int, buf []float64) []float64 {
	s.values.Pace(i * s.width)
	buf = buf[:0]
	for _, slot := range s.measures {
		buf = append(buf, s.values.At(i*s.width+slot))
	}
	return buf
}

// nth returns the row that comes after n others, from the top or from the bottom.
func (s *totalSearch) nth(n int, up bool) int {
	if up {
		return s.rows - 1 - n
	}
	return n
}

// findLabeled finds the labeled rows that hold the sums or the means of the rows before them: all of
// them, or those since an earlier labeled row. Where the table ends, one column that agrees is enough.
func (s *totalSearch) findLabeled(up bool) {
	const mostGroups = 64 // that a total of subtotals is looked for over
	labeled := slices.Clone(s.labeled)
	if up {
		slices.Reverse(labeled)
	}
	all := make([]sum, len(s.measures))
	starts := [][]sum{slices.Clone(all)}
	var row []float64
	for n, previous := 0, -1; len(labeled) > 0; n++ {
		i, r := s.nth(n, up), labeled[0]
		if row = s.row(i, row); r.row != i {
			addRow(all, row)
			continue
		}
		atEnd := n+len(labeled) == s.rows
		labeled = labeled[1:]
		// A row like any other may lie at the mean by chance, so the label has to be rare too.
		is := atEnd && (len(s.labeled) <= 2 && isMean(row, all) || previous == n-1 && n > 0 && r.label != cell.Maybe && !up)
		for k, start := range starts {
			if r.label != cell.Mean && !is && (k == 0 || k >= len(starts)-mostGroups) {
				m := s.compare(row, since(all, start), true)
				is = m.agreeing > 0 && (2*m.agreeing >= m.present || m.bits >= labeledBits || atEnd && r.label >= cell.Total && k == 0)
			}
		}
		if is {
			s.found[i], previous = true, n
		}
		starts = append(starts, slices.Clone(all))
	}
}

// isMean reports whether most of a row is the means of the rows that were summed.
func isMean(row []float64, sums []sum) bool {
	agreeing, present := 0, 0
	for j, v := range row {
		if !math.IsNaN(v) {
			present++
		}
		if mean := sums[j].sum / float64(sums[j].n); sums[j].n >= 2 && mean != 0 && math.Abs(v-mean) <= slack*math.Abs(mean) {
			agreeing++
		}
	}
	return 2*agreeing > present
}

// isMiddle reports whether a row lies nearer to the mean than any other, as a national rate does.
func (s *totalSearch) isMiddle(i int) bool {
	sums, spreads := make([]sum, len(s.measures)), make([]float64, len(s.measures))
	var row []float64
	for k := range s.rows {
		row = s.row(k, row)
		addRow(sums, row)
	}
	deviations := func(k int, visit func(j int, d float64)) {
		row = s.row(k, row)
		for j, v := range row {
			if d := math.Abs(v - sums[j].sum/float64(sums[j].n)); d > 0 {
				visit(j, d)
			}
		}
	}
	for k := range s.rows {
		deviations(k, func(j int, d float64) { spreads[j] += d })
	}
	distance := func(k int) (total float64) {
		deviations(k, func(j int, d float64) { total += d / spreads[j] })
		return total
	}
	own := distance(i)
	for k := range s.rows {
		if k != i && distance(k) <= own && !slices.ContainsFunc(row, math.IsNaN) {
			return false
		}
	}
	return true
}

// findByWords finds the totals that are no sums, as in a table of rates. They stand first or last,
// or among totals that do. A label that may be a name also takes the middle of many rows.
func (s *totalSearch) findByWords() {
	fewestRows := map[cell.Summary]int{cell.Maybe: 30, cell.Mean: 10, cell.Total: 10} // its inverse is the risk
	for _, r := range s.labeled {
		if s.found[r.row] || r.row != 0 && r.row != s.rows-1 {
			continue
		}
		if r.label == cell.Whole || len(s.labeled) == 1 && s.rows >= fewestRows[r.label] && len(s.measures) > 1 && s.isMiddle(r.row) {
			s.found[r.row] = true
		}
	}
	for _, r := range s.labeled {
		if r.label == cell.Whole && len(s.found) > 0 {
			s.found[r.row] = true
		}
	}
}

// newTotalSearch also reports whether the rows have labels: names, IDs or codes.
func (r *reader) newTotalSearch(p *pass) (s *totalSearch, hasLabels bool) {
	const mostMeasures = 64 // more add only time
	s = &totalSearch{pass: p, found: map[int]bool{}}
	for j, slot := range p.slots {
		sure, maybe := r.idName(j)
		names := j < mostMeasures && (sure || maybe || r.codeName(j) == sureCode)
		hasLabels = hasLabels || names || p.tallies[j].words.N > 0
		if slot >= 0 && p.tallies[j].numbers > 0 && (!names || p.width == 1) && len(s.measures) < mostMeasures {
			s.measures = append(s.measures, slot)
		}
	}
	s.findGrains()
	return s, hasLabels
}

// summaries returns the rows to leave out, and a notice of one that is in doubt.
func (r *reader) summaries(ctx context.Context, p *pass) (found []summaryRow, doubt string, err error) {
	if !r.src.Totals || p.rows < 3 || p.width == 0 {
		return nil, "", nil
	}
	if len(p.labeled) > maxSummaries || len(p.labeled) > p.rows-2 {
		p.labeled = nil
	}
	s, hasLabels := r.newTotalSearch(p)
	s.findLabeled(false)
	s.findLabeled(true)
	switch i, m := s.grandTotal(); {
	case i < 0:
	case hasLabels || i > 0 && p.lastHasGap:
		s.found[i] = true
	case m.agreeing > 1:
		place := p.lastPlace
		if i == 0 {
			place = r.firstPlace
		}
		doubt = r.src.Place(place) + " is the sum of the other rows, but has no label, so it is clustered with them"
	}
	if hasLabels && (s.findSubtotals(false) || s.findSubtotals(true)) {
		if i, _ := s.grandTotal(); i >= 0 {
			s.found[i] = true
		}
	}
	s.findByWords()
	odd := slices.DeleteFunc(slices.Clone(p.labeled), func(row summaryRow) bool { return row.label < cell.Total || s.found[row.row] })
	if len(odd) == 1 || len(odd) > 0 && len(s.found) > 0 {
		doubt = r.src.Place(odd[0].place) + " is labeled as a total, but is not the sum of the rows above or below, so it is clustered with them"
	}
	if len(s.found) == 0 {
		return nil, doubt, nil
	}
	row := 0
	err = r.src.Each(ctx, func(place int, _ []cell.Cell) error {
		if s.found[row] {
			found = append(found, summaryRow{row: row, place: place})
		}
		row++
		return nil
	})
	return found, doubt, err
}
