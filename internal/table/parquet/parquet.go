// Package parquet reads and writes Parquet files, and reads folders of them.
package parquet

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// parquetPart is a Parquet file, alone or among those of a folder.
type parquetPart struct {
	in           *source.Input
	name         string   // within the folder
	keys, values []string // from folders named like year=2024
	file         *parquet.File
	fields       []parquetField // in the order of the first part
}

// parquetTable is the parts as one table.
type parquetTable struct {
	*source.Source
	parts  []parquetPart
	widths []int // by field: the length of its vectors, or 0 if it is one column
}

// safely turns the panics that damaged data causes in the Parquet library into errors.
func (p *parquetPart) safely(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = source.Damaged("Parquet", fmt.Errorf("%v", cause))
		}
		if err != nil && p.name != "" {
			err = fmt.Errorf("%s: %w", words.Printable(p.name), err)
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
	if _, err := p.in.At.ReadAt(end[:], max(0, p.in.Size-4)); err != nil || p.in.Size < 12 || string(end[:3]) != "PAR" {
		return errors.New("the file does not end as Parquet does, so it is truncated or is not Parquet")
	}
	if p.file, err = parquet.OpenFile(p.in.At, p.in.Size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true),
		parquet.FileCompressionCodecs(snappyCodec{&parquet.Snappy})); err != nil {
		return source.Damaged("Parquet", err)
	}
	meta, rows := p.file.Metadata(), int64(0)
	for _, g := range meta.RowGroups {
		if rows += g.NumRows; !source.Countable(g.NumRows) || !source.Countable(rows) {
			return source.TooLarge(rows, len(g.Columns))
		}
		for _, c := range g.Columns {
			if m := &c.MetaData; m.NumValues < g.NumRows || m.TotalCompressedSize > p.in.Size || m.TotalUncompressedSize > source.MaxUnpacked {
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
			return fmt.Errorf("there is no column %s as in %s; the parts of a table need the same columns", source.Quote(want.name), words.Printable(first.name))
		}
		p.fields[k], p.fields[k+i] = p.fields[k+i], p.fields[k]
	}
	if len(p.fields) > len(first.fields) {
		return fmt.Errorf("column %s is not in %s; the parts of a table need the same columns", source.Quote(p.fields[len(first.fields)].name), words.Printable(first.name))
	}
	if !slices.Equal(p.keys, first.keys) {
		return fmt.Errorf("it is not partitioned as %s is", words.Printable(first.name))
	}
	return nil
}

// Starts tells the magic bytes from a header that starts with a name such as PAR1.
func Starts(head []byte) bool {
	rest, found := bytes.CutPrefix(head, []byte("PAR1"))
	return found && (len(rest) == 0 || rest[0] < ' ' && rest[0] != '\t' && !source.IsLineEnd(rest[0]) || source.IsBinary(head))
}

// Read opens one file. Each row group becomes a block.
func Read(ctx context.Context, f *source.Opened) (*source.Source, error) {
	return openParts(ctx, []parquetPart{{in: f.In}})
}

func openParts(ctx context.Context, parts []parquetPart) (*source.Source, error) {
	t := &parquetTable{Source: &source.Source{Format: source.Parquet, Named: true, Unit: "row"}, parts: parts}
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
	if !source.Countable(rows) {
		return nil, source.TooLarge(rows, len(parts[0].fields))
	}
	t.Rows = int(rows)
	if err := t.setColumns(ctx); err != nil {
		return nil, err
	}
	t.Blocks = func(visit func(source.Block) error) error {
		return t.groups(func(p *parquetPart, g parquet.RowGroup, above int) error {
			return visit(source.Block{Rows: int(g.NumRows()), Each: func(take source.RowFunc) error {
				return p.safely(func() error { return t.readGroup(p, g, above, take) })
			}})
		})
	}
	if !slices.ContainsFunc(parts, func(p parquetPart) bool { return p.file.Schema().String() != parts[0].file.Schema().String() }) {
		t.Rewrite = map[source.Format]source.Rewriter{source.Parquet: t.copyRows}
	}
	return t.Source, nil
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
		c, width := source.Column{Name: f.name, Stored: f.stored}, 0
		for i := range t.parts {
			c.Stored = max(c.Stored, t.parts[i].fields[k].stored)
		}
		c.Single = !slices.ContainsFunc(t.parts, func(p parquetPart) bool { return p.fields[k].stored != source.StoredSingle })
		why := source.ReasonNested
		if f.shape != scalarShape && f.isNumber() {
			found, err := t.listLengths(ctx, k)
			if err == nil {
				width, err = found.Vector(t.Source, f.name)
			}
			if err != nil {
				return err
			}
			why = found.Reason()
		}
		switch t.widths = append(t.widths, width); {
		case width > 0:
			t.Columns = append(t.Columns, source.ListColumns(f.name, width, c.Single)...)
		case f.shape != scalarShape:
			t.Columns = append(t.Columns, source.Column{Name: f.name, Reason: why, Stored: source.StoredText})
		default:
			if c.Stored == source.StoredText && !f.date && numbers {
				c.Reason = source.ReasonText
			}
			t.Columns = append(t.Columns, c)
		}
		if err := source.CheckColumns(int64(len(t.Columns))); err != nil {
			return err
		}
	}
	for _, key := range first.keys {
		t.Columns = append(t.Columns, source.Column{Name: key, Reason: source.ReasonPartition, Stored: source.StoredText})
	}
	t.PreferVectors()
	return nil
}

func (t *parquetTable) listLengths(ctx context.Context, field int) (source.Lengths, error) {
	found, byPart := source.Lengths{}, map[*parquetPart]source.Lengths{}
	err := t.groups(func(p *parquetPart, g parquet.RowGroup, above int) error {
		if byPart[p] == nil {
			byPart[p] = source.Lengths{}
		}
		return p.safely(func() error {
			r := p.fields[field].open(g)
			defer r.close()
			for i := range int(g.NumRows()) {
				n, err := r.length()
				if err != nil || i%256 == 0 && ctx.Err() != nil {
					return cmp.Or(err, ctx.Err())
				}
				found.Add(n, above+i+1)
				byPart[p].Add(n, i+1)
			}
			return nil
		})
	})
	return found, cmp.Or(err, t.checkWidths(field, byPart))
}

// checkWidths names a part whose embeddings have another length than those of the first.
func (t *parquetTable) checkWidths(field int, byPart map[*parquetPart]source.Lengths) error {
	var first *parquetPart
	want := 0
	for i := range t.parts {
		p := &t.parts[i]
		if len(byPart[p]) > 1 { // the lists vary within a part, and are judged as in one file
			return nil
		}
		for length := range byPart[p] {
			if first == nil {
				first, want = p, length
			} else if length != want && min(length, want) >= source.LongVector {
				return fmt.Errorf("%s: the lists of column %s have %d numbers where those of %s have %d",
					words.Printable(p.name), source.Quote(p.fields[field].name), length, words.Printable(first.name), want)
			}
		}
	}
	return nil
}

func (t *parquetTable) readGroup(p *parquetPart, g parquet.RowGroup, above int, take source.RowFunc) error {
	readers := make([]*fieldReader, len(p.fields))
	for k := range readers {
		readers[k] = p.fields[k].open(g)
		defer readers[k].close()
	}
	var partition []cell.Cell
	for _, v := range p.values {
		partition = append(partition, cell.Of(v))
	}
	cells := make([]cell.Cell, len(t.Columns))
	for i := range int(g.NumRows()) {
		rest := cells
		for k, r := range readers {
			if err := r.read(rest, t.widths[k]); err != nil {
				return fmt.Errorf("row %d, column %s: %w", above+i+1, source.Quote(r.name), err)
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

// smallPage is the bytes or values that a page may claim unchecked, since some writers' totals are a little off.
const smallPage = 1 << 20

// checkPages refuses a column chunk with a page that claims more than the chunk holds. The library
// would allocate that much before it found out. Other damage is left for it to report.
func checkPages(in *source.Input, m *format.ColumnMetaData) error {
	start := m.DataPageOffset
	if m.DictionaryPageOffset != 0 {
		start = m.DictionaryPageOffset
	}
	buffered := bufio.NewReaderSize(nil, 256)
	for at, end := start, start+m.TotalCompressedSize; at >= 0 && at < end; {
		rest := io.NewSectionReader(in.At, at, end-at)
		buffered.Reset(rest)
		var h format.PageHeader
		if decoded := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&h) == nil; !decoded || h.CompressedPageSize < 0 {
			break
		}
		values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues)
		if int64(h.CompressedPageSize) > max(smallPage, end-at) || int64(values) > max(smallPage, m.NumValues) ||
			int64(max(h.UncompressedPageSize, h.DictionaryPageHeader.V.NumValues)) > max(smallPage, m.TotalUncompressedSize) {
			return errors.New("a Parquet page promises more than the file holds")
		}
		read, _ := rest.Seek(0, io.SeekCurrent) // it cannot fail
		at += read - int64(buffered.Buffered()) + int64(h.CompressedPageSize)
	}
	return nil
}
