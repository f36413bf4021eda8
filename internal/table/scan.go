package table

import (
	"bytes"
	"context"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// plan is what one pass over the rows keeps. The first plan is a guess from the first rows. The pass
// counts what every column holds, and is repeated only if that shows the guess to be wrong.
type plan struct {
	slots   []int // for each column, its place in a stored row, or -1
	width   int
	single  bool
	careful bool         // commas are about, so "1.234" has to be looked at
	texts   []int        // the columns kept as text
	skip    []summaryRow // rows of totals, which count as empty
}

// tally is what a column holds.
type tally struct {
	numbers, missing, bools, padded int
	words, infinite                 source.Example
	point, comma                    source.Example // numbers that can have only this decimal mark
	eitherPoint, eitherComma        source.Example // "1.234" and "1,234"
	unit                            rune           // of the first number with one
	units                           int            // numbers with that unit
	varied                          bool           // the words are not all the same
}

func (t *tally) merge(o *tally) {
	t.missing, t.bools, t.padded = t.missing+o.missing, t.bools+o.bools, t.padded+o.padded
	t.varied = t.varied || o.varied || t.words.N > 0 && o.words.N > 0 && t.words.Text != o.words.Text
	t.words.Merge(o.words)
	t.infinite.Merge(o.infinite)
	t.point.Merge(o.point)
	t.comma.Merge(o.comma)
	t.eitherPoint.Merge(o.eitherPoint)
	t.eitherComma.Merge(o.eitherComma)
	if t.unit == 0 || t.unit == o.unit {
		t.unit, t.units = o.unit, t.units+o.units
	}
}

// add counts a cell and returns its value, or NaN. Numbers are what remains of the rows, so the
// plain ones need not come here.
func (t *tally) add(place int, c *cell.Cell, comma bool) float64 {
	r := c.Read()
	switch r.Class {
	case cell.Missing:
		t.missing++
		return math.NaN()
	case cell.Words:
		t.words.Add(place, c)
		t.varied = t.varied || string(cell.Trim(cell.UTF8(c.Text))) != t.words.Text
		return math.NaN()
	case cell.Boolean:
		t.bools++
		return r.Point
	}
	switch {
	case math.IsInf(r.Point, 0) || math.IsInf(r.Comma, 0):
		t.infinite.Add(place, c)
	case r.Point == r.Comma:
	case math.IsNaN(r.Comma):
		t.point.Add(place, c)
	case math.IsNaN(r.Point):
		t.comma.Add(place, c)
	case bytes.IndexByte(c.Text, ',') >= 0:
		t.eitherComma.Add(place, c)
	default:
		t.eitherPoint.Add(place, c)
	}
	if r.Padded {
		t.padded++
	}
	if r.Unit != 0 && (t.unit == 0 || t.unit == r.Unit) {
		t.unit = r.Unit
		t.units++
	}
	if comma {
		return r.Comma
	}
	return r.Point
}

func (t *tally) finish(rows int) { t.numbers = rows - t.missing - t.bools - t.words.N }

// pass is the result of reading all rows.
type pass struct {
	plan
	rows    int
	values  source.Values // rows × width, NaN where a cell is not a number
	tallies []tally
	cells   [][]string // for each of texts
	ending
}

// ending is what the search for totals needs to know about some rows.
type ending struct {
	labeled    []summaryRow
	lastPlace  int
	lastHasGap bool // the last row has an empty cell, where a label would be
}

// task is one block on its way through a worker.
type task struct {
	source.Block
	at, got int // its first row in the matrix, and how many it turned out to have
	cells   [][]string
	kept    [][][]string // earlier runs of cells, in the arena
	ending
	err error
}

// scanner reads blocks side by side, straight into one matrix. A block gets room for the most rows
// it can have, and the gaps are closed at the end.
type scanner[T source.Float] struct {
	*reader
	plan
	matrix  []T
	failed  atomic.Bool
	arena   arena
	labeled atomic.Int64 // rows with the label of a summary
}

func (r *reader) scan(ctx context.Context, p plan) (*pass, error) {
	if p.single {
		return (&scanner[float32]{reader: r, plan: p}).run(ctx)
	}
	return (&scanner[float64]{reader: r, plan: p}).run(ctx)
}

func (s *scanner[T]) run(ctx context.Context) (*pass, error) {
	var (
		tasks         []*task
		tallies       [][]tally
		busy, workers sync.WaitGroup
		queue         = make(chan *task, 2*s.threads)
		rows          int
	)
	err := s.src.Blocks(func(b source.Block) (err error) {
		defer memory.Guard(&err)()
		if s.failed.Load() {
			return source.ErrStop
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if need := int64(rows) + int64(b.Rows); !source.Countable(need) || need*int64(s.width) > int64(len(s.matrix)) {
			busy.Wait()
			if err := s.grow(rows, need); err != nil {
				return err
			}
		}
		if len(tallies) < s.threads {
			own := make([]tally, len(s.slots))
			tallies = append(tallies, own)
			workers.Go(func() {
				for t := range queue {
					if t.err = s.read(ctx, t, own); t.err != nil {
						s.failed.Store(true)
					}
					t.Block = source.Block{}
					busy.Done()
				}
			})
		}
		t := &task{Block: b, at: rows}
		tasks, rows = append(tasks, t), rows+b.Rows
		busy.Add(1)
		queue <- t
		if s.opts.Progress != nil && s.in.Size > 0 {
			s.opts.Progress(int64(s.share(int64(rows))*float64(s.in.Size)), s.in.Size)
		}
		return nil
	})
	close(queue)
	workers.Wait()
	p := &pass{plan: s.plan, tallies: make([]tally, len(s.slots)), cells: make([][]string, len(s.texts))}
	for _, t := range tasks {
		if t.err != nil {
			return nil, t.err // the first in the file, whichever worker came first
		}
		if t.at != p.rows {
			memory.Copy(s.matrix[p.rows*s.width:], s.matrix[t.at*s.width:(t.at+t.got)*s.width])
		}
		s.keepTexts(t)
		for _, run := range append(t.kept, t.cells) {
			for k, cells := range run {
				n := len(p.cells[k])
				p.cells[k] = memory.Reserve(s.in.Store, p.cells[k], rows-n)[:n+len(cells)]
				memory.Copy(p.cells[k][n:], cells)
			}
		}
		for _, row := range t.labeled {
			row.row += p.rows
			p.labeled = append(p.labeled, row)
		}
		p.rows += t.got
		if t.got > 0 {
			p.lastPlace, p.lastHasGap = t.lastPlace, t.lastHasGap
		}
	}
	if err != nil {
		return nil, err
	}
	p.values = source.ValuesOf(s.matrix[:p.rows*s.width])
	for j := range p.tallies {
		for _, own := range tallies {
			p.tallies[j].merge(&own[j])
		}
		p.tallies[j].finish(p.rows)
	}
	return p, nil
}

// share is the part of the file that so many rows are.
func (r *reader) share(rows int64) float64 {
	if r.src.Rows > 0 {
		return min(1, float64(rows)/float64(r.src.Rows))
	}
	return r.in.Share()
}

// grow makes room for need rows, and for as many as the whole file seems to have. Guessing high
// costs only addresses, since pages take no memory until they are touched.
func (s *scanner[T]) grow(used int, need int64) error {
	const textOverhead = 64 // the bytes that a cell kept as text takes
	rowBytes := int64(s.width * source.SizeOf[T]())
	rows, likely := max(need, int64(s.src.Rows)), need
	if share := s.share(need); s.src.Rows == 0 && share < 1 {
		likely = int64(float64(need) / max(share, 1e-6))
		rows = likely + likely/2
	}
	paged := s.in.Pages(max(likely, int64(s.src.Rows)), rowBytes+textOverhead*int64(len(s.texts)))
	if !source.Countable(need) || !paged && !s.in.Fits(need, rowBytes) {
		return source.TooLarge(need, s.width)
	}
	if paged { // a file takes its room at once, and grows without a copy
		rows = min(rows, max(int64(s.src.Rows), need+need/8+(32<<20)/max(rowBytes, 1)))
		s.matrix = memory.Extend(s.in.Store, s.matrix[:used*s.width], int(min(rows*int64(s.width), math.MaxInt)))
		return nil
	}
	for !s.in.Fits(rows, rowBytes+rowBytes/2) && rows > need {
		rows = need + (rows-need)/2
	}
	old := s.matrix
	s.matrix = source.Allocate[T](nil, int(rows)*s.width)
	if copy(s.matrix, old[:used*s.width]) > 1<<22 {
		debug.FreeOSMemory()
	}
	return nil
}

// keepTexts moves a task's texts off the heap, if the rows are paged.
func (s *scanner[T]) keepTexts(t *task) {
	if s.in.Store == nil || len(t.cells) == 0 || len(t.cells[0]) == 0 {
		return
	}
	run := make([][]string, len(t.cells))
	for k, cells := range t.cells {
		run[k], t.cells[k] = s.arena.keep(s.in.Store, cells), nil
	}
	t.kept = append(t.kept, run)
}

func (s *scanner[T]) read(ctx context.Context, t *task, tallies []tally) (err error) {
	defer memory.Guard(&err)()
	defer memory.Check()
	defer s.keepTexts(t)
	out := s.matrix[t.at*s.width : (t.at+t.Rows)*s.width]
	t.cells = make([][]string, len(s.texts))
	slots, columns := s.slots, s.src.Columns
	quick := cell.Plain
	if s.careful {
		quick = cell.Number
	}
	take := func(place int, cells []cell.Cell) error {
		if t.got == t.Rows {
			return source.ErrChanged
		}
		if t.got%1024 == 1023 && ctx.Err() != nil {
			return ctx.Err()
		}
		if s.skip != nil {
			if _, skip := slices.BinarySearchFunc(s.skip, place, func(r summaryRow, place int) int { return r.place - place }); skip {
				clear(cells)
			}
		}
		if s.na != nil {
			s.na.Blank(cells, columns)
		}
		row := out[t.got*s.width:][:s.width]
		if s.in.Store != nil && len(row) > 0 {
			memory.Touch(&row[0])
		}
		label, mayBeLabeled := cell.NoSummary, s.labeled.Load() <= maxSummaries
		t.lastPlace, t.lastHasGap = place, false
		for j, slot := range slots {
			c := &cells[j]
			v := c.Num
			if c.Kind < quick || c.Kind > cell.Single || v-v != 0 {
				if v = tallies[j].add(place, c, columns[j].Comma); v != v && s.src.Totals {
					t.lastHasGap = t.lastHasGap || c.Empty()
					if mayBeLabeled {
						label = max(label, cell.SummaryOf(c.Text))
					}
				}
			}
			if slot >= 0 {
				row[slot] = T(v)
			}
		}
		if label != cell.NoSummary && s.labeled.Add(1) <= maxSummaries+1 {
			t.labeled = append(t.labeled, summaryRow{t.got, place, label})
		}
		for k, j := range s.texts {
			t.cells[k] = append(t.cells[k], source.SideText(&cells[j]))
		}
		if t.got++; t.got%(1<<13) == 0 { // a block of Parquet may have millions
			s.keepTexts(t)
		}
		return nil
	}
	wide, ok := any(out).([]float64)
	if !ok || t.Mixed == nil || s.width != len(slots) || s.careful || s.skip != nil || s.na != nil || len(s.texts) > 0 {
		return t.Each(take)
	}
	return t.Mixed(take, func(b []byte, at, place int) (end, rows int) {
		if end, rows = cell.Rows(b, at, s.src.Dialect.Sep, wide[t.got*s.width:], s.width); rows > 0 {
			t.got, t.lastPlace, t.lastHasGap = t.got+rows, place+rows-1, false
		}
		return end, rows
	})
}
