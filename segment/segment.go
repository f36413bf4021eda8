// Package segment clusters a table of numbers, dates, categories and text, as the command kmeans
// segment does. The preparation of the columns is fitted once, saved with the model, and applied to new rows.
package segment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Options says how to segment a table. The zero value lets the values of each column decide what is done with it.
type Options struct {
	// K is the number of segments. For 0 it is chosen from MinK to MaxK, which are 2 and 12 unless set.
	K, MinK, MaxK int

	// Exclude names the columns to keep out of the fit. Numbers that are IDs or codes belong here.
	Exclude []string
	// Each of these names the columns of its kind. Nil takes all that suit it, and an empty list none.
	Categories, Dates, Log []string
	// Text names the one column to cluster, by its words.
	Text string
	// Scale evens out numbers and dates. Nil means kmeans.ScaleStandard.
	Scale *kmeans.Scale

	// Names replaces the names that the segments get from their traits. It may be short, and "" keeps one.
	Names []string
	// Start is an earlier model. The fit takes its columns, their preparation and its centers, so that the
	// segments keep their numbers and names.
	Start *Model

	Seed    uint64
	Effort  kmeans.Effort
	Threads int // 0 means all cores
}

// Result is the segments of a table.
type Result struct {
	Model   *Model
	Labels  []int32    // the segment of each row
	Sizes   []int      // the rows in each segment
	Centers [][]Figure // for each segment, a figure for each of the model's columns
	Inertia float64    // of the prepared rows
	// Breaks is for a single column of numbers: the largest value of each segment but the highest, rising.
	Breaks []float64

	Distances []float64 // from each row to its center, in the prepared space
	// Segments says what each one is, over every column of the table, and how far it can be trusted.
	Segments []Segment
	// Structure is "clear", "weak" or "none", against data that has no clusters.
	Structure string

	// Scores has each k that was tried, and Reason says why one won. They are empty where K was given.
	Scores []kmeans.Score
	Reason string
	// Notices says which columns were left out, what was filled in, and what had to be guessed.
	Notices  []string
	Warnings []string
}

// Figure is what the members of a segment have in one column. Only the fields of the column's kind are set.
type Figure struct {
	Column  string
	Number  float64            // the mean, or the median where the logarithm is clustered; NaN if there is none
	Date    time.Time          // the mean
	Shares  map[string]float64 // by category
	Words   []string           // the heaviest first
	Typical []string           // the texts nearest to the center

	text string
}

// String writes a figure as "Contract: 78% Two year".
func (f Figure) String() string { return f.Column + ": " + f.text }

// Fit prepares the columns of a table and clusters its rows. Nil options are the defaults.
func Fit(ctx context.Context, table Table, options *Options) (*Result, error) {
	o := cmp.Or(options, new(Options))
	t, err := o.exclude(*core.Inside(&table))
	if err != nil {
		return nil, err
	}
	workers := pool.New(ctx, min(o.Threads, core.MaxThreads))
	defer workers.Close()
	p, err := o.prepare(workers, t)
	if err != nil {
		return nil, err
	}
	x, err := p.Apply(workers, t)
	if err != nil {
		return nil, err
	}
	data := dataOf(x).WithWeights(t.Weights).WithColumns(p.Features())
	fit, err := o.cluster(ctx, p, data)
	if err != nil {
		return nil, err
	}
	outliers := mixed.Outliers(workers, core.Data(data).Unchecked(), p.Features(), fit.Labels, fit.Model.K(), func(i int) string { return fmt.Sprint("row ", i) })
	res := &Result{
		Model: new(Model), Labels: fit.Labels, Sizes: fit.Sizes, Inertia: fit.Inertia, Scores: fit.Scores, Reason: fit.Reason,
		Notices: append(p.Notices(t), x.Notices...), Warnings: append(fit.Warnings, outliers...),
	}
	if sole := p.Sole(); sole != nil && sole.Kind != mixed.Date && !t.Find(sole.Column).IsText() {
		res.Breaks = measure.Breaks(rows.Dense(t.Find(sole.Column).Numbers, 1), fit.Labels, fit.Model.K())
	}
	*core.Inside(res.Model) = core.Prepared{Preparation: p, Clusters: fit.Model, Threads: o.Threads}
	centers, _, err := p.Centers(t, fit.Labels, fit.Model.K())
	if err != nil {
		return nil, err
	}
	for _, center := range centers {
		res.Centers = append(res.Centers, figures(center))
	}
	if err := res.explain(ctx, o, t, data); err != nil {
		return nil, err
	}
	return res, nil
}

// prepare fits the preparation of the columns, or takes that of the start.
func (o *Options) prepare(workers *pool.Pool, t *mixed.Table) (*mixed.Preparation, error) {
	switch {
	case o.Start == nil:
		return mixed.Fit(workers, t, o.columns())
	case o.Start.means() == nil:
		return nil, core.BadOptions("Start must be a fitted model of k-means")
	case o.K != 0 && o.K != o.Start.K() || o.MinK != 0 || o.MaxK != 0:
		return nil, core.BadOptions("Start has %d segments, so K, MinK and MaxK have nothing to choose", o.Start.K())
	}
	p := *core.Inside(o.Start).Preparation
	p.LeftOut = nil // those were another table's
	return &p, p.Suits(t)
}

func (o *Options) exclude(t mixed.Table) (*mixed.Table, error) {
	t.Columns = slices.Clone(t.Columns)
	for _, name := range o.Exclude {
		c := t.Find(name)
		if c == nil {
			return nil, core.BadOptions("there is no column %q to exclude", name)
		}
		c.Role = mixed.Barred
	}
	return &t, nil
}

func (o *Options) columns() mixed.Options {
	selection := func(names []string) mixed.Selection { return mixed.Selection{Names: names, Auto: names == nil} }
	columns := mixed.Options{Categories: selection(o.Categories), Dates: selection(o.Dates), Log: selection(o.Log), Text: o.Text, Scale: mixed.UsualScale}
	if o.Scale != nil {
		columns.Scale = *o.Scale
	}
	return columns
}

func (o *Options) cluster(ctx context.Context, p *mixed.Preparation, data kmeans.Data) (*kmeans.Result, error) {
	options := &kmeans.Options{Seed: o.Seed, Effort: o.Effort, Threads: o.Threads}
	if p.Plain() {
		options.Scale, options.FillMissing = p.Scale, true
	}
	if p.Sole() != nil && o.Start == nil {
		options.OrderBy = core.Data(data).Unchecked().FirstColumn()
	}
	switch {
	case o.Start != nil:
		options.Start, options.Distance = o.Start.means().Centers(), o.Start.means().Distance()
		return kmeans.Fit(ctx, data, o.Start.K(), options)
	case o.K == 0:
		options.Criterion = kmeans.CriterionStability
		return kmeans.Choose(ctx, data, cmp.Or(o.MinK, mixed.FewestSegments), cmp.Or(o.MaxK, max(o.MinK, mixed.MostSegments)), options)
	case o.MinK != 0 || o.MaxK != 0:
		return nil, core.BadOptions("K is given, so MinK and MaxK have nothing to choose")
	case p.Has(mixed.Text):
		options.Distance = kmeans.DistanceCosine
	}
	return kmeans.Fit(ctx, data, o.K, options)
}

func dataOf(x *mixed.Rows) kmeans.Data {
	switch {
	case x.Start != nil:
		return kmeans.Sparse(x.Start, x.Index, x.Values, x.D)
	case x.F32 != nil:
		return kmeans.Dense(x.F32, x.D)
	}
	return kmeans.Dense(x.F64, x.D)
}

func figures(center []mixed.Figure) (out []Figure) {
	for _, f := range center {
		public := Figure{Column: f.Step.Column, Shares: f.ByValue(), Words: f.Words, Typical: f.Typical, text: f.String()}
		if f.Step.Kind == mixed.Number || f.Step.Kind == mixed.Log {
			public.Number = f.Number
		} else if f.Step.Kind == mixed.Date && !math.IsNaN(f.Number) {
			public.Date = mixed.Time(f.Number)
		}
		out = append(out, public)
	}
	return out
}
