package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/model"
)

// Predict is a run of the predict command.
type Predict struct {
	labeling
	nearest
	saved    *model.Model
	baseline *explain.Baseline // of the fit, if the model has it
	drift    *explain.Drift
	distance *kmeans.Distance // of a table of centers; nil without the flag
}

// NewPredict returns a run of the predict command.
func NewPredict(a *App) *Predict { return &Predict{labeling: labeling{app: a}} }

// Flags declares the flags.
func (j *Predict) Flags() *flags.Groups {
	g := new(flags.Groups)
	input, output := g.Group(inputGroup), g.Group(outputGroup)
	input.StringSliceVar(&j.read.Columns, "columns", nil, "the columns `A,B` that stand for the model's, in its order, if their names differ")
	missingFlag(input, &j.read, "mean if the model was fitted so, else drop")
	j.distanceFlag(input)
	formatFlags(g.Group(formatGroup), &j.read)
	j.outputFlags(output)
	j.topFlags(output)
	j.membershipsFlag(output)
	j.lastFlags(output)
	flags.Threads(g.Group(engineGroup), &j.read.Threads)
	memoryFlag(g.Group(engineGroup), &j.memory)
	return g
}

// plan loads the model, and settles the outputs and how the table is read.
func (j *Predict) plan(ctx context.Context, modelPath string) error {
	if modelPath == "-" && j.path == "-" {
		return words.Usagef("MODEL and FILE cannot both be standard input")
	}
	file, err := readAll(modelPath)
	if err != nil {
		return fmt.Errorf("cannot read the model: %w", err)
	}
	if j.saved, err = j.load(ctx, modelPath, file); err != nil {
		return err
	}
	if err := j.planDrift(modelPath, file); err != nil {
		return err
	}
	var preparation *mixed.Preparation
	preparation, j.saved = unprepared(j.saved.WithThreads(j.read.Threads))
	if _, soft := j.saved.Unwrap().(methods.Soft); !soft && j.membershipsPath != "" {
		return words.Usagef("--memberships needs a model of --method %s, and in %s a row has one cluster", words.List(methods.Owners("memberships"), "or"), modelPath)
	}
	if preparation != nil {
		return cmp.Or(j.providePrepared(ctx, preparation), j.planMemberships(ctx), j.planTop(modelPath))
	}
	return cmp.Or(j.provide(methods.NeedsOf(j.saved), modelPath), j.planMemberships(ctx), j.planTop(modelPath), j.offerStoreTo(j.saved, len(file)))
}

// Run labels the table that the paths stand for, by the model at modelPath.
func (j *Predict) Run(ctx context.Context, modelPath string, paths []string) (err error) {
	if err := j.locate(paths); err != nil {
		return err
	}
	if err := j.plan(ctx, modelPath); err != nil {
		return err
	}
	// The labels are the result, so they go to standard output unless they have another place.
	homeless := j.outPath == "" && j.labelsPath == ""
	if homeless && !j.json && j.truthColumns == nil && j.membershipsPath != "-" && j.distancesPath != "-" {
		j.labelsPath = "-"
	}
	onlyLabels := j.labelsPath == "-" && j.outPath == "" && j.truthColumns == nil && j.membershipsPath == "" && j.distancesPath == "" && !j.json && !j.noGuard
	if onlyLabels && j.arrange == nil && !j.read.TextOnly && table.IsPipe(j.path) {
		return j.answerLines(ctx)
	}
	if err := j.open(ctx, modelPath); err != nil {
		return err
	}
	t := j.table
	defer j.closeTable(&err)
	if t.Store != nil && homeless && j.json {
		return words.Usagef("--json would hold every label in memory, and the rows do not fit there: add --labels FILE")
	}
	j.app.busy("labeling "+words.Counted(t.N, "row"), 0, 0)
	shown := j.json || j.app.showsSummary()
	a, err := j.assign(ctx, t, shown)
	if err != nil {
		return err
	}
	if err := j.compare(ctx, a, shown); err != nil {
		return err
	}
	if err := j.label(a, j.saved.Unwrap()); err != nil {
		return err
	}
	return j.finish(ctx, func() (printout, error) {
		return object(append(j.fields(), field{"drift", optional(j.drift != nil, j.drift)}, field{"labels", optional(homeless, t.Spread(a.Labels))}))
	}, func() []byte { return j.summarize(modelPath) })
}

// assign labels the rows of a table. With scored, it also sums their costs.
func (j *Predict) assign(ctx context.Context, t *table.Table, scored bool) (*methods.Assignment, error) {
	if t.D != j.saved.Width() {
		return nil, fmt.Errorf("%s has %s to cluster, and the model has %d: choose them with --columns", t.Name, words.Counted(t.D, "column"), j.saved.Width())
	}
	if j.measures() {
		if err := j.findNearest(ctx, t); err != nil {
			return nil, err
		}
	}
	if j.top > 0 && !scored && j.outPath == "" && j.truthColumns == nil { // nothing shows a single label
		return &methods.Assignment{K: j.saved.K()}, nil
	}
	a, err := methods.Predict(ctx, j.saved, new(j.input(t)), scored)
	if err != nil {
		return nil, inTable(t, err)
	}
	return a, nil
}

func (j *Predict) summarize(modelPath string) []byte {
	a, t := j.labeled, j.table
	s := newSummary(a, t.Weights, j.app.width)
	s.say("%s of %s in the %s of %s", usedRows(t), source(t), words.Counted(a.K, "cluster"), modelPath)
	if !math.IsNaN(a.Objective) {
		s.say("%s.", costText(a))
	}
	if n := a.Unlabeled(); n > 0 {
		s.say("In no cluster, with the label -1: %s.", words.Counted(n, "row"))
	}
	if j.drift != nil {
		s.writeDrift(j.drift, j.baseline)
	} else {
		s.writeClusters(nil, nil)
	}
	for _, truth := range j.truths {
		s.writeTruth(truth)
		if j.baseline != nil {
			s.writeMoves(truth)
		}
	}
	return s.Bytes()
}

// answerLines answers each line of a pipe as it comes.
func (j *Predict) answerLines(ctx context.Context) error {
	watch := &watcher{Predict: j, columns: mixed.TableOf(j.saved.Columns(), nil)}
	err := j.eachPiece(ctx, ctx, 1, func(t *table.Table) error {
		a, err := j.assign(ctx, t, false)
		if err != nil {
			return err
		}
		if err := watch.add(ctx, t); err != nil {
			return err
		}
		if j.top > 0 {
			var text bytes.Buffer
			return cmp.Or(j.writeCenters(&text, table.CSV, t), j.app.print(text.Bytes()))
		}
		return j.app.printLabels(t.Spread(a.Labels))
	})
	if errors.Is(err, io.EOF) {
		return watch.compare(ctx)
	}
	return err
}
