package explain

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	mostConditions = 3
	// conditionCost is the gain in F1 that a further condition must bring to be worth reading.
	conditionCost = 0.01
)

// Rule picks out a segment by at most three conditions on the clustered columns, all of which must hold.
type Rule struct {
	Text       string      `json:"text"`
	Conditions []Condition `json:"conditions"`
	Precision  float64     `json:"precision"` // the share of the rows that it picks that are members
	Recall     float64     `json:"recall"`    // the share of the members that it picks
}

// Condition is a test of one column. A gap meets none.
type Condition struct {
	Column string `json:"column"`
	// Op is "<" or ">=" for numbers and dates, "is" or "is not" for categories, and "has" or "lacks" for words.
	Op string `json:"op"`
	// Value is a float64 for numbers, and otherwise a string.
	Value any `json:"value"`
}

// test is a condition, and the rows that meet it.
type test struct {
	Condition
	holds func(i int) bool
}

func (t test) String() string {
	value, isText := t.Value.(string)
	if !isText {
		value = exactly(t.Value.(float64))
	} else if t.Op == "has" || t.Op == "lacks" {
		value = "“" + value + "”"
	}
	return t.Column + " " + t.Op + " " + value
}

// tally is the weight of some rows, and of the members among them.
type tally struct{ all, members float64 }

func (t tally) minus(part tally) tally { return tally{t.all - part.all, t.members - part.members} }

// impurity is half of Gini's, times the weight.
func (t tally) impurity() float64 {
	if t.all <= 0 {
		return 0
	}
	return t.members * (1 - t.members/t.all)
}

// tree is a classification tree of one segment against the rest, of which only the best node is kept.
type tree struct {
	*study
	segment int32
	best    []test
	score   float64
}

// rule grows a tree on the sample, and measures the way to its best node on all the rows.
func (s *study) rule(c int) Rule {
	r := Rule{Conditions: []Condition{}}
	if s.weights[c] == 0 {
		return r
	}
	t := &tree{study: s, segment: int32(c), score: math.Inf(-1)}
	t.grow(nil, slices.Repeat([]bool{true}, len(s.sample.rows)))
	var texts []string
	for _, test := range t.best {
		r.Conditions, texts = append(r.Conditions, test.Condition), append(texts, test.String())
	}
	r.Text = cmp.Or(strings.Join(texts, " and "), "any row")
	var picked tally
	for i, label := range s.Labels {
		if !slices.ContainsFunc(t.best, func(t test) bool { return !t.holds(i) }) {
			picked.all += s.weight(int32(i))
			if label == t.segment {
				picked.members += s.weight(int32(i))
			}
		}
	}
	r.Precision, r.Recall = picked.members/picked.all, picked.members/s.weights[c]
	return r
}

func (t *tree) add(to *tally, place int) {
	to.all += t.sample.weights[place]
	if t.sample.labels[place] == t.segment {
		to.members += t.sample.weights[place]
	}
}

// grow scores the node at the end of a path, and splits it. inside marks its places in the sample.
func (t *tree) grow(path []test, inside []bool) {
	var node tally
	for place, in := range inside {
		if in {
			t.add(&node, place)
		}
	}
	size, conditions := t.weights[t.segment], tightened(path)
	f1 := 2 * node.members / (node.all + size)
	if score := f1 - conditionCost*float64(len(conditions)); score > t.score && node.members > 0 && path != nil {
		t.best, t.score = conditions, score
	}
	// No node below can do better than to keep all of these members and no other row.
	if len(path) == mostConditions || 2*node.members/(node.members+size) <= t.score {
		return
	}
	for _, side := range t.split(node, inside) {
		below := make([]bool, len(inside))
		for place, i := range t.sample.rows {
			below[place] = inside[place] && side.holds(int(i))
		}
		t.grow(append(slices.Clip(path), side), below)
	}
}

// tightened leaves out the conditions that a later one on the same column implies.
func tightened(path []test) (kept []test) {
	for at, t := range path {
		implies := func(later test) bool {
			return later.Column == t.Column && (later.Op == "is" || later.Op == t.Op && (t.Op == "<" || t.Op == ">="))
		}
		if !slices.ContainsFunc(path[at+1:], implies) {
			kept = append(kept, t)
		}
	}
	return kept
}

// split returns the two sides of the split that lowers the impurity most, or none.
func (t *tree) split(node tally, inside []bool) (sides []test) {
	const rounding = 1e-9 // of sums that are equal but for their order
	least := node.impurity()
	var of trait
	better := func(by trait, one, present tally) bool {
		// A rule would take the richer side, and the gaps are lost to it like the other.
		richer := one
		if other := present.minus(one); other.members*one.all > one.members*other.all {
			richer = other
		}
		impurity := richer.impurity() + node.minus(richer).impurity()
		tie := of.column != nil && impurity <= least+rounding*node.all && by.plainer(of) < 0
		if impurity >= least-rounding*node.all && !tie {
			return false
		}
		least, of = impurity, by
		return true
	}
	for _, col := range t.columns {
		var found []test
		switch {
		case !col.Clustered:
		case col.Kind == mixed.Category:
			found = t.splitCategories(col, inside, better)
		case col.Kind == mixed.Text:
			found = t.splitWords(col, node, inside, better)
		default:
			found = t.splitNumbers(col, inside, better)
		}
		if found != nil {
			sides = found
		}
	}
	return sides
}

// judge is told what a split is by, one of its sides, and the rows of both. It reports whether no split so far was as good.
type judge func(by trait, one, present tally) bool

func (t *tree) splitNumbers(col *column, inside []bool, better judge) []test {
	var present, below tally
	for _, e := range col.sorted {
		if inside[e.place] {
			t.add(&present, int(e.place))
		}
	}
	last, low, high := math.NaN(), math.NaN(), math.NaN()
	for _, e := range col.sorted {
		if !inside[e.place] {
			continue
		}
		apart := e.value > last && (col.Kind != mixed.Date || math.Floor(e.value) > last) // a date is cut at midnight
		if apart && better(trait{column: col}, below, present) {
			low, high = last, e.value
		}
		t.add(&below, int(e.place))
		last = e.value
	}
	if math.IsNaN(low) {
		return nil
	}
	cut := roundest(low, high)
	var value any = cut
	if col.Kind == mixed.Date {
		cut = math.Floor(high)
		value = mixed.FormatDate(cut)
	}
	return []test{
		{Condition{col.Name, "<", value}, func(i int) bool { return col.Numbers[i] < cut }},
		{Condition{col.Name, ">=", value}, func(i int) bool { return col.Numbers[i] >= cut }},
	}
}

func (t *tree) splitCategories(col *column, inside []bool, better judge) (sides []test) {
	var present tally
	tallies := make([]tally, len(col.Values))
	for place, i := range t.sample.rows {
		if !inside[place] {
			continue
		}
		if category := col.Category(int(i)); category >= 0 {
			t.add(&tallies[category], place)
			t.add(&present, place)
		}
	}
	is := func(category int) test {
		return test{Condition{col.Name, "is", col.Values[category]}, func(i int) bool { return col.Category(i) == category }}
	}
	for category, one := range tallies {
		switch {
		case one.all == 0 || !better(trait{column: col, category: category}, one, present):
		case len(col.Values) == 2:
			sides = []test{is(0), is(1)}
		default:
			other := func(i int) bool { return col.Category(i) >= 0 && col.Category(i) != category }
			sides = []test{is(category), {Condition{col.Name, "is not", col.Values[category]}, other}}
		}
	}
	return sides
}

func (t *tree) splitWords(col *column, node tally, inside []bool, better judge) (sides []test) {
	for _, word := range col.words[t.segment] {
		has := func(i int) bool { return slices.Contains(col.Words(i), word) }
		var with tally
		for place, i := range t.sample.rows {
			if inside[place] && has(int(i)) {
				t.add(&with, place)
			}
		}
		if better(trait{column: col, category: int(word)}, with, node) {
			sides = []test{
				{Condition{col.Name, "has", col.Values[word]}, has},
				{Condition{col.Name, "lacks", col.Values[word]}, func(i int) bool { return !has(i) }},
			}
		}
	}
	return sides
}

// roundest returns a number of few digits that is above low and at most high.
func roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
	}
	const exactDigits = 17
	for digits := 1; digits < exactDigits; digits++ {
		for _, near := range []float64{low/2 + high/2, high} {
			v, _ := strconv.ParseFloat(strconv.FormatFloat(near, 'g', digits, 64), 64) // it was just written
			if low < v && v <= high {
				return v
			}
		}
	}
	return high
}

// exactly writes every digit of a number. Years keep their look.
func exactly(v float64) string {
	switch size := math.Abs(v); {
	case size >= 1e15, size < 1e-4:
		return strconv.FormatFloat(v, 'g', -1, 64)
	case size < 1e4:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return words.Grouped(strconv.FormatFloat(v, 'f', -1, 64))
}
