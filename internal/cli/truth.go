package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

// mostCrossCells bounds the cross-table in the JSON, which has a cell for each class and cluster.
const mostCrossCells = 10_000_000

// classBytes is what a class takes under a cap, with its cells of the cross-table.
const classBytes = 4 << 10

// textAt returns the cell of row i, in a column that may be paged.
func textAt(cells []string, i int) string {
	memory.Touch(&cells[i])
	memory.Touch(unsafe.StringData(cells[i]))
	return cells[i]
}

// agreement compares the clusters with known classes. It is the "truth" object of the JSON.
type agreement struct {
	Column       string   `json:"column"`
	Rows         int      `json:"rows"` // those with both a class and a cluster
	AdjustedRand float64  `json:"adjusted_rand_index"`
	MutualInfo   float64  `json:"normalized_mutual_information"`
	Classes      []string `json:"classes"`
	Counts       [][]int  `json:"cross_table"` // by class, then by cluster; nil above mostCrossCells

	labels []int32 // an index of Classes for each used row, or -1
	cross  measure.Cross
}

// readTruths takes the columns of --truth, which are the last of the table's side columns.
func (l *labeling) readTruths(t *table.Table) error {
	for _, side := range t.Side[len(t.Side)-len(l.truthColumns):] {
		truth, err := newAgreement(side, t.Store)
		if err != nil {
			return err
		}
		l.truths = append(l.truths, truth)
	}
	return nil
}

// lastTruth serves the outputs that have room for one comparison. It is nil without --truth.
func (l *labeling) lastTruth() *agreement {
	if l.truths == nil {
		return nil
	}
	return l.truths[len(l.truths)-1]
}

// newAgreement numbers the classes: numbers by value, and after them texts in byte order.
func newAgreement(side table.Side, store *memory.Store) (*agreement, error) {
	values := map[string]float64{}
	for i := range side.Cells {
		cell := textAt(side.Cells, i)
		if _, seen := values[cell]; !seen && cell != "" {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				v = math.Inf(1)
			}
			values[strings.Clone(cell)] = v
			if store != nil && int64(len(values)) > store.Heap()/classBytes {
				return nil, fmt.Errorf("--truth: the column %s has too many classes for a memory cap of %s", side.Name, memory.Format(store.Cap()))
			}
		}
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("--truth: the column %s has no class for any row", side.Name)
	}
	a := &agreement{Column: side.Name, labels: memory.Array[int32](store, len(side.Cells))}
	a.Classes = slices.SortedFunc(maps.Keys(values), func(x, y string) int { return cmp.Or(cmp.Compare(values[x], values[y]), cmp.Compare(x, y)) })
	index := map[string]int32{"": -1}
	for i, class := range a.Classes {
		index[class] = int32(i)
	}
	for i := range side.Cells {
		a.labels[i] = index[textAt(side.Cells, i)]
	}
	return a, nil
}

// compare scores the clusters.
func (a *agreement) compare(with *methods.Assignment) (err error) {
	if a.cross, err = measure.CrossTable(a.labels, with.Labels); errors.Is(err, measure.ErrUndefined) {
		return fmt.Errorf("--truth: no clustered row has a class in the column %s", a.Column)
	} else if err != nil {
		return err
	}
	a.AdjustedRand, a.MutualInfo = a.cross.AdjustedRand(), a.cross.NormalizedMutualInfo()
	if len(a.Classes) <= mostCrossCells/with.K {
		a.Counts = slices.Collect(slices.Chunk(make([]int, len(a.Classes)*with.K), with.K))
	}
	for _, cell := range a.cross {
		a.Rows += cell.Count
		if a.Counts != nil {
			a.Counts[cell.Class][cell.Cluster] = cell.Count
		}
	}
	return nil
}

// writeTruth writes the scores, and the cross-table if it fits or else each cluster's main classes.
func (s *summary) writeTruth(a *agreement) {
	fmt.Fprintln(s)
	known := ""
	if a.Rows < len(s.Labels) {
		known = " on " + words.Counted(a.Rows, "row")
	}
	s.say("Agreement with %s%s: adjusted Rand index %.4f, normalized mutual information %.4f", a.Column, known, a.AdjustedRand, a.MutualInfo)
	fmt.Fprintln(s)
	if a.Counts != nil && len(a.Classes) <= allColumns {
		g := grid{s.clusterColumn()}
		for class, counts := range a.Counts {
			g = append(g, s.byCluster(display.Name(a.Classes[class]), func(c int) string {
				if counts[c] == 0 {
					return "."
				}
				return words.Count(counts[c])
			}))
		}
		if g.width() <= s.width {
			g.write(s)
			return
		}
	}
	top, rows := make([]measure.Cell, s.K), make([]int, s.K)
	for _, cell := range a.cross {
		rows[cell.Cluster] += cell.Count
		if cell.Count > top[cell.Cluster].Count {
			top[cell.Cluster] = cell
		}
	}
	classes := s.byCluster("most common class", func(c int) string {
		if rows[c] == 0 {
			return ""
		}
		return fmt.Sprintf("%s (%s of %s)", display.Name(a.Classes[top[c].Class]), words.Count(top[c].Count), words.Counted(rows[c], "row"))
	})
	classes.left = true
	grid{s.clusterColumn(), classes}.write(s)
}
