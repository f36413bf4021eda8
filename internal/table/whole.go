package table

import (
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// takeWhole fills Table.Mixed with the used rows of every column, after the values have been read.
func (r *reader) takeWhole(ctx context.Context, t *Table) error {
	const cellBytes = 24 // a value as it is scanned, in its column, and in a profile
	if need := int64(t.InputRows) * int64(t.width) * cellBytes; need > memory.Limit() {
		return fmt.Errorf("a profile of every column takes %s, but the memory has room for %s", memory.Format(need), memory.Format(memory.Limit()))
	}
	// The choice of columns has been made and told, and this second look must leave no trace.
	s, again := r.src, *r
	notices, columns := s.Notices, slices.Clone(s.Columns)
	comma := s.Dialect != nil && s.Dialect.Comma
	defer func() {
		s.Notices = notices
		copy(s.Columns, columns)
		if s.Dialect != nil {
			s.Dialect.Comma = comma
		}
	}()
	options := *r.opts
	options.Model, again.opts = nil, &options
	whole := &Table{Name: t.Name, in: t.in, src: s, width: len(s.Columns)}
	if err := again.takeMixed(ctx, whole); err != nil {
		return err
	}

	dropped := make([]bool, whole.N)
	rest := t.Dropped
	for i := range dropped {
		row := whole.InputRow(i)
		for len(rest) > 0 && rest[0].Row < row {
			rest = rest[1:]
		}
		dropped[i] = len(rest) > 0 && rest[0].Row == row
	}
	t.Mixed = whole.Mixed
	for j := range t.Mixed.Columns {
		c := &t.Mixed.Columns[j]
		c.Numbers, c.Codes = without(c.Numbers, dropped), without(c.Codes, dropped)
	}
	if t.Mixed.Weights = t.Weights; t.Mixed.Len() != t.N { // a row passed for totals only beside the other columns
		t.Mixed.Columns = nil
	}
	return nil
}
