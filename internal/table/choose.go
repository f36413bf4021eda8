package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

func (t *tally) mostlyNumbers() bool {
	return t.numbers > 0 && source.IsStray(t.words.N+t.bools, t.numbers)
}

// idName says how a column's name speaks for an ID: surely, or only if its values agree.
func (r *reader) idName(j int) (sure, maybe bool) {
	c := &r.src.Columns[j]
	if !r.src.Named || c.List != "" {
		return false, false
	}
	words := source.NameWords(c.Name)
	if c.Heading.Kind != cell.Null && c.Heading.Empty() || c.Name == "#" {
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
	return words[0] == "id", strings.HasSuffix(c.Name, "ID")
}

// contentReason says why a column is not numbers, or "" if it is.
func (r *reader) contentReason(j int, t *tally) Reason {
	c := &r.src.Columns[j]
	sure, maybe := r.idName(j)
	switch {
	case c.Reason != "" && (c.Reason != source.ReasonBeside || t.mostlyNumbers() && !sure):
		return c.Reason
	case t.numbers+t.bools+t.words.N == 0:
		return ReasonEmpty
	case sure && (c.Reason != "" || t.words.N > 0), t.words.N > 0 && t.mostlyNumbers() && (maybe || t.padded > 0):
		return ReasonID
	case t.words.N > 0 && t.mostlyNumbers() && r.codeName(j) == sureCode:
		return ReasonCode
	case t.mostlyNumbers():
		return ""
	case t.bools > t.words.N+t.numbers:
		return ReasonBool
	case cell.IsDate(t.words.Text):
		return ReasonDate
	case t.numbers > t.words.N:
		return source.ReasonMixed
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
	if r.src.Typed || r.src.Columns[j].List != "" {
		return ""
	}
	t := &p.tallies[j]
	at := func(i int) float64 {
		p.values.Pace(i * p.width)
		return p.values.At(i*p.width + p.slots[j])
	}
	sure, maybe := r.idName(j)
	maybe = maybe || t.padded > 0 && (r.src.Named || j == 0)
	words := source.NameWords(r.src.Columns[j].Name)
	dated := slices.ContainsFunc(words, func(w string) bool { return w == "date" || w == "datetime" || w == "timestamp" }) &&
		!slices.Contains(words, "to")
	// These may well count from 0 or 1 and still be measured. R's row numbers are named X.
	measured := r.src.Named && !maybe && r.src.Columns[j].Name != "X" && slices.ContainsFunc(words, isMeasureWord)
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
		return source.ReasonResult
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
	reasons = make([]Reason, len(s.Columns))
	var numeric, counters []int
	for j := range reasons {
		switch {
		case j == r.weights:
			reasons[j] = ReasonWeights
		case j == r.load:
			reasons[j] = ReasonLoad
		case slices.Contains(r.side, j):
			reasons[j] = ReasonSide
		case r.unwanted[j]:
			reasons[j] = ReasonUnchosen
		case r.chosen != nil:
		case p == nil:
			reasons[j] = s.Columns[j].Reason
		default:
			if reasons[j] = r.contentReason(j, &p.tallies[j]); reasons[j] == "" {
				numeric = append(numeric, j)
				if reasons[j] = r.numberReason(j, p); reasons[j] == ReasonRowNames || reasons[j] == ReasonCode || reasons[j] == source.ReasonResult {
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
			source.Count(len(model), "column"), source.Count(len(chosen), "numeric column"))
	case len(chosen) == 0:
		hint := ""
		if s.Dialect != nil {
			hint = "; --columns chooses columns, and --delimiter the separator"
		} else if slices.ContainsFunc(reasons, func(why Reason) bool {
			return why != ReasonEmpty && why != source.ReasonNested && why != source.ReasonRagged
		}) {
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
		if why != "" && (all || why != ReasonUnchosen && why != ReasonWeights && why != ReasonLoad && why != ReasonSide) {
			items = append(items, fmt.Sprintf("%s (%s)", source.Brief(r.src.Columns[j].Name), why))
		}
	}
	return source.List(items)
}

// allHaveWords reports whether the first text of each of some columns is at one place.
func (p *pass) allHaveWords(columns []int, place int) bool {
	return !slices.ContainsFunc(columns, func(j int) bool { return p.tallies[j].words.Place != place })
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
		case !s.Named && t.words.Place == r.firstPlace && s.Totals:
			hint += "; if this is the header, use --header yes"
		case s.Totals && len(used) > 1 && t.words.Place <= r.firstPlace+source.SampleRows && t.words.N == 1 && p.allHaveWords(used, t.words.Place):
			hint += fmt.Sprintf("; if this is the header, use --skip %d", t.words.Place-1)
		case t.wordMark() != "":
			hint += "; if it stands for a missing value, use --na " + source.Pasted([]string{t.wordMark()})
		}
		switch {
		case t.words.N > 0 && t.words.Place < firstPlace:
			first, firstPlace = fmt.Errorf("%s: %s is not a number: %s", s.At(t.words.Place, j), source.Quote(t.words.Text), hint), t.words.Place
		case t.infinite.N > 0 && t.infinite.Place < firstPlace:
			first, firstPlace = fmt.Errorf("%s: %s is not a finite number: %s", s.At(t.infinite.Place, j), source.Quote(t.infinite.Text), hint), t.infinite.Place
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
		name := source.Quote(s.Columns[j].Name)
		if t.numbers+t.bools == 0 && (r.opts.Model == nil || r.opts.MissingMode() != MissingMean) {
			return fmt.Errorf("nothing to cluster: column %s has no values", name)
		}
		if t.units > 0 && t.units < t.numbers {
			s.Noticef("the numbers of column %s do not all have the same currency or percent sign; the signs are ignored", name)
		}
		if t.bools > 0 && t.numbers > 0 {
			s.Noticef("column %s has true or false among its numbers, read as 1 and 0", name)
		}
	}
	return nil
}

// noteJoinedVectors says so if the chosen columns come from several lists. Two embeddings of one thing
// are seldom meant as one vector.
func (r *reader) noteJoinedVectors(chosen []int) {
	s := r.src
	var names []string
	lengths := map[string]int{}
	for _, j := range chosen {
		if name := s.Columns[j].List; name != "" {
			if lengths[name]++; lengths[name] == 1 {
				names = append(names, name)
			}
		}
	}
	if len(names) < 2 {
		return
	}
	for i, name := range names {
		names[i] = fmt.Sprintf("%s (%s)", source.Brief(name), source.Count(lengths[name], "number"))
	}
	s.Noticef("joined the vector columns %s into one row; --columns chooses among them", source.List(names))
}
