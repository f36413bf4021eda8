package mixed

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/words"
)

const (
	// rareShare is the share below which a value is pooled: it is too small to be a segment's trait.
	rareShare = 0.01
	// mostValues bounds the features of a column, and mostAskedValues those of one that the user asked for.
	mostValues      = 30
	mostAskedValues = 100
	// mostPooled is the share of pooled rows above which a column is one of names or of free text.
	mostPooled = 0.5
	// commonGaps is the share from which gaps are a value. So many are seldom accidents: the question did not apply.
	commonGaps = 0.25

	otherValue   = "(other)"
	missingValue = "(missing)"
)

// yesNo has the usual spellings of the two answers.
var yesNo = map[string]string{
	"yes": "yes", "y": "yes", "true": "yes", "t": "yes", "1": "yes", "on": "yes", "ja": "yes", "oui": "yes", "si": "yes", "sí": "yes", "sim": "yes",
	"no": "no", "n": "no", "false": "no", "f": "no", "0": "no", "off": "no", "nein": "no", "non": "no", "não": "no", "nee": "no",
}

// asText returns a column of numbers as one of their spellings.
func asText(c *Column) *Column {
	if c.IsText() {
		return c
	}
	b := TextBuilder{Codes: make([]int32, 0, c.Len())}
	var spelling []byte
	for _, v := range c.Numbers {
		switch spelling = spelling[:0]; {
		case math.IsNaN(v):
		case c.Days:
			spelling = append(spelling, FormatDate(v)...)
		default:
			spelling = strconv.AppendFloat(spelling, v, 'f', -1, 64)
		}
		if !b.Repeat(spelling) {
			b.Add(spelling, string(spelling))
		}
	}
	return &Column{Name: c.Name, Codes: b.Codes, Values: b.Values}
}

// key is the same for all spellings of one value, and "" for a gap.
func (s *Step) key(value string) string {
	key := fold(value)
	// One file has 01 or 1.0 among words, and the next has only numbers. Longer ones may not be exact.
	const exactDigits = 15
	if len(key) <= exactDigits && strings.Trim(key, "0123456789.") == "" {
		if v, err := strconv.ParseFloat(key, 64); err == nil {
			key = strconv.FormatFloat(v, 'f', -1, 64)
		}
	}
	if s.YesNo {
		return cmp.Or(yesNo[key], key)
	}
	return key
}

// tally is the rows that have one value.
type tally struct {
	key, spelling   string // the commonest
	weight, spelled float64
	rows            int
}

// tallies returns the values of a column, the commonest first, and the weight of its gaps.
func (s *Step) tallies(t *Table, c *Column) (values []*tally, gaps float64) {
	weights, rows := make([]float64, len(c.Values)), make([]int, len(c.Values))
	for i, code := range c.Codes {
		if c.IsGap(i) {
			gaps += t.weight(i)
		} else if t.weight(i) > 0 {
			weights[code] += t.weight(i)
			rows[code]++
		}
	}
	byKey := map[string]*tally{}
	for code, value := range c.Values {
		if rows[code] == 0 {
			continue
		}
		key, spelling := s.key(value), strings.TrimSpace(value)
		if byKey[key] == nil {
			byKey[key] = &tally{key: key}
		}
		v := byKey[key]
		v.weight += weights[code]
		v.rows += rows[code]
		if weights[code] > v.spelled || weights[code] == v.spelled && spelling < v.spelling {
			v.spelling, v.spelled = spelling, weights[code]
		}
	}
	return slices.SortedFunc(maps.Values(byKey), func(a, b *tally) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(a.key, b.key))
	}), gaps
}

// isYesNo reports whether the values are both answers and nothing else.
func isYesNo(values []*tally) bool {
	answers := map[string]bool{}
	for _, v := range values {
		answers[yesNo[v.key]] = true
	}
	return len(answers) == 2 && !answers[""]
}

func weightOf(values []*tally) (sum float64) {
	for _, v := range values {
		sum += v.weight
	}
	return sum
}

// fitCategories returns the step of a column of categories. Unless the user asked for it, it returns nil
// for a column whose values are mostly rare.
func fitCategories(t *Table, c *Column, asked bool) *Step {
	c = asText(c)
	if !asked && len(c.Values) > max(mostLookups, c.Len()/2) {
		return nil
	}
	s := &Step{Column: c.Name, Kind: Category}
	values, gaps := s.tallies(t, c)
	if s.YesNo = isYesNo(values); s.YesNo {
		values, _ = s.tallies(t, c)
	}
	total, kept := weightOf(values), 0
	for _, v := range values[:min(len(values), mostValues)] {
		if v.weight < rareShare*total || v.rows == 1 && v.weight < 2 {
			break
		}
		kept++
	}
	if weightOf(values[kept:]) > mostPooled*total {
		if !asked {
			return nil
		}
		kept = min(len(values), mostAskedValues)
	}
	if kept == len(values)-1 { // a pool of one may as well keep its name
		kept++
	}

	if s.Gap = gaps >= commonGaps*(total+gaps); s.Gap {
		total += gaps
	}
	add := func(value string, weight float64) {
		s.Values, s.Shares = append(s.Values, value), append(s.Shares, weight/total)
	}
	for _, v := range values[:kept] {
		add(v.spelling, v.weight)
	}
	for _, v := range values[kept:] {
		s.Rare = append(s.Rare, v.key)
	}
	if s.Rare != nil {
		add(otherValue, weightOf(values[kept:]))
	}
	if s.Gap {
		add(missingValue, gaps)
	}
	return s
}

// named counts the categories that are values of the input.
func (s *Step) named() int {
	n := len(s.Values)
	if len(s.Rare) > 0 {
		n--
	}
	if s.Gap {
		n--
	}
	return n
}

// unknown is the category of a row that gets the shares of all.
const unknown = -1

// categories returns the category of each row, and a notice of the values that the fit did not see.
func (s *Step) categories(c *Column) (of func(i int) int, notice string) {
	c = asText(c)
	gap, other := unknown, unknown
	if s.Gap {
		gap = len(s.Values) - 1
	}
	if len(s.Rare) > 0 {
		other = s.named()
	}
	known := map[string]int{"": gap}
	for _, key := range s.Rare {
		known[key] = other
	}
	for category, value := range s.Values[:s.named()] {
		known[s.key(value)] = category
	}
	byCode, unseen := make([]int, len(c.Values)), make([]bool, len(c.Values))
	for code, value := range c.Values {
		category, seen := known[s.key(value)]
		if !seen {
			category = other
		}
		byCode[code], unseen[code] = category, !seen
	}

	count, example := 0, ""
	for _, code := range c.Codes {
		if code >= 0 && unseen[code] {
			count, example = count+1, cmp.Or(example, c.Values[code])
		}
	}
	if count > 0 {
		fate := "a gap"
		if other != unknown {
			fate = "a rare value"
		}
		notice = fmt.Sprintf("column %q has %s with a value that the fit never saw, such as %q; it counts as %s",
			c.Name, words.Counted(count, "row"), brief(example), fate)
	}
	return func(i int) int {
		if c.Codes[i] < 0 {
			return gap
		}
		return byCode[c.Codes[i]]
	}, notice
}

// categoryEncoder makes a 0/1 feature of each category. They are not scaled: that would give the rarest the most say.
func (s *Step) categoryEncoder(c *Column) (_ encoder, notice string) {
	of, notice := s.categories(c)
	return func(i int, features []float64) {
		if category := of(i); category == unknown {
			copy(features, s.Shares)
		} else {
			features[category] = 1
		}
	}, notice
}
