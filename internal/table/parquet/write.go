package parquet

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/parquet/splice"
	"github.com/kmeans/kmeans/internal/table/source"
)

// outField is a named node that is written with the writer's own encoding and compression.
type outField struct {
	parquet.Node
	name   string
	fields []parquet.Field // in their order, which parquet.Group would not keep
}

func (f outField) Name() string { return f.name }

func (f outField) Fields() []parquet.Field { return f.fields }

func (outField) Value(reflect.Value) reflect.Value { return reflect.Value{} }

func (outField) Encoding() encoding.Encoding { return nil }

func (outField) Compression() compress.Codec { return nil }

func newOutField(name string, node parquet.Node) outField {
	f := outField{Node: node, name: name}
	for _, child := range node.Fields() {
		f.fields = append(f.fields, newOutField(child.Name(), child))
	}
	return f
}

func parquetNode(as source.Stored) parquet.Node {
	switch as {
	case source.StoredInt:
		return parquet.Optional(parquet.Int(64))
	case source.StoredSingle:
		return parquet.Optional(parquet.Leaf(parquet.FloatType))
	case source.StoredFloat:
		return parquet.Optional(parquet.Leaf(parquet.DoubleType))
	case source.StoredBool:
		return parquet.Optional(parquet.Leaf(parquet.BooleanType))
	}
	return parquet.Optional(parquet.String())
}

// parquetValue returns a cell as a value of an optional leaf that is present at the level defined.
func parquetValue(c *cell.Cell, col *source.Column, repetition, defined, leaf int) parquet.Value {
	var out parquet.Value
	if col.Stored == source.StoredText {
		if c.Kind != cell.Null {
			out = parquet.ByteArrayValue(cell.UTF8(c.Append([]byte{})))
		}
	} else if kind, v := source.AsStored(c, col.Comma); kind != source.StoredUnknown {
		switch col.Stored {
		case source.StoredInt:
			out = parquet.Int64Value(source.WholeOf(c, v))
		case source.StoredSingle:
			out = parquet.FloatValue(float32(v))
		case source.StoredBool:
			out = parquet.BooleanValue(v != 0)
		default:
			out = parquet.DoubleValue(v)
		}
	}
	if out.IsNull() {
		defined--
	}
	return out.Level(repetition, defined, leaf)
}

// Holds refuses more columns than the Parquet library can number. A list is one column there.
func Holds(_ int, columns []source.Column, added int) error {
	if n := len(columns) + added; n > parquet.MaxColumnIndex && columns[len(columns)/2].List == "" {
		return fmt.Errorf("%d columns are past the limit of %d for writing Parquet: write .csv", n, parquet.MaxColumnIndex)
	}
	return nil
}

func newParquetWriter(w io.Writer, fields []parquet.Field, width int, limit int64) *parquet.Writer { //nolint:staticcheck // the generic writer needs a Go type for the rows
	groupValues := int(min(8<<20, limit/64)) // a row group is held in memory until it is full
	return parquet.NewWriter(w, parquet.NewSchema("table", outField{Node: parquet.Group{}, fields: fields}),
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(int64(max(256, groupValues/width))),
		parquet.PageBufferSize(max(4<<10, min(256<<10, 8*groupValues/len(fields)))), parquet.DataPageVersion(1),
		parquet.DefaultEncoding(&parquet.Plain))
}

// Write writes a new file, with one type for each column.
func Write(out io.Writer, o *source.OutTable, _ source.WriteOptions) (notices []string, err error) {
	if err := o.FindTypes(); err != nil {
		return nil, err
	}
	var fields []parquet.Field
	for lo := range o.Fields {
		c := &o.Columns[lo]
		node := parquetNode(c.Stored)
		if c.List != "" {
			node = parquet.Optional(parquet.List(node))
		}
		fields = append(fields, newOutField(cmp.Or(c.List, c.Name), node))
	}
	w := newParquetWriter(out, fields, len(o.Columns), o.Limit)
	rows := make([]parquet.Row, 1)
	err = o.Each(func(cells []cell.Cell) error {
		row, leaf := rows[0][:0], 0
		for lo, hi := range o.Fields {
			switch c := &o.Columns[lo]; {
			case c.List == "":
				row = append(row, parquetValue(&cells[lo], c, 0, 1, leaf))
			case source.Filled(cells[lo:hi]) == 0:
				row = append(row, parquet.NullValue().Level(0, 0, leaf))
			default:
				for j := lo; j < hi; j++ {
					row = append(row, parquetValue(&cells[j], &o.Columns[j], min(j-lo, 1), 3, leaf))
				}
			}
			leaf++
		}
		rows[0] = row
		_, err := w.WriteRows(rows)
		return err
	})
	if err != nil {
		return nil, err
	}
	return nil, w.Close()
}

// copyRows writes Parquet from Parquet: its own columns as they are, then those of the partitions'
// folders, then the added ones.
func (t *parquetTable) copyRows(ctx context.Context, out io.Writer, added *source.Addition) error {
	extra := slices.Concat(t.Columns[len(t.Columns)-len(t.parts[0].keys):], added.Columns)
	types := map[source.Stored]splice.Type{source.StoredInt: splice.Int64, source.StoredFloat: splice.Double, source.StoredText: splice.String}
	var fields []parquet.Field
	var described []splice.Column
	for _, c := range extra {
		fields = append(fields, newOutField(c.Name, parquetNode(c.Stored)))
		described = append(described, splice.Column{Name: c.Name, Type: types[c.Stored], HasNulls: added.Gaps})
	}
	w, err := splice.NewWriter(out, described)
	if err != nil {
		return err
	}
	// A row group's new columns are held in memory, where a dictionary leaves a few bits a label.
	group := parquet.NewWriter(io.Discard, parquet.NewSchema("table", outField{Node: parquet.Group{}, fields: fields}), //nolint:staticcheck // as above
		parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1), parquet.DefaultEncoding(&parquet.RLEDictionary),
		parquet.DefaultEncodingFor(parquet.Double, &parquet.Plain))
	for i := range t.parts {
		p := &t.parts[i]
		err := p.safely(func() error {
			return w.Append(p.in.At, p.in.Size, func(rows int64) ([]byte, error) {
				return p.newColumns(ctx, group, rows, extra, added)
			})
		})
		if err != nil {
			return err
		}
	}
	return t.parts[0].safely(w.Close)
}

// newColumns returns a Parquet file with the extra columns of the next rows.
func (p *parquetPart) newColumns(ctx context.Context, w *parquet.Writer, rows int64, extra []source.Column, added *source.Addition) ([]byte, error) { //nolint:staticcheck // as above
	var file bytes.Buffer
	w.Reset(&file)
	cells := make([]cell.Cell, len(extra))
	for k, v := range p.values {
		if v != "" { // the folder of nulls
			cells[k] = cell.Of(v)
		}
	}
	batch := []parquet.Row{make(parquet.Row, len(extra))}
	for range rows {
		more, err := added.Next()
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		copy(cells[len(p.values):], more)
		for k := range cells {
			batch[0][k] = parquetValue(&cells[k], &extra[k], 0, 1, k)
		}
		if _, err := w.WriteRows(batch); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return file.Bytes(), err
}
