package methods

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

// The values of --separator that are not taken as they are.
const (
	bySpace     = "space"
	byCharacter = "none"
)

const (
	// The summary names usualSteps for each of up to describedChains clusters.
	usualSteps      = 3
	describedChains = 20
)

var hiddenMarkov = &Method{
	Name: "hmm", Title: "hidden Markov models", About: "sequences of symbols in one text column, such as click paths",
	Takes: []string{"weights", "restarts", "max-iter", "model"},
	Refuses: refusing(centerless, reasons{
		anyDistance: "it compares a sequence with a model by its likelihood",
		"init":      "it starts from models of sequences, not from centers",
		"centers":   "its clusters are models of sequences; --model saves them",
		"scale":     "it reads text, not numbers",
	}),
	Distances: []string{"likelihood"},
	New:       func() Fitter { return new(hmmFitter) },
}

type hmmFitter struct {
	States    int
	Separator string
	Sequences [][]string // the symbols of each text, where a front has them apart already
}

func (f *hmmFitter) Options() []Option {
	return []Option{
		{"states", Whole(&f.States, 1, 256), "give each cluster's model `N` hidden states (default 4)"},
		{"separator", Text(&f.Separator), "split a cell into symbols at `TEXT`, at any space, or with none into characters (default: found from the cells)"},
	}
}

func (f *hmmFitter) Plan(r *Request) error {
	switch {
	case len(r.Columns) != 1 || r.Given("exclude"):
		return words.Usagef("--method hmm reads one column of text: name it, and no other, with --columns")
	case r.FillMissing:
		return words.Usagef("--missing mean does not apply to --method hmm: sequences have no mean")
	}
	r.Needs.Text = true
	return nil
}

func (f *hmmFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	sequences, separator, err := f.split(&r.Input)
	if err != nil {
		return nil, err
	}
	res, err := hmm.Fit(ctx, sequences, r.K.Min, &hmm.Options{
		States: f.States, Weights: r.Weights, Restarts: r.Restarts, Seed: r.Seed, MaxIter: r.MaxIter, Threads: r.Threads, Progress: r.countSteps(),
	})
	if err != nil {
		return nil, err
	}
	source := core.Inside(res.Model)
	source.Columns, source.Separator = []string{r.Texts.Name}, separator

	o := newOutcome(res.Model, res.Labels, res.Iterations, res.Stop, res.Warnings)
	o.Algorithm, o.SIMD = "baum-welch", "portable"
	o.Objective, o.ObjectiveName = math.Abs(res.LogLikelihood), "negative log-likelihood"
	symbols, states := len(res.Model.Symbols()), len(res.Model.Chains()[0].Start)
	o.Details = map[string]any{"sequence_column": r.Texts.Name, "separator": separator, "symbols": symbols, "states": states}
	how := cmp.Or(map[string]string{bySpace: "at spaces", byCharacter: "into characters"}[separator], fmt.Sprintf("at %q", separator))
	o.note(fmt.Sprintf("%s, split %s, has %s. Each model has %s.",
		display.Name(r.Texts.Name), how, words.Counted(symbols, "distinct symbol"), words.Counted(states, "hidden state")))
	if o.K <= describedChains {
		o.Notes = append(o.Notes, usualStepNotes(sequences, &o.Assignment, r.Weights)...)
	}
	if first := slices.Index(res.Labels, -1); first >= 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf("no sequence in %s, first at %s: labeled -1", words.Counted(o.Unlabeled(), "row"), r.place(first)))
	}
	if r.Recorder == nil {
		return o, nil
	}
	return o, o.describeSequences(ctx, r, res.Model, sequences)
}

// describeSequences has a report place a sequence by how much worse than its own each model explains a symbol of it.
func (o *Outcome) describeSequences(ctx context.Context, r *Request, m *hmm.Model, sequences [][]string) error {
	scores, err := m.WithThreads(r.Threads).LogLikelihoods(ctx, sequences)
	for i, row := range scores {
		floats.AddConst(-floats.Max(row), row)
		floats.Scale(1/float64(max(1, len(sequences[i]))), row)
	}
	o.describe(func(v *view.View) {
		v.Name = func(i int) string { return r.Texts.Cells[i] }
		v.Between = func(a, b int) float64 { return floats.Distance(scores[a], scores[b], 2) }
	})
	return err
}

func (f *hmmFitter) split(in *Input) (sequences [][]string, separator string, err error) {
	if f.Sequences != nil {
		return f.Sequences, f.Separator, nil
	}
	separator = cmp.Or(f.Separator, findSeparator(in.Texts.Cells))
	sequences, err = splitCells(in, separator)
	return sequences, separator, err
}

// SplitFor returns the symbols of each text, as a saved model takes them.
func SplitFor(m SequenceModel, in *Input) ([][]string, error) {
	return splitCells(in, cmp.Or(core.Inside(m).Separator, findSeparator(in.Texts.Cells)))
}

// findSeparator returns the first of the usual separators that is in at least a quarter as many cells
// as the commonest. A space comes last, since the others often have spaces around them.
func findSeparator(cells []string) string {
	usual := []string{"->", "→", ">", "|", ";", ",", " "}
	counts := make([]int, len(usual))
	for _, cell := range cells {
		for i, separator := range usual {
			if strings.Contains(cell, separator) {
				counts[i]++
			}
		}
	}
	most := slices.Max(counts)
	switch first := usual[slices.IndexFunc(counts, func(n int) bool { return 4*n >= most })]; {
	case most == 0:
		return byCharacter
	case first == " ":
		return bySpace
	default:
		return first
	}
}

// splitCells returns the symbols of each row, without the spaces around them.
func splitCells(in *Input, separator string) ([][]string, error) {
	if separator == byCharacter {
		separator = ""
	}
	sequences := make([][]string, in.Len())
	for i, cell := range in.Texts.Cells {
		symbols := strings.Fields(cell)
		if separator != bySpace {
			symbols = strings.Split(cell, separator)
		}
		for s, symbol := range symbols {
			symbols[s] = strings.TrimSpace(symbol)
		}
		sequences[i] = slices.DeleteFunc(symbols, func(symbol string) bool { return symbol == "" })
		if len(sequences[i]) == 0 && in.NoGaps {
			return nil, fmt.Errorf("%s, column %q: the sequence is missing", in.place(i), in.Texts.Name)
		}
	}
	return sequences, nil
}

// usualStepNotes names the commonest steps of each cluster.
func usualStepNotes(sequences [][]string, a *Assignment, weights []float64) (notes []string) {
	counts, totals := make([]map[[2]string]float64, a.K), make([]float64, a.K)
	for c := range counts {
		counts[c] = map[[2]string]float64{}
	}
	for i, sequence := range sequences {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		for t := 1; t < len(sequence) && w > 0; t++ {
			counts[a.Labels[i]][[2]string(sequence[t-1:])] += w
			totals[a.Labels[i]] += w
		}
	}
	for c, count := range counts {
		steps := slices.SortedFunc(maps.Keys(count), func(a, b [2]string) int {
			return cmp.Or(cmp.Compare(count[b], count[a]), slices.Compare(a[:], b[:]))
		})
		var usual []string
		for _, step := range steps[:min(usualSteps, len(steps))] {
			usual = append(usual, fmt.Sprintf("%s > %s (%s)", display.Name(step[0]), display.Name(step[1]), words.Percent(count[step]/totals[c])))
		}
		if usual != nil {
			notes = append(notes, fmt.Sprintf("Usual steps in cluster %d: %s.", c, words.List(usual, "and")))
		}
	}
	return notes
}
