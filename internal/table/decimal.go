package table

import (
	"fmt"

	"github.com/kmeans/kmeans/internal/table/source"
)

// marks holds what a whole file shows about its decimal marks.
type marks struct {
	given        byte // by --decimal
	point, comma bool // some column can only have this one
	commas       bool // some number has a comma in it
	sep          byte
}

func (r *reader) marks(tallies []tally) marks {
	m := marks{given: r.opts.DecimalMark()}
	if r.src.Dialect != nil {
		m.sep = r.src.Dialect.Sep
	}
	for j := range tallies {
		if t := &tallies[j]; t.mostlyNumbers() && !r.unwanted[j] {
			m.point = m.point || t.point.N > 0
			m.comma = m.comma || t.comma.N > 0
			m.commas = m.commas || t.comma.N+t.eitherComma.N > 0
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
	case t.point.N+t.comma.N > 0:
		return t.comma.N > t.point.N
	}
	return m.comma && !m.point
}

// checkMark refuses a column whose numbers do not all fit its decimal mark or leave it open, and
// gives notice where the mark was taken from outside the column.
func (r *reader) checkMark(m marks, j int, t *tally) error {
	s := r.src
	name, odd, other := "point", t.comma, t.point
	if s.Columns[j].Comma {
		name, odd, other = "comma", t.point, t.comma
	}
	switch {
	case odd.N > 0 && m.given != 0:
		return fmt.Errorf("%s: %s is not a number with a decimal %s, which --decimal asks for", s.At(odd.Place, j), source.Quote(odd.Text), name)
	case odd.N > 0:
		return fmt.Errorf("%s: %s does not have the decimal %s of %s on %s; a column needs one decimal mark",
			s.At(odd.Place, j), source.Quote(odd.Text), name, source.Quote(other.Text), s.Place(other.Place))
	case m.given != 0 || other.N > 0:
	case t.eitherComma.N > 0 && m.point == m.comma && (m.sep != ',' || m.point || t.eitherPoint.N > 0):
		return fmt.Errorf("%s: %s is ambiguous: use --decimal comma if the comma is a decimal mark, or --decimal point if it marks thousands",
			s.At(t.eitherComma.Place, j), source.Quote(t.eitherComma.Text))
	case t.eitherComma.N > 0 && !s.Columns[j].Comma:
		s.Noticef("read the comma in %s (%s) as marking thousands; if it is a decimal mark, use --decimal comma", source.Quote(t.eitherComma.Text), s.At(t.eitherComma.Place, j))
	case t.eitherPoint.N > 0 && s.Columns[j].Comma:
		s.Noticef("read the point in %s (%s) as marking thousands, since other columns have decimal commas", source.Quote(t.eitherPoint.Text), s.At(t.eitherPoint.Place, j))
	case t.eitherPoint.N > 0 && (m.comma || m.sep == ';' && !m.point):
		s.Noticef("read the point in %s (%s) as a decimal mark; if it marks thousands, use --decimal comma", source.Quote(t.eitherPoint.Text), s.At(t.eitherPoint.Place, j))
	}
	return nil
}
