package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// reader turns a source into a Table.
type reader struct {
	opts    *source.Options
	threads int
	in      *source.Input
	src     *source.Source
	request
	na         *source.NAValues // or nil
	firstPlace int
}

// Read reads the file or the folder of Parquet parts at path, or standard input for "-". The table
// has at least one row. Errors start with the file's name.
func Read(ctx context.Context, path string, opts Options) (*Table, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	if len(opts.Files) == 1 {
		path = opts.Files[0]
	}
	o := (*source.Options)(&opts)
	r := &reader{opts: o, na: o.NAValues(), threads: runtime.GOMAXPROCS(0), in: &source.Input{Offered: opts.Store, Room: opts.Room, Limit: opts.Limit}}
	if opts.Threads > 0 {
		r.threads = min(r.threads, opts.Threads)
	}
	r.threads = opts.Store.Threads(r.threads)
	t := &Table{Name: path, in: r.in}
	if path == "-" {
		t.Name = "standard input"
	}
	err := r.read(ctx, path, t)
	for errors.Is(err, source.ErrReread) { // at most twice: to a late guess, and from a wrong one
		r, t = &reader{opts: r.opts, threads: r.threads, in: r.in}, &Table{Name: t.Name, in: r.in}
		err = r.read(ctx, path, t)
	}
	if err = cmp.Or(r.in.Unchanged(), err); err != nil {
		t.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == path {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", words.Printable(t.Name), err)
	}
	t.Store = r.in.Store
	return t, nil
}

func (r *reader) read(ctx context.Context, path string, t *Table) (err error) {
	defer memory.Guard(&err)()
	switch {
	case r.opts.Frame != nil:
		r.src, err = source.OfFrame(r.opts.Frame)
	case len(r.opts.Files) > 1:
		r.src, err = openShards(ctx, r.in, r.opts)
	default:
		r.src, err = open(ctx, r.in, path, r.opts)
	}
	if err != nil {
		return err
	}
	s := r.src
	if err := source.CheckColumns(int64(len(s.Columns))); err != nil {
		return err
	}
	if len(s.Columns) == 0 {
		return errors.New("nothing to cluster: there are no columns")
	}
	s.NameColumns()
	t.src, t.Format, t.Sheet, t.Named, t.width = s, s.Format, s.Sheet, s.Named, len(s.Columns)
	if err := r.resolve(); err != nil {
		return err
	}
	switch {
	case r.opts.Mixed:
		err = r.takeMixed(ctx, t)
	case s.Sparse != nil:
		if err = r.takeSparse(t); err == nil && r.na != nil {
			err = r.blankSparse(t)
		}
	case s.Array != nil && r.na == nil && !slices.Contains(r.unwanted, true) && slices.IsSorted(r.chosen) && r.allFinite(ctx):
		err = r.takeArray(t)
	default:
		err = r.takeRows(ctx, t)
	}
	if err == nil && r.opts.Whole && !r.opts.Mixed && s.Sparse == nil {
		err = r.takeWhole(ctx, t)
	}
	if s.Restore != nil && r.opts.Keep {
		s.Restore()
		t.width = len(s.Columns)
	}
	if err == nil {
		s.Notice(likelyMarks(t))
	}
	t.Notices = append(s.Notices, s.Text.EncodingNotice()...)
	return cmp.Or(err, ctx.Err())
}

// guess plans the first pass from the first rows.
func (r *reader) guess(ctx context.Context) (plan, error) {
	s := r.src
	tallies := make([]tally, len(s.Columns))
	const nameColumns = 8 // row names are looked for among the first so many
	var distinct [nameColumns]map[string]bool
	rows := 0
	err := s.Each(ctx, func(place int, cells []cell.Cell) error {
		r.firstPlace = cmp.Or(r.firstPlace, place)
		if r.na != nil {
			r.na.Blank(cells, s.Columns)
		}
		for j := range cells {
			tallies[j].add(place, &cells[j], false)
			if j < nameColumns && r.opts.RowNames {
				if distinct[j] == nil {
					distinct[j] = map[string]bool{}
				}
				distinct[j][cells[j].String()] = true
			}
		}
		if rows++; rows == source.SampleRows || rows*len(cells) > 1<<17 {
			return source.ErrStop
		}
		return nil
	})
	texts := slices.Clone(r.side)
	for j := range tallies {
		tallies[j].finish(rows)
		if j < nameColumns && len(texts) == len(r.side) && 2*len(distinct[j]) > rows && s.Columns[j].List == "" {
			why := r.contentReason(j, &tallies[j])
			if sure, _ := r.idName(j); sure || why == ReasonText || why == ReasonID || why == ReasonRowNames {
				texts = append(texts, j)
			}
		}
	}
	p, _ := r.plan(tallies, true)
	p.texts = texts
	return p, err
}

// plan sets the columns' decimal marks, reports whether that changes any value, and returns a plan
// that stores every column that may be used. One that is empty so far may yet have numbers.
func (r *reader) plan(tallies []tally, early bool) (p plan, changed bool) {
	m := r.marks(tallies)
	p = plan{slots: make([]int, len(tallies)), single: true}
	p.careful = m.commas || m.given == ',' || early && m.sep == ';' && !m.point
	for j := range tallies {
		t, c := &tallies[j], &r.src.Columns[j]
		p.slots[j] = -1
		needed := r.isAmount(j) || j == r.orderBy
		if r.unwanted[j] && !needed {
			continue
		}
		if r.chosen == nil && !needed {
			if why := r.contentReason(j, t); why != "" && (why != ReasonEmpty || !early) {
				continue
			}
		}
		p.careful = p.careful || t.comma.N+t.eitherComma.N > 0
		comma := m.isComma(t)
		changed = changed || comma != c.Comma
		c.Comma, p.slots[j], p.single = comma, p.width, p.single && c.Single
		p.width++
	}
	return p, changed
}

// settle scans the rows until the plan agrees with all of them. Each repeat only adds to the plan.
func (r *reader) settle(ctx context.Context, p plan) (*pass, error) {
	doubt := ""
	for got := new(pass); ; {
		memory.Free(got.values.F32)
		memory.Free(got.values.F64)
		var err error
		if got, err = r.scan(ctx, p); err != nil {
			return nil, err
		}
		if r.src.Trim != nil && r.src.Trim() {
			continue
		}
		if p.skip == nil {
			if p.skip, doubt, err = r.summaries(ctx, got); err != nil {
				return nil, err
			}
			if p.skip != nil {
				continue
			}
		}
		next, again := r.plan(got.tallies, false)
		again = again && p.careful || next.careful && !p.careful
		for j, slot := range next.slots {
			again = again || slot >= 0 && p.slots[j] < 0
		}
		if !again {
			r.src.Notice(doubt)
			return got, nil
		}
		next.texts, next.skip, next.careful = p.texts, p.skip, next.careful || p.careful
		p = next
	}
}

// scanAll reads the numbers of all the rows, of which there must be some.
func (r *reader) scanAll(ctx context.Context) (*pass, error) {
	s := r.src
	first, err := r.guess(ctx)
	if err != nil {
		return nil, err
	}
	p, err := r.settle(ctx, first)
	if err != nil {
		return nil, err
	}
	if s.Verify != nil {
		notices, err := s.Verify()
		if err != nil {
			return nil, err
		}
		s.Notices = append(s.Notices, notices...)
	}
	if p.rows == 0 {
		return nil, source.ErrNoRows
	}
	return p, nil
}

func (r *reader) takeRows(ctx context.Context, t *Table) error {
	s := r.src
	p, err := r.scanAll(ctx)
	if err != nil {
		return err
	}
	chosen, reasons, err := r.choose(p)
	if err != nil {
		return err
	}
	// Separators at the ends of lines make columns that nobody meant.
	for s.Totals && t.width > 1 && p.tallies[t.width-1].missing == p.rows && s.Columns[t.width-1].Heading.Empty() && reasons[t.width-1] != "" {
		t.width--
	}
	if err := r.check(p, r.withWeights(chosen)); err != nil {
		return err
	}
	chosen, advice := r.spareRows(p, chosen, reasons)
	t.InputRows = p.rows
	r.setColumns(t, chosen, reasons[:t.width])
	s.Notice(r.wordMarks(p, reasons))
	if s.Dialect != nil {
		s.Dialect.Comma = slices.ContainsFunc(chosen, func(j int) bool { return s.Columns[j].Comma })
	}
	if err := r.dropRows(t, p, r.withWeights(chosen), advice); err != nil {
		return err
	}
	if err := r.takeOrder(t, p); err != nil {
		return err
	}
	r.gather(t, p, chosen)
	return nil
}

// withWeights returns the columns whose numbers are used.
func (r *reader) withWeights(chosen []int) []int {
	for _, j := range slices.Compact([]int{r.weights, r.load}) {
		if j >= 0 {
			chosen = append(slices.Clip(chosen), j)
		}
	}
	return chosen
}

func (r *reader) setColumns(t *Table, chosen []int, reasons []Reason) {
	s := r.src
	t.D = len(chosen)
	for _, j := range chosen {
		t.Columns = append(t.Columns, s.Columns[j].Name)
	}
	for j, why := range reasons {
		if why != "" {
			t.LeftOut = append(t.LeftOut, LeftOut{s.Columns[j].Name, why})
		}
	}
	if out := r.describe(reasons, false); out != "" && r.opts.Model == nil {
		s.Noticef("left out %s; --columns overrides this", out)
	}
	if r.chosen == nil && r.opts.Model == nil {
		r.noteJoinedVectors(chosen)
	}
	if r.opts.Model != nil && r.chosen == nil && len(chosen) > 0 && !slices.Equal(t.Columns, r.opts.Model) {
		s.Noticef("matched the model's columns by position, for lack of names")
	}
}
