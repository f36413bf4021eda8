package main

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
	"github.com/kmeans/kmeans/internal/table"
)

const (
	// Of more than allClusters clusters, the summary shows the largest and the smallest.
	allClusters      = 50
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
	*assignment
	width    int
	weighted bool
	sizes    []int
	weights  []float64
	clusters []int // those shown, perhaps with a gap
}

func newSummary(a *assignment, t *table.Table, width int) *summary {
	s := &summary{assignment: a, width: width, weighted: t.Weights != nil}
	s.sizes, s.weights = a.totals(t.Weights)
	s.clusters = ranked(s.weights, a.k)
	if a.k > allClusters {
		s.clusters = slices.Replace(s.clusters, largestClusters, a.k-smallestClusters, gap)
	} else {
		slices.Sort(s.clusters)
	}
	return s
}

// say writes a paragraph.
func (s *summary) say(format string, args ...any) {
	fmt.Fprintln(s, strings.Join(wrap(table.Printable(fmt.Sprintf(format, args...)), s.width), "\n"))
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
		if s.names != nil {
			return shown(s.names[c])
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
	g := grid{s.clusterColumn().with("all"), s.byCluster("rows", func(c int) string { return count(s.sizes[c]) }).with(count(rows))}
	if s.weighted {
		format := numberFormat(append(slices.Clone(s.weights), weight))
		g = append(g, s.byCluster("weight", func(c int) string { return format(s.weights[c]) }).with(format(weight)))
	}
	return append(g, s.byCluster("share", func(c int) string {
		return percent(s.weights[c] / max(weight, math.SmallestNonzeroFloat64))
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
func (s *summary) centerGrid(centers [][]float64, p *profile) (grid, int) {
	sizes, d := s.sizeGrid(), len(p.names)
	best := ranked(p.separation(centers, s.weights), d)
	if d > allColumns {
		best = best[:someColumns]
	}
	with := func(columns []int) grid {
		g := slices.Clone(sizes)
		for _, j := range slices.Sorted(slices.Values(columns)) {
			values := []float64{p.mean[j]}
			for _, center := range centers {
				values = append(values, center[j])
			}
			format := numberFormat(values)
			g = append(g, s.byCluster(shown(p.names[j]), func(c int) string { return format(centers[c][j]) }).with(format(p.mean[j])))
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
func (s *summary) writeClusters(centers [][]float64, p *profile) {
	var hidden []string
	if s.k > allClusters {
		hidden = append(hidden, fmt.Sprintf("the %d largest and %d smallest of %s clusters", largestClusters, smallestClusters, count(s.k)))
	}
	g, described := s.sizeGrid(), centers != nil && p != nil
	if described {
		var columns int
		if g, columns = s.centerGrid(centers, p); columns < len(p.names) {
			hidden = append(hidden, fmt.Sprintf("the %d of %s columns in which the clusters differ most", columns, count(len(p.names))))
		}
	}
	var traits column
	if described && s.k > 1 {
		traits = s.byCluster("what sets it apart", func(c int) string { return p.traits(centers[c]) })
		traits.left = true
		if !g[0].left && g.width()+traits.width() <= s.width {
			g, traits = append(g, traits.with("")), column{}
		}
	}
	fmt.Fprintln(s)
	g.write(s)
	if hidden != nil {
		s.say("Shown: %s. --json has them all.", list(hidden, "and"))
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
		return count(t.N) + " of " + counted(t.InputRows, "row")
	}
	return counted(t.N, "row")
}

var scaleWords = map[kmeans.Scale]string{
	kmeans.ScaleStandard: "standardized",
	kmeans.ScaleMinMax:   "scaled from 0 to 1",
	kmeans.ScaleWhiten:   "whitened",
}

// costText states what a method minimizes: the objective if that has a name, and else the inertia.
func costText(objectiveName string, objective, inertia float64) string {
	if objectiveName == "" {
		return "Inertia " + figure(inertia)
	}
	return fmt.Sprintf("Objective (%s) %s", objectiveName, figure(objective))
}

// summarize describes a fit.
func (r *result) summarize(ctx context.Context) []byte {
	s := newSummary(&r.assignment, r.table, r.app.width)
	facts := []string{usedRows(r.table)}
	if r.wide != nil {
		facts = append(facts, count(r.table.D)+" of "+counted(r.wide.table.D, "column")+" in use")
	} else if r.table.D > 0 {
		facts = append(facts, strings.TrimSpace(counted(r.table.D, "column")+" "+scaleWords[r.options.Scale]))
	}
	if r.method != methods[0] {
		facts = append(facts, r.method.title)
	}
	if r.distance != euclidean {
		facts = append(facts, r.distance+" distance")
	}
	s.say("%s in %s (%s)", counted(r.k, "cluster"), source(r.table), strings.Join(facts, ", "))

	quality := costText(r.objectiveName, r.objective, r.inertia)
	if r.explained != nil && r.profile != nil {
		if share := r.explained(ctx, r.meanRow()); share > 0 {
			quality += fmt.Sprintf("; the clusters explain %s of the variance", percent(share))
		}
	}
	ending := "Converged"
	if !r.converged {
		ending = "Not converged"
	}
	if r.iterations > 0 {
		quality += ". " + ending + " after " + counted(r.iterations, "iteration")
	}
	s.say("%s.", quality)
	for _, note := range r.notes {
		s.say("%s", note)
	}
	centers, profile := r.centers, r.clustered
	if unit, means := r.directions(ctx); unit != nil {
		centers = means
		s.say("The table has the means of the rows at length 1. The centers are their directions.")
		profile, _ = r.clusteredProfile(ctx, unit) // the context keeps its error
	}
	s.writeClusters(centers, profile)
	if scores, ok := r.more["scores"].(*scoreTable); ok {
		scores.write(s, r.k)
	}
	for _, truth := range r.truths {
		s.writeTruth(truth)
	}
	return s.Bytes()
}
