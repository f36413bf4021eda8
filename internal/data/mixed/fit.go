package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

// Selection is the columns that a kind of step takes: some by name, and with Auto all that suit it.
type Selection struct {
	Names []string
	Auto  bool
}

// Options says how to prepare a table. The zero value takes its numbers as they are.
type Options struct {
	Categories, Dates, Log Selection
	Text                   string // the one column to cluster, by its words
	Scale                  prepare.Scale
}

// What the segment command and package take unless told otherwise. People cannot present more than a dozen segments.
const (
	UsualScale     = prepare.ScaleStandard
	FewestSegments = 2
	MostSegments   = 12
)

// mostGaps is the share of gaps above which a column stays out: most of it would be made up.
const mostGaps = 0.5

// Omission is a column that stays out of the fit although the user did not say so.
type Omission struct{ Column, Reason string }

// The reasons that Fit gives.
const (
	reasonEmpty    = "mostly empty"
	reasonConstant = "one value"
	reasonText     = "text"
	reasonDates    = "dates"
	reasonVaried   = "too many different values"
)

// Fit chooses a step for each column of a table, and measures what the steps need.
func Fit(workers *pool.Pool, t *Table, o Options) (*Preparation, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	if t.Len() == 0 {
		return nil, errors.New("nothing to cluster: the table has no rows")
	}
	asked, err := o.asked(t)
	if err != nil {
		return nil, err
	}
	p := &Preparation{Scale: o.Scale}
	steps, reasons, errs := make([]*Step, len(t.Columns)), make([]string, len(t.Columns)), make([]error, len(t.Columns))
	workers.Each(len(t.Columns), func(_, j int) {
		c := &t.Columns[j]
		if kind := asked[c]; o.Text == "" || kind == Text {
			steps[j], reasons[j], errs[j] = o.choose(t, c, kind)
		}
	})
	if err := cmp.Or(workers.Err(), cmp.Or(errs...)); err != nil {
		return nil, err
	}
	for j, s := range steps {
		if s != nil {
			p.Steps = append(p.Steps, s)
		} else if reasons[j] != "" {
			p.LeftOut = append(p.LeftOut, Omission{t.Columns[j].Name, reasons[j]})
		}
	}
	switch {
	case p.Steps == nil && slices.ContainsFunc(p.LeftOut, func(o Omission) bool { return o.Reason == reasonVaried }):
		return nil, fmt.Errorf("nothing to cluster: %s; --text COLUMN clusters free text by its words", p.omissions())
	case p.Steps == nil:
		return nil, fmt.Errorf("nothing to cluster: %s", cmp.Or(p.omissions(), "no column is left"))
	case p.Plain():
		return p, nil
	case o.Scale == prepare.ScaleWhiten:
		return nil, words.Usagef("whitening takes only plain numbers, and no categories, dates or logarithms")
	}
	for _, s := range p.Steps {
		if err := s.fitScale(workers, t, o.Scale); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Refit fits the same columns again, to a table that has lost rows.
func (p *Preparation) Refit(workers *pool.Pool, t *Table, o Options) (*Preparation, error) {
	same := &Table{Columns: slices.Clone(t.Columns), Weights: t.Weights}
	for _, left := range p.LeftOut {
		c := same.Find(left.Column)
		c.Role, c.Reason = Aside, left.Reason
	}
	return Fit(workers, same, o)
}

// OfNumbers returns the preparation of a model of plain numbers.
func OfNumbers(columns []string, scale prepare.Scale) *Preparation {
	p := &Preparation{Scale: scale}
	for _, name := range columns {
		p.Steps = append(p.Steps, &Step{Column: name, Kind: Number})
	}
	return p
}

// asked returns the kind of each column that the options name.
func (o *Options) asked(t *Table) (map[*Column]Kind, error) {
	names := map[Kind][]string{Category: o.Categories.Names, Date: o.Dates.Names, Log: o.Log.Names}
	if o.Text != "" {
		names[Text] = []string{o.Text}
	}
	asked := map[*Column]Kind{}
	for _, kind := range kinds {
		for _, name := range names[kind] {
			switch c := t.Find(name); {
			case c == nil:
				return nil, words.Usagef("there is no column %q to take as %s", name, kind.plural())
			case c.Role == Barred:
				return nil, words.Usagef("column %q is kept out of the clustering, so it cannot be taken as %s", c.Name, kind.plural())
			case asked[c] != "" && asked[c] != kind:
				return nil, words.Usagef("column %q cannot be taken both as %s and as %s", c.Name, asked[c].plural(), kind.plural())
			default:
				asked[c] = kind
			}
		}
	}
	return asked, nil
}

// choose returns the step of a column, or else the reason to tell for leaving it out. asked is the kind
// that an option gave it, if any.
func (o *Options) choose(t *Table, c *Column, asked Kind) (s *Step, reason string, err error) {
	wanted := asked != "" || c.Role == Chosen
	switch gaps := gapShare(t, c); {
	case wanted && gaps == 1:
		return nil, "", fmt.Errorf("nothing to cluster: column %q has no values", c.Name)
	case wanted:
	case c.Role == Barred, c.Role == Unchosen:
		return nil, "", nil
	case c.Role == Aside:
		return nil, c.Reason, nil
	case gaps > mostGaps:
		return nil, reasonEmpty, nil
	}

	switch {
	case asked == Text:
		s, err = fitText(t, c)
	case asked == Category:
		s = fitCategories(t, c, true)
	case asked == Date, asked == "" && c.Dated && o.Dates.Auto:
		if s, err = fitDates(c, wanted); s == nil {
			return nil, reasonDates, err
		}
	case c.Dated && !wanted:
		return nil, reasonDates, nil
	case asked == Log, !c.IsText(), c.Stray && len(c.Values) > fewValues:
		s, err = fitNumbers(t, c, asked == Log, o.Log.Auto)
	default:
		s, reason, err = o.chooseForText(t, c)
	}
	if s != nil && !wanted && s.constant(c) {
		return nil, reasonConstant, nil
	}
	return s, reason, err
}

// chooseForText is choose for a column of text that no option names.
func (o *Options) chooseForText(t *Table, c *Column) (_ *Step, reason string, _ error) {
	dates, _ := fitDates(c, false) // it has no error for a column that was not asked for
	switch {
	case dates != nil && o.Dates.Auto:
		return dates, "", nil
	case c.Role == Chosen && c.Fault != nil && !o.Categories.Auto:
		return nil, "", c.Fault
	case c.Role == Chosen:
		return fitCategories(t, c, true), "", nil
	case dates != nil:
		return nil, reasonDates, nil
	case c.Stray && !o.Categories.Auto:
		return nil, "", c.Fault
	case !o.Categories.Auto:
		return nil, cmp.Or(c.Reason, reasonText), nil
	}
	return fitCategories(t, c, false), reasonVaried, nil
}

// gapShare is the share of the weight that has no value in a column.
func gapShare(t *Table, c *Column) float64 {
	var gaps, all float64
	for i := range c.Len() {
		all += t.weight(i)
		if c.IsGap(i) {
			gaps += t.weight(i)
		}
	}
	return gaps / all
}

// constant reports whether the step would give every row the same numbers.
func (s *Step) constant(c *Column) bool {
	if s.Kind == Category {
		return len(s.Values) == 1
	}
	values, _, err := s.numbers(c)
	return err == nil && !hasMoreValues(values, 1)
}

// Plain reports whether all the columns are numbers as they are. The fit's own scaling then does all
// the work, so Apply leaves it undone, gaps too, and the model needs no Preparation.
func (p *Preparation) Plain() bool {
	return !slices.ContainsFunc(p.Steps, func(s *Step) bool { return s.Kind != Number })
}
