package table

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// follows turns the cells of a Follower into pieces, by the rules of a file as far as they need no later rows.
type follows struct {
	*reader
	like  Table  // what all pieces have in common
	used  []int  // the chosen columns, and then any weights
	marks []byte // the decimal mark of each, or 0

	values  []float64 // of the piece under way, for all its input rows
	places  []int
	open    []openCell
	notices []string

	searched int // the values in which a mark for missing values was looked for
}

// openCell is a number such as 1,234 in a column whose decimal mark is not yet known.
type openCell struct {
	at   int
	text string
}

// choose settles the columns from the first lines.
func (f *follows) choose(ctx context.Context, s *source.Source, o *source.Options) error {
	r := &reader{opts: o, threads: 1, in: s.Text.In, src: s, na: o.NAValues()}
	r.in.Limit = o.Limit
	s.NameColumns()
	if err := cmp.Or(source.CheckColumns(int64(len(s.Columns))), r.resolve()); err != nil {
		return err
	}
	if r.chosen == nil && len(o.Model) == len(s.Columns) {
		r.chosen = source.Span(0, len(o.Model)) // though a first row may lack a value
	}
	var p *pass
	if r.chosen == nil {
		first, err := r.guess(ctx)
		if err == nil {
			p, err = r.settle(ctx, first)
		}
		if err != nil {
			return err
		}
	}
	chosen, reasons, err := r.choose(p)
	if err != nil {
		return err
	}
	*f = follows{reader: r, like: Table{Format: s.Format, Named: s.Named}, used: r.withWeights(chosen)}
	r.setColumns(&f.like, chosen, reasons)
	s.Notice(r.wordMarks(p, reasons))
	f.marks, f.notices = bytes.Repeat([]byte{o.DecimalMark()}, len(f.used)), append(s.Notices, s.Text.EncodingNotice()...)
	return nil
}

// take adds a row, or else nothing.
func (f *follows) take(place int, cells []cell.Cell) error {
	for slot, j := range f.used {
		if f.na != nil && f.na.Has(&cells[j], f.marks[slot] == ',') {
			cells[j] = cell.Cell{}
		}
		v, err := f.value(&cells[j], slot)
		if err != nil {
			f.drop(len(f.places))
			return fmt.Errorf("%s: %w", f.src.At(place, j), err)
		}
		f.values = append(f.values, v)
	}
	f.places = append(f.places, place)
	return nil
}

// drop forgets the rows from one on.
func (f *follows) drop(row int) {
	f.values, f.places = f.values[:row*len(f.used)], f.places[:row]
	f.open = slices.DeleteFunc(f.open, func(c openCell) bool { return c.at >= len(f.values) })
}

func (f *follows) value(c *cell.Cell, slot int) (float64, error) {
	mark := &f.marks[slot]
	if c.Kind == cell.Plain && *mark == '.' && !math.IsInf(c.Num, 0) {
		return c.Num, nil
	}
	switch r := c.Read(); {
	case r.Class == cell.Missing && f.opts.MissingMode() == MissingError:
		return 0, fmt.Errorf("the value is missing: --missing %s leaves such rows out", MissingDrop)
	case r.Class == cell.Missing:
		return math.NaN(), nil
	case r.Class == cell.Words:
		return 0, fmt.Errorf("%s is not a number; if it stands for a missing value, name it with --na", source.Quote(c.String()))
	case math.IsInf(r.Point, 0) || math.IsInf(r.Comma, 0):
		return 0, fmt.Errorf("%s is not a finite number", source.Quote(c.String()))
	case r.Class == cell.Boolean || r.Point == r.Comma:
		return r.Point, nil
	case *mark != ',' && math.IsNaN(r.Comma), *mark == '.' && !math.IsNaN(r.Point):
		*mark = '.'
		return r.Point, nil
	case *mark != '.' && math.IsNaN(r.Point), *mark == ',' && !math.IsNaN(r.Comma):
		*mark = ','
		return r.Comma, nil
	case *mark == 0:
		f.open = append(f.open, openCell{len(f.values), c.String()})
		return 0, nil
	}
	return 0, fmt.Errorf("%s does not have the decimal mark %q that the column was read with; --decimal says which it has", source.Quote(c.String()), *mark)
}

// settle reads the open cells by what the rows so far show. Their columns keep that mark.
func (f *follows) settle() error {
	m := marks{point: slices.Contains(f.marks, '.'), comma: slices.Contains(f.marks, ',')}
	for _, c := range f.open {
		row, slot, r := c.at/len(f.used), c.at%len(f.used), cell.Parse([]byte(c.text))
		commas := f.src.Dialect != nil && f.src.Dialect.Sep == ','
		switch mark := &f.marks[slot]; {
		case *mark != 0:
		case m.comma && !m.point:
			*mark = ','
		case m.point != m.comma || commas || !bytes.ContainsRune([]byte(c.text), ','):
			*mark = '.'
		default:
			at := f.src.At(f.places[row], f.used[slot])
			f.drop(row)
			return fmt.Errorf("%s: %s is ambiguous: use --decimal comma if the comma is a decimal mark, or --decimal point if it marks thousands", at, source.Quote(c.text))
		}
		f.values[c.at] = r.Point
		if f.marks[slot] == ',' {
			f.values[c.at] = r.Comma
		}
	}
	f.open = f.open[:0]
	return nil
}

// piece returns the rows that were taken, and starts the next.
func (f *follows) piece(name string) *Table {
	t, places := f.like, f.places
	t.Name, t.InputRows, t.Notices, t.in = name, len(places), f.notices, new(source.Input)
	t.src = &source.Source{Unit: f.src.Unit, Dialect: f.src.Dialect, Blocks: source.RowBlocks(len(places), 0, func(i int, _ []cell.Cell) int { return places[i] })}
	t.F64 = make([]float64, 0, len(places)*t.D)
	for i := range places {
		row, needed := f.values[i*len(f.used):][:len(f.used)], 0
		if f.opts.MissingMode() == MissingMean {
			needed = t.D // only a weight cannot be filled
		}
		if gap := slices.IndexFunc(row[needed:], math.IsNaN); gap >= 0 {
			t.Dropped = append(t.Dropped, Drop{i, f.src.Columns[f.used[needed+gap]].Name})
			continue
		}
		t.N, t.F64, t.Weights = t.N+1, append(t.F64, row[:t.D]...), append(t.Weights, row[t.D:]...)
	}
	if f.searched < markSample {
		f.searched += len(t.F64)
		if notice := likelyMarks(&t); notice != "" {
			t.Notices, f.searched = append(t.Notices, notice), markSample
		}
	}
	f.values, f.places, f.notices = f.values[:0], nil, nil
	return &t
}
