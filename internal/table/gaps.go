package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// gapAdvice is the columns whose gaps cost most rows.
type gapAdvice struct {
	columns       []int // in the file's order
	before, after int   // the whole rows, with and without them
}

// costlyColumns tries leaving out the emptiest column, the two emptiest, and so on. Of the choices
// that keep most rows, it takes the one with the most values, if that keeps half as many rows again.
func (r *reader) costlyColumns(p *pass, chosen []int) gapAdvice {
	order := slices.DeleteFunc(slices.Clone(chosen), func(j int) bool { return p.tallies[j].missing == len(p.skip) })
	if len(order) == 0 || r.opts.MissingMode() != MissingDrop || r.opts.Model != nil {
		return gapAdvice{}
	}
	slices.SortStableFunc(order, func(a, b int) int { return p.tallies[b].missing - p.tallies[a].missing })
	gained := make([]int, len(order)+1) // the rows that are whole once so many columns are gone
	skip := p.skip
	for i := range p.rows {
		if len(skip) > 0 && skip[0].row == i {
			skip = skip[1:]
			continue
		}
		p.values.Pace(i * p.width)
		lacks := func(j int) bool { return math.IsNaN(p.values.At(i*p.width + p.slots[j])) }
		if r.weights >= 0 && lacks(r.weights) || r.load >= 0 && lacks(r.load) {
			continue
		}
		k := len(order)
		for k > 0 && !lacks(order[k-1]) {
			k--
		}
		gained[k]++
	}
	kept := gained[:min(len(gained), len(chosen))] // one column has to stay
	for k := 1; k < len(kept); k++ {
		kept[k] += kept[k-1]
	}
	advice, best := gapAdvice{before: kept[0]}, int64(0)
	for k, rows := range kept {
		if values := int64(len(chosen)-k) * int64(rows); 2*rows > kept[len(kept)-1] && values >= best {
			best, advice.after, advice.columns = values, rows, order[:k]
		}
	}
	gaps := 0.0
	for _, j := range advice.columns {
		gaps += float64(p.tallies[j].missing) / float64(p.rows)
	}
	// Where many columns each have a few gaps, none is to blame, and the gaps are better filled.
	scattered := 3*len(advice.columns) > len(chosen) && 4*gaps < float64(len(advice.columns))
	if scattered || 2*advice.after < 3*advice.before {
		return gapAdvice{}
	}
	slices.Sort(advice.columns)
	return advice
}

// excludeFlag spells the --exclude for some columns: by name, or by number where the names are many
// or cannot be typed.
func (r *reader) excludeFlag(columns []int) string {
	const mostNames = 30
	var items []string
	for _, j := range columns {
		items = append(items, r.src.Columns[j].Name)
	}
	if len(items) > mostNames || slices.ContainsFunc(items, func(name string) bool { return words.Printable(name) != name }) {
		items = nil
		for len(columns) > 0 {
			n := 1
			for n < len(columns) && columns[n] == columns[0]+n {
				n++
			}
			items = append(items, strconv.Itoa(columns[0]+1)+"-"+strconv.Itoa(columns[0]+n))
			columns = columns[n:]
		}
	}
	return "--exclude " + source.Pasted(items)
}

// spareRows returns the columns to cluster, and a notice for after the one about dropped rows. It
// leaves out the costly columns only if no row would be left, and the user has not named them.
func (r *reader) spareRows(p *pass, chosen []int, reasons []Reason) (_ []int, notice string) {
	advice := r.costlyColumns(p, chosen)
	if len(advice.columns) == 0 {
		return chosen, ""
	}
	flag, columns := r.excludeFlag(advice.columns), strings.TrimPrefix(source.Count(len(advice.columns), "column"), "1 ")
	if advice.before > 0 || r.chosen != nil {
		return chosen, fmt.Sprintf("to keep %s instead of %d, leave out the %s with the most gaps: add %s",
			source.Count(advice.after, "row"), advice.before, columns, flag)
	}
	for _, j := range advice.columns {
		reasons[j] = source.ReasonGaps
	}
	return slices.DeleteFunc(chosen, func(j int) bool { return reasons[j] != "" }),
		fmt.Sprintf("every row has a missing value, so left out the %s with the most gaps, as with %s", columns, flag)
}
