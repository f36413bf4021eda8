package methods

import (
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
	"github.com/kmeans/kmeans/medoids"
)

const (
	editDistance = "edit"
	firstColumn  = "1"
)

func planTexts(r *Request) error {
	r.Needs = Needs{Text: true, Column: firstColumn}
	switch err := r.refuse("--%s does not apply to --distance edit, which clusters the one column of texts that --columns names", "scale", "start", "exclude"); {
	case err != nil:
		return err
	case r.FillMissing:
		return words.Usagef("--missing mean does not apply to --distance edit: texts have no mean")
	case len(r.Columns) > 1:
		return words.Usagef("--distance edit clusters one column of texts, and --columns names %d", len(r.Columns))
	}
	return nil
}

// foldedTexts is a column with its copies folded. A blank cell is in no cluster.
type foldedTexts struct {
	distinct []string
	weights  []float64
	first    []int   // a row that has each, one with weight if there is any
	of       []int32 // for each row, its text; -1 for a blank
	blanks   int
}

func foldTexts(in *Input) (*foldedTexts, error) {
	m := rows.Matrix{N: in.Len(), Weights: in.Weights}
	if err := m.CheckWeights(); err != nil {
		return nil, err
	}
	x, numbers := &foldedTexts{of: make([]int32, m.N)}, map[string]int32{"": -1}
	for i, text := range in.Texts.Cells {
		number, seen := numbers[text]
		if !seen {
			number, numbers[text] = int32(len(x.distinct)), int32(len(x.distinct))
			x.distinct, x.weights, x.first = append(x.distinct, text), append(x.weights, 0), append(x.first, i)
		}
		x.of[i] = number
		switch {
		case number >= 0:
			if x.weights[number] == 0 {
				x.first[number] = i
			}
			x.weights[number] += m.Weight(i)
		case in.NoGaps:
			return nil, fmt.Errorf("%s, column %q: the text is missing", in.place(i), in.Texts.Name)
		default:
			x.blanks++
		}
	}
	return x, nil
}

// unfold turns a label for each text into one for each row.
func (x *foldedTexts) unfold(labels []int32) []int32 {
	out := slices.Clone(x.of)
	for i, number := range out {
		if number >= 0 {
			out[i] = labels[number]
		}
	}
	return out
}

func fitTexts(ctx context.Context, r *Request) (*Outcome, error) {
	x, err := foldTexts(&r.Input)
	k := r.K.Min
	switch {
	case err != nil:
		return nil, err
	case k > r.Len()-x.blanks:
		return nil, fmt.Errorf("%w: k is %d, and column %q has %s", kmeans.ErrTooFewRows, k, r.Texts.Name, words.Counted(r.Len()-x.blanks, "text"))
	}
	distance := medoids.Edit()
	distance.Triangle = r.Algorithm != kmeans.AlgorithmLloyd
	options := &medoids.ItemOptions[string]{
		Weights: x.weights, Column: r.Texts.Name, Seed: r.Seed, Effort: r.Effort, Restarts: r.Restarts,
		MaxIter: r.MaxIter, Threads: r.Threads, Progress: medoidsProgress(r, func([]string) [][]float64 { return nil }),
	}
	var res *medoids.ItemResult[string]
	if r.chooses() {
		res, err = medoids.ChooseItems(ctx, x.distinct, min(k, len(x.distinct)), r.K.Max, distance, options)
	} else {
		res, err = medoids.FitItems(ctx, x.distinct, min(k, len(x.distinct)), distance, options)
	}
	if err != nil {
		return nil, err
	}
	res.Labels = x.unfold(res.Labels)
	if !r.chooses() || res.Model.K() < k {
		res.Warnings = lloyd.FewDistinct(k, res.Model.K(), "texts")
	}
	for c, number := range res.Medoids {
		res.Medoids[c] = x.first[number]
	}
	if x.blanks > 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("%s is blank in %s, labeled -1", display.Name(r.Texts.Name), words.Counted(x.blanks, "row")))
	}
	o := medoidsOutcome(r, res.Model, &res.Clustering, distance.Triangle)
	o.Names = res.Model.Centers()
	o.describe(func(v *view.View) { x.describe(v, &r.Input, res.Medoids) })
	return o, nil
}

// describe gives a view the rows that have a text, since it would take the others for outliers.
func (x *foldedTexts) describe(v *view.View, in *Input, medoidRows []int) {
	var kept []int32
	for i, number := range x.of {
		if number >= 0 {
			kept = append(kept, int32(i))
		}
	}
	v.Labels = core.Pick(v.Labels, kept)
	if v.Truth != nil {
		v.Truth.Labels = core.Pick(v.Truth.Labels, kept)
	}
	for _, i := range medoidRows {
		place, _ := slices.BinarySearch(kept, int32(i))
		v.Medoids = append(v.Medoids, place)
	}
	v.Number = func(i int) int { return in.inputRow(int(kept[i])) + 1 }
	v.Name = func(i int) string { return in.Texts.Cells[kept[i]] }
	v.Between = func(a, b int) float64 { return metric.Edit(v.Name(a), v.Name(b)) }
}
