package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/table"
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

var hmmMethod = &method{
	name:    "hmm",
	title:   "hidden Markov models",
	about:   "sequences of symbols in one text column, such as click paths",
	accepts: []string{"weights", "restarts", "max-iter", "model"},
	refuses: map[string]string{
		"centers": "its clusters are models of sequences; --model saves them",
		"scale":   "it reads text, not numbers",
	},
	distances: []string{"likelihood"},
	setup: func(own *pflag.FlagSet) fitter {
		f := new(hmmFitter)
		own.Var(whole(&f.states, 1, 256), "states", "give each cluster's model `N` hidden states (default 4)")
		own.StringVar(&f.separator, "separator", "", "split a cell into symbols at `TEXT`, at any space, or with none into characters (default: found from the cells)")
		return f
	},
	kind: "hmm",
	load: loadHMM,
}

type hmmFitter struct {
	states    int
	separator string
}

func (f *hmmFitter) plan(j *job) error {
	switch {
	case len(j.read.Columns) != 1 || j.given("exclude"):
		return usagef("--method hmm reads one column of text: name it, and no other, with --columns")
	case j.read.Missing == table.MissingMean:
		return usagef("--missing mean does not apply to --method hmm: sequences have no mean")
	}
	readSequences(&j.read, j.read.Columns)
	return nil
}

// readSequences has the named column read as text, as the first of the table's Side.
func readSequences(read *table.Options, column []string) {
	read.Side, read.Columns, read.Model, read.TextOnly = column, nil, nil, true
}

func (f *hmmFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	side := j.table.Side[0]
	separator := cmp.Or(f.separator, findSeparator(side.Cells))
	sequences, err := splitCells(j.table, separator, j.read.Missing)
	if err != nil {
		return nil, err
	}
	res, err := hmm.Fit(ctx, sequences, j.want.min, &hmm.Options{
		States: f.states, Weights: j.table.Weights, Restarts: j.options.Restarts, Seed: j.options.Seed,
		MaxIter: j.options.MaxIter, Threads: j.read.Threads, Progress: j.showSteps(),
	})
	if err != nil {
		return nil, err
	}
	out := shapeOutcome(res.Model.K(), res.Labels, res.Iterations, res.Stop, res.Warnings)
	out.model, out.algorithm, out.simd = sequenceFile{res.Model, side.Name, separator}, "baum-welch", "portable"
	out.objective, out.objectiveName = math.Abs(res.LogLikelihood), "negative log-likelihood"
	symbols, states := len(res.Model.Symbols()), len(res.Model.Chains()[0].Start)
	out.more = map[string]any{"sequence_column": side.Name, "separator": separator, "symbols": symbols, "states": states}
	how := cmp.Or(map[string]string{bySpace: "at spaces", byCharacter: "into characters"}[separator], fmt.Sprintf("at %q", separator))
	out.notes = []string{fmt.Sprintf("%s, split %s, has %s. Each model has %s.", shown(side.Name), how, counted(symbols, "distinct symbol"), counted(states, "hidden state"))}
	if out.k <= describedChains {
		out.notes = append(out.notes, usualStepNotes(sequences, &out.assignment, j.table.Weights)...)
	}
	if left := slices.Index(res.Labels, -1); left >= 0 {
		sizes, _ := out.totals(nil)
		missing := j.table.N
		for _, size := range sizes {
			missing -= size
		}
		out.warnings = append(out.warnings, fmt.Sprintf("no sequence in %s, first at %s: labeled -1", counted(missing, "row"), j.table.Place(left)))
	}
	if j.reportPath == "" {
		return out, nil
	}

	// The report places a sequence by how much worse than its own each model explains a symbol of it.
	scores, err := res.Model.WithThreads(j.read.Threads).LogLikelihoods(ctx, sequences)
	for i, row := range scores {
		floats.AddConst(-floats.Max(row), row)
		floats.Scale(1/float64(max(1, len(sequences[i]))), row)
	}
	out.describe = func(in *report.Input) {
		in.Name = func(i int) string { return side.Cells[i] }
		in.Between = func(a, b int) float64 { return floats.Distance(scores[a], scores[b], 2) }
		j.table.LeftOut = slices.DeleteFunc(j.table.LeftOut, func(c table.LeftOut) bool { return c.Name == side.Name })
		in.LeftOut = omissions(j.table)
	}
	return out, err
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
func splitCells(t *table.Table, separator, missing string) ([][]string, error) {
	if separator == byCharacter {
		separator = ""
	}
	sequences := make([][]string, t.N)
	for i, cell := range t.Side[0].Cells {
		symbols := strings.Fields(cell)
		if separator != bySpace {
			symbols = strings.Split(cell, separator)
		}
		for s, symbol := range symbols {
			symbols[s] = strings.TrimSpace(symbol)
		}
		sequences[i] = slices.DeleteFunc(symbols, func(symbol string) bool { return symbol == "" })
		if len(sequences[i]) == 0 && missing == table.MissingError {
			return nil, fmt.Errorf("%s, column %q: the sequence is missing", t.Place(i), t.Side[0].Name)
		}
	}
	return sequences, nil
}

// usualStepNotes names the commonest steps of each cluster.
func usualStepNotes(sequences [][]string, a *assignment, weights []float64) (notes []string) {
	counts, totals := make([]map[[2]string]float64, a.k), make([]float64, a.k)
	for c := range counts {
		counts[c] = map[[2]string]float64{}
	}
	for i, sequence := range sequences {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		for t := 1; t < len(sequence) && w > 0; t++ {
			counts[a.labels[i]][[2]string(sequence[t-1:])] += w
			totals[a.labels[i]] += w
		}
	}
	for c, count := range counts {
		steps := slices.SortedFunc(maps.Keys(count), func(a, b [2]string) int {
			return cmp.Or(cmp.Compare(count[b], count[a]), slices.Compare(a[:], b[:]))
		})
		var words []string
		for _, step := range steps[:min(usualSteps, len(steps))] {
			words = append(words, fmt.Sprintf("%s > %s (%s)", shown(step[0]), shown(step[1]), percent(count[step]/totals[c])))
		}
		if words != nil {
			notes = append(notes, fmt.Sprintf("Usual steps in cluster %d: %s.", c, list(words, "and")))
		}
	}
	return notes
}

// sequenceFile is the library's model file, and in it how to read the sequences.
type sequenceFile struct {
	model             *hmm.Model
	column, separator string
}

func (s sequenceFile) MarshalJSON() ([]byte, error) {
	file, err := s.model.MarshalJSON()
	if err != nil {
		return nil, err
	}
	var params map[string]any
	header, err := envelope.Decode(file, "hmm", &params)
	if err != nil {
		return nil, err
	}
	header.Columns, params["separator"] = []string{s.column}, s.separator
	return envelope.Encode(header, params)
}

func loadHMM(file []byte) (*predictor, error) {
	var model hmm.Model
	if err := json.Unmarshal(file, &model); err != nil {
		return nil, err
	}
	var params struct{ Separator string }
	header, err := envelope.Decode(file, "hmm", &params)
	if err != nil {
		return nil, err
	}
	column, missing := header.Columns, ""
	return &predictor{
		plan: func(read *table.Options) {
			if read.Columns != nil {
				column = read.Columns
			}
			missing = read.Missing
			readSequences(read, column)
		},
		predict: func(ctx context.Context, t *table.Table, threads int) (*assignment, error) {
			if len(column) != 1 {
				return nil, usagef("the model reads one column of text: name it, and no other, with --columns")
			}
			sequences, err := splitCells(t, cmp.Or(params.Separator, findSeparator(t.Side[0].Cells)), missing)
			if err != nil {
				return nil, err
			}
			labels, err := model.WithThreads(threads).Predict(ctx, sequences)
			return &assignment{k: model.K(), labels: labels, inertia: math.NaN()}, err
		},
	}, nil
}
