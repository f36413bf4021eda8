package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// parquetPart is a Parquet file, alone or among those of a folder.
type parquetPart struct {
	in           *input
	name         string   // within the folder
	keys, values []string // from folders named like year=2024
	file         *parquet.File
	fields       []parquetField // in the order of the first part
}

// parquetTable is the parts as one table.
type parquetTable struct {
	*source
	parts  []parquetPart
	widths []int // by field: the length of its vectors, or 0 if it is one column
}

// safely turns the panics that damaged data causes in the Parquet library into errors.
func (p *parquetPart) safely(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("Parquet", fmt.Errorf("%v", cause))
		}
		if err != nil && p.name != "" {
			err = fmt.Errorf("%s: %w", Printable(p.name), err)
		}
	}()
	return work()
}

// snappyCodec also reads no bytes at all, which some writers leave for a page of nulls.
type snappyCodec struct{ compress.Codec }

func (c snappyCodec) Decode(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	return c.Codec.Decode(dst, src)
}

func (p *parquetPart) open() (err error) {
	var end [4]byte
	if _, err := p.in.at.ReadAt(end[:], max(0, p.in.size-4)); err != nil || p.in.size < 12 || string(end[:3]) != "PAR" {
		return errors.New("the file does not end as Parquet does, so it is truncated or is not Parquet")
	}
	if p.file, err = parquet.OpenFile(p.in.at, p.in.size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true),
		parquet.FileCompressionCodecs(snappyCodec{&parquet.Snappy})); err != nil {
		return damaged("Parquet", err)
	}
	meta, rows := p.file.Metadata(), int64(0)
	for _, g := range meta.RowGroups {
		if rows += g.NumRows; !countable(g.NumRows) || !countable(rows) {
			return tooLarge(rows, len(g.Columns))
		}
		for _, c := range g.Columns {
			if m := &c.MetaData; m.NumValues < g.NumRows || m.TotalCompressedSize > p.in.size || m.TotalUncompressedSize > maxUnpacked {
				return errors.New("the Parquet footer promises more than the file holds")
			}
			if err := checkPages(p.in, &c.MetaData); err != nil {
				return err
			}
		}
	}
	if rows < meta.NumRows {
		return fmt.Errorf("the Parquet footer promises %d rows, but the file holds only %d", meta.NumRows, rows)
	}
	p.fields = parquetFields(p.file.Root(), "")
	return nil
}

// match puts the part's fields in the order of the first part's.
func (p *parquetPart) match(first *parquetPart) error {
	for k, want := range first.fields {
		i := slices.IndexFunc(p.fields[k:], func(f parquetField) bool { return f.name == want.name && f.shape == want.shape })
		if i < 0 {
			return fmt.Errorf("there is no column %s as in %s; the parts of a table need the same columns", quote(want.name), Printable(first.name))
		}
		p.fields[k], p.fields[k+i] = p.fields[k+i], p.fields[k]
	}
	if len(p.fields) > len(first.fields) {
		return fmt.Errorf("column %s is not in %s; the parts of a table need the same columns", quote(p.fields[len(first.fields)].name), Printable(first.name))
	}
	if !slices.Equal(p.keys, first.keys) {
		return fmt.Errorf("it is not partitioned as %s is", Printable(first.name))
	}
	return nil
}

func openParquet(ctx context.Context, parts []parquetPart) (*source, error) {
	t := &parquetTable{source: &source{format: Parquet, named: true, unit: "row"}, parts: parts}
	rows := int64(0)
	for i := range parts {
		p := &parts[i]
		err := p.safely(func() error {
			if err := cmp.Or(ctx.Err(), p.open()); err != nil {
				return err
			}
			return p.match(&parts[0])
		})
		if err != nil {
			return nil, err
		}
		for _, g := range p.file.RowGroups() {
			rows += g.NumRows()
		}
	}
	if !countable(rows) {
		return nil, tooLarge(rows, len(parts[0].fields))
	}
	t.rows = int(rows)
	if err := t.setColumns(ctx); err != nil {
		return nil, err
	}
	t.blocks = func(visit func(block) error) error {
		return t.groups(func(p *parquetPart, g parquet.RowGroup, above int) error {
			return visit(block{rows: int(g.NumRows()), each: func(take rowFunc) error {
				return p.safely(func() error { return t.readGroup(p, g, above, take) })
			}})
		})
	}
	if !slices.ContainsFunc(parts, func(p parquetPart) bool { return p.file.Schema().String() != parts[0].file.Schema().String() }) {
		t.rewrite = map[Format]rewriter{Parquet: t.copyRows}
	}
	return t.source, nil
}

// groups visits the row groups, each with the count of rows above it.
func (t *parquetTable) groups(visit func(p *parquetPart, g parquet.RowGroup, above int) error) error {
	above := 0
	for i := range t.parts {
		for _, g := range t.parts[i].file.RowGroups() {
			if g.NumRows() == 0 {
				continue
			}
			if err := visit(&t.parts[i], g, above); err != nil {
				return err
			}
			above += int(g.NumRows())
		}
	}
	return nil
}

func (t *parquetTable) setColumns(ctx context.Context) error {
	first := &t.parts[0]
	// Text stays text beside real numbers. A table that is all text was converted without types.
	numbers := slices.ContainsFunc(first.fields, func(f parquetField) bool { return f.isNumber() })
	for k, f := range first.fields {
		c, width := column{name: f.name, stored: f.stored}, 0
		for i := range t.parts {
			c.stored = max(c.stored, t.parts[i].fields[k].stored)
		}
		c.single = !slices.ContainsFunc(t.parts, func(p parquetPart) bool { return p.fields[k].stored != storedSingle })
		why := ReasonNested
		if f.shape != scalarShape && f.isNumber() {
			found, err := t.listLengths(ctx, k)
			if err == nil {
				width, err = found.vector(t.source, f.name)
			}
			if err != nil {
				return err
			}
			why = found.reason()
		}
		switch t.widths = append(t.widths, width); {
		case width > 0:
			t.columns = append(t.columns, listColumns(f.name, width, c.single)...)
		case f.shape != scalarShape:
			t.columns = append(t.columns, column{name: f.name, reason: why, stored: storedText})
		default:
			if c.stored == storedText && !f.date && numbers {
				c.reason = ReasonText
			}
			t.columns = append(t.columns, c)
		}
		if err := checkColumns(int64(len(t.columns))); err != nil {
			return err
		}
	}
	for _, key := range first.keys {
		t.columns = append(t.columns, column{name: key, reason: ReasonPartition, stored: storedText})
	}
	t.preferVectors()
	return nil
}

func (t *parquetTable) listLengths(ctx context.Context, field int) (lengths, error) {
	found := lengths{}
	err := t.groups(func(p *parquetPart, g parquet.RowGroup, above int) error {
		return p.safely(func() error {
			r := p.fields[field].open(g)
			defer r.close()
			for i := range int(g.NumRows()) {
				n, err := r.length()
				if err != nil || i%256 == 0 && ctx.Err() != nil {
					return cmp.Or(err, ctx.Err())
				}
				found.add(n, above+i+1)
			}
			return nil
		})
	})
	return found, err
}

func (t *parquetTable) readGroup(p *parquetPart, g parquet.RowGroup, above int, take rowFunc) error {
	readers := make([]*fieldReader, len(p.fields))
	for k := range readers {
		readers[k] = p.fields[k].open(g)
		defer readers[k].close()
	}
	var partition []cell.Cell
	for _, v := range p.values {
		partition = append(partition, cell.Of(v))
	}
	cells := make([]cell.Cell, len(t.columns))
	for i := range int(g.NumRows()) {
		rest := cells
		for k, r := range readers {
			if err := r.read(rest, t.widths[k]); err != nil {
				return fmt.Errorf("row %d, column %s: %w", above+i+1, quote(r.name), err)
			}
			rest = rest[max(1, t.widths[k]):]
		}
		copy(rest, partition)
		if err := take(above+i+1, cells); err != nil {
			return err
		}
	}
	return nil
}

// openParquetFolder reads the parts that Spark, Dask or Arrow leave, without their hidden files.
func openParquetFolder(ctx context.Context, owner *input, dir string) (*source, error) {
	var parts []parquetPart
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name == "." {
			return refuseVersioned(dir)
		}
		base, path := entry.Name(), filepath.Join(dir, name)
		hidden := base[0] == '.' || base[0] == '_' && !strings.Contains(base, "=")
		switch info, err := os.Stat(path); {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir():
			return refuseVersioned(path)
		case hidden:
			return nil
		case err != nil:
			return err
		case info.IsDir():
			return fmt.Errorf("%s is a link to a folder, which is not followed", Printable(name))
		case !info.Mode().IsRegular():
			return nil
		}
		p := parquetPart{in: &input{}, name: name}
		if err := p.in.openPath(ctx, path, nil); err != nil {
			return err
		}
		var magic [4]byte
		if _, _ = p.in.at.ReadAt(magic[:], 0); string(magic[:]) != "PAR1" && extension(name) != "parquet" {
			return p.in.close()
		}
		owner.closers, owner.watched = append(owner.closers, p.in.close), append(owner.watched, p.in.watched...)
		for folder := range strings.SplitSeq(strings.TrimSuffix(name, base), "/") {
			if key, value, ok := strings.Cut(folder, "="); ok {
				if plain, err := url.PathUnescape(value); err == nil {
					value = strings.TrimPrefix(plain, "__HIVE_DEFAULT_PARTITION__")
				}
				p.keys, p.values = append(p.keys, key), append(p.values, value)
			}
		}
		parts = append(parts, p)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(parts) == 0 {
		return nil, errors.New("this is a folder without Parquet files: name a file")
	}
	// part-2 comes before part-10.
	digits, order := regexp.MustCompile(`\d+`), map[string]string{}
	for _, p := range parts {
		order[p.name] = digits.ReplaceAllStringFunc(p.name, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	slices.SortStableFunc(parts, func(a, b parquetPart) int { return strings.Compare(order[a.name], order[b.name]) })
	return openParquet(ctx, parts)
}
