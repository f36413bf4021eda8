package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/json"
	"github.com/kmeans/kmeans/internal/table/source"
)

type fieldShape uint8

const (
	scalarShape fieldShape = iota
	listShape
	sparkShape // Spark ML's vector, dense or sparse: a struct of type, size, indices and values
)

// parquetField is a leaf of a Parquet schema. The fields of a struct are columns of their own.
type parquetField struct {
	name          string
	shape         fieldShape
	leaf          *parquet.Column
	size, indices *parquet.Column // of a Spark vector
	present       int             // the definition level from which a list has an element
	stored        source.Stored
	date          bool
	entry         bool // part of a map, or of a list of structs
	convert       converter
}

// converter sets a cell from a value that is not null. It may use buf, and returns it for reuse.
type converter func(c *cell.Cell, v parquet.Value, buf []byte) []byte

func (f *parquetField) isNumber() bool {
	return f.stored <= source.StoredFloat && !f.entry && f.leaf.MaxRepetitionLevel() <= 1
}

func parquetFields(group *parquet.Column, prefix string) (fields []parquetField) {
	for _, c := range group.Columns() {
		name := prefix + c.Name()
		inner := []parquetField{{name: name, leaf: c}}
		if c.Leaf() {
			inner[0].setType()
		} else {
			inner = parquetFields(c, name+".")
		}
		isList := false
		if t := c.Type().LogicalType(); t != nil {
			_, isList = t.Value.(*format.ListType)
		}
		if len(inner) == 1 && (isList || c.Repeated()) {
			inner[0].name = name
		}
		for i := range inner {
			if c.Repeated() {
				inner[i].shape, inner[i].present, inner[i].entry = listShape, c.MaxDefinitionLevel(), len(inner) > 1
			}
		}
		if !c.Repeated() && slices.EqualFunc(inner, []string{".type", ".size", ".indices", ".values"}, func(f parquetField, end string) bool {
			return f.name == name+end && f.isNumber() && (f.shape == listShape) == (len(end) > 5)
		}) {
			inner[3].name, inner[3].shape, inner[3].size, inner[3].indices = name, sparkShape, inner[1].leaf, inner[2].leaf
			inner = inner[3:]
		}
		fields = append(fields, inner...)
	}
	return fields
}

func (f *parquetField) setType() {
	var logical format.LogicalTypeValue
	if t := f.leaf.Type().LogicalType(); t != nil {
		logical = t.Value
	}
	kind := f.leaf.Type().Kind()
	switch t := logical.(type) {
	case *format.DecimalType:
		f.stored, f.convert = source.StoredFloat, decimalConverter(int(t.Scale))
	case *format.Float16Type:
		f.setFloat(source.StoredSingle, cell.Single, func(v parquet.Value) float64 { return cell.Half(binary.LittleEndian.Uint16(v.ByteArray())) })
	case *format.DateType:
		f.setTime(time.DateOnly, func(v parquet.Value) time.Time { return time.Unix(int64(v.Int32())*86400, 0) })
	case *format.TimeType:
		f.setTime("15:04:05.999999999", timeIn(t.Unit))
	case *format.TimestampType:
		layout := source.TimestampLayout
		if t.IsAdjustedToUTC {
			layout += "Z07:00"
		}
		f.setTime(layout, timeIn(t.Unit))
	case *format.UUIDType:
		f.stored, f.convert = source.StoredText, func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
			b := v.ByteArray()
			*c = cell.Cell{Kind: cell.Text, Text: fmt.Appendf(buf[:0], "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])}
			return c.Text
		}
	case *format.IntType:
		f.stored, f.convert = source.StoredInt, intConverter(kind, t.IsSigned)
	default:
		f.setPhysical(kind)
	}
}

func (f *parquetField) setPhysical(kind parquet.Kind) {
	switch kind {
	case parquet.Boolean:
		f.stored, f.convert = source.StoredBool, func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
			*c = cell.Truth(v.Boolean())
			return buf
		}
	case parquet.Int32, parquet.Int64:
		f.stored, f.convert = source.StoredInt, intConverter(kind, true)
	case parquet.Float:
		f.setFloat(source.StoredSingle, cell.Single, func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		f.setFloat(source.StoredFloat, cell.Number, parquet.Value.Double)
	case parquet.Int96:
		f.setTime(source.TimestampLayout, func(v parquet.Value) time.Time {
			const julian1970 = 2440588
			w := v.Int96()
			return time.Unix((int64(w[2])-julian1970)*86400, int64(w[1])<<32|int64(w[0]))
		})
	default:
		f.stored, f.convert = source.StoredText, func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
			*c = (cell.Cell{Kind: cell.Text, Text: v.ByteArray()})
			if !utf8.Valid(c.Text) {
				buf = hex.AppendEncode(append(buf[:0], "0x"...), c.Text)
				c.Text = buf
			}
			return buf
		}
	}
}

func (f *parquetField) setFloat(as source.Stored, kind cell.Kind, value func(parquet.Value) float64) {
	f.stored, f.convert = as, func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
		*c = cell.Cell{Kind: kind, Num: value(v)}
		return buf
	}
}

func (f *parquetField) setTime(layout string, value func(parquet.Value) time.Time) {
	f.stored, f.date, f.convert = source.StoredText, true, func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
		*c = cell.Cell{Kind: cell.Date, Text: value(v).UTC().AppendFormat(buf[:0], layout)}
		return c.Text
	}
}

func timeIn(unit format.TimeUnit) func(parquet.Value) time.Time {
	perSecond := int64(1e9)
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		perSecond = 1e3
	case *format.MicroSeconds:
		perSecond = 1e6
	}
	return func(v parquet.Value) time.Time {
		return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond))
	}
}

// intConverter spells out the whole numbers that a float64 would round.
func intConverter(kind parquet.Kind, signed bool) converter {
	return func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
		*c = cell.Cell{Kind: cell.Number}
		switch {
		case kind == parquet.Int32 && signed:
			c.Num = float64(v.Int32())
		case kind == parquet.Int32:
			c.Num = float64(v.Uint32())
		case signed:
			if c.Num = float64(v.Int64()); math.Abs(c.Num) >= source.ExactInt {
				buf = strconv.AppendInt(buf[:0], v.Int64(), 10)
				c.Text = buf
			}
		default:
			if c.Num = float64(v.Uint64()); c.Num >= source.ExactInt {
				buf = strconv.AppendUint(buf[:0], v.Uint64(), 10)
				c.Text = buf
			}
		}
		return buf
	}
}

func decimalConverter(scale int) converter {
	scale = min(max(scale, 0), 400) // past the range of a float64, and so only in a damaged file
	return func(c *cell.Cell, v parquet.Value, buf []byte) []byte {
		switch v.Kind() {
		case parquet.Int32:
			buf = strconv.AppendInt(buf[:0], int64(v.Int32()), 10)
		case parquet.Int64:
			buf = strconv.AppendInt(buf[:0], v.Int64(), 10)
		default: // big-endian two's complement
			b := v.ByteArray()
			n := new(big.Int).SetBytes(b)
			if len(b) > 0 && b[0] >= 0x80 {
				n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
			}
			buf = n.Append(buf[:0], 10)
		}
		if scale > 0 {
			first := 0
			if buf[0] == '-' {
				first = 1
			}
			for len(buf)-first <= scale {
				buf = slices.Insert(buf, first, '0')
			}
			buf = slices.Insert(buf, len(buf)-scale, '.')
		}
		*c = cell.Cell{Kind: cell.Number, Text: buf}
		c.Num, _ = strconv.ParseFloat(string(buf), 64) // too large is infinite, which is reported
		return buf
	}
}

// cursor hands out the values of a column chunk. Their bytes last until it is asked for another.
type cursor struct {
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buf    [128]parquet.Value
	at, n  int
}

// more makes buf[at] the next value. It returns io.EOF after the last.
func (c *cursor) more() (err error) {
	for c.at == c.n {
		if c.values == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err != nil {
				c.page = nil
				return err
			}
			c.values = c.page.Values()
		}
		c.at = 0
		if c.n, err = c.values.ReadValues(c.buf[:]); err != nil && !errors.Is(err, io.EOF) {
			return err
		} else if err != nil || c.n == 0 {
			c.values = nil
		}
	}
	return nil
}

// row visits the values of the next row of a repeated column.
func (c *cursor) row(visit func(parquet.Value)) error {
	for n := 0; ; n++ {
		if c.at == c.n {
			if err := c.more(); n > 0 && errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return source.Damaged("Parquet", err)
			}
		}
		if n > 0 && c.buf[c.at].RepetitionLevel() == 0 {
			return nil
		}
		if n > source.MaxColumns {
			return fmt.Errorf("a list is past the limit of %d values", source.MaxColumns)
		}
		visit(c.buf[c.at])
		c.at++
	}
}

// fieldReader reads a field in one row group.
type fieldReader struct {
	*parquetField
	cursors []*cursor // the leaf, then size and indices
	buf     []byte
	list    []cell.Cell
	places  []int
}

func (f *parquetField) open(g parquet.RowGroup) *fieldReader {
	r := &fieldReader{parquetField: f}
	for _, leaf := range []*parquet.Column{f.leaf, f.size, f.indices} {
		if leaf != nil {
			r.cursors = append(r.cursors, &cursor{pages: g.ColumnChunks()[leaf.Index()].Pages()})
		}
	}
	return r
}

func (r *fieldReader) close() {
	for _, c := range r.cursors {
		parquet.Release(c.page)
		c.pages.Close()
	}
}

// length skips the next row's list and returns its length.
func (r *fieldReader) length() (n int, err error) {
	err = r.cursors[0].row(func(v parquet.Value) {
		if v.DefinitionLevel() >= r.present {
			n++
		}
	})
	if err == nil && r.shape == sparkShape {
		err = r.cursors[1].row(func(v parquet.Value) { n = max(n, int(v.Int32())) })
	}
	return n, err
}

// read sets the field's cells of the next row: a vector of the given width, or with 0 one cell.
func (r *fieldReader) read(cells []cell.Cell, width int) error {
	c := r.cursors[0]
	if r.shape == scalarShape {
		if c.at == c.n {
			if err := c.more(); err != nil {
				return source.Damaged("Parquet", err)
			}
		}
		if v := c.buf[c.at]; v.IsNull() {
			cells[0] = cell.Cell{}
		} else {
			r.buf = r.convert(&cells[0], v, r.buf)
		}
		c.at++
		return nil
	}
	if width == 0 {
		return r.readNested(&cells[0])
	}
	n := 0
	clear(cells[:width])
	err := c.row(func(v parquet.Value) {
		if v.DefinitionLevel() >= r.present && n < width {
			if !v.IsNull() {
				r.convert(&cells[n], v, nil)
			}
			n++
		}
	})
	if err != nil || r.shape != sparkShape {
		return err
	}
	return r.spread(cells[:width], n)
}

// spread moves the first n cells to their places if the row's Spark vector is sparse.
func (r *fieldReader) spread(cells []cell.Cell, n int) error {
	sparse := false
	r.places = r.places[:0]
	err := errors.Join(r.cursors[1].row(func(v parquet.Value) { sparse = !v.IsNull() }), r.cursors[2].row(func(v parquet.Value) {
		if !v.IsNull() {
			r.places = append(r.places, int(v.Int32()))
		}
	}))
	if err != nil || !sparse {
		return err
	}
	if len(r.places) != n || slices.ContainsFunc(r.places, func(j int) bool { return j < 0 || j >= len(cells) }) {
		return errors.New("the sparse vector's indices do not fit its values or its size")
	}
	r.list = append(r.list[:0], cells[:n]...)
	for j := range cells {
		cells[j] = cell.Cell{Kind: cell.Number}
	}
	for i, j := range r.places {
		cells[j] = r.list[i]
	}
	return nil
}

// readNested spells lists, and lists of them, as JSON.
func (r *fieldReader) readNested(out *cell.Cell) error {
	b, depth, col := r.buf[:0], r.leaf.MaxRepetitionLevel(), &source.Column{Stored: r.stored}
	repeat := func(c byte, n int) {
		for range n {
			b = append(b, c)
		}
	}
	empty := false
	err := r.cursors[0].row(func(v parquet.Value) {
		if v.DefinitionLevel() < r.present {
			empty = v.DefinitionLevel() == r.present-1
			return
		}
		if len(b) > 0 {
			repeat(']', depth-v.RepetitionLevel())
			b = append(b, ',')
		}
		repeat('[', depth-v.RepetitionLevel())
		var c cell.Cell
		if !v.IsNull() {
			r.convert(&c, v, nil)
		}
		b = json.AppendValue(b, &c, col)
	})
	switch {
	case len(b) > 0:
		repeat(']', depth)
		*out = cell.Cell{Kind: cell.Nested, Text: b}
	case empty:
		*out = cell.Cell{Kind: cell.Nested, Text: []byte("[]")}
	default:
		*out = cell.Cell{}
	}
	r.buf = b
	return err
}
