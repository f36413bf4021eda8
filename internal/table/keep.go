package table

import (
	"context"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// KeepOnly limits the input's columns that Write repeats to the named ones, in that order. There may be none.
func (t *Table) KeepOnly(names []string) error {
	found, err := (&source.Finder{Src: t.src}).FindAll("--keep", names)
	if err != nil {
		return err
	}
	t.kept = []int{}
	seen := map[int]bool{}
	for _, j := range found {
		if seen[j] {
			return words.Usagef("--keep names %s twice", source.Quote(t.src.Columns[j].Name))
		}
		t.kept, seen[j] = append(t.kept, j), true
	}
	return nil
}

// keptOf appends to dst the elements of a row, or of its columns, that Write repeats.
func keptOf[T any](t *Table, dst, all []T) []T {
	if t.kept == nil {
		return append(dst, all[:t.width]...)
	}
	dst = slices.Grow(dst, len(t.kept))
	for _, j := range t.kept {
		dst = append(dst, all[j])
	}
	return dst
}

func (t *Table) keptColumns() []source.Column { return keptOf(t, nil, t.src.Columns) }

func (t *Table) keepsNone() bool { return t.kept != nil && len(t.kept) == 0 }

// eachInputRow reads the input again, unless no column of it is kept.
func (t *Table) eachInputRow(ctx context.Context, visit func(place int, cells []cell.Cell) error) error {
	if !t.keepsNone() {
		return t.src.Each(ctx, visit)
	}
	for row := range t.InputRows {
		if err := visit(row, nil); err != nil {
			return err
		}
	}
	return ctx.Err()
}
