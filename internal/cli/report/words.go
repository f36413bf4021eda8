package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

// namedColumns is the most columns that the opening sentence lists.
const namedColumns = 8

// heading is the top of the page, which reads without the script.
type heading struct {
	Heading, What, Clarity string
	Tiles                  []tile
	LeftOut                []view.Omission
	TruthTiles             []tile
}

type tile struct{ Name, Value string }

var scalings = map[string]string{
	"standard": "Each column was first scaled to a standard deviation of 1.",
	"minmax":   "Each column was first scaled to run from 0 to 1.",
	"robust":   "Each column was first scaled by its median and interquartile range.",
	"whiten":   "The columns were first scaled and made uncorrelated.",
}

func (b *builder) heading() heading {
	w := heading{Heading: words.Counted(b.K, "cluster"), What: b.what(), Clarity: b.clarity(), LeftOut: slices.Clone(b.LeftOut)}
	if b.Title != "" {
		w.Heading += " in " + b.Title
	}
	w.Tiles = []tile{counter(b.n, "row")}
	if b.d > 0 {
		w.Tiles = append(w.Tiles, counter(b.inputColumns(), "column"))
	}
	w.Tiles = append(w.Tiles, counter(b.K, "cluster"))
	if s := b.page.Silhouette; s != nil {
		w.Tiles = append(w.Tiles, tile{"silhouette", s.text()})
	}
	w.Tiles = append(w.Tiles, tiles(b.Figures)...)
	if b.Iterations > 0 {
		w.Tiles = append(w.Tiles, counter(b.Iterations, "iteration"))
	}
	if b.Truth != nil {
		for _, f := range b.Truth.Figures {
			w.TruthTiles = append(w.TruthTiles, tiles([]view.Figure{{Name: f.Name, Value: math.Round(f.Value*1e4) / 1e4}})...)
		}
	}
	if b.page.Outliers > 0 {
		w.LeftOut = append(w.LeftOut, view.Omission{What: words.Counted(b.page.Outliers, "outlier"), Why: "too far from every cluster to belong to one"})
	}
	return w
}

func counter(n int, noun string) tile {
	value, name, _ := strings.Cut(words.Counted(n, noun), " ")
	return tile{name, value}
}

func tiles(figures []view.Figure) (out []tile) {
	for _, f := range figures {
		if finite(f.Value) {
			out = append(out, tile{f.Name, headline(f.Value)})
		}
	}
	return out
}

// inputColumns counts the clustered columns as the table has them, where a category is one and not one for each value.
func (b *builder) inputColumns() int { return cmp.Or(b.InputColumns, b.d) }

func (b *builder) what() string {
	text := words.Counted(b.n, "row") + " were grouped"
	if b.n == 1 {
		text = "1 row was grouped"
	}
	switch names := b.page.Columns; {
	case len(b.Columns) > 0 && b.d <= namedColumns && len(names) == b.d && b.inputColumns() == b.d:
		text += " by "
		for j, col := range names {
			if j == b.d-1 && j > 0 {
				text += " and "
			} else if j > 0 {
				text += ", "
			}
			text += col.Name
		}
	case b.d > 0:
		text += " by " + words.Counted(b.inputColumns(), "column")
	}
	if b.Method != "" {
		text += ", using " + b.Method
	}
	if b.Distance != "" && b.Distance != "euclidean" {
		text += " with the " + b.Distance + " distance"
	}
	scaling := scalings[b.Scale]
	if b.inputColumns() != b.d {
		scaling = strings.Replace(scaling, "Each column", "Each column of numbers", 1)
	}
	text += ". " + scaling
	if b.Rows != nil && b.Rows.Weights != nil {
		text += " The rows have weights."
	}
	return strings.Join(strings.Fields(text), " ")
}

// clarity puts the silhouette in words, by the customary bands of 0.25, 0.5 and 0.7.
func (b *builder) clarity() string {
	if b.K == 1 {
		return "With one cluster there is nothing to tell apart."
	}
	if b.Explanation != nil {
		return b.Explanation.StructureText()
	}
	bySize := func(x, y cluster) int { return cmp.Compare(x.Size, y.Size) }
	least, most := slices.MinFunc(b.page.Clusters, bySize).Size, slices.MaxFunc(b.page.Clusters, bySize).Size
	text := fmt.Sprintf("The clusters hold from %s to %s", readable(least), words.Counted(most, "row"))
	if least == most {
		text = "The clusters hold " + words.Counted(most, "row") + " each"
	}
	s := b.page.Silhouette
	value := func() string { return strings.Replace(s.text(), "≈", "about", 1) }
	switch {
	case s == nil:
		return text + "."
	case s.Mean <= separated && b.page.Centers == "mean" && b.Between == nil:
		return text + ". Their silhouette is " + value() + ", but it rewards round clusters, which this method does not seek."
	case b.continuum:
		return text + ", and are a division of a continuum: the rows do not thin out between them. Their silhouette is " +
			value() + ", which data without clusters can reach too."
	case s.Mean > 0.7:
		text += " and are clearly separated"
	case s.Mean > separated:
		text += " and are fairly well separated"
	case s.Mean > 0.25:
		text += " and are only partly separated"
	default:
		text += " and show no clear gaps between them"
	}
	return text + ": the silhouette is " + value() + ", where 1 is far apart and 0 is overlapping."
}

func (s *silhouette) text() string {
	if s.Exact {
		return fmt.Sprintf("%.2f", s.Mean)
	}
	return fmt.Sprintf("≈ %.2f", s.Mean)
}
