package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// takeMixed reads every column into Table.Mixed, as numbers or as text, and leaves the choice among
// them to the caller. Only totals and a missing weight cost a row.
func (r *reader) takeMixed(ctx context.Context, t *Table) error {
	s, asked := r.src, r.request
	if s.Sparse != nil {
		return errors.New("sparse rows hold only numbers, which kmeans fit takes as they are")
	}
	r.chosen, r.unwanted = nil, make([]bool, len(s.Columns))
	p, err := r.scanAll(ctx)
	if err != nil {
		return err
	}
	// Separators at the ends of lines make columns that nobody meant.
	for s.Totals && t.width > 1 && p.tallies[t.width-1].missing == p.rows && s.Columns[t.width-1].Heading.Empty() {
		t.width--
	}
	t.InputRows = p.rows
	if err := r.check(p, r.withWeights(nil)); err != nil {
		return err
	}
	if err := r.dropRows(t, p, r.withWeights(nil), ""); err != nil {
		return err
	}
	r.gather(t, p, nil)

	columns := make([]mixed.Column, len(s.Columns))
	var texts []int
	for j := range columns {
		columns[j] = r.mixedColumn(p, j, asked)
		if p.tallies[j].missing == p.rows || p.slots[j] >= 0 && p.tallies[j].words.N == 0 {
			columns[j].Numbers = t.numbersOf(p, j)
		} else {
			texts = append(texts, j)
		}
	}
	if s.Dialect != nil {
		s.Dialect.Comma = slices.ContainsFunc(s.Columns, func(c source.Column) bool { return c.Comma })
	}
	const worthReturning = 1 << 22 // values; for fewer it takes longer than it is worth
	if p.values = (source.Values{}); p.rows*p.width > worthReturning {
		debug.FreeOSMemory()
	}
	if err := r.readTexts(ctx, t, columns, texts); err != nil {
		return err
	}
	t.Mixed = &mixed.Table{Columns: columns[:t.width], Weights: t.Weights}
	if r.opts.Model != nil {
		return t.nameAsModel(columns, r.opts.Model, asked.chosen)
	}
	return nil
}

// mixedColumn returns what is known of a column, without its values.
func (r *reader) mixedColumn(p *pass, j int, asked request) mixed.Column {
	c, why := mixed.Column{Name: r.src.Columns[j].Name}, r.contentReason(j, &p.tallies[j])
	if why == "" {
		c.Stray = p.tallies[j].words.N > 0
		why = r.numberReason(j, p)
	}
	if notices := r.src.Notices; p.tallies[j].missing < p.rows {
		c.Fault = r.check(p, []int{j})
		if asked.unwanted[j] || why != "" {
			r.src.Notices = notices
		}
	}
	c.Reason = string(why)
	switch {
	case j == asked.weights, slices.Contains(asked.side, j), asked.unwanted[j] && asked.chosen == nil:
		c.Role = mixed.Barred
	case asked.unwanted[j]:
		c.Role = mixed.Unchosen
	case asked.chosen != nil:
		c.Role = mixed.Chosen
	case !slices.Contains([]Reason{"", ReasonText, ReasonBool, ReasonDate, source.ReasonMixed}, why):
		c.Role = mixed.Aside
	}
	c.Dated = why == ReasonDate && p.tallies[j].words.N == 0
	return c
}

// numbersOf copies the used rows of a column.
func (t *Table) numbersOf(p *pass, j int) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, t.N)
	if p.slots[j] >= 0 {
		for used, i := range t.usedRows {
			values[used] = p.values.At(i*p.width + p.slots[j])
		}
	}
	return values
}

// readTexts reads the file again for the used rows of some columns.
func (r *reader) readTexts(ctx context.Context, t *Table, columns []mixed.Column, texts []int) error {
	if texts == nil {
		return nil
	}
	builders := make([]mixed.TextBuilder, len(texts))
	for k := range builders {
		builders[k].Codes = make([]int32, 0, t.N)
	}
	var spelling []byte
	row, dropped := -1, t.Dropped
	err := r.src.Each(ctx, func(_ int, cells []cell.Cell) error {
		if row++; len(dropped) > 0 && dropped[0].Row == row {
			dropped = dropped[1:]
			return nil
		}
		if r.na != nil {
			r.na.Blank(cells, r.src.Columns)
		}
		for k, j := range texts {
			if spelling = cells[j].Append(spelling[:0]); !builders[k].Repeat(spelling) {
				builders[k].Add(spelling, source.SideText(&cells[j]))
			}
		}
		return nil
	})
	if err == nil && row+1 != t.InputRows {
		err = source.ErrChanged
	}
	for k, j := range texts {
		blankDashes(builders[k].Values)
		columns[j].Codes, columns[j].Values = builders[k].Codes, builders[k].Values
	}
	return err
}

// nameAsModel gives the columns that stand for a model's its names. chosen is nil where the file has none to match.
func (t *Table) nameAsModel(columns []mixed.Column, names []string, chosen []int) error {
	if chosen == nil {
		for j, c := range columns[:t.width] {
			if c.Role != mixed.Barred {
				chosen = append(chosen, j)
			}
		}
	}
	if len(chosen) != len(names) {
		return fmt.Errorf("the model has %s, but the file has %d, and no names to match: choose with --columns", source.Count(len(names), "column"), len(chosen))
	}
	var all []mixed.Column
	for k, j := range chosen {
		all = append(all, columns[j])
		all[k].Name = names[k]
	}
	for j, c := range t.Mixed.Columns {
		if !slices.Contains(chosen, j) && !slices.Contains(names, c.Name) {
			all = append(all, c)
		}
	}
	t.Mixed.Columns = all
	return nil
}

// FindColumns returns the names of the columns that a flag gives by name, number or range.
func (t *Table) FindColumns(flag string, given []string) (names []string, err error) {
	found, err := (&source.Finder{Src: t.src}).FindAll(flag, given)
	for _, j := range found {
		names = append(names, t.src.Columns[j].Name)
	}
	return names, err
}

// DropGaps leaves out the rows of a mixed table that lack a value in one of some columns, and counts them.
func (t *Table) DropGaps(names []string) (dropped []Drop) {
	gaps := make([]bool, t.N)
	for _, name := range names {
		c := t.Mixed.Find(name)
		for i := range gaps {
			if !gaps[i] && c.IsGap(i) {
				gaps[i], dropped = true, append(dropped, Drop{t.InputRow(i), name})
			}
		}
	}
	for j := range t.Mixed.Columns {
		c := &t.Mixed.Columns[j]
		c.Numbers, c.Codes = without(c.Numbers, gaps), without(c.Codes, gaps)
	}
	for k := range t.Side {
		t.Side[k].Cells = without(t.Side[k].Cells, gaps)
	}
	t.RowNames, t.Weights = without(t.RowNames, gaps), without(t.Weights, gaps)
	t.Mixed.Weights, t.N = t.Weights, t.N-len(dropped)
	t.Dropped = append(t.Dropped, dropped...)
	slices.SortFunc(t.Dropped, func(a, b Drop) int { return a.Row - b.Row })
	return dropped
}

// without removes the marked elements, in place.
func without[T any](values []T, marked []bool) []T {
	kept := values[:0]
	for i, v := range values {
		if !marked[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

// SetPrepared makes the prepared rows of a mixed table its values.
func (t *Table) SetPrepared(x *mixed.Rows, features []string) {
	t.D, t.Columns, t.F32, t.F64, t.Joined = x.D, features, x.F32, x.F64, nil
	if x.Start != nil {
		t.Sparse = &CSR{Start: x.Start, Index: x.Index, Values: x.Values}
	}
}
