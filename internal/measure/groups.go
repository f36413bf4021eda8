// Package measure holds the scores of a clustering, with scikit-learn's definitions and special cases.
//
// A label of -1 leaves its row out. A row of whole weight w counts as w equal rows. The scores of
// rows have the same bits on every processor and for any number of threads.
package measure

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// ErrUndefined is the cause of the error for labels on which a score has no value.
var ErrUndefined = errors.New("the score is undefined")

// LabelError is the error for labels that are out of range, or too few or too many.
type LabelError struct{ error }

// groups lists the labeled rows by cluster, in the order of the labels.
type groups struct {
	order  []int32   // row numbers
	start  []int     // cluster c has order[start[c]:start[c+1]]
	weight []float64 // of each cluster
	k      int       // clusters of positive weight
	n      float64   // rows of positive weight, each counting max(weight, 1) times
}

func (g *groups) members(c int) []int32 { return g.order[g.start[c]:g.start[c+1]] }

// checkInput refuses what no score can take. It leaves the values to group.
func checkInput(m *rows.Matrix, labels []int32) error {
	if len(labels) != m.N {
		return LabelError{fmt.Errorf("%d labels for %d rows", len(labels), m.N)}
	}
	if err := checkLabels(labels); err != nil {
		return err
	}
	return m.CheckWeights()
}

func checkLabels(labels []int32) error {
	for i, label := range labels {
		memory.Pace(i)
		if label < -1 {
			return LabelError{fmt.Errorf("the label of row %d is %d: labels count from 0, and -1 leaves a row out", i, label)}
		}
	}
	return nil
}

// labeled returns the rows that are not left out.
func labeled(labels []int32) []int32 {
	list := make([]int32, 0, len(labels))
	for i, l := range labels {
		if l >= 0 {
			list = append(list, int32(i))
		}
	}
	return list
}

// group checks the input, and sorts the labeled rows by label: a Sample of them, if size is positive.
func group(m *rows.Matrix, labels []int32, size int, seed uint64) (*groups, error) {
	if err := checkInput(m, labels); err != nil {
		return nil, err
	}
	list := labeled(labels)
	if size > 0 {
		list = Sample(list, size, seed)
	}
	next := map[int32]int{}
	buf := make([]float64, m.D)
	for _, i := range list {
		if err := rows.CheckRow("row", int(i), m.Row(int(i), buf)); err != nil {
			return nil, err
		}
		next[labels[i]]++
	}
	g := &groups{order: make([]int32, len(list)), start: []int{0}, weight: make([]float64, len(next))}
	for c, l := range slices.Sorted(maps.Keys(next)) {
		g.start = append(g.start, g.start[c]+next[l])
		next[l] = g.start[c]
	}
	for _, i := range list {
		g.order[next[labels[i]]] = i
		next[labels[i]]++
	}
	for c := range g.weight {
		for _, i := range g.members(c) {
			if w := m.Weight(int(i)); w > 0 {
				g.weight[c] += w
				g.n += max(w, 1)
			}
		}
		if g.weight[c] > 0 {
			g.k++
		}
	}
	if g.k < 2 || float64(g.k) >= g.n {
		return nil, fmt.Errorf("%w: it needs at least 2 clusters and more rows than clusters, and has k = %d for %g rows", ErrUndefined, g.k, g.n)
	}
	return g, nil
}
