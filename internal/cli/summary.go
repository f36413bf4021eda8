package cli

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

const (
	// Of more than allClusters clusters, the summary shows the largest and the smallest.
	allClusters      = methods.MostListed
	largestClusters  = 20
	smallestClusters = 5

	// Of more than allColumns columns, it shows at most someColumns that separate the clusters best.
	allColumns  = 40
	someColumns = 12

	gap = -1 // stands for the clusters that are not shown
)

// summary is a result for people to read.
type summary struct {
	bytes.Buffer
	*methods.Assignment
	width    int
	weighted bool
	sizes    []int
	weights  []float64
	clusters []int // those shown, perhaps with a gap
}

func newSummary(a *methods.Assignment, rowWeights []float64, width int) *summary {
	s := &summary{Assignment: a, width: width, weighted: rowWeights != nil}
	s.sizes, s.weights = a.Totals(rowWeights)
	s.clusters = methods.Ranked(s.weights, a.K)
	if a.K > allClusters {
		s.clusters = slices.Replace(s.clusters, largestClusters, a.K-smallestClusters, gap)
	} else {
		slices.Sort(s.clusters)
	}
	return s
}

// say writes a paragraph.
func (s *summary) say(format string, args ...any) {
	fmt.Fprintln(s, strings.Join(wrap(words.Printable(fmt.Sprintf(format, args...)), s.width), "\n"))
}

// byCluster makes a column with a cell for each cluster shown.
func (s *summary) byCluster(heading string, cell func(c int) string) column {
	cells := []string{heading}
	for _, c := range s.clusters {
		if c == gap {
			cells = append(cells, "…")
		} else {
			cells = append(cells, cell(c))
		}
	}
	return column{cells: cells}
}

func (s *summary) clusterColumn() column {
	return s.byCluster("cluster", func(c int) string {
		if s.Names != nil {
			return display.Name(s.Names[c])
		}
		return strconv.Itoa(c)
	})
}

// sizeGrid has a line for each cluster shown and one for them all.
func (s *summary) sizeGrid() grid {
	rows, weight := 0, floats.Sum(s.weights)
	for _, size := range s.sizes {
		rows += size
	}
	g := grid{s.clusterColumn().with("all"), s.byCluster("rows", func(c int) string { return words.Count(s.sizes[c]) }).with(words.Count(rows))}
	if s.weighted {
		format := numberFormat(append(slices.Clone(s.weights), weight))
		g = append(g, s.byCluster("weight", func(c int) string { return format(s.weights[c]) }).with(format(weight)))
	}
	if s.Loads != nil {
		total := floats.Sum(s.Loads)
		format := numberFormat(append(slices.Clone(s.Loads), total))
		g = append(g, s.byCluster("load", func(c int) string { return format(s.Loads[c]) }).with(format(total)))
	}
	return append(g, s.byCluster("share", func(c int) string {
		return words.Percent(s.weights[c] / max(weight, math.SmallestNonzeroFloat64))
	}).with(""))
}

func (c column) with(cell string) column {
	c.cells = append(c.cells, cell)
	return c
}

func (g grid) transposed() grid {
	out := make(grid, len(g[0].cells))
	for i := range out {
		for _, c := range g {
			out[i].cells = append(out[i].cells, c.cells[i])
		}
	}
	out[0].left = true
	return out
}

// centerGrid adds the centers to sizeGrid, and returns how many of their columns it could show. A
// cluster is a line if all columns fit that way, else a column if all clusters fit that way.
func (s *summary) centerGrid(centers [][]float64, p *methods.Profile) (grid, int) {
	d := len(p.Names)
	return s.fitColumns(methods.Ranked(p.Separation(centers, s.weights), d), func(j int) column {
		values := []float64{p.Mean[j]}
		for _, center := range centers {
			values = append(values, center[j])
		}
		format := numberFormat(values)
		return s.byCluster(display.Name(p.Names[j]), func(c int) string { return format(centers[c][j]) }).with(format(p.Mean[j]))
	})
}

// fitColumns adds to sizeGrid as many columns as fit, the best first, and counts them.
func (s *summary) fitColumns(best []int, columnAt func(j int) column) (grid, int) {
	sizes := s.sizeGrid()
	if len(best) > allColumns {
		best = best[:someColumns]
	}
	with := func(columns []int) grid {
		g := slices.Clone(sizes)
		for _, j := range slices.Sorted(slices.Values(columns)) {
			g = append(g, columnAt(j))
		}
		return g
	}
	g := with(best)
	if turned := g.transposed(); g.width() > s.width && turned.width() <= s.width {
		return turned, len(best)
	}
	for len(best) > 1 && g.width() > s.width {
		best = best[:len(best)-1]
		g = with(best)
	}
	return g, len(best)
}

// writeClusters writes the sizes and, where there are centers and a profile, those and their traits.
func (s *summary) writeClusters(centers [][]float64, p *methods.Profile) {
	var hidden []string
	if s.K > allClusters {
		hidden = append(hidden, fmt.Sprintf("the %d largest and %d smallest of %s clusters", largestClusters, smallestClusters, words.Count(s.K)))
	}
	g, described := s.sizeGrid(), centers != nil && p != nil
	if described {
		var columns int
		if g, columns = s.centerGrid(centers, p); columns < len(p.Names) {
			hidden = append(hidden, fmt.Sprintf("the %d of %s columns in which the clusters differ most", columns, words.Count(len(p.Names))))
		}
	}
	var traits column
	if described && s.K > 1 && s.Titles == nil { // an explanation has traits of its own
		traits = s.byCluster("what sets it apart", func(c int) string { return p.Traits(centers[c]) })
		traits.left = true
		if !g[0].left && g.width()+traits.width() <= s.width {
			g, traits = append(g, traits.with("")), column{}
		}
	}
	fmt.Fprintln(s)
	g.write(s)
	if hidden != nil {
		s.say("Shown: %s. --json has them all.", words.List(hidden, "and"))
	}
	if traits.cells != nil {
		s.writeTraits(traits)
	}
}

func (s *summary) writeTraits(traits column) {
	clusters := s.clusterColumn()
	g := grid{{}, {left: true}}
	for i, text := range traits.cells {
		name := clusters.cells[i]
		for _, line := range wrap(text, s.width-clusters.width()) {
			g[0], g[1], name = g[0].with(name), g[1].with(line), ""
		}
	}
	fmt.Fprintln(s)
	g.write(s)
}

// source names the table in a sentence.
func source(t *table.Table) string {
	name := filepath.Base(t.Name)
	if t.Sheet != "" {
		name += ", sheet " + t.Sheet
	}
	return name
}

// usedRows writes "150 rows" or "342 of 344 rows".
func usedRows(t *table.Table) string {
	if t.N < t.InputRows {
		return words.Count(t.N) + " of " + words.Counted(t.InputRows, "row")
	}
	return words.Counted(t.N, "row")
}

var scaleWords = map[kmeans.Scale]string{
	kmeans.ScaleStandard: "standardized",
	kmeans.ScaleMinMax:   "scaled from 0 to 1",
	kmeans.ScaleRobust:   "scaled by their quartiles",
	kmeans.ScaleWhiten:   "whitened",
}

// costText states what a method minimizes: the objective if that has a name, and else the inertia.
func costText(a *methods.Assignment) string {
	if a.ObjectiveName == "" {
		return "Inertia " + words.Figure(a.Inertia)
	}
	return fmt.Sprintf("Objective (%s) %s", a.ObjectiveName, words.Figure(a.Objective))
}

// facts lists what was clustered, and how.
func (j *Fit) facts() string {
	t, r := j.table, &j.request
	facts := []string{usedRows(t)}
	if j.encoded() {
		facts = append(facts, words.Counted(len(j.preparation.Steps), "column"))
		if scaled := scaleWords[j.scale()]; scaled != "" {
			facts = append(facts, "numbers "+scaled)
		}
	} else if r.Wide {
		facts = append(facts, words.Count(len(j.result.Columns))+" of "+words.Counted(t.D, "column")+" in use")
	} else if t.D > 0 {
		facts = append(facts, strings.TrimSpace(words.Counted(t.D, "column")+" "+scaleWords[r.Scale]))
	}
	if j.method != methods.KMeans {
		facts = append(facts, j.method.Title)
	}
	if r.Measure != distance.Euclidean.Name {
		facts = append(facts, r.Measure+" distance")
	}
	return strings.Join(facts, ", ")
}

// summarize describes a fit.
func (j *Fit) summarize(ctx context.Context) []byte {
	o := j.result
	s := newSummary(&o.Assignment, j.table.Weights, j.app.width)
	s.say("%s in %s (%s)", words.Counted(o.K, "cluster"), source(j.table), j.facts())
	if j.preparation != nil {
		for _, line := range j.preparation.Describe() {
			s.say("%s", line)
		}
	}

	quality, ending := costText(&o.Assignment), "Converged"
	if share := o.Explained(ctx); share > 0 {
		quality += fmt.Sprintf("; the clusters explain %s of the variance", words.Percent(share))
	}
	if !o.Converged {
		ending = "Not converged"
	}
	if o.Stop == kmeans.StopApproximate.String() {
		quality += ". Each row is with its nearest center, and more iterations could still move the centers"
	} else if o.Iterations > 0 {
		quality += ". " + ending + " after " + words.Counted(o.Iterations, "iteration")
	}
	s.say("%s.", quality)
	s.writeBreaks(o.Details)
	for _, note := range o.Notes {
		s.say("%s", note)
	}
	if o.Directions && !j.encoded() {
		s.say("The table has the means of the rows at length 1. The centers are their directions.")
	}
	if centers, profile := o.Table(ctx); j.encoded() {
		j.writeFigures(s, centers, profile)
	} else {
		s.writeClusters(centers, profile)
	}
	if o.Explanation != nil {
		s.writeSegments(o.Explanation, o.TrustCaveat())
	}
	if o.Choice != nil {
		s.writeChoice(o.Choice)
	}
	for _, truth := range j.truths {
		s.writeTruth(truth)
		if j.earlier != nil {
			s.writeMoves(truth)
		}
	}
	if j.command != nil && j.read.Frame == nil {
		fmt.Fprintf(s, "\nThe same result: %s\n", words.Printable(commandLine(j.command)))
	}
	return s.Bytes()
}
