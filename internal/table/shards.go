package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/parquet"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// shard is one of the files of a table.
type shard struct {
	*source.Source
	name  string
	order []int // its column for each of the table's, or nil where they are the same
}

// shards joins files cell by cell, so that all that is found out about a column is found from all its rows.
type shards struct {
	in     *source.Input
	list   []shard
	places int // that each shard has to itself: shard k has those from k × places
}

// blame puts the shard's name in an error.
func (p *shard) blame(err error) error {
	if err == nil || errors.Is(err, source.ErrStop) {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && words.Printable(pathErr.Path) == p.name {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", p.name, err)
}

// openShards opens Options.Files as one source. Those without rows are passed over.
func openShards(ctx context.Context, in *source.Input, o *source.Options) (*source.Source, error) {
	if !slices.ContainsFunc(o.Files, func(path string) bool { return !isPlainParquet(path, o) }) {
		if err := describe(Parquet).check(o); err != nil {
			return nil, err
		}
		return parquet.ReadFiles(ctx, in, o.Files)
	}
	in.Split(o.Files)
	j := &shards{in: in, places: math.MaxInt / len(o.Files)}
	for k, path := range o.Files {
		p := shard{name: words.Printable(path)}
		var err error
		p.Source, err = open(ctx, in.Parts[k], path, o)
		switch {
		case errors.Is(err, source.ErrEmpty), errors.Is(err, source.ErrNoValues):
			continue
		case err != nil:
			return nil, p.blame(err)
		case p.Sparse != nil:
			return openJoinedText(ctx, in, o)
		case p.Array == nil && p.isEmpty(ctx):
			continue
		}
		p.NameColumns()
		j.list = append(j.list, p)
		if err := j.list[len(j.list)-1].match(&j.list[0]); err != nil {
			return nil, err
		}
		if first := j.list[0]; p.Array != nil && first.Array != nil && p.Columns[0].Single == first.Columns[0].Single {
			p.Columns = first.Columns // those of many files would add up in memory
		}
	}
	if len(j.list) == 0 {
		return nil, source.ErrNoRows
	}
	in.Gather()
	return j.source(o), nil
}

func isPlainParquet(path string, o *source.Options) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && strings.HasSuffix(path, ".parquet") && cmp.Or(o.ChosenFormat(), Parquet) == Parquet
}

// openJoinedText reads the files as one text. That suits LIBSVM, which has no header and no fixed width.
func openJoinedText(ctx context.Context, in *source.Input, o *source.Options) (*source.Source, error) {
	var texts []io.Reader
	for k, part := range in.Parts {
		var err error
		if part.At == nil {
			err = part.OpenPath(ctx, o.Files[k], nil)
		}
		if err != nil {
			return nil, err
		}
		text, err := part.Stream()
		if err != nil {
			return nil, err
		}
		texts = append(texts, text, strings.NewReader("\n"))
	}
	joined := *o
	joined.Stdin, in.Parts = io.MultiReader(texts...), nil
	return open(ctx, in, "-", &joined)
}

// isEmpty reports a shard that is only a header.
func (p *shard) isEmpty(ctx context.Context) bool {
	empty := true
	err := p.Each(ctx, func(int, []cell.Cell) error {
		empty = false
		return source.ErrStop
	})
	return empty && err == nil
}

// match finds the first shard's columns in this one: by name, or by position if this one has no names.
func (p *shard) match(first *shard) error {
	const rule = "the files of a table need the same columns"
	if len(p.Columns) != len(first.Columns) {
		return fmt.Errorf("%s has %s where %s has %d: %s", p.name, source.Count(len(p.Columns), "column"), first.name, len(first.Columns), rule)
	}
	if p.Named && !first.Named {
		return fmt.Errorf("%s has a header and %s has none: %s, or --header", p.name, first.name, rule)
	}
	if !p.Named || slices.EqualFunc(p.Columns, first.Columns, func(a, b source.Column) bool { return a.Name == b.Name }) {
		return nil
	}
	own := map[string]int{}
	for j, c := range p.Columns {
		own[c.Name] = j
	}
	for _, c := range first.Columns {
		j, found := own[c.Name]
		if !found {
			return fmt.Errorf("%s has no column %s as %s has: %s", p.name, source.Quote(c.Name), first.name, rule)
		}
		p.order = append(p.order, j)
	}
	return nil
}

// columns returns those of the first shard, with types that hold the values of all.
func (j *shards) columns() []source.Column {
	columns := slices.Clone(j.list[0].Columns)
	for _, p := range j.list[1:] {
		for at := range columns {
			c, other := &columns[at], p.Columns[at]
			if p.order != nil {
				other = p.Columns[p.order[at]]
			}
			c.Single = c.Single && other.Single
			if c.Stored != other.Stored {
				c.Stored = source.StoredUnknown
			}
			if c.Reason == source.ReasonEmpty {
				c.Reason = other.Reason
			}
		}
	}
	return columns
}

func (j *shards) all(holds func(p shard) bool) bool {
	return !slices.ContainsFunc(j.list, func(p shard) bool { return !holds(p) })
}

func (j *shards) source(o *source.Options) *source.Source {
	first := j.list[0]
	s := &source.Source{
		Format: first.Format, Columns: j.columns(), Named: first.Named, Unit: first.Unit, Sheet: first.Sheet, Text: first.Text, Dialect: first.Dialect,
		Typed: j.all(func(p shard) bool { return p.Typed }), Whole: j.all(func(p shard) bool { return p.Whole }), Totals: first.Totals,
		Blocks: j.blocks, Trim: j.trim, Locate: j.locate,
	}
	for _, p := range j.list {
		s.Rows += p.Rows
		for _, notice := range p.Notices {
			if !slices.Contains(s.Notices, notice) {
				s.Notice(notice)
			}
		}
	}
	if !j.all(func(p shard) bool { return p.Rows > 0 }) {
		s.Rows = 0
	}
	s.Verify = func() ([]string, error) { return j.verify(s) }
	if !j.all(func(p shard) bool { return p.Restore == nil }) {
		s.Restore = func() { j.restore(s) }
	}
	if j.all(func(p shard) bool { return p.Rewrite[JSONL] != nil }) {
		s.Rewrite = map[Format]source.Rewriter{JSONL: j.rewriteLines}
	}
	if o.Narrow && source.Countable(int64(s.Rows)) && j.all(func(p shard) bool { return p.Array != nil }) {
		var parts []rows.Part
		for _, p := range j.list {
			parts = append(parts, p.Array.Parts()...)
		}
		s.Array, s.PlaceOf = new(source.JoinValues(j.in, len(s.Columns), parts...)), j.placeOf
	}
	return s
}

func (j *shards) locate(place int) string {
	p := j.list[place/j.places]
	return p.Place(place%j.places) + " of " + p.name
}

// placeOf returns the place of a row, among shards that are arrays.
func (j *shards) placeOf(row int) int {
	k := 0
	for ; row >= j.list[k].Rows; k++ {
		row -= j.list[k].Rows
	}
	return k*j.places + row + 1
}

func (j *shards) blocks(visit func(source.Block) error) error {
	j.in.Rewind()
	for k := range j.list {
		p, first, above := &j.list[k], &j.list[0], k*j.places
		err := p.Blocks(func(b source.Block) error {
			out := source.Block{Rows: b.Rows, Each: func(take source.RowFunc) error { return p.blame(b.Each(p.taking(above, take))) }}
			if b.Mixed != nil && p.order == nil && first.Dialect != nil && p.Dialect.Sep == first.Dialect.Sep {
				out.Mixed = func(take source.RowFunc, plain source.PlainFunc) error {
					return p.blame(b.Mixed(p.taking(above, take), func(text []byte, at, place int) (int, int) { return plain(text, at, above+place) }))
				}
			}
			return visit(out)
		})
		if err != nil && !strings.HasPrefix(err.Error(), p.name+": ") {
			return p.blame(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// taking returns a function that gives take the shard's rows in the table's order and places.
func (p *shard) taking(above int, take source.RowFunc) source.RowFunc {
	row := make([]cell.Cell, len(p.order))
	return func(place int, cells []cell.Cell) error {
		if p.order == nil {
			return take(above+place, cells)
		}
		for at, j := range p.order {
			row[at] = cells[j]
		}
		return take(above+place, row)
	}
}

func (j *shards) trim() (trimmed bool) {
	for _, p := range j.list {
		trimmed = p.Trim != nil && p.Trim() || trimmed
	}
	return trimmed
}

func (j *shards) verify(s *source.Source) (notices []string, err error) {
	for _, p := range j.list {
		if p.Verify == nil {
			continue
		}
		own, err := p.Verify()
		if err != nil {
			return nil, p.blame(err)
		}
		for _, notice := range own {
			notices = append(notices, p.name+": "+notice)
		}
		s.Margins = s.Margins || p.Margins
	}
	return notices, nil
}

// restore brings back the columns as the files have them. If those differ, writing fails.
func (j *shards) restore(s *source.Source) {
	j.list[0].Columns = append(j.list[0].Columns[:0], s.Columns...)
	for k := range j.list {
		p := &j.list[k]
		if p.Restore != nil {
			p.Restore()
		}
		p.order = nil
		if err := p.match(&j.list[0]); err != nil {
			s.Blocks = func(func(source.Block) error) error { return err }
			return
		}
	}
	s.Columns = j.columns()
}

func (j *shards) rewriteLines(ctx context.Context, w io.Writer, added *source.Addition) error {
	for _, p := range j.list {
		if err := p.Rewrite[JSONL](ctx, w, added); err != nil {
			return err
		}
	}
	return nil
}
