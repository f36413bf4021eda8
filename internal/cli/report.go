package cli

import (
	"cmp"
	"context"
	"io"
	"regexp"
	"slices"

	"github.com/kmeans/kmeans/internal/cli/report"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// mostNamed is how many left-out columns the report names for each reason.
const mostNamed = 8

// madeUpName matches what the reader calls a column that has no heading.
var madeUpName = regexp.MustCompile(`^x\d+$`)

var whyLeftOut = map[table.Reason]string{
	table.ReasonText:     "text, not numbers",
	table.ReasonDate:     "dates, not measurements",
	table.ReasonID:       "row numbers or IDs",
	table.ReasonCode:     "codes, not measurements",
	table.ReasonRowNames: "the rows' names or numbers",
	table.ReasonBool:     "true or false, not numbers",
	table.ReasonLabel:    "known classes",
	table.ReasonSide:     "known classes",
	table.ReasonEmpty:    "no values",
	table.ReasonWeights:  "used as the rows' weights",
	table.ReasonLoad:     "used as the rows' loads",
	table.ReasonUnchosen: "not chosen in the command",
}

func (j *Fit) writeReport(ctx context.Context, w io.Writer) error {
	t := *j.table
	if j.read.TextOnly { // the reader knows that column only as one that it did not take as numbers
		t.LeftOut = slices.DeleteFunc(slices.Clone(t.LeftOut), func(c table.LeftOut) bool { return c.Name == t.Side[0].Name })
	}
	v := &view.View{Title: source(&t), Command: commandLine(j.app.Args), Version: j.app.Version, LeftOut: omissions(&t)}
	if j.read.Frame != nil { // no shell could run it
		v.Command = ""
	}
	if t.RowNames != nil {
		v.Name = func(i int) string { return textAt(t.RowNames, i) }
	}
	if a := j.lastTruth(); a != nil {
		v.Truth = &view.Truth{Column: a.Column, Classes: a.Classes, Labels: a.labels, Figures: []view.Figure{
			{Name: "adjusted Rand index", Value: a.AdjustedRand},
			{Name: "normalized mutual information", Value: a.MutualInfo},
		}}
	}
	j.result.Describe(ctx, v)
	if j.encoded() {
		v.InputColumns = len(j.preparation.Steps)
	}
	if j.encoded() && !j.preparation.Has(mixed.Text) {
		j.chart(v)
	}
	return report.Write(ctx, w, v)
}

func omissions(t *table.Table) []view.Omission {
	var out []view.Omission
	if gaps := len(t.Dropped) - t.Totals - t.Zeros; gaps > 0 {
		out = append(out, view.Omission{What: words.Counted(gaps, "row"), Why: "a value is missing"})
	}
	if t.Zeros > 0 {
		out = append(out, view.Omission{What: words.Counted(t.Zeros, "row"), Why: "all zeros, with no direction"})
	}
	if t.Totals > 0 {
		out = append(out, view.Omission{What: words.Counted(t.Totals, "row"), Why: "totals or averages of other rows"})
	}
	var reasons []table.Reason
	names := map[table.Reason][]string{}
	for _, c := range t.LeftOut {
		if (c.Name == t.NamesFrom || c.Reason == table.ReasonRowNames) && madeUpName.MatchString(c.Name) {
			continue // nobody thinks of the margin as a column
		}
		if names[c.Reason] == nil {
			reasons = append(reasons, c.Reason)
		}
		names[c.Reason] = append(names[c.Reason], c.Name)
	}
	for _, reason := range reasons {
		what, named := "Columns ", names[reason]
		if len(named) == 1 {
			what = "Column "
		} else if len(named) > mostNamed {
			named = append(named[:mostNamed-1], words.Count(len(named)-mostNamed+1)+" more")
		}
		out = append(out, view.Omission{What: what + words.List(named, "and"), Why: cmp.Or(whyLeftOut[reason], string(reason))})
	}
	return out
}
