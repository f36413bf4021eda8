package report

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// maxClasses is the width of the cross-table. Smaller classes share its last column.
const maxClasses = 30

type curve struct {
	Name   string  `json:"name"`
	K      []int   `json:"k"`
	Scores numbers `json:"scores"`
	Best   int     `json:"best"`
	Lower  bool    `json:"lower"`
}

func (b *builder) curves() {
	for _, c := range b.Criteria {
		var order []int
		for i, score := range c.Scores {
			if finite(score) {
				order = append(order, i)
			}
		}
		if len(order) == 0 {
			continue
		}
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(c.K[i], c.K[j]) })
		out, best := curve{Name: c.Name, Lower: c.LowerIsBetter}, order[0]
		for _, i := range order {
			out.K = append(out.K, c.K[i])
			out.Scores.add(c.Scores[i], 8)
			if c.Scores[i] != c.Scores[best] && c.Scores[i] < c.Scores[best] == c.LowerIsBetter {
				best = i
			}
		}
		out.Best = c.K[best]
		b.page.Criteria = append(b.page.Criteria, out)
	}
}

type crossTable struct {
	Column  string   `json:"column"`
	Classes []string `json:"classes"`
	// Counts has pairs of a class and its rows, for each cluster and then the outliers.
	Counts  [][]int `json:"counts"`
	Unknown int     `json:"unknown"`
}

func (b *builder) cross() {
	t := b.Truth
	if t == nil {
		return
	}
	out := &crossTable{Column: clip(t.Column, nameLength), Classes: []string{}}
	sizes, order := make([]int, len(t.Classes)), make([]int, len(t.Classes))
	for i, class := range t.Labels {
		memory.Pace(i)
		if class < 0 {
			out.Unknown++
		} else {
			sizes[class]++
		}
	}
	for class := range order {
		order[class] = class
	}
	if len(order) > maxClasses {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(sizes[j], sizes[i]) })
	}
	place := make([]int, len(order))
	for p, class := range order {
		place[class] = min(p, maxClasses-1)
		if p < maxClasses {
			out.Classes = append(out.Classes, clip(t.Classes[class], nameLength))
		}
	}
	if len(order) > maxClasses {
		out.Classes[maxClasses-1] = readable(len(order)-maxClasses+1) + " others"
	}
	table := make([][maxClasses]int, b.K+1)
	for i, class := range t.Labels {
		memory.Pace(i)
		if class >= 0 {
			table[b.sample.group(b.Labels[i])][place[class]]++
		}
	}
	for _, counts := range table {
		pairs := []int{}
		for p, count := range counts {
			if count > 0 {
				pairs = append(pairs, p, count)
			}
		}
		out.Counts = append(out.Counts, pairs)
	}
	b.page.Truth = out
}

func (b *builder) tree() {
	for _, m := range b.Tree {
		b.page.Tree = append(b.page.Tree, [3]number{number(m.Left), number(m.Right), number(m.Height)})
	}
}
