package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// markSample is about how many values are searched for a mark, which takes a millisecond or two.
const markSample = 1 << 19

// end is one end of a column's values: the three outermost that differ, with the sign that makes
// them the largest.
type end struct {
	values [3]float64
	counts [3]int
}

func (e *end) add(v float64) {
	for k := range e.values {
		switch {
		case e.counts[k] > 0 && v == e.values[k]:
			e.counts[k]++
			return
		case e.counts[k] == 0 || v > e.values[k]:
			copy(e.values[k+1:], e.values[k:])
			copy(e.counts[k+1:], e.counts[k:])
			e.values[k], e.counts[k] = v, 1
			return
		}
	}
}

// fillValues are what programs put for a missing value: the limits of integers, and netCDF's and
// climate models' defaults.
var fillValues = []float64{32767, 32768, 65535, math.MaxInt32, math.MaxInt32 + 1, math.MaxUint32, 1e20, 1e30, 9.969209968386869e36, math.MaxFloat32}

// markShape says whether a number looks made up: plainly, as 999 and -99.9 do, or possibly, as -1 and -200 do.
func markShape(v float64) (plainly, possibly bool) {
	size := math.Abs(v)
	text := strings.Replace(strconv.FormatFloat(size, 'g', 7, 64), ".", "", 1)
	if size >= 1e7 {
		text = strconv.FormatFloat(size, 'f', 0, 64)
	}
	repeated := strings.Trim(text, text[:1]) == ""
	isFill := slices.ContainsFunc(fillValues, func(fill float64) bool {
		return size == fill || fill >= 1e20 && math.Abs(size-fill) < 1e-5*fill
	})
	if isFill || size >= 99 && repeated && text[0] == '9' {
		return true, true
	}
	round := size >= 100 && len(strings.TrimRight(text, "0")) == 1
	return false, v < 0 && v == math.Trunc(v) && (repeated || round)
}

// isMark reports whether the outermost value at one end of a column is likely to mean "missing".
// sign is -1 for the low end.
func (e *end) isMark(sign float64, other *end) bool {
	if e.counts[2] == 0 || e.values[0] <= 0 { // a mark lies away from zero
		return false
	}
	gap, step, rest := e.values[0]-e.values[1], e.values[1]-e.values[2], e.values[1]+other.values[0]
	apart := gap > rest
	// The only negative value, further from the next than that is from its own neighbor.
	alone := sign < 0 && e.values[0] > 0 && e.values[1] <= 0 && gap > 1.5*step && rest > step
	if !apart && !alone {
		return false
	}
	plainly, possibly := markShape(sign * e.values[0])
	if plainly {
		signs := 0 // a large value is often real, so it takes two
		for _, is := range []bool{e.counts[0] > 1, e.values[0] >= 999, gap > 5*rest} {
			if is {
				signs++
			}
		}
		return sign < 0 || signs >= 2
	}
	return possibly && e.counts[0] >= 3 && rest > step && (alone || e.values[0] >= 77)
}

// likelyMarks returns a notice about the numbers that seem to stand for missing values, or "".
func likelyMarks(t *Table) string {
	const fewestRows = 4
	v := source.Values{F32: t.F32, F64: t.F64, Joined: t.Joined}
	if t.N < fewestRows || t.F32 == nil && t.F64 == nil && t.Joined == nil || t.D > markSample/64 {
		return ""
	}
	low, high := make([]end, t.D), make([]end, t.D)
	stride := 1 + t.N/(markSample/max(t.D, 1))
	for i := 0; i < t.N; i += stride {
		v.Pace(i * t.D)
		for j := range t.D {
			x := v.At(i*t.D + j)
			if e := &high[j]; x >= e.values[2] || e.counts[2] == 0 && !math.IsNaN(x) {
				e.add(x)
			}
			if e := &low[j]; -x >= e.values[2] || e.counts[2] == 0 && !math.IsNaN(x) {
				e.add(-x)
			}
		}
	}
	var marks []float64
	for j := range t.D {
		if low[j].isMark(-1, &high[j]) {
			marks = append(marks, -low[j].values[0])
		}
		if high[j].isMark(1, &low[j]) {
			marks = append(marks, high[j].values[0])
		}
	}
	if slices.ContainsFunc(low, func(e end) bool { return e.values[0] == 1 && e.values[1] > 0 }) {
		marks = slices.DeleteFunc(marks, func(mark float64) bool { return mark == -1 }) // it ends a scale
	}
	if len(marks) == 0 {
		return ""
	}
	slices.Sort(marks)
	marks = slices.Compact(marks)
	var names, texts []string
	for j, name := range t.Columns {
		if slices.Contains(marks, -low[j].values[0]) || slices.Contains(marks, high[j].values[0]) {
			names = append(names, source.Brief(name))
		}
	}
	bits := 64
	if t.F32 != nil || t.Joined != nil && t.Joined.Single() {
		bits = 32
	}
	for _, mark := range marks {
		text := strconv.FormatFloat(mark, 'f', -1, bits)
		if math.Abs(mark) >= 1e15 {
			text = strconv.FormatFloat(mark, 'g', -1, bits)
		}
		texts = append(texts, text)
	}
	return fmt.Sprintf("%s may stand for a missing value in %s, but is taken as a number; if it does, use --na %s",
		strings.Join(texts, " or "), source.List(names), source.Pasted(texts))
}

// wordMark returns the one short text that stands among a column's numbers, such as ".." or "n.d.", or "".
func (t *tally) wordMark() string {
	const longest = 16
	text := t.words.Text
	if t.numbers == 0 || t.varied || utf8.RuneCountInString(text) > longest || strings.ContainsAny(text, "123456789") || words.Printable(text) != text {
		return ""
	}
	return text
}

// wordMarks returns a sentence about the columns that one such text keeps out, or "".
func (r *reader) wordMarks(p *pass, reasons []Reason) string {
	var marks, names []string
	for j, why := range reasons {
		if p == nil || why != source.ReasonMixed && why != ReasonText {
			continue
		}
		if mark := p.tallies[j].wordMark(); mark != "" {
			marks, names = append(marks, mark), append(names, source.Brief(r.src.Columns[j].Name))
		}
	}
	if marks == nil {
		return ""
	}
	slices.Sort(marks)
	marks = slices.Compact(marks)
	return fmt.Sprintf(`the only text in %s is "%s"; if that stands for a missing value, use --na %s`, source.List(names), strings.Join(marks, `" or "`), source.Pasted(marks))
}
