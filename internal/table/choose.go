package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// isStray reports whether so few odd cells among the usual ones are mistakes, and not a mixture such
// as ticket numbers that have letters now and then.
func isStray(odd, usual int) bool { return odd <= usual/9 || odd <= 2 && odd <= usual }

func (t *tally) mostlyNumbers() bool { return t.numbers > 0 && isStray(t.words.n+t.bools, t.numbers) }

// nameWords splits "CustomerID" and "customer_id" alike, in lower case.
func nameWords(name string) []string {
	var b strings.Builder
	last := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.FieldsFunc(b.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

// idName says how a column's name speaks for an ID: surely, or only if its values agree.
func (s *source) idName(j int) (sure, maybe bool) {
	c := &s.columns[j]
	if !s.named || c.list != "" {
		return false, false
	}
	words := nameWords(c.name)
	if c.heading.Kind != cell.Null && c.heading.Empty() || c.name == "#" {
		return false, true
	} else if len(words) == 0 {
		return false, false
	}
	switch all := strings.Join(words, ""); all {
	case "zip", "zipcode", "postcode", "postalcode", "phone", "phonenumber", "ssn", "isbn", "sku", "indexlevel", "rowid", "userid", "customerid":
		return true, true
	case "index", "idx", "row", "rownames", "rowname", "rownum", "unnamed", "obs", "serial":
		return false, true
	}
	switch words[len(words)-1] {
	case "id", "uuid", "guid", "identifier":
		return true, true
	case "no", "nr", "number", "code", "key":
		return false, true
	}
	return words[0] == "id", strings.HasSuffix(c.name, "ID")
}

// contentReason says why a column is not numbers, or "" if it is.
func (r *reader) contentReason(j int, t *tally) Reason {
	c := &r.src.columns[j]
	sure, maybe := r.src.idName(j)
	switch {
	case c.reason != "" && (c.reason != ReasonBeside || t.mostlyNumbers() && !sure):
		return c.reason
	case t.numbers+t.bools+t.words.n == 0:
		return ReasonEmpty
	case sure && (c.reason != "" || t.words.n > 0), t.words.n > 0 && t.mostlyNumbers() && (maybe || t.padded > 0):
		return ReasonID
	case t.words.n > 0 && t.mostlyNumbers() && r.src.codeName(j) == sureCode:
		return ReasonCode
	case t.mostlyNumbers():
		return ""
	case t.bools > t.words.n+t.numbers:
		return ReasonBool
	case cell.IsDate(t.words.text):
		return ReasonDate
	case t.numbers > t.words.n:
		return ReasonMixed
	}
	return ReasonText
}

// minCounter is the fewest rows in which 1, 2, 3 … is taken for row numbers whatever its name.
const minCounter = 10

var measureWords = strings.Fields(`age year month week day hour minute second time depth height length width weight size
	distance dose temperature price score level count quantity amount x y z`)

func isMeasureWord(w string) bool { return slices.Contains(measureWords, strings.TrimSuffix(w, "s")) }

// isCalendarDay reports a number such as 20240131.
func isCalendarDay(v float64) bool {
	if v < 19000101 || v > 21001231 || v != math.Trunc(v) {
		return false
	}
	month, day := int(v)/100%100, int(v)%100
	return month >= 1 && month <= 12 && day >= 1 && day <= 31
}

// valueReason says whether a column of numbers is an ID or a date. Being sorted or distinct is never
// enough: it takes a telling name, leading zeros, or counting the rows from 0 or 1.
func (r *reader) valueReason(j int, p *pass) Reason {
	if r.src.typed || r.src.columns[j].list != "" {
		return ""
	}
	t := &p.tallies[j]
	at := func(i int) float64 {
		p.values.pace(i * p.width)
		return p.values.at(i*p.width + p.slots[j])
	}
	sure, maybe := r.src.idName(j)
	maybe = maybe || t.padded > 0 && (r.src.named || j == 0)
	words := nameWords(r.src.columns[j].name)
	dated := slices.ContainsFunc(words, func(w string) bool { return w == "date" || w == "datetime" || w == "timestamp" }) &&
		!slices.Contains(words, "to")
	// These may well count from 0 or 1 and still be measured. R's row numbers are named X.
	measured := r.src.named && !maybe && r.src.columns[j].name != "X" && slices.ContainsFunc(words, isMeasureWord)
	calendar := t.numbers >= 5
	// Counting may go on across a row of totals, or through a number that --na has emptied.
	steps, seenRows, lastRow, first, last := 0, 0, 0, math.NaN(), math.NaN()
	for i := range p.rows {
		v := at(i)
		if math.IsNaN(v) {
			continue
		}
		dated = dated && v >= 10000 // a spreadsheet's day, 20240131, or seconds since 1970
		calendar = calendar && isCalendarDay(v)
		if v == last+1 || v == last+float64(i-lastRow) {
			steps++
		}
		if seenRows++; seenRows == 1 {
			first = v
		}
		last, lastRow = v, i
		counts := steps == seenRows-1 && (first == 0 || first == 1)
		if !dated && !calendar && (v != math.Trunc(v) || !sure && !maybe && (measured || !counts)) {
			return ""
		}
	}
	switch {
	case dated, calendar && !sure:
		return ReasonDate
	case sure:
		return ReasonID
	case steps == t.numbers-1 && (first == 0 || first == 1) && (maybe || t.numbers >= minCounter):
		return ReasonRowNames
	case !maybe || t.numbers < 3:
		return ""
	case 10*steps >= 9*t.numbers:
		return ReasonID
	}
	seen := map[float64]bool{}
	for i := range p.rows {
		if seen[at(i)] {
			return ""
		}
		seen[at(i)] = true
	}
	return ReasonID
}

// numberReason says why a column of numbers holds no measurements, or "" if it does.
func (r *reader) numberReason(j int, p *pass) Reason {
	if r.isEarlierResult(j, p) {
		return ReasonResult
	}
	why := r.valueReason(j, p)
	if why == "" && r.isCode(j, p) {
		return ReasonCode
	}
	return why
}

// choose returns the columns to cluster, and for each of the others the reason. p is nil where the
// values were not scanned because all are known to be numbers.
func (r *reader) choose(p *pass) (chosen []int, reasons []Reason, err error) {
	s, model := r.src, r.opts.Model
	reasons = make([]Reason, len(s.columns))
	var numeric, counters []int
	for j := range reasons {
		switch {
		case j == r.weights:
			reasons[j] = ReasonWeights
		case slices.Contains(r.side, j):
			reasons[j] = ReasonSide
		case r.unwanted[j]:
			reasons[j] = ReasonUnchosen
		case r.chosen != nil:
		case p == nil:
			reasons[j] = s.columns[j].reason
		default:
			if reasons[j] = r.contentReason(j, &p.tallies[j]); reasons[j] == "" {
				numeric = append(numeric, j)
				if reasons[j] = r.numberReason(j, p); reasons[j] == ReasonRowNames || reasons[j] == ReasonCode || reasons[j] == ReasonResult {
					counters = append(counters, j)
				}
			}
		}
		if reasons[j] == "" {
			chosen = append(chosen, j)
		}
	}
	if r.chosen != nil {
		return r.chosen, reasons, nil
	}
	if len(chosen) == 0 {
		chosen = counters // 1, 2, 3 alone is the data, and so are codes
	}
	if model != nil && len(chosen) != len(model) && len(numeric) == len(model) {
		chosen = numeric
	}
	for _, j := range chosen {
		reasons[j] = ""
	}
	switch {
	case model != nil && len(chosen) != len(model):
		return nil, nil, fmt.Errorf("the model has %s, but the file has %s, and no names to match: choose with --columns",
			count(len(model), "column"), count(len(chosen), "numeric column"))
	case len(chosen) == 0:
		hint := ""
		if s.dialect != nil {
			hint = "; --columns chooses columns, and --delimiter the separator"
		} else if slices.ContainsFunc(reasons, func(why Reason) bool { return why != ReasonEmpty && why != ReasonNested && why != ReasonRagged }) {
			hint = "; --columns chooses columns"
		}
		if marks := r.wordMarks(p, reasons); marks != "" {
			hint = "; " + marks
		}
		return nil, nil, fmt.Errorf("nothing to cluster: no column holds measurements: %s%s", r.describe(reasons, true), hint)
	}
	return chosen, reasons, nil
}

// describe lists the left-out columns with their reasons: all, or those that no flag asked for.
func (r *reader) describe(reasons []Reason, all bool) string {
	var items []string
	for j, why := range reasons {
		if why != "" && (all || why != ReasonUnchosen && why != ReasonWeights && why != ReasonSide) {
			items = append(items, fmt.Sprintf("%s (%s)", brief(r.src.columns[j].name), why))
		}
	}
	return list(items)
}

// allHaveWords reports whether the first text of each of some columns is at one place.
func (p *pass) allHaveWords(columns []int, place int) bool {
	return !slices.ContainsFunc(columns, func(j int) bool { return p.tallies[j].words.place != place })
}

// check refuses a column in use that has anything but numbers and missing values. Of several such
// columns it reports the first cell in the file.
func (r *reader) check(p *pass, used []int) error {
	s, m := r.src, r.marks(p.tallies)
	var first error
	firstPlace := math.MaxInt
	for _, j := range used {
		t := &p.tallies[j]
		hint := "correct it, or leave the column out with --exclude"
		switch {
		case !t.mostlyNumbers():
			hint = "only numbers can be clustered"
		case !s.named && t.words.place == r.firstPlace && s.totals:
			hint += "; if this is the header, use --header yes"
		case s.totals && len(used) > 1 && t.words.place <= r.firstPlace+sampleRows && t.words.n == 1 && p.allHaveWords(used, t.words.place):
			hint += fmt.Sprintf("; if this is the header, use --skip %d", t.words.place-1)
		case t.wordMark() != "":
			hint += "; if it stands for a missing value, use --na " + pasted([]string{t.wordMark()})
		}
		switch {
		case t.words.n > 0 && t.words.place < firstPlace:
			first, firstPlace = fmt.Errorf("%s: %s is not a number: %s", s.at(t.words.place, j), quote(t.words.text), hint), t.words.place
		case t.infinite.n > 0 && t.infinite.place < firstPlace:
			first, firstPlace = fmt.Errorf("%s: %s is not a finite number: %s", s.at(t.infinite.place, j), quote(t.infinite.text), hint), t.infinite.place
		}
	}
	if first != nil {
		return first
	}
	for _, j := range used {
		t := &p.tallies[j]
		if err := r.checkMark(m, j, t); err != nil {
			return err
		}
		name := quote(s.columns[j].name)
		if t.numbers+t.bools == 0 && (r.opts.Model == nil || r.opts.missing() != MissingMean) {
			return fmt.Errorf("nothing to cluster: column %s has no values", name)
		}
		if t.units > 0 && t.units < t.numbers {
			s.noticef("the numbers of column %s do not all have the same currency or percent sign; the signs are ignored", name)
		}
		if t.bools > 0 && t.numbers > 0 {
			s.noticef("column %s has true or false among its numbers, read as 1 and 0", name)
		}
	}
	return nil
}
