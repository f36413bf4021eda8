package explain

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/data/mixed"
)

const (
	// A name has up to so many phrases, and takes no further one past nameLength characters.
	namePhrases = 3
	nameLength  = 48
	// phraseLength cuts short a long heading or value.
	phraseLength = 32
	// shortestTopic keeps words such as "is" and "my" out of a name, in any language. It counts bytes.
	shortestTopic = 3
	// leastNamed is the share of the strongest trait's strength that another needs to be in the name.
	leastNamed = 0.4
)

// vague has the values that say nothing without their column's name.
var vague = strings.Fields("high low medium middle small large none other unknown good poor fair normal average " +
	"never always often rarely sometimes agree disagree neutral (other) (missing)")

func hasLetter(text string) bool { return strings.ContainsFunc(text, unicode.IsLetter) }

// speaks reports whether a category needs no column's name beside it, as "Fiber optic" does not.
func speaks(value string) bool {
	const shortestWord = 4 // fewer letters are mostly a code
	first, _ := utf8.DecodeRuneInString(value)
	return len(value) >= shortestWord && unicode.IsLetter(first) && mixed.Answer(value) == "" && !slices.Contains(vague, strings.ToLower(value))
}

// phrase is a trait's part of a name.
func (t trait) phrase() string {
	name := short(t.Name)
	if t.Kind.Scalar() {
		low, high := "low ", "high "
		if t.Kind == mixed.Date {
			low, high = "early ", "recent "
		}
		if t.ranks[t.segment] < 0.5 {
			return low + name
		}
		return high + name
	}
	value := short(t.Values[t.category])
	switch answer := mixed.Answer(value); {
	case t.Kind == mixed.Text, speaks(value):
		return value
	case len(t.Values) > 2 && !hasLetter(value), len(value) == 1 && !t.hasBothAnswers():
	case answer == "yes":
		return name
	case answer == "no":
		return "no " + name
	}
	return name + " " + value
}

// hasBothAnswers tells the F of T and F from that of M and F.
func (col *column) hasBothAnswers() bool {
	has := func(answer string) bool {
		return slices.ContainsFunc(col.Values, func(v string) bool { return mixed.Answer(v) == answer })
	}
	return has("yes") && has("no")
}

func short(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	if runes := []rune(text); len(runes) > phraseLength {
		return string(runes[:phraseLength-1]) + "…"
	}
	return text
}

// phrase is a part of a name, and the column that it is about.
type phrase struct {
	text string
	of   *column
}

func join(phrases []phrase) string {
	var texts []string
	for _, p := range phrases {
		texts = append(texts, p.text)
	}
	name := strings.Join(texts, ", ")
	if name == "" {
		return "Near the average"
	}
	first, size := utf8.DecodeRuneInString(name)
	return string(unicode.ToUpper(first)) + name[size:]
}

// phrasesOf picks the traits for a name. A category must hold for most members, or the name would mislead.
func phrasesOf(traits []trait) (phrases []phrase) {
	for _, t := range traits {
		more := append(slices.Clip(phrases), phrase{t.phrase(), t.column})
		switch {
		case t.Kind == mixed.Category && t.own[t.segment].Shares[t.Values[t.category]] <= 0.5:
		case t.Kind == mixed.Text && len(t.phrase()) < shortestTopic:
		case slices.ContainsFunc(phrases, func(p phrase) bool { return p.text == t.phrase() }):
		case phrases == nil, len(more) <= namePhrases && t.strength >= leastNamed*traits[0].strength && utf8.RuneCountInString(join(more)) <= nameLength:
			phrases = more
		}
	}
	return phrases
}

// names returns a distinct name for each segment: the one that it was given, or one from its traits.
func (s *study) names(traits [][]trait) []string {
	names, taken := make([]string, s.K), map[string]bool{}
	copy(names, s.Names)
	for c, name := range s.Earlier[:min(len(s.Earlier), s.K)] {
		if names[c] == "" && !slices.Contains(names, name) {
			names[c] = name
		}
	}
	phrases, alike := make([][]phrase, s.K), map[string][]int{}
	for c, name := range names {
		if taken[name] = true; name == "" && s.weights[c] > 0 {
			phrases[c] = phrasesOf(traits[c])
			key := strings.Join(slices.Sorted(strings.SplitSeq(strings.ToLower(join(phrases[c])), ", ")), ", ")
			alike[key] = append(alike[key], c)
		}
	}
	for _, group := range alike {
		if len(group) > 1 {
			s.tellApart(group, phrases)
		}
	}
	for c := range names {
		if names[c] != "" {
			continue
		}
		switch s.weights[c] {
		case 0:
			names[c] = "Empty"
		case s.total:
			names[c] = "All rows"
		default:
			names[c] = join(phrases[c])
		}
		for taken[names[c]] {
			names[c] = fmt.Sprintf("%s (%d)", names[c], c)
		}
		taken[names[c]] = true
	}
	return names
}

// tellApart gives segments of one name their figures in the column in which they differ most.
func (s *study) tellApart(group []int, phrases [][]phrase) {
	var best *column
	widest := 0.0
	for _, col := range s.columns {
		if gap := col.gapBetween(group); col.Clustered && gap > widest {
			best, widest = col, gap
		}
	}
	if best == nil {
		return
	}
	for _, c := range group {
		t, text := trait{column: best, segment: c}, ""
		if best.Kind.Scalar() {
			text = short(best.Name) + " around " + best.figure(best.own[c].Median)
		} else {
			for category, value := range best.Values {
				if best.own[c].Shares[value] > best.own[c].Shares[best.Values[t.category]] {
					t.category = category
				}
			}
			text = t.phrase()
		}
		others := slices.DeleteFunc(phrases[c], func(p phrase) bool { return p.of == best })
		phrases[c] = append(others[:min(len(others), namePhrases-1)], phrase{text, best})
	}
}

// gapBetween is the widest difference between some segments in a mean rank, doubled, or in a share.
func (col *column) gapBetween(group []int) (widest float64) {
	span := func(of func(c int) float64) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for _, c := range group {
			low, high = min(low, of(c)), max(high, of(c))
		}
		return high - low
	}
	switch {
	case col.Kind == mixed.Category:
		for _, value := range col.Values {
			widest = max(widest, span(func(c int) float64 { return col.own[c].Shares[value] }))
		}
	case col.Kind.Scalar() && span(func(c int) float64 { return col.own[c].Median }) > 0:
		widest = 2 * span(func(c int) float64 { return col.ranks[c] })
	}
	return widest
}

// checkNames refuses a name that stands twice. "" is no name.
func checkNames(names []string) error {
	first := map[string]int{}
	for c, name := range names {
		if earlier, seen := first[name]; seen && name != "" {
			return fmt.Errorf("segments %d and %d are both named %q", earlier, c, name)
		}
		first[name] = c
	}
	return nil
}
