package table

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// summaryRow is a row that may sum up others. A label is never enough, since "Average" is also a
// rating and "Total" a company: the numbers have to agree.
type summaryRow struct {
	row, place int
	label      cell.Summary
}

// maxSummaries is more labeled rows than a report has, so that the word is a category.
const maxSummaries = 1 << 12

// findTotals returns the labeled rows that hold the sums or the means of the rows above them: all of
// them, or those since the last such row. Below the data, one column that agrees is enough.
func (p *pass) findTotals() (found []summaryRow) {
	if len(p.labeled) == 0 || len(p.labeled) > maxSummaries {
		return nil
	}
	type sums struct{ sum, n float64 }
	all, group := make([]sums, p.width), make([]sums, p.width)
	agree := func(row int, of []sums, mean bool) (agreeing, present int) {
		for j, s := range of {
			v, want := p.values.at(row*p.width+j), s.sum
			if mean {
				want /= s.n
			}
			if !math.IsNaN(v) {
				present++
			}
			if s.n >= 2 && want != 0 && math.Abs(v-want) <= 0.005*math.Abs(want) {
				agreeing++
			}
		}
		return agreeing, present
	}
	labeled := p.labeled
	for i := 0; len(labeled) > 0; i++ {
		if p.values.pace(i * p.width); labeled[0].row != i {
			for j := range all {
				if v := p.values.at(i*p.width + j); !math.IsNaN(v) {
					all[j], group[j] = sums{all[j].sum + v, all[j].n + 1}, sums{group[j].sum + v, group[j].n + 1}
				}
			}
			continue
		}
		r, below := labeled[0], i+len(labeled) == p.rows
		labeled = labeled[1:]
		n, present := agree(i, all, r.label == cell.Mean)
		if m, _ := agree(i, group, false); r.label == cell.Total {
			n = max(n, m)
		}
		// A row like any other may lie at the mean by chance, so the label has to be rare too.
		if r.label == cell.Total && n > 0 && (below || 2*n >= present) ||
			below && (2*n > present && len(p.labeled) <= 2 || len(found) > 0 && found[len(found)-1].row == i-1) {
			found = append(found, r)
		}
		clear(group)
	}
	return found
}

// endsWithSums reports whether most of the last row, and more than one value, is the sums of the
// rows above. Ordinary data leaves after a few rows, when a value is as large as the last.
func (p *pass) endsWithSums() bool {
	const fewestRows = 5
	if p.rows < fewestRows {
		return false
	}
	last := func(j int) float64 { return p.values.at((p.rows-1)*p.width + j) }
	columns := slices.DeleteFunc(span(0, p.width), func(j int) bool { return math.IsNaN(last(j)) })
	need, sums := max(2, len(columns)/2+1), make([]float64, p.width)
	for i := 0; i < p.rows-1 && len(columns) >= need; i++ {
		p.values.pace(i * p.width)
		columns = slices.DeleteFunc(columns, func(j int) bool {
			v := p.values.at(i*p.width + j)
			if !math.IsNaN(v) {
				sums[j] += v
			}
			return math.Abs(v) >= math.Abs(last(j))
		})
	}
	return len(slices.DeleteFunc(columns, func(j int) bool { return !(math.Abs(last(j)-sums[j]) <= 1e-4*math.Abs(sums[j])) })) >= need
}

// summaries returns the rows to leave out, and gives notice of those that are in doubt.
func (r *reader) summaries(p *pass) (found []summaryRow, doubt string) {
	if !r.src.totals || p.rows == 0 {
		return nil, ""
	}
	found = p.findTotals()
	if len(found) == 0 && p.endsWithSums() {
		if p.lastHasGap {
			return []summaryRow{{row: p.rows - 1, place: p.lastPlace}}, ""
		}
		return nil, r.src.place(p.lastPlace) + " is the sum of the rows above, but is not labeled as a total, so it is clustered with them"
	}
	var odd []summaryRow
	for _, row := range p.labeled {
		if row.label == cell.Total && len(p.labeled) <= maxSummaries && !slices.Contains(found, row) {
			odd = append(odd, row)
		}
	}
	if len(odd) > 0 && (len(odd) == 1 || len(found) > 0) {
		doubt = r.src.place(odd[0].place) + " is labeled as a total, but is not the sum of the rows above, so it is clustered with them"
	}
	return found, doubt
}
