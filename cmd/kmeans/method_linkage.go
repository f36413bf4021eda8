package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/linkage"
)

const (
	// shownCuts is how many cuts beyond the one asked for are described.
	shownCuts = 12
	// A cluster with less than this share of an even part of the weight looks like stray rows.
	strayShare = 0.02
)

var linkageMethod = &method{
	name:    "linkage",
	title:   "k-means, then single link",
	about:   "clusters of any shape that gaps set apart",
	accepts: []string{"weights", "scale", "max-iter", "model"},
	refuses: map[string]string{
		"centers": "its clusters are chains of small pieces, and have no centers; --model saves the pieces",
	},
	distances: []string{euclidean},
	setup: func(own *pflag.FlagSet) fitter {
		f := new(linkageFitter)
		own.Var(whole(&f.options.Pieces, 1, math.MaxInt32), "pieces", "cut the rows into `N` small clusters before joining them (default 4√rows)")
		own.Var(nonNegative(&f.options.MinShare), "min-share", "let no branch with less than the share `X` of the rows be a cluster, such as 0.02")
		own.StringVar(&f.treePath, "tree", "", "cut the tree of the linkage model in `FILE` into -k clusters, with no new fit")
		return f
	},
	kind: "linkage",
	load: loadShape[linkage.Model],
}

type linkageFitter struct {
	options  linkage.Options
	treePath string
	saved    *linkage.Model // from --tree, and cut
}

func (f *linkageFitter) plan(j *job) error {
	if f.treePath == "" {
		return nil
	}
	for _, flag := range []string{"pieces", "min-share", "scale", "max-iter", "seed", "exclude"} {
		if j.given(flag) {
			return usagef("--%s shapes a new tree, and --tree has one already", flag)
		}
	}
	if f.treePath == "-" && j.path == "-" {
		return usagef("only one file can be standard input")
	}
	file, err := readAll(f.treePath)
	if err != nil {
		return err
	}
	tree, _ := os.Stat(f.treePath)
	for _, path := range []string{j.outPath, j.labelsPath, j.reportPath} {
		if other, err := os.Stat(path); err == nil && os.SameFile(tree, other) {
			return usagef("%s is the file of --tree, which only --model may replace", path)
		}
	}
	var model linkage.Model
	if err := model.UnmarshalJSON(file); err != nil {
		return fmt.Errorf("--tree %s: %w", f.treePath, err)
	}
	if f.saved, err = model.Cut(j.want.min); err != nil {
		return usagef("--tree %s: %v", f.treePath, err)
	}
	j.read.Model, j.options.Scale = model.Columns(), model.Scale()
	switch {
	case model.FillsMissing() && j.read.Missing == "":
		j.read.Missing = table.MissingMean
	case !model.FillsMissing() && j.read.Missing == table.MissingMean:
		return usagef("--missing mean needs the means of the fit, and %s has none", f.treePath)
	}
	return nil
}

func (f *linkageFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	res, err := f.result(ctx, j)
	if err != nil {
		return nil, err
	}
	out := shapeOutcome(res.Model.K(), res.Labels, res.Iterations, res.Stop, res.Warnings)
	out.model, out.objectiveName = res.Model, "widest gap inside a cluster"
	out.algorithm, out.simd, out.distances, out.seeding = res.Stats.Algorithm.String(), res.Stats.SIMD, res.Stats.Distances, res.Stats.Seed
	describeTree(out, res.Model)
	_, weights := out.totals(j.table.Weights)
	if share := slices.Min(weights) / floats.Sum(weights); f.saved == nil && !j.given("min-share") && share*float64(out.k) < strayShare {
		out.warnings = append(out.warnings, fmt.Sprintf(
			"the smallest cluster has %s of the rows; if they are strays, --min-share 0.02 joins them to a neighbor", percent(share)))
	}
	return out, nil
}

func (f *linkageFitter) result(ctx context.Context, j *job) (*linkage.Result, error) {
	if f.saved != nil {
		labels, err := f.saved.WithThreads(j.read.Threads).Predict(ctx, dataOf(j.table))
		return &linkage.Result{Model: f.saved, Labels: labels, Stats: kmeans.Stats{SIMD: simd.Active.Name}}, err
	}
	o, shared := f.options, j.libraryOptions()
	o.Scale, o.FillMissing, o.Seed = shared.Scale, shared.FillMissing, shared.Seed
	o.MaxIter, o.Threads, o.Progress = shared.MaxIter, shared.Threads, j.showSteps()
	return linkage.Fit(ctx, dataOf(j.table), j.want.min, &o)
}

// describeTree adds the tree, and what the cuts near the top of it would be like.
func describeTree(out *outcome, m *linkage.Model) {
	tree, n := m.Tree(), m.Pieces()
	rows := make([][3]float64, len(tree))
	for i, merge := range tree {
		rows[i] = [3]float64{float64(merge.Left), float64(merge.Right), merge.Gap}
		if i < n-m.K() {
			out.objective = max(out.objective, merge.Gap)
		}
	}
	out.more = map[string]any{"pieces": n, "tree": rows}
	note := "Joined from " + counted(n, "piece") + "."
	if m.K() > 1 {
		note += " The narrowest gap between clusters is " + figure(tree[n-m.K()].Gap) + "."
	}
	out.notes = []string{note}

	cuts := report.Criterion{Name: "Narrowest gap cut, over the next gap"}
	for k := 2; k < min(n, m.K()+shownCuts); k++ {
		cuts.K, cuts.Scores = append(cuts.K, k), append(cuts.Scores, tree[n-k].Gap/tree[n-k-1].Gap)
	}
	out.describe = func(in *report.Input) {
		for _, merge := range m.ClusterTree() {
			in.Tree = append(in.Tree, report.Merge{Left: merge.Left, Right: merge.Right, Height: merge.Gap})
		}
		in.Criteria = []report.Criterion{cuts}
		in.Choice = fmt.Sprintf("The tree of %s is cut into %s, as -k asked. A high ratio marks a clear cut, and --tree cuts a saved model elsewhere.",
			counted(n, "piece"), counted(m.K(), "cluster"))
	}
}
