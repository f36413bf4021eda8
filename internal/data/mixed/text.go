package mixed

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// mostWords bounds the vocabulary, and with it the centers. The commonest words stay.
	mostWords = 50_000
	// stemLetters is how many letters tell words apart. Cutting there joins "charge" and "charged" in most
	// languages, with no rules for any.
	stemLetters = 5
	// noWords is the feature of the texts that have no other, so that they have a direction and lose no row.
	noWords = "(no words)"
)

// split returns the words of a text, sorted: runs of two or more letters or digits. In a script that puts
// no spaces between words, each pair of neighbors is one.
func split(text string) (found []string) {
	unspaced := func(r rune) bool {
		return r >= utf8.RuneSelf && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
	}
	apart := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) }
	for word := range strings.FieldsFuncSeq(fold(text), apart) {
		switch {
		case strings.ContainsFunc(word, unspaced):
			letters := []rune(word)
			for i := range max(1, len(letters)-1) {
				found = append(found, string(letters[i:min(i+2, len(letters))]))
			}
		case utf8.RuneCountInString(word) > 1:
			found = append(found, word)
		}
	}
	slices.Sort(found)
	return found
}

// stem is what the forms of a word share. Stems sort as their words do.
func stem(word string) string {
	letters := 0
	for at := range word {
		if letters == stemLetters {
			return word[:at]
		}
		letters++
	}
	return word
}

func byStem(a, b string) int    { return cmp.Compare(stem(a), stem(b)) }
func sameStem(a, b string) bool { return stem(a) == stem(b) }

// fitText weighs each word by its inverse document frequency. A word that nearly every text has gets
// next to no weight, so no language needs a list of stop words.
func fitText(t *Table, c *Column) (*Step, error) {
	c = asText(c)
	var total float64
	weights, texts := map[string]float64{}, map[string]int{} // by stem
	forms := map[string]int{}
	for i, code := range c.Codes {
		if code < 0 || t.weight(i) == 0 {
			continue
		}
		total += t.weight(i)
		found := split(c.Values[code])
		for _, word := range found {
			forms[word]++
		}
		for _, word := range slices.CompactFunc(found, sameStem) {
			weights[stem(word)] += t.weight(i)
			texts[stem(word)]++
		}
	}
	maps.DeleteFunc(weights, func(word string, weight float64) bool { return texts[word] == 1 && weight < 2 }) // it joins no two texts
	if len(weights) == 0 {
		return nil, fmt.Errorf("nothing to cluster: no two texts of column %q share a word", c.Name)
	}
	common := slices.SortedFunc(maps.Keys(weights), func(a, b string) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b)) })
	shown := map[string]string{} // the commonest form of each stem
	for _, word := range slices.Sorted(maps.Keys(forms)) {
		if forms[word] > forms[shown[stem(word)]] {
			shown[stem(word)] = word
		}
	}
	s := &Step{Column: c.Name, Kind: Text}
	for _, word := range slices.Sorted(slices.Values(common[:min(len(common), mostWords)])) {
		s.Values = append(s.Values, shown[word])
		s.IDF = append(s.IDF, measure.Ln((total+1)/weights[word]))
	}
	return s, nil
}

// encodeText returns sparse rows of length 1. A word's repeats count by their logarithm.
func (s *Step) encodeText(c *Column) *Rows {
	c = asText(c)
	out := &Rows{N: c.Len(), D: len(s.Values) + 1, Start: make([]int, 1, c.Len()+1)}
	wordless := 0
	for _, code := range c.Codes {
		var found []string
		if code >= 0 {
			found = split(c.Values[code])
		}
		first, squares := len(out.Values), 0.0
		for len(found) > 0 {
			count := 1
			for count < len(found) && sameStem(found[count], found[0]) {
				count++
			}
			if j, known := slices.BinarySearchFunc(s.Values, found[0], byStem); known {
				v := (1 + measure.Ln(float64(count))) * s.IDF[j]
				out.Index, out.Values = append(out.Index, int32(j)), append(out.Values, v)
				squares += float64(v * v) // the conversion forbids a fused multiply-add
			}
			found = found[count:]
		}
		for k := first; k < len(out.Values); k++ {
			out.Values[k] /= math.Sqrt(squares)
		}
		if len(out.Values) == first {
			out.Index, out.Values = append(out.Index, int32(len(s.Values))), append(out.Values, 1)
			wordless++
		}
		out.Start = append(out.Start, len(out.Values))
	}
	if wordless > 0 {
		out.Notices = []string{fmt.Sprintf("column %q has %s with none of the words in use, which all go to one cluster", c.Name, words.Counted(wordless, "row"))}
	}
	return out
}
