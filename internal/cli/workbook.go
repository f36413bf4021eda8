package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/table/xlsx"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// mostPaged is the most segments on the sheet of profiles, which has a column for each.
	mostPaged = 1000
	// pageText cuts short a text that a cell could not show.
	pageText = 600
	// shadedLead is how far a share must lie from that of all the rows to be shaded.
	shadedLead = 0.1

	headFill xlsx.Fill = "E1E4EA"
	highFill xlsx.Fill = "FBE0C8"
	lowFill  xlsx.Fill = "D5E6F7"
)

// writeTable writes -o. A workbook gets the sheet of profiles, if there is one.
func (l *labeling) writeTable(ctx context.Context, w io.Writer, added []table.Added, o table.WriteOptions) ([]string, error) {
	if l.page == nil || o.Format != table.XLSX {
		return l.table.Write(ctx, w, added, o)
	}
	var book bytes.Buffer
	notices, err := l.table.Write(ctx, &book, added, o)
	if err != nil {
		return nil, err
	}
	return notices, xlsx.AddPage(ctx, w, book.Bytes(), l.page())
}

// profileSheet has two columns of labels, one for all the rows, and one for each segment.
type profileSheet struct {
	xlsx.Page
	segments []explain.Segment
}

func textCell(text string, look xlsx.Look) xlsx.PageCell {
	return xlsx.PageCell{Text: runewidth.Truncate(text, pageText, "…"), Number: math.NaN(), Look: look}
}

func numberCell(v float64, format xlsx.NumberFormat) xlsx.PageCell {
	return xlsx.PageCell{Number: v, Look: xlsx.Look{Format: format}}
}

func shareCell(share float64) xlsx.PageCell {
	if share > 0 && share < 0.01 {
		return numberCell(share, xlsx.FinePercent)
	}
	return numberCell(share, xlsx.Percent)
}

var blankCell = textCell("", xlsx.Look{})

func (p *profileSheet) add(label, detail string, all xlsx.PageCell, of func(g *explain.Segment) xlsx.PageCell) {
	row := []xlsx.PageCell{textCell(label, xlsx.Look{Bold: true, Wrap: true}), textCell(detail, xlsx.Look{Wrap: true}), all}
	for c := range p.segments {
		row = append(row, of(&p.segments[c]))
	}
	p.Rows = append(p.Rows, row)
}

func (p *profileSheet) addTexts(label string, of func(g *explain.Segment) []string) {
	if slices.ContainsFunc(p.segments, func(g explain.Segment) bool { return len(of(&g)) > 0 }) {
		p.add(label, "", blankCell, func(g *explain.Segment) xlsx.PageCell {
			return textCell(strings.Join(of(g), "\n"), xlsx.Look{Wrap: true})
		})
	}
}

// addBand adds a shaded row that begins with some texts.
func (p *profileSheet) addBand(texts ...string) {
	row := slices.Repeat([]xlsx.PageCell{textCell("", xlsx.Look{Fill: headFill})}, len(p.Widths))
	for j, text := range texts {
		row[j] = textCell(text, xlsx.Look{Fill: headFill, Bold: true, Wrap: j > 0, Right: j > 1})
	}
	p.Rows = append(p.Rows, row)
}

func (p *profileSheet) addLine(text string, look xlsx.Look) {
	p.Rows = append(p.Rows, []xlsx.PageCell{textCell(text, look)})
}

// profilePage lays out the segments side by side.
func (j *Fit) profilePage() *xlsx.Page {
	o := j.result
	e := o.Explanation
	p := &profileSheet{segments: e.Segments[:min(o.K, mostPaged)]}
	p.Page = xlsx.Page{Name: "Profiles", FrozenRows: 2, FrozenColumns: 2}
	p.Widths = append([]float64{24, 24, 12}, slices.Repeat([]float64{36}, len(p.segments))...)
	p.addLine(words.Counted(o.K, "segment")+" in "+source(j.table), xlsx.Look{Bold: true})
	heads, rows, numbers := []string{"", "", "All rows"}, 0, map[string]int{}
	for c, g := range e.Segments {
		if rows += g.Rows; c < mostPaged {
			heads, numbers[g.Name] = append(heads, g.Name), c
		}
	}
	p.addBand(heads...)
	figure := func(label, detail string, format xlsx.NumberFormat, of func(g *explain.Segment) float64) {
		p.add(label, detail, blankCell, func(g *explain.Segment) xlsx.PageCell { return numberCell(of(g), format) })
	}
	figure("Cluster", "", xlsx.General, func(g *explain.Segment) float64 { return float64(numbers[g.Name]) })
	p.add("Size", "rows", numberCell(float64(rows), xlsx.Thousands), func(g *explain.Segment) xlsx.PageCell { return numberCell(float64(g.Rows), xlsx.Thousands) })
	p.add("", "share", shareCell(1), func(g *explain.Segment) xlsx.PageCell { return shareCell(g.Share) })
	p.add("Trust", "", blankCell, func(g *explain.Segment) xlsx.PageCell { return textCell(g.Trust, xlsx.Look{Right: true}) })
	figure("", "stability", xlsx.TwoDecimals, func(g *explain.Segment) float64 { return g.Stability })
	figure("", "silhouette", xlsx.TwoDecimals, func(g *explain.Segment) float64 { return g.Silhouette })
	p.addTexts("What sets it apart", func(g *explain.Segment) []string { return g.Traits })
	p.addTexts("Also, not clustered", func(g *explain.Segment) []string { return g.Findings })
	p.addTexts("Rule", func(g *explain.Segment) []string { return []string{g.Rule.Text} })
	figure("", "precision", xlsx.Percent, func(g *explain.Segment) float64 { return g.Rule.Precision })
	figure("", "recall", xlsx.Percent, func(g *explain.Segment) float64 { return g.Rule.Recall })
	p.addTexts("Typical rows", func(g *explain.Segment) []string { return g.Typical })

	p.addColumns("Not clustered", e.Columns, false)
	p.addColumns("Clustered", e.Columns, true)
	p.addLine("", xlsx.Look{})
	notes := []string{e.StructureText(), o.TrustCaveat(), "Orange is well above all rows, and blue well below."}
	if o.Choice != nil {
		notes = slices.Insert(notes, 0, fmt.Sprintf("Why %d: %s", o.K, o.Choice.Reason))
	}
	if o.K > mostPaged {
		notes = append(notes, fmt.Sprintf("Only the first %s segments are shown.", words.Count(mostPaged)))
	}
	for _, note := range notes {
		for _, line := range wrap(note, 130) { // about the width of a printed page
			p.addLine(line, xlsx.Look{})
		}
	}
	return &p.Page
}

func (p *profileSheet) addColumns(heading string, columns []explain.Column, clustered bool) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c explain.Column) bool {
		return c.Clustered != clustered || mixed.Kind(c.Kind) == mixed.Text // its words are the traits
	})
	if len(columns) > 0 {
		p.addBand(heading)
	}
	for _, c := range columns {
		all := p.segments[0].Profile[c.Name].All
		if mixed.Kind(c.Kind) == mixed.Category {
			label := c.Name
			for _, value := range c.Values {
				p.addShares(label, value, c.Name, func(s explain.Summary) float64 { return s.Shares[value] })
				label = ""
			}
		} else {
			p.addQuartiles(c, all)
		}
		if all.Missing > 0 {
			p.addShares("", "no value", c.Name, func(s explain.Summary) float64 { return s.Missing })
		}
	}
}

func (p *profileSheet) addShares(label, detail, column string, of func(explain.Summary) float64) {
	all := of(p.segments[0].Profile[column].All)
	p.add(label, detail, shareCell(all), func(g *explain.Segment) xlsx.PageCell {
		share := of(g.Profile[column].Own)
		return shaded(shareCell(share), share < all-shadedLead, share > all+shadedLead)
	})
}

func (p *profileSheet) addQuartiles(c explain.Column, all explain.Summary) {
	format := xlsx.General
	switch size := max(math.Abs(all.Q1), math.Abs(all.Q3)); {
	case size >= 1e4:
		format = xlsx.Thousands
	case size >= 1 && (all.Q1 != math.Trunc(all.Q1) || all.Median != math.Trunc(all.Median) || all.Q3 != math.Trunc(all.Q3)):
		format = xlsx.TwoDecimals
	}
	value := func(v float64) xlsx.PageCell {
		if mixed.Kind(c.Kind) == mixed.Date {
			return textCell(explain.Figure(c.Kind, v), xlsx.Look{Right: true})
		}
		return numberCell(v, format)
	}
	p.add(c.Name, "median", value(all.Median), func(g *explain.Segment) xlsx.PageCell {
		own := g.Profile[c.Name].Own // it is shaded if three quarters of the members lie on one side
		return shaded(value(own.Median), own.Q3 < all.Median, own.Q1 > all.Median)
	})
	p.add("", "lower quartile", value(all.Q1), func(g *explain.Segment) xlsx.PageCell { return value(g.Profile[c.Name].Own.Q1) })
	p.add("", "upper quartile", value(all.Q3), func(g *explain.Segment) xlsx.PageCell { return value(g.Profile[c.Name].Own.Q3) })
}

func shaded(c xlsx.PageCell, low, high bool) xlsx.PageCell {
	if low {
		c.Look.Fill = lowFill
	} else if high {
		c.Look.Fill = highFill
	}
	return c
}
