package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"
	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/model"
)

// typicalWidth cuts short a typical row that is known by its text.
const typicalWidth = 60

// explaining is the part of a fit that says what each cluster is.
type explaining struct {
	explains  bool
	namesPath string
	names     *nameList
	earlier   *explain.Baseline // of the model of --start
}

func (e *explaining) explainFlags(set *pflag.FlagSet) {
	set.BoolVar(&e.explains, "explain", false, "name each cluster, profile it over every column, say how far it can be trusted, and let predict notice when new rows differ")
	set.StringVar(&e.namesPath, "names", "", "take the clusters' names from `FILE`: one a line, or lines such as 2,Loyal; implies --explain")
}

// planExplain has every column read if the clusters are to be explained.
func (j *Fit) planExplain() (err error) {
	r, flag := &j.request, "--explain"
	switch {
	case j.explains:
	case j.namesPath != "":
		flag = "--names"
	case slices.Contains(j.addNames, "name"):
		flag = "--add name"
	default:
		return nil
	}
	switch {
	case r.Given("explain") && !j.explains:
		return words.Usagef("%s needs the names that --explain gives", flag)
	case r.Needs.Text || r.Measure == "precomputed":
		return words.Usagef("%s describes clusters by their columns, and this method or distance has none", flag)
	case j.memory != 0:
		return words.Usagef("--memory does not work with %s: the profiles are made in memory", flag)
	case j.namesPath == "-":
		return words.Usagef("--names needs a file, and cannot read standard input")
	}
	j.explains, j.read.Whole = true, true
	if j.namesPath == "" {
		return nil
	}
	j.inputs = append(j.inputs, j.namesPath)
	if j.names, err = readNames(j.namesPath); err == nil && r.K.Fixed() {
		_, err = j.names.forClusters(r.K.Min)
	}
	return err
}

// explain describes the clusters, if that was asked for.
func (j *Fit) explain(ctx context.Context) (err error) {
	if !j.explains {
		return nil
	}
	t, o := j.table, j.result
	j.app.busy("describing "+words.Counted(o.K, "cluster"), 0, 0)
	in := explain.Input{Table: t.Mixed, Preparation: j.preparation}
	if j.preparation == nil {
		in.Table, in.Preparation = withClustered(t), mixed.OfNumbers(t.Columns, j.request.Scale)
	}
	if j.earlier != nil && len(j.earlier.Names)+len(j.request.Fixed) == o.K {
		in.Earlier = append(make([]string, len(j.request.Fixed)), j.earlier.Names...)
	}
	if j.names != nil {
		if in.Names, err = j.names.forClusters(o.K); err != nil {
			return err
		}
	}
	if err := o.Explain(ctx, in); err != nil {
		return inTable(t, err)
	}
	j.page = j.profilePage
	return nil
}

// withClustered returns all the columns of a table of plain numbers, with the clustered ones as the fit saw them.
func withClustered(t *table.Table) *mixed.Table {
	whole := &mixed.Table{Columns: slices.Clone(t.Mixed.Columns), Weights: t.Weights}
	for _, c := range columnsOf(t, t.Columns, screen.Sequence(t.N)).Columns {
		if at := slices.IndexFunc(whole.Columns, func(old mixed.Column) bool { return old.Name == c.Name }); at >= 0 {
			whole.Columns[at] = c
		} else {
			whole.Columns = append(whole.Columns, c)
		}
	}
	return whole
}

// plainStart keeps a fit that would choose its own columns to those of an explained model of plain numbers, which
// --start names. Next month's table may have more, such as those that -o added.
func (j *Fit) plainStart() *mixed.Preparation {
	named := func(column string) bool { return column != "auto" }
	if j.startPath == "" || table.IsPipe(j.startPath) || j.text != "" || j.request.Given("columns") || slices.ContainsFunc(slices.Concat(j.categories, j.dates, j.log), named) {
		return nil
	}
	content := modelIn(j.startPath)
	saved, err := model.Load(content)
	if err != nil { // that is left to readStart
		return nil
	}
	if baseline, _ := core.BaselineOf(content, saved.K()); baseline == nil || saved.Columns() == nil {
		return nil
	}
	return mixed.OfNumbers(saved.Columns(), j.request.Scale)
}

// takeNames notes the names in the model of --start.
func (j *Fit) takeNames(content []byte, k int) (err error) {
	if j.explains && modelLabel.Match(content) {
		j.earlier, err = core.BaselineOf(content, k)
	}
	if j.earlier != nil && j.request.Given("order-by") {
		j.app.notice("--order-by numbers the clusters anew, so they do not keep the names of --start")
		j.earlier = nil
	}
	return err
}

// explanationFields are those of --json.
func (j *Fit) explanationFields() []field {
	e := j.result.Explanation
	if e == nil {
		return nil
	}
	return []field{{"structure", e.Structure}, {"segments", e.Segments}}
}

// writeSegments writes a paragraph on each cluster shown, and then how far they can be trusted together.
func (s *summary) writeSegments(e *explain.Explanation, caveat string) {
	for _, c := range s.clusters {
		if c == gap {
			fmt.Fprint(s, "\n…\n")
			continue
		}
		g := &e.Segments[c]
		fmt.Fprintln(s)
		s.say("%d: %s (%s, %s)", c, g.Name, words.Counted(g.Rows, "row"), words.Percent(g.Share))
		var typical []string
		for _, name := range g.Typical {
			typical = append(typical, runewidth.Truncate(name, typicalWidth, "…"))
		}
		s.writeItem("traits", strings.Join(g.Traits, "; "))
		s.writeItem("also", strings.Join(g.Findings, "; "))
		s.writeItem("rule", explain.RuleText(g.Rule))
		s.writeItem("typical", strings.Join(typical, "; "))
		s.writeItem("trust", explain.TrustText(g))
	}
	fmt.Fprintln(s)
	if slices.ContainsFunc(e.Segments, func(g explain.Segment) bool { return len(g.Findings) > 0 }) {
		s.say(`The columns under "also" were not clustered, and yet differ between the segments.`)
	}
	s.say("%s %s %s", e.StructureText(), e.SolidText(), caveat)
}

// writeItem writes a text, if there is one, beside its label.
func (s *summary) writeItem(label, text string) {
	const indent = len("  typical  ")
	for _, line := range wrap(words.Printable(strings.Join(strings.Fields(text), " ")), s.width-indent) {
		fmt.Fprintf(s, "%-*s%s\n", indent, "  "+label, line)
		label = ""
	}
}

// writeMoves says who moved where, if the classes are the numbers or names of these same clusters.
func (s *summary) writeMoves(a *agreement) {
	const mostMoves = 8
	earlier := make([]int, len(a.Classes))
	for class, text := range a.Classes {
		c, err := strconv.Atoi(text)
		if err != nil {
			c = slices.Index(s.Titles, text)
		}
		if c >= s.K || c < 0 && text != "-1" {
			return
		}
		earlier[class] = c
	}
	stayed := a.Rows
	moves := slices.DeleteFunc(slices.Clone(a.cross), func(m measure.Cell) bool { return earlier[m.Class] == int(m.Cluster) })
	slices.SortStableFunc(moves, func(x, y measure.Cell) int { return y.Count - x.Count })
	name := func(c int) string {
		if c < 0 {
			return "no cluster"
		}
		return strconv.Itoa(c) + ": " + s.title(c, s.width/2-len("1,000,000"))
	}
	g := grid{{cells: []string{"rows"}}, {cells: []string{"from"}, left: true}, {cells: []string{"to"}, left: true}}
	for at, m := range moves {
		if stayed -= m.Count; at < mostMoves {
			g[0], g[1], g[2] = g[0].with(words.Count(m.Count)), g[1].with(name(earlier[m.Class])), g[2].with(name(int(m.Cluster)))
		}
	}
	fmt.Fprintln(s)
	s.say("%s of %s (%s) stayed in their segment.", words.Count(stayed), words.Counted(a.Rows, "row"), words.Percent(float64(stayed)/float64(a.Rows)))
	if len(moves) > 0 {
		s.say("The largest moves:")
		fmt.Fprintln(s)
		g.write(s)
	}
}

// title is a cluster's name, safe for a terminal and cut to a width.
func (s *summary) title(c, width int) string {
	const least = 12 // of less, nothing could be read
	return runewidth.Truncate(words.Printable(s.Titles[c]), max(least, width), "…")
}
