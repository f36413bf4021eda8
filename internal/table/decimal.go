package table

import "fmt"

// marks holds what a whole file shows about its decimal marks.
type marks struct {
	given        byte // by --decimal
	point, comma bool // some column can only have this one
	commas       bool // some number has a comma in it
	sep          byte
}

func (r *reader) marks(tallies []tally) marks {
	m := marks{given: r.opts.decimal()}
	if r.src.dialect != nil {
		m.sep = r.src.dialect.sep
	}
	for j := range tallies {
		if t := &tallies[j]; t.mostlyNumbers() && !r.unwanted[j] {
			m.point = m.point || t.point.n > 0
			m.comma = m.comma || t.comma.n > 0
			m.commas = m.commas || t.comma.n+t.eitherComma.n > 0
		}
	}
	return m
}

// isComma decides a column's decimal mark: from the flag, or else from any of its own numbers that
// settles it, or else from the other columns.
func (m marks) isComma(t *tally) bool {
	switch {
	case m.given != 0:
		return m.given == ','
	case t.point.n+t.comma.n > 0:
		return t.comma.n > t.point.n
	}
	return m.comma && !m.point
}

// checkMark refuses a column whose numbers do not all fit its decimal mark or leave it open, and
// gives notice where the mark was taken from outside the column.
func (r *reader) checkMark(m marks, j int, t *tally) error {
	s := r.src
	name, odd, other := "point", t.comma, t.point
	if s.columns[j].comma {
		name, odd, other = "comma", t.point, t.comma
	}
	switch {
	case odd.n > 0 && m.given != 0:
		return fmt.Errorf("%s: %s is not a number with a decimal %s, which --decimal asks for", s.at(odd.place, j), quote(odd.text), name)
	case odd.n > 0:
		return fmt.Errorf("%s: %s does not have the decimal %s of %s on %s; a column needs one decimal mark",
			s.at(odd.place, j), quote(odd.text), name, quote(other.text), s.place(other.place))
	case m.given != 0 || other.n > 0:
	case t.eitherComma.n > 0 && m.point == m.comma && (m.sep != ',' || m.point || t.eitherPoint.n > 0):
		return fmt.Errorf("%s: %s is ambiguous: use --decimal comma if the comma is a decimal mark, or --decimal point if it marks thousands",
			s.at(t.eitherComma.place, j), quote(t.eitherComma.text))
	case t.eitherComma.n > 0 && !s.columns[j].comma:
		s.noticef("read the comma in %s (%s) as marking thousands; if it is a decimal mark, use --decimal comma", quote(t.eitherComma.text), s.at(t.eitherComma.place, j))
	case t.eitherPoint.n > 0 && s.columns[j].comma:
		s.noticef("read the point in %s (%s) as marking thousands, since other columns have decimal commas", quote(t.eitherPoint.text), s.at(t.eitherPoint.place, j))
	case t.eitherPoint.n > 0 && (m.comma || m.sep == ';' && !m.point):
		s.noticef("read the point in %s (%s) as a decimal mark; if it marks thousands, use --decimal comma", quote(t.eitherPoint.text), s.at(t.eitherPoint.place, j))
	}
	return nil
}
