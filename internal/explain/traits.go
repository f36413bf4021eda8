package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	mostTraits   = 5
	mostFindings = 3
	// leastStrength is a lead of 15 points in a share, or a member that beats another row 57 times in 100.
	leastStrength = 0.15
	// sameRows is the Jaccard index, or the rank correlation, from which two traits say the same.
	sameRows = 0.95
	// leastErrors is how many standard errors a finding must be from nothing, since many are looked at.
	leastErrors = 3
)

// trait is a way in which a segment differs from the other rows.
type trait struct {
	*column
	segment  int
	category int // or the word
	// strength is Somers' D between being a member and the column, which puts all kinds on one scale from
	// 0 to 1. For a category it is the share among the members less that among the others.
	strength float64
}

// strongest returns the trait of a segment in a column of numbers, dates or categories.
func (s *study) strongest(col *column, c int) trait {
	t, others := trait{column: col, segment: c}, 1-s.weights[c]/s.total
	if s.weights[c] == 0 || others <= 0 {
		return t
	}
	if col.Kind.Scalar() {
		t.strength = 2 * math.Abs(col.ranks[c]-0.5) / others
		return t
	}
	for category, value := range col.Values {
		if lead := (col.own[c].Shares[value] - col.all.Shares[value]) / others; lead > t.strength {
			t.category, t.strength = category, lead
		}
	}
	return t
}

// traits lists the strongest traits in the clustered columns, without those that repeat a stronger one.
func (s *study) traits(c int) (kept []trait) {
	var found []trait
	for _, col := range s.columns {
		if col.Kind == mixed.Text && col.Clustered {
			for _, word := range col.words[c][:min(len(col.words[c]), mostTraits)] {
				kept = append(kept, trait{col, c, int(word), 1})
			}
		} else if t := s.strongest(col, c); col.Clustered && t.strength >= leastStrength {
			found = append(found, t)
		}
	}
	slices.SortFunc(found, func(a, b trait) int {
		return cmp.Or(cmp.Compare(b.strength, a.strength), a.plainer(b))
	})
	for _, t := range found {
		if len(kept) < mostTraits && !slices.ContainsFunc(kept, func(k trait) bool { return s.repeats(k, t) }) {
			kept = append(kept, t)
		}
	}
	return kept
}

// plainer orders traits that are equally strong, so that the order of the columns has no say. The shorter
// value comes first: "Internet: No" says more than "Backup: No internet service".
func (t trait) plainer(other trait) int {
	length := func(t trait) int {
		if t.Kind.Scalar() {
			return 0
		}
		return len(t.Values[t.category])
	}
	return cmp.Or(length(t)-length(other), cmp.Compare(t.Name, other.Name))
}

// repeats reports whether two categories are held by the same rows, or two numbers put the rows in one order.
func (s *study) repeats(a, b trait) bool {
	if a.Kind.Scalar() && b.Kind.Scalar() {
		return math.Abs(stat.Correlation(a.placed, b.placed, s.sample.weights)) >= sameRows
	}
	if a.Kind != mixed.Category || b.Kind != mixed.Category {
		return false
	}
	var both, either float64
	for place, i := range s.sample.rows {
		inA, inB := a.Category(int(i)) == a.category, b.Category(int(i)) == b.category
		if inA && inB {
			both += s.sample.weights[place]
		}
		if inA || inB {
			either += s.sample.weights[place]
		}
	}
	return both >= sameRows*either
}

// String writes "Contract: 78% Two year (all: 24%)" or "Tenure: median 9 (all: 29)".
func (t trait) String() string {
	own := t.own[t.segment]
	if !t.Kind.Scalar() {
		value, format := t.Values[t.category], "%s: %s %s (all: %s)"
		if t.Kind == mixed.Text {
			format = "%s: %s have “%s” (all: %s)"
		} else if !hasLetter(value) {
			format = "%s: %s are %s (all: %s)"
		}
		return fmt.Sprintf(format, t.Name, words.Percent(own.Shares[value]), value, words.Percent(t.all.Shares[value]))
	}
	if math.IsNaN(own.Median) {
		return t.Name + ": no values"
	}
	if own.Median == t.all.Median { // as in a column that is mostly 0
		return fmt.Sprintf("%s: mean %s (all: %s)", t.Name, t.figure(own.Mean), t.figure(t.all.Mean))
	}
	return fmt.Sprintf("%s: median %s (all: %s)", t.Name, t.figure(own.Median), t.figure(t.all.Median))
}

// figure writes a value of the column, with more digits where its values differ only further down.
func (col *column) figure(v float64) string {
	if spread := col.all.Q3 - col.all.Q1; col.Kind == mixed.Number && spread > 0 && spread < math.Abs(col.all.Median)/20 {
		return exactly(roundest(v-spread/50, v+spread/50))
	}
	return Figure(string(col.Kind), v)
}

func sentences(traits []trait) []string {
	texts := []string{}
	for _, t := range traits {
		texts = append(texts, t.String())
	}
	return texts
}

// telling returns the columns that were not clustered and yet tell the segments apart, the best first.
func (s *study) telling() (columns []*column) {
	scores := map[*column]float64{}
	for _, col := range s.columns {
		if col.Clustered {
			continue
		}
		for c, members := range s.members {
			t := s.strongest(col, c)
			if t.strength > leastErrors*t.standardError(len(members), len(s.all)-len(members)) && t.notable() {
				scores[col] += t.strength * s.weights[c]
			}
		}
		if scores[col] > 0 {
			columns = append(columns, col)
		}
	}
	slices.SortStableFunc(columns, func(a, b *column) int { return cmp.Compare(scores[b], scores[a]) })
	return columns[:min(len(columns), mostFindings)]
}

// notable also takes a rare category that is twice as common here, such as fraud at 4% against 1%.
func (t trait) notable() bool {
	if t.strength >= leastStrength || t.Kind.Scalar() {
		return t.strength >= leastStrength
	}
	value := t.Values[t.category]
	return t.own[t.segment].Shares[value] >= 2*t.all.Shares[value]
}

// standardError is that of the strength, where the members are drawn at random.
func (t trait) standardError(members, others int) float64 {
	variance := 1.0 / 3 // of twice a rank
	if !t.Kind.Scalar() {
		share := t.all.Shares[t.Values[t.category]]
		variance = share * (1 - share)
	}
	return math.Sqrt(variance * (1/float64(members) + 1/float64(others)))
}

// findings gives a segment's figure in each of some columns. Of two categories it is always the same, so that they compare.
func (s *study) findings(c int, columns []*column) []string {
	var traits []trait
	for _, col := range columns {
		t := s.strongest(col, c)
		if len(col.Values) == 2 {
			t.category = col.marked()
		}
		if s.weights[c] > 0 {
			traits = append(traits, t)
		}
	}
	return sentences(traits)
}

// marked returns the one of two categories that people would count: yes, or else the rarer.
func (col *column) marked() int {
	if col.hasBothAnswers() {
		return slices.IndexFunc(col.Values, func(v string) bool { return mixed.Answer(v) == "yes" })
	}
	if col.all.Shares[col.Values[0]] < col.all.Shares[col.Values[1]] {
		return 0
	}
	return 1
}
