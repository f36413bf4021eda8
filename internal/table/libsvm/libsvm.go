// Package libsvm reads sparse rows of index:value pairs.
package libsvm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// parsePair reads "3:2.5". The value is NaN if the field is anything else.
func parsePair(field []byte) (index int64, value float64) {
	i := 0
	for ; i < len(field) && field[i]-'0' < 10; i++ {
		index = min(index*10+int64(field[i]-'0'), 1e17)
	}
	if i > 0 && i+1 < len(field) && field[i] == ':' {
		if v, end := cell.Scan(field, i+1); end == len(field) {
			return index, v
		}
	}
	return 0, math.NaN()
}

// Resembles looks for a first line with more than a label, in which all the rest is pairs. Times of
// day would pass for pairs, but for their leading zeros and the header above them.
func Resembles(f *source.Opened) bool {
	for head := f.Head; len(head) > 0; {
		var line []byte
		line, head = source.NextLine(head)
		line, _, _ = bytes.Cut(line, []byte("#"))
		fields := bytes.Fields(line)
		for i, field := range fields {
			_, v := parsePair(field)
			label := i == 0 && (cell.Parse(field).Class == cell.Numeric || len(bytes.Trim(field, "0123456789,")) == 0)
			if !label && !bytes.HasPrefix(field, []byte("qid:")) && (math.IsNaN(v) || field[0] == '0' && field[1] != ':') {
				return false
			}
		}
		if len(fields) > 1 {
			return true
		}
	}
	return false
}

func addLine(s *source.SparseRows, line []byte, number int) error {
	line, _, _ = bytes.Cut(line, []byte("#"))
	field, rest := source.NextField(line)
	if len(field) == 0 {
		return nil
	}
	label := ""
	if bytes.IndexByte(field, ':') < 0 {
		label = string(cell.UTF8(field))
		field, rest = source.NextField(rest)
	}
	start := len(s.Index)
	for ; len(field) > 0; field, rest = source.NextField(rest) {
		if bytes.HasPrefix(field, []byte("qid:")) {
			continue
		}
		index, v := parsePair(field)
		if math.IsNaN(v) {
			return fmt.Errorf("%s is not an index and a finite number, such as 3:2.5", source.Quote(string(field)))
		}
		if index >= source.MaxColumns-1 {
			return fmt.Errorf("the index %d is past the limit of %d columns", index, source.MaxColumns)
		}
		s.Index, s.Values = append(s.Index, int32(index)), append(s.Values, v)
	}
	source.SortRow(s.Index[start:], s.Values[start:])
	for i := start + 1; i < len(s.Index); i++ {
		if s.Index[i] == s.Index[i-1] {
			return fmt.Errorf("the index %d comes twice", s.Index[i])
		}
	}
	s.Start, s.Labels, s.Lines = append(s.Start, len(s.Index)), append(s.Labels, label), append(s.Lines, number)
	return nil
}

// Read reads all rows into memory, and keeps them sparse.
func Read(ctx context.Context, f *source.Opened) (*source.Source, error) {
	t, o := f.Text, f.Opts
	m := &source.SparseRows{CSR: source.CSR{Start: []int{0}}}
	err := t.Chunks(0, source.CutLines, func(c *source.Chunk) error {
		defer c.Release()
		for b, number := c.Data, c.Line; len(b) > 0; number++ {
			var line []byte
			line, b = source.NextLine(b)
			if err := addLine(m, line, number); err != nil {
				return fmt.Errorf("line %d: %w", number, err)
			}
		}
		return cmp.Or(ctx.Err(), t.In.Holds("LIBSVM", 12*int64(len(m.Index))+48*int64(len(m.Lines))))
	})
	if err != nil {
		return nil, err
	}
	if len(m.Index) == 0 {
		return nil, errors.New("nothing to cluster: no line has a pair such as 3:2.5")
	}
	// Zeros are left out, so a model's features exist even where this file never names them.
	lo, hi := min(1, int(slices.Min(m.Index))), int(slices.Max(m.Index))
	for _, name := range o.Model {
		if j := source.PlaceOf(name); j >= 0 && j < source.MaxColumns {
			lo, hi = min(lo, j), max(hi, j)
		}
	}
	for i := range m.Index {
		m.Index[i] -= int32(lo)
	}
	d := max(hi-lo+1, len(o.Model))
	s := &source.Source{Format: source.LIBSVM, Unit: "line", Rows: len(m.Lines), Text: t, Typed: true, Sparse: m}
	if d > source.WideColumns && takesAllFeatures(o, lo, d) {
		m.First, m.Width, s.Columns = lo, d, []source.Column{{Name: "label", Reason: source.ReasonLabel}}
		return s, nil
	}
	if need := columnBytes * int64(d); !t.In.Fits(1, need) {
		return nil, fmt.Errorf("the method or the flags need a record for each of the %d columns, which takes %s, but the memory has room for %s",
			d, memory.Format(need), memory.Format(t.In.MemoryLimit()))
	}
	s.Columns = make([]source.Column, d+1)
	for j := range d {
		s.Columns[j].Name = "x" + strconv.Itoa(j+lo)
	}
	s.Columns[d] = source.Column{Name: "label", Reason: source.ReasonLabel}
	s.Blocks = source.RowBlocks(s.Rows, d+1, func(i int, cells []cell.Cell) int {
		for j := range d {
			cells[j] = cell.Cell{Kind: cell.Number}
		}
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			cells[m.Index[at]].Num = m.Values[at]
		}
		cells[d] = cell.Of(m.Labels[i])
		return m.Lines[i]
	})
	return s, nil
}

// columnBytes is what a column's record, its name and the maps that find it take.
const columnBytes = 400

// takesAllFeatures reports whether the options want the d features from index first on as they are,
// and name no column but the label.
func takesAllFeatures(o *source.Options, first, d int) bool {
	if !o.Sparse && !o.SparseIfWide || o.Keep || o.TextOnly || len(o.Columns) > 0 || o.Model != nil && len(o.Model) != d {
		return false
	}
	for j, name := range o.Model {
		if source.PlaceOf(name) != first+j {
			return false
		}
	}
	isFeature := func(name string) bool { return name != "" && !strings.EqualFold(name, "label") }
	return !slices.ContainsFunc(slices.Concat(o.Exclude, o.Side, []string{o.Weights, o.Load, o.OrderBy}), isFeature)
}
