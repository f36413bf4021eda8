package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/table"
)

func (a *app) predictCommand() *cobra.Command {
	l, memberships := &labeling{app: a}, new(membershipFile)
	cmd := &cobra.Command{
		Use:   "predict MODEL FILE [flags]",
		Short: "Put new rows into the clusters of a saved model",
		Long: `Put each row of FILE into a cluster of MODEL, which fit --model wrote. FILE may be - for standard
input. The model's columns are found by name, in any order, and are scaled as they were for the fit.

Without an output flag it prints one cluster number a line, and -1 for a row that is left out.
On a pipe it answers each line of CSV or JSON Lines as it comes.`,
		Example: `  kmeans predict model.json new.csv
  kmeans predict model.json new.csv -o labeled.csv`,
		Args: arguments("MODEL", "FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			l.path = args[1]
			return predict(cmd.Context(), l, memberships, args[0])
		},
	}
	var flags flagGroups
	input, output := flags.group(inputGroup), flags.group(outputGroup)
	input.StringSliceVar(&l.read.Columns, "columns", nil, "the columns `A,B` that stand for the model's, in its order, if their names differ")
	missingFlag(input, &l.read, "mean if the model was fitted so, else drop")
	formatFlags(flags.group(formatGroup), &l.read)
	l.outputFlags(output)
	memberships.declare(output)
	l.lastFlags(output)
	threadsFlag(flags.group(engineGroup), &l.read.Threads)
	memoryFlag(flags.group(engineGroup), &l.memory)
	flags.attach(cmd)
	return cmd
}

func loadModel(path string) (*predictor, error) {
	data, err := readAll(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	data = bytes.TrimPrefix(data, []byte(envelope.ByteOrderMark))
	kind, err := envelope.Kind(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; the model comes first, as in kmeans predict model.json new.csv", path, err)
	}
	i := slices.IndexFunc(methods, func(m *method) bool { return m.kind == kind })
	if i < 0 {
		return nil, fmt.Errorf("%s: the model is of kind %q, which this command cannot apply", path, kind)
	}
	p, err := methods[i].load(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

// planMissing settles --missing for a saved model.
func planMissing(read *table.Options, fills bool, modelPath string) error {
	switch {
	case fills && read.Missing == "":
		read.Missing = table.MissingMean
	case !fills && read.Missing == table.MissingMean:
		return usagef("--missing mean needs the means of the fit, and %s has none: fit it again with --missing mean", modelPath)
	}
	return nil
}

func (p *predictor) checkWidth(t *table.Table) error {
	if t.D != p.width {
		return fmt.Errorf("%s has %s to cluster, and the model has %d: choose them with --columns", t.Name, counted(t.D, "column"), p.width)
	}
	return nil
}

func predict(ctx context.Context, l *labeling, memberships *membershipFile, modelPath string) (err error) {
	if modelPath == "-" && l.path == "-" {
		return usagef("MODEL and FILE cannot both be standard input")
	}
	model, err := loadModel(modelPath)
	if err != nil {
		return err
	}
	l.read.Model = model.columns
	if err := planMissing(&l.read, model.fills, modelPath); err != nil {
		return err
	}
	if memberships.path != "" && model.memberships == nil {
		return usagef("--memberships needs a model of --method soft, fuzzy, harmonic or gaussian, and in %s a row has one cluster", modelPath)
	}
	memberships.compute = func() ([][]float64, error) { return model.memberships(ctx, l.table, l.read.Threads) }
	if err := memberships.plan(l); err != nil {
		return err
	}
	if model.plan != nil {
		model.plan(&l.read)
	}
	if model.distance == kmeans.DistanceGeo && len(l.read.Columns) == 1 {
		l.arrange = l.findPlaces // one name for both columns does not say which is which
	}
	if err := l.offerStoreTo(model); err != nil {
		return err
	}
	// The labels are the result, so they go to standard output unless they have another place.
	homeless := l.outPath == "" && l.labelsPath == ""
	if homeless && !l.json && l.truthColumns == nil && memberships.path != "-" {
		l.labelsPath = "-"
	}
	onlyLabels := l.labelsPath == "-" && l.outPath == "" && l.truthColumns == nil && memberships.path == "" && !l.json && !l.noGuard
	if onlyLabels && l.arrange == nil && !l.read.TextOnly && table.IsPipe(l.path) {
		return predictLines(ctx, l, model)
	}
	if err := l.open(ctx, modelPath); err != nil {
		return err
	}
	t := l.table
	defer l.closeTable(&err)
	if t.Store != nil && homeless && l.json {
		return usagef("--json would hold every label in memory, and the rows do not fit there: add --labels FILE")
	}
	if err := model.checkWidth(t); err != nil {
		return err
	}
	l.app.busy("labeling "+counted(t.N, "row"), 0, 0)
	a, err := model.predict(ctx, t, l.read.Threads)
	objective := math.NaN()
	if err == nil && model.score != nil && (l.json || l.app.showsSummary()) {
		objective, err = model.score(ctx, t, l.read.Threads)
		a.inertia = inertiaOf(model.distance, objective)
	}
	if err != nil {
		return inTable(t, err)
	}
	if err := l.label(a); err != nil {
		return err
	}
	return l.finish(ctx, func() ([]byte, error) {
		return object(append(l.fields(), field{"labels", optional(homeless, t.Spread(a.labels))}))
	}, func() []byte {
		s := newSummary(a, t, l.app.width)
		s.say("%s of %s in the %s of %s", usedRows(t), source(t), counted(a.k, "cluster"), modelPath)
		if !math.IsNaN(objective) || !math.IsNaN(a.inertia) {
			s.say("%s.", costText(objectiveNames[model.distance], objective, a.inertia))
		}
		if n := a.unlabeled(); n > 0 {
			s.say("In no cluster, with the label -1: %s.", counted(n, "row"))
		}
		s.writeClusters(nil, nil)
		for _, truth := range l.truths {
			s.writeTruth(truth)
		}
		return s.Bytes()
	})
}
