package mixed

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/words"
)

// mostListed is the most columns that a sentence names.
const mostListed = 20

func list(items []string) string {
	if len(items) > mostListed {
		items = append(items[:mostListed-1:mostListed-1], words.Count(len(items)-mostListed+1)+" more")
	}
	return words.List(items, "and")
}

// Describe says what is done with each column in use, in a line for each kind.
func (p *Preparation) Describe() (lines []string) {
	for _, kind := range kinds {
		var items []string
		for _, s := range p.Steps {
			if s.Kind == kind {
				items = append(items, brief(s.Column)+s.detail())
			}
		}
		if items != nil {
			lines = append(lines, fmt.Sprintf("As %s: %s.", kind.plural(), list(items)))
		}
	}
	return lines
}

func (s *Step) detail() string {
	var details []string
	if s.Kind == Text {
		details = append(details, "TF-IDF of "+words.Counted(len(s.Values), "word"))
	}
	if len(s.Rare) > 0 {
		details = append(details, words.Counted(len(s.Rare), "rare value")+" pooled")
	}
	if s.Gap {
		details = append(details, "a gap is a value")
	}
	if details == nil {
		return ""
	}
	return " (" + strings.Join(details, "; ") + ")"
}

func (p *Preparation) omissions() string {
	var items []string
	for _, o := range p.LeftOut {
		items = append(items, fmt.Sprintf("%s (%s)", brief(o.Column), o.Reason))
	}
	if items == nil {
		return ""
	}
	return "left out " + list(items)
}

// Why returns the reason for leaving out a column, or "" where the user did.
func (p *Preparation) Why(column string) string {
	if i := slices.IndexFunc(p.LeftOut, func(o Omission) bool { return o.Column == column }); i >= 0 {
		return p.LeftOut[i].Reason
	}
	return ""
}

// Notices says what the fit left out of its table, what it filled in, and what it had to guess.
func (p *Preparation) Notices(t *Table) (notices []string) {
	if left := p.omissions(); left != "" {
		notices = append(notices, left)
	}
	var filled []string
	for _, s := range p.Steps {
		c, gaps := t.Find(s.Column), 0
		for i := range c.Len() {
			if c.IsGap(i) {
				gaps++
			}
		}
		if gaps > 0 && !s.Gap && s.Kind != Text {
			filled = append(filled, fmt.Sprintf("%s (%s)", brief(s.Column), words.Count(gaps)))
		}
		if s.doubt != "" {
			notices = append(notices, s.doubt)
		}
	}
	if filled != nil {
		notices = append(notices, "filled the gaps in "+list(filled)+" with what is average for the column")
	}
	return notices
}

// A chart needs a number for each feature, so it gets a date as a year and its fraction.
const daysPerYear = 365.2425

// Chart returns the maps between a prepared row and one that a chart can show, with numbers in the input's
// units. Each changes a row in place.
func (p *Preparation) Chart() (show, prepare func(row []float64)) {
	var steps []*Step // by feature
	for _, s := range p.Ordered() {
		steps = append(steps, slices.Repeat([]*Step{s}, len(s.Features()))...)
	}
	show = func(row []float64) {
		for j, s := range steps {
			s.Scaling.Inverse(row[j:j+1], row[j:j+1])
			switch s.Kind {
			case Log:
				row[j] = max(0, math.Exp(row[j])-s.Shift)
			case Date:
				row[j] = 1970 + row[j]/daysPerYear
			}
		}
	}
	prepare = func(row []float64) {
		for j, s := range steps {
			if s.Kind == Date {
				row[j] = (row[j] - 1970) * daysPerYear
			}
			if s.Kind.Scalar() {
				row[j] = s.feature(row[j])
			}
		}
	}
	return show, prepare
}

// brief makes a user's text safe and short enough for a sentence.
func brief(text string) string {
	const mostLetters = 40
	if letters := []rune(text); len(letters) > mostLetters {
		text = string(letters[:mostLetters-1]) + "…"
	}
	return words.Printable(text)
}
