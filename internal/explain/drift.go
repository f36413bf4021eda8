package explain

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// NearShare is the share of the fit's rows that lie within the reach.
	NearShare = 0.99
	// A column of numbers is kept as the means of so many slices of its sorted values, without trimmedShare at
	// each end. So no single row has a say, or can be read from the model.
	sliceCount   = 10
	trimmedShare = 0.01
	// leastShift is how far the values must move on average, in mean deviations from the median. For a bell
	// curve that is half a standard deviation. A test of significance alone would cry out every month.
	leastShift = 0.6
	// leastMoved is the share of the rows that must change their category, or become gaps.
	leastMoved = 0.25
	// chanceErrors is the standard errors that a shift must exceed as well, which matters for few rows.
	chanceErrors = 5
	// leastCompared is the rows below which a column has no distribution to speak of.
	leastCompared = 10
)

// Baseline is what a model keeps of its fit, to name its segments and to judge new rows. Its fields are those
// of a model file. It counts rows and not their weights, since new rows come without.
type Baseline struct {
	Names   []string       `json:"names"`
	Shares  []float64      `json:"shares"`
	Reach   *float64       `json:"reach,omitempty"` // the distance to the center within which NearShare of the rows lay
	Columns []Distribution `json:"columns"`
}

// Distribution is the outline of a clustered column.
type Distribution struct {
	Column  string    `json:"column"`
	Rows    int       `json:"rows"` // that were measured
	Missing float64   `json:"missing"`
	Slices  []float64 `json:"slices,omitempty"` // of numbers and dates
	Shares  []float64 `json:"shares,omitempty"` // of categories, among all the rows
}

// Drift compares new rows with those of the fit.
type Drift struct {
	Shares       []float64 `json:"shares"` // of each segment, among the rows that are in one
	FittedShares []float64 `json:"fitted_shares"`
	// Outliers counts the rows that are farther from their center than 99% of the fit's were, or in no segment.
	Outliers int      `json:"outliers"`
	Columns  []string `json:"columns"` // those that have shifted
	Warnings []string `json:"-"`       // a sentence on each
}

func (s *study) baseline(workers *pool.Pool, names []string, readings []*mixed.Reading) *Baseline {
	b := &Baseline{Names: names}
	for _, members := range s.members {
		b.Shares = append(b.Shares, float64(len(members))/float64(len(s.all)))
	}
	if s.Distances != nil {
		distances := make([]float64, len(s.all))
		for at, i := range s.all {
			distances[at] = s.Distances[i]
		}
		if reach := prepare.Quantiles(rows.Dense(distances, 1), NearShare)[0][0]; orNull(reach) != nil {
			b.Reach = &reach
		}
	}
	readings = slices.DeleteFunc(slices.Clone(readings), func(r *mixed.Reading) bool { return !r.Clustered || r.Kind == mixed.Text })
	list := slices.DeleteFunc(Compared(len(s.Labels), len(readings)), func(i int32) bool { return s.weight(i) == 0 })
	b.Columns = make([]Distribution, len(readings))
	workers.Each(len(readings), func(_, j int) { b.Columns[j] = outline(readings[j], list) })
	return b
}

// MostCompared is plenty of rows to measure a shift in so many columns, and takes little memory.
func MostCompared(columns int) int {
	const values, least, most = 1 << 19, 500, 50_000
	return min(most, max(least, values/max(1, columns)))
}

// Compared lists the rows, of n, whose columns are compared: all, or one from each of many equal stretches.
func Compared(n, columns int) (list []int32) {
	rng, size := rand.New(rand.NewPCG(0, 0)), int64(min(n, MostCompared(columns)))
	for at := range size {
		from, to := at*int64(n)/size, (at+1)*int64(n)/size
		list = append(list, int32(from+rng.Int64N(to-from)))
	}
	return list
}

func outline(r *mixed.Reading, list []int32) Distribution {
	d, n := Distribution{Column: r.Name, Rows: len(list)}, float64(max(1, len(list)))
	var values []float64
	counts, gaps := make([]float64, len(r.Values)), 0
	for _, i := range list {
		switch {
		case r.Kind == mixed.Category && r.Category(int(i)) >= 0:
			counts[r.Category(int(i))]++
		case r.Kind.Scalar() && !math.IsNaN(r.Numbers[i]):
			values = append(values, r.Numbers[i])
		default:
			gaps++
		}
	}
	d.Missing = float64(gaps) / n
	for _, count := range counts {
		d.Shares = append(d.Shares, count/n)
	}
	if len(values) < leastCompared {
		return d
	}
	slices.Sort(values)
	trimmed := int(math.Ceil(trimmedShare * float64(len(values))))
	values = values[trimmed : len(values)-trimmed]
	for slice := range sliceCount {
		from := min(slice*len(values)/sliceCount, len(values)-2)
		part := values[from:max(from+2, (slice+1)*len(values)/sliceCount)] // two values at least
		sum := 0.0
		for _, v := range part {
			sum += v - part[0] // so the mean of equal values is that value
		}
		d.Slices = append(d.Slices, part[0]+sum/float64(len(part)))
	}
	return d
}

// Check reports whether a loaded Baseline suits a model of k clusters.
func (b *Baseline) Check(k int) error {
	if len(b.Names) != k || len(b.Shares) != k {
		return fmt.Errorf("it has %d names and %d shares for %d segments", len(b.Names), len(b.Shares), k)
	}
	if slices.ContainsFunc(b.Columns, func(d Distribution) bool { return d.Slices != nil && len(d.Slices) != sliceCount }) {
		return errors.New("the outline of a column is not whole")
	}
	return nil
}

// Compare judges labeled rows. readings has their clustered columns, or those of the rows that [Compared]
// lists. distances is each row's to its center, or nil.
func (b *Baseline) Compare(workers *pool.Pool, readings []*mixed.Reading, labels []int32, distances []float64) *Drift {
	d := &Drift{Shares: make([]float64, len(b.Shares)), FittedShares: slices.Clone(b.Shares), Columns: []string{}}
	for i, label := range labels {
		memory.Pace(i)
		if label >= 0 {
			d.Shares[label]++
		}
		if label < 0 || b.Reach != nil && distances != nil && distances[i] > *b.Reach {
			d.Outliers++
		}
	}
	labeled := max(1, floats.Sum(d.Shares))
	for c := range d.Shares {
		d.Shares[c] /= labeled
	}
	changes := make([]string, len(b.Columns))
	workers.Each(len(b.Columns), func(_, j int) {
		was := &b.Columns[j]
		at := slices.IndexFunc(readings, func(r *mixed.Reading) bool { return r.Name == was.Column })
		if at < 0 || readings[at].Kind == mixed.Text {
			return
		}
		r, n := readings[at], len(labels)
		if r.Kind.Scalar() {
			n = len(r.Numbers)
		}
		changes[j] = was.change(new(outline(r, Compared(n, len(b.Columns)))), r)
	})
	for j, change := range changes {
		if change != "" {
			d.Columns = append(d.Columns, b.Columns[j].Column)
			d.Warnings = append(d.Warnings, fmt.Sprintf("column %q has shifted: %s", b.Columns[j].Column, change))
		}
	}
	return d
}

// change says how a column has shifted from d, or returns "" if it has not.
func (d *Distribution) change(now *Distribution, r *mixed.Reading) string {
	if min(d.Rows, now.Rows) < leastCompared {
		return ""
	}
	chance := chanceErrors * math.Sqrt(1/float64(d.Rows)+1/float64(now.Rows)) // for a standard deviation of 1
	const widestShare = 0.5                                                   // the largest standard deviation of a 0/1 value
	gaps := math.Abs(now.Missing - d.Missing)
	if gaps > max(leastMoved, chance*widestShare) {
		return fmt.Sprintf("%s of the rows have no value that the model knows, against %s in the fit", words.Percent(now.Missing), words.Percent(d.Missing))
	}
	if d.Shares != nil && len(d.Shares) == len(now.Shares) {
		moves := floats.SubTo(make([]float64, len(d.Shares)), now.Shares, d.Shares)
		// Chance moves more rows the more categories there are.
		if moved := (floats.Norm(moves, 1) + gaps) / 2; moved > max(leastMoved, chance*max(widestShare, math.Sqrt(float64(len(moves)))/8)) {
			most := floats.MaxIdx(moves)
			return fmt.Sprintf("%s of the rows are %q, against %s in the fit", words.Percent(now.Shares[most]), r.Values[most], words.Percent(d.Shares[most]))
		}
	}
	if d.Slices == nil || now.Slices == nil {
		return ""
	}
	// The mean move of the slices is the earth mover's distance between the two outlines.
	move := floats.Distance(d.Slices, now.Slices, 1) / sliceCount
	middle := slices.Repeat([]float64{d.Slices[sliceCount/2-1]/2 + d.Slices[sliceCount/2]/2}, sliceCount)
	deviation := floats.Distance(d.Slices, middle, 1) / sliceCount
	chance /= math.Sqrt(1 - max(d.Missing, now.Missing))
	if move <= max(leastShift*deviation, chance*stat.PopStdDev(d.Slices, nil)) {
		return ""
	}
	span := func(d *Distribution) string {
		return Figure(string(r.Kind), d.Slices[0]) + " to " + Figure(string(r.Kind), d.Slices[sliceCount-1])
	}
	return fmt.Sprintf("most values run from %s, against %s in the fit", span(now), span(d))
}
