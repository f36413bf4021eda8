package mixed

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kmeans/kmeans/internal/words"
)

const (
	secondsPerDay = 24 * 60 * 60
	// mostUnread is the share of cells, such as "unknown" or February 30, that a column of dates may have besides.
	mostUnread = 0.05
)

// The layouts of package time.
var (
	clearDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2006-01", "20060102", "2006年1月2日",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06", "02Jan2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "Jan 2006", "January 2006",
	}
	dayFirstDates   = []string{"2/1/2006", "2.1.2006", "2-1-2006", "2/1/06", "02.01.06", "02-01-06"}
	monthFirstDates = []string{"1/2/2006", "1.2.2006", "1-2-2006", "1/2/06", "01.02.06", "01-02-06"}
	clocks          = []string{
		"15:04:05", "15:04", "15:04:05Z07:00", "15:04:05Z0700", "15:04:05Z07", "15:04Z07:00",
		"15:04:05 Z07:00", "15:04:05 Z0700", "15:04:05 UTC", "3:04:05 PM", "3:04 PM", "3:04PM",
	}
)

// Days returns a time as days since 1970.
func Days(t time.Time) float64 { return float64(t.Unix()) / secondsPerDay }

// Time is the inverse of Days.
func Time(days float64) time.Time { return time.Unix(int64(math.Round(days*secondsPerDay)), 0).UTC() }

// FormatDate writes the day of a time that Days gave.
func FormatDate(days float64) string { return Time(days).Format(time.DateOnly) }

// layouts tries first the layout that last fitted, since a column seldom has two.
type layouts []string

func (l layouts) parse(text string) (time.Time, bool) {
	for i, layout := range l {
		if t, err := time.Parse(layout, text); err == nil {
			l[0], l[i] = l[i], l[0]
			return t, true
		}
	}
	return time.Time{}, false
}

// dateParser returns a function from a text to its days, or to NaN.
func dateParser(dayFirst bool) func(text string) float64 {
	dates, times := layouts(slices.Concat(clearDates, monthFirstDates)), layouts(slices.Clone(clocks))
	if dayFirst {
		dates = slices.Concat(clearDates, dayFirstDates)
	}
	midnight := time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC) // of the day that a time without a date gets
	return func(text string) float64 {
		text = strings.TrimSpace(text)
		clock, ok := midnight, true
		if before, _, timed := strings.Cut(text, ":"); timed {
			date := strings.TrimRight(before, "0123456789")
			clock, ok = times.parse(strings.ToUpper(text[len(date):]))
			text = strings.TrimRight(date, " T,")
		}
		if day, isDate := dates.parse(text); ok && isDate {
			return Days(day.Add(clock.Sub(midnight)))
		}
		return math.NaN()
	}
}

// numberAsDays reads the numbers that stand for dates, which their sizes tell apart, or returns NaN.
func numberAsDays(v float64) float64 {
	const spreadsheet1970 = 25569 // a spreadsheet counts its days from the end of 1899
	switch {
	case v >= 1e4 && v < 1e5:
		return v - spreadsheet1970
	case v >= 1e7 && v < 1e8:
		if day, err := time.Parse("20060102", strconv.FormatFloat(v, 'f', -1, 64)); err == nil {
			return Days(day)
		}
	case v >= 1e8 && v < 1e11: // seconds since 1970
		return v / secondsPerDay
	case v >= 1e11 && v < 1e14: // milliseconds
		return v / (1000 * secondsPerDay)
	}
	return math.NaN()
}

// reading is a column as days.
type reading struct {
	days         []float64
	read, unread int
	firstUnread  int // its row
}

// readDates gives up, and returns nil, once more than patience cells are no dates.
func readDates(c *Column, dayFirst bool, patience int) *reading {
	r := &reading{days: make([]float64, c.Len())}
	parse := dateParser(dayFirst)
	byCode, parsed := make([]float64, len(c.Values)), make([]bool, len(c.Values))
	for i := range r.days {
		switch {
		case c.IsGap(i):
			r.days[i] = math.NaN()
			continue
		case c.Days:
			r.days[i] = c.Numbers[i]
		case !c.IsText():
			r.days[i] = numberAsDays(c.Numbers[i])
		default:
			code := c.Codes[i]
			if !parsed[code] {
				byCode[code], parsed[code] = parse(c.Values[code]), true
			}
			r.days[i] = byCode[code]
		}
		if !math.IsNaN(r.days[i]) {
			r.read++
			continue
		}
		if r.unread == 0 {
			r.firstUnread = i
		}
		// Text that starts with this many other cells is not worth trying every layout on.
		const hopeless = 100
		if r.unread++; r.unread > patience || patience < c.Len() && r.unread > hopeless+r.read {
			return nil
		}
	}
	return r
}

// fitDates returns the step of a column of dates. For any other column it returns nil, and an error if the user asked for it.
func fitDates(c *Column, asked bool) (*Step, error) {
	patience := int(mostUnread * float64(c.Len()))
	if asked {
		patience = c.Len()
	}
	s := &Step{Column: c.Name, Kind: Date}
	best := readDates(c, false, patience)
	switch other := readDates(c, true, patience); {
	case other == nil:
	case best == nil || other.unread < best.unread:
		best, s.DayFirst = other, true
	case other.unread == best.unread:
		s.guessOrder(c, best, other)
	}
	switch {
	case best != nil && float64(best.unread) <= mostUnread*float64(best.read+best.unread):
		return s, nil
	case !asked:
		return nil, nil
	}
	return nil, &CellError{best.firstUnread, c.Name, fmt.Sprintf("%q is not a date like the others, or like 2024-01-31", cellText(c, best.firstUnread))}
}

// guessOrder settles a column that reads as well with the day first as with the month first, if that matters.
func (s *Step) guessOrder(c *Column, monthFirst, dayFirst *reading) {
	for i := range monthFirst.days {
		if cmp.Compare(monthFirst.days[i], dayFirst.days[i]) == 0 {
			continue
		}
		order := "month"
		if s.DayFirst = !strings.Contains(cellText(c, i), "/"); s.DayFirst { // those who put the month first write slashes
			order = "day"
		}
		s.doubt = fmt.Sprintf("column %q leaves the order of day and month open, as in %q: it is read with the %s first; dates such as 2024-01-31 would settle it",
			c.Name, cellText(c, i), order)
		return
	}
}

// days returns a column of dates, with NaN for the gaps and the cells that are no dates.
func (s *Step) days(c *Column) (_ []float64, notice string) {
	r := readDates(c, s.DayFirst, c.Len())
	if r.unread > 0 {
		notice = fmt.Sprintf("column %q has %s that cannot be read as a date, such as %q; it counts as a gap",
			c.Name, words.Counted(r.unread, "value"), cellText(c, r.firstUnread))
	}
	return r.days, notice
}

// cellText is a value for a message.
func cellText(c *Column, i int) string {
	if c.IsText() {
		return brief(c.Values[c.Codes[i]])
	}
	return strconv.FormatFloat(c.Numbers[i], 'f', -1, 64)
}
