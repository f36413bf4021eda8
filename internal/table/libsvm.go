package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
)

// sparseRows is a LIBSVM file. Its columns are the features, named after their indexes, then the label.
type sparseRows struct {
	CSR
	labels []string
	lines  []int
	// Where width is set, all so many features are in use, and the source has only the label's column.
	first, width int
}

// nextField splits off the first word of a line.
func nextField(b []byte) (field, rest []byte) {
	i := 0
	for i < len(b) && b[i] <= ' ' {
		i++
	}
	start := i
	for i < len(b) && b[i] > ' ' {
		i++
	}
	return b[start:i], b[i:]
}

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

// isLIBSVM looks for a first line with more than a label, in which all the rest is pairs. Times of
// day would pass for pairs, but for their leading zeros and the header above them.
func isLIBSVM(head []byte) bool {
	for len(head) > 0 {
		var line []byte
		line, head = nextLine(head)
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

func (s *sparseRows) addLine(line []byte, number int) error {
	line, _, _ = bytes.Cut(line, []byte("#"))
	field, rest := nextField(line)
	if len(field) == 0 {
		return nil
	}
	label := ""
	if bytes.IndexByte(field, ':') < 0 {
		label = string(cell.UTF8(field))
		field, rest = nextField(rest)
	}
	start := len(s.Index)
	for ; len(field) > 0; field, rest = nextField(rest) {
		if bytes.HasPrefix(field, []byte("qid:")) {
			continue
		}
		index, v := parsePair(field)
		if math.IsNaN(v) {
			return fmt.Errorf("%s is not an index and a finite number, such as 3:2.5", quote(string(field)))
		}
		if index >= maxColumns-1 {
			return fmt.Errorf("the index %d is past the limit of %d columns", index, maxColumns)
		}
		s.Index, s.Values = append(s.Index, int32(index)), append(s.Values, v)
	}
	sortRow(s.Index[start:], s.Values[start:])
	for i := start + 1; i < len(s.Index); i++ {
		if s.Index[i] == s.Index[i-1] {
			return fmt.Errorf("the index %d comes twice", s.Index[i])
		}
	}
	s.Start, s.labels, s.lines = append(s.Start, len(s.Index)), append(s.labels, label), append(s.lines, number)
	return nil
}

func sortRow(index []int32, values []float64) {
	if slices.IsSorted(index) {
		return
	}
	order, oldIndex, oldValues := span(0, len(index)), slices.Clone(index), slices.Clone(values)
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(index[a], index[b]) })
	for i, from := range order {
		index[i], values[i] = oldIndex[from], oldValues[from]
	}
}

func openLIBSVM(ctx context.Context, t *text, o *Options) (*source, error) {
	m := &sparseRows{CSR: CSR{Start: []int{0}}}
	err := t.chunks(0, cutLines, func(c *chunk) error {
		defer c.release()
		for b, number := c.data, c.line; len(b) > 0; number++ {
			var line []byte
			line, b = nextLine(b)
			if err := m.addLine(line, number); err != nil {
				return fmt.Errorf("line %d: %w", number, err)
			}
		}
		return cmp.Or(ctx.Err(), t.in.holds("LIBSVM", 12*int64(len(m.Index))+48*int64(len(m.lines))))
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
		if j := placeOf(name); j >= 0 && j < maxColumns {
			lo, hi = min(lo, j), max(hi, j)
		}
	}
	for i := range m.Index {
		m.Index[i] -= int32(lo)
	}
	d := max(hi-lo+1, len(o.Model))
	s := &source{format: LIBSVM, unit: "line", rows: len(m.lines), text: t, typed: true, sparse: m}
	if d > WideColumns && takesAllFeatures(o, lo, d) {
		m.first, m.width, s.columns = lo, d, []column{{name: "label", reason: ReasonLabel}}
		return s, nil
	}
	if need := columnBytes * int64(d); !t.in.fits(1, need) {
		return nil, fmt.Errorf("the method or the flags need a record for each of the %d columns, which takes %s, but the memory has room for %s",
			d, memory.Format(need), memory.Format(t.in.memoryLimit()))
	}
	s.columns = make([]column, d+1)
	for j := range d {
		s.columns[j].name = "x" + strconv.Itoa(j+lo)
	}
	s.columns[d] = column{name: "label", reason: ReasonLabel}
	s.blocks = rowBlocks(s.rows, d+1, func(i int, cells []cell.Cell) int {
		for j := range d {
			cells[j] = cell.Cell{Kind: cell.Number}
		}
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			cells[m.Index[at]].Num = m.Values[at]
		}
		cells[d] = cell.Of(m.labels[i])
		return m.lines[i]
	})
	return s, nil
}

// column returns one column of the file, as a number and as text for each row.
func (s *sparseRows) column(j, label int) (numbers []float64, texts []string) {
	for i, text := range s.labels {
		c := cell.Of(text)
		if j != label {
			c = cell.Cell{Kind: cell.Number}
			if at, ok := slices.BinarySearch(s.Index[s.Start[i]:s.Start[i+1]], int32(j)); ok {
				c.Num = s.Values[s.Start[i]+at]
			}
		}
		v := math.NaN()
		if r := c.Read(); r.Class == cell.Numeric {
			v = r.Point
		}
		numbers, texts = append(numbers, v), append(texts, sideText(&c))
	}
	return numbers, texts
}

// takeSparse chooses the columns without making the rows dense on the way.
func (r *reader) takeSparse(t *Table) error {
	s, m, label := r.src, r.src.sparse, len(r.src.columns)-1
	var chosen []int
	var reasons []Reason
	var err error
	if m.width > 0 {
		reasons = []Reason{r.labelReason()}
	} else if chosen, reasons, err = r.choose(nil); err != nil {
		return err
	}
	if slices.Contains(chosen, label) {
		return usagef("--columns: the label of a LIBSVM file cannot be clustered")
	}
	r.setColumns(t, chosen, reasons)
	t.N, t.InputRows = s.rows, s.rows
	for _, j := range r.side {
		_, cells := m.column(j, label)
		t.Side = append(t.Side, Side{s.columns[j].name, cells})
	}
	if r.weights >= 0 {
		t.Weights, _ = m.column(r.weights, label)
		if i := slices.IndexFunc(t.Weights, math.IsNaN); i >= 0 {
			return fmt.Errorf("line %d: the weight %s is not a number", m.lines[i], quote(m.labels[i]))
		}
	}
	if m.width > 0 {
		t.D, t.Columns, t.Sparse = m.width, r.opts.Model, &m.CSR
		return nil
	}
	if t.D == 0 {
		return nil
	}
	out := &m.CSR
	if t.D < label || !slices.IsSorted(chosen) {
		out = m.pick(chosen, label)
	}
	if r.opts.Sparse || r.opts.SparseIfWide && t.D > WideColumns {
		t.Sparse = out
		return nil
	}
	if int64(t.N)*int64(t.D) > maxSpread || !r.in.fits(int64(t.N), 8*int64(t.D)) {
		return fmt.Errorf("%d rows of %d columns are past the limit of %d values for sparse rows made dense", t.N, t.D, maxSpread)
	}
	if err := r.in.holds("LIBSVM", 8*int64(t.N)*int64(t.D)); err != nil {
		return err
	}
	t.F64 = make([]float64, t.N*t.D)
	for i := range t.N {
		for at := out.Start[i]; at < out.Start[i+1]; at++ {
			t.F64[i*t.D+int(out.Index[at])] = out.Values[at]
		}
	}
	return nil
}

func (m *CSR) pick(chosen []int, width int) *CSR {
	to := slices.Repeat([]int32{-1}, width)
	for k, j := range chosen {
		to[j] = int32(k)
	}
	out := &CSR{Start: []int{0}}
	for i := range len(m.Start) - 1 {
		for at := m.Start[i]; at < m.Start[i+1]; at++ {
			if k := to[m.Index[at]]; k >= 0 {
				out.Index, out.Values = append(out.Index, k), append(out.Values, m.Values[at])
			}
		}
		sortRow(out.Index[out.Start[i]:], out.Values[out.Start[i]:])
		out.Start = append(out.Start, len(out.Index))
	}
	return out
}
