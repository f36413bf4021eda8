package explain

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/words"
)

// topWords is how many words the profile of a text has: about a line.
const topWords = 8

// Column is a column of the profiles.
type Column struct {
	Name      string
	Kind      string
	Clustered bool
	Values    []string // the categories, the commonest first
}

// Summary is what some rows have in a column. Dates are days since 1970. What the rows lack is NaN.
type Summary struct {
	Q1, Median, Q3, Mean float64
	// Shares is by category, among the rows that have one. For a text it is the share of the rows that
	// have each of the segment's top words.
	Shares  map[string]float64
	Missing float64 // the share of gaps
}

// Profile is a segment's summary of a column, beside that of the whole table.
type Profile struct {
	Kind      string // "number", "date", "category" or "text"
	Clustered bool
	Own, All  Summary
}

// MarshalJSON writes the segment's figures, and the table's under "all". Dates are written as dates.
func (p Profile) MarshalJSON() ([]byte, error) {
	fields := p.Own.fields(mixed.Kind(p.Kind))
	fields["kind"], fields["clustered"], fields["all"] = p.Kind, p.Clustered, p.All.fields(mixed.Kind(p.Kind))
	return json.Marshal(fields)
}

func (s Summary) fields(kind mixed.Kind) map[string]any {
	fields := map[string]any{"missing": orNull(s.Missing)}
	if !kind.Scalar() {
		fields["shares"] = s.Shares
		return fields
	}
	for name, v := range map[string]float64{"q1": s.Q1, "median": s.Median, "q3": s.Q3, "mean": s.Mean} {
		fields[name] = orNull(v)
		if kind == mixed.Date && !math.IsNaN(v) {
			fields[name] = mixed.FormatDate(v)
		}
	}
	return fields
}

// column is a column of the table with its figures.
type column struct {
	*mixed.Reading
	own []Summary // by segment
	all Summary

	sorted []entry   // the sample's numbers
	placed []float64 // their ranks, by place in the sample
	ranks  []float64 // by segment: the members' mean rank among all the rows, from 0 to 1
	words  [][]int32 // by segment: the words that set it apart, the strongest first
}

func (s *study) profile(r *mixed.Reading) *column {
	col := &column{Reading: twoValued(r)}
	if col.Kind == mixed.Text {
		s.profileText(col)
		return col
	}
	summarize := s.summarizeCategories
	if col.Kind.Scalar() {
		summarize = s.summarizeNumbers
		col.sorted = s.sample.sorted(col.Numbers)
		col.placed, col.ranks = s.rank(col.sorted)
	}
	col.all = summarize(col, s.all)
	for _, members := range s.members {
		col.own = append(col.own, summarize(col, members))
	}
	return col
}

func (s *study) profiles(c int) map[string]Profile {
	profiles := map[string]Profile{}
	for _, col := range s.columns {
		all := col.all
		if col.Kind == mixed.Text {
			all.Shares = map[string]float64{}
			for word := range col.own[c].Shares {
				all.Shares[word] = col.all.Shares[word]
			}
		}
		profiles[col.Name] = Profile{string(col.Kind), col.Clustered, col.own[c], all}
	}
	return profiles
}

// twoValued returns a column of 0 and 1 as categories, since its quartiles would say nothing, and any other as it is.
func twoValued(r *mixed.Reading) *mixed.Reading {
	if r.Kind != mixed.Number || slices.ContainsFunc(r.Numbers, func(v float64) bool { return v != 0 && v != 1 && !math.IsNaN(v) }) {
		return r
	}
	category := func(i int) int {
		if math.IsNaN(r.Numbers[i]) {
			return -1
		}
		return int(r.Numbers[i])
	}
	return &mixed.Reading{Name: r.Name, Kind: mixed.Category, Clustered: r.Clustered, Values: []string{"0", "1"}, Category: category}
}

func noNumbers() Summary {
	return Summary{Q1: math.NaN(), Median: math.NaN(), Q3: math.NaN(), Mean: math.NaN()}
}

func (s *study) summarizeNumbers(col *column, members []int32) Summary {
	m := &rows.Matrix{D: 1, F64: make([]float64, 0, len(members))}
	var sum, present, gaps float64
	for _, i := range members {
		v, w := col.Numbers[i], s.weight(i)
		if math.IsNaN(v) {
			gaps += w
			continue
		}
		m.N, m.F64 = m.N+1, append(m.F64, v)
		if s.Prepared.Weights != nil {
			m.Weights = append(m.Weights, w)
		}
		sum += float64(w * v) // the conversion forbids a fused multiply-add
		present += w
	}
	out := noNumbers()
	out.Missing = gaps / (present + gaps)
	if m.N > 0 {
		quartiles := slices.Concat(prepare.Quantiles(m, 0.25, 0.5, 0.75)...)
		out.Q1, out.Median, out.Q3, out.Mean = quartiles[0], quartiles[1], quartiles[2], sum/present
	}
	return out
}

func (s *study) summarizeCategories(col *column, members []int32) Summary {
	weights := make([]float64, len(col.Values))
	var present, gaps float64
	for _, i := range members {
		if category := col.Category(int(i)); category < 0 {
			gaps += s.weight(i)
		} else {
			weights[category] += s.weight(i)
			present += s.weight(i)
		}
	}
	out := noNumbers()
	out.Shares, out.Missing = map[string]float64{}, gaps/(present+gaps)
	for category, value := range col.Values {
		out.Shares[value] += weights[category] / cmp.Or(present, 1)
	}
	return out
}

// profileText finds the words whose share in each segment lies most above that in the table.
func (s *study) profileText(col *column) {
	shares := func(members []int32, weight float64) []float64 {
		sums := make([]float64, len(col.Values))
		for _, i := range members {
			for _, word := range col.Words(int(i)) {
				sums[word] += s.weight(i)
			}
		}
		for word := range sums {
			sums[word] /= cmp.Or(weight, 1)
		}
		return sums
	}
	all := shares(s.all, s.total)
	col.all = noNumbers()
	col.all.Shares = map[string]float64{}
	for c, members := range s.members {
		own := shares(members, s.weights[c])
		// This is the word's term of the Kullback–Leibler divergence, with a root for the logarithm: it favors
		// words that are both common here and rare elsewhere.
		score := func(word int32) float64 { return own[word] * (math.Sqrt(own[word]/all[word]) - 1) }
		var top []int32
		for word := range own {
			if own[word] > all[word] {
				top = append(top, int32(word))
			}
		}
		slices.SortStableFunc(top, func(a, b int32) int { return cmp.Compare(score(b), score(a)) })
		top = slices.Clone(top[:min(len(top), topWords)])
		summary := noNumbers()
		summary.Shares = map[string]float64{}
		for _, word := range top {
			summary.Shares[col.Values[word]], col.all.Shares[col.Values[word]] = own[word], all[word]
		}
		col.own, col.words = append(col.own, summary), append(col.words, top)
	}
}

// rank returns the rank at each place of the sample, and each segment's mean. Equal values share their
// ranks, and a gap or a segment without values gets the middle.
func (s *study) rank(sorted []entry) (placed, means []float64) {
	placed = slices.Repeat([]float64{0.5}, len(s.sample.rows))
	sums, weights := make([]float64, s.K), make([]float64, s.K)
	below := 0.0
	for len(sorted) > 0 {
		n, tied := 0, 0.0
		for ; n < len(sorted) && sorted[n].value == sorted[0].value; n++ {
			tied += s.sample.weights[sorted[n].place] / s.total
		}
		for _, e := range sorted[:n] {
			c, w := s.sample.labels[e.place], s.sample.weights[e.place]
			placed[e.place] = below + tied/2
			sums[c] += float64(w * placed[e.place])
			weights[c] += w
		}
		below, sorted = below+tied, sorted[n:]
	}
	for c := range sums {
		if weights[c] > 0 {
			sums[c] /= weights[c] * below
		} else {
			sums[c] = 0.5
		}
	}
	return placed, sums
}

// Figure writes a number or a date of a profile to three or four digits. Years keep their look.
func Figure(kind string, v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return ""
	case mixed.Kind(kind) == mixed.Date:
		return mixed.FormatDate(v)
	case size >= 1e4 && size < 1e15:
		return words.Grouped(strconv.FormatFloat(v, 'f', 0, 64))
	case size >= 100 && size < 1e4:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}
