package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/choose"
	"github.com/kmeans/kmeans/internal/report"
)

// engineFlags returns the shared flags that every method on the k-means engine honors, and more.
func engineFlags(more ...string) []string {
	return append(more, "weights", "scale", "effort", "max-iter", "tol", "empty", "algorithm", "checkpoint", "centers", "model")
}

var xmeansMethod = &method{
	name:      "xmeans",
	title:     "X-means",
	about:     "k-means that finds k by BIC, for round clusters of one size",
	accepts:   engineFlags("init", "restarts", "prune", "memory"),
	refuses:   map[string]string{"start": "a start fixes the number of clusters"},
	distances: []string{euclidean},
	choosesK:  true,
	setup:     func(own *pflag.FlagSet) fitter { return xmeansFitter{newChooser(own, kmeans.CriterionBIC)} },
}

type xmeansFitter struct{ *chooser }

func (x xmeansFitter) plan(j *job) error {
	if !j.chooses() {
		return usagef("--method xmeans chooses the number of clusters: give -k a range, as in -k 1..%d, or leave it out", max(2, j.want.max))
	}
	j.read.SparseIfWide = j.takesSparse(kmeans.DistanceEuclidean)
	return nil
}

// chooser fits with a k that a criterion chooses.
type chooser struct{ criterion kmeans.Criterion }

func newChooser(own *pflag.FlagSet, criterion kmeans.Criterion) *chooser {
	c := &chooser{criterion}
	own.Var(word(&c.criterion), "criterion", "choose k by `NAME`: bic (the default of xmeans), aic, mdl, ch, silhouette, ccc or auto (a vote of bic, ch and silhouette; the default)")
	return c
}

// chooses reports whether the command line leaves k open. A range of one number does, and gets its scores.
func (j *job) chooses() bool {
	if !j.given("clusters") {
		return !j.given("start")
	}
	return !j.want.fixed() || strings.Contains(j.flags.Lookup("clusters").Value.String(), "..")
}

func (c *chooser) plan(j *job) error {
	j.read.SparseIfWide = j.chooses() && j.takesSparse(kmeans.DistanceEuclidean)
	switch {
	case j.chooses() && j.given("start"):
		return usagef("--start fixes the number of clusters: give -k one number, or leave it out")
	case !j.chooses() && j.given("criterion"):
		return usagef("--criterion chooses the number of clusters, which is already given: make -k a range, as in -k 2..10")
	}
	return nil
}

func (c *chooser) fit(ctx context.Context, j *job) (*outcome, error) {
	options := j.libraryOptions()
	options.Criterion = c.criterion
	res, err := kmeans.Choose(ctx, dataOf(j.table), j.want.min, j.want.max, options)
	if err != nil {
		return nil, err
	}
	o, scores := kmeansOutcome(res), &scoreTable{criterion: c.criterion, reason: res.Reason}
	for _, s := range res.Scores {
		scores.scores = append(scores.scores, choose.Score(s))
	}
	o.more = map[string]any{"scores": scores, "criterion": c.criterion, "reason": res.Reason}
	o.describeAlso(func(in *report.Input) { in.Choice, in.Criteria = res.Reason, scores.curves() })
	return o, nil
}

// describeAlso adds to what the report is told.
func (o *outcome) describeAlso(more func(in *report.Input)) {
	first := o.describe
	o.describe = func(in *report.Input) {
		first(in)
		more(in)
	}
}

// fromOne is why the methods that grow from one cluster take no start.
const fromOne = "it starts from one cluster"

var bisectingMethod = &method{
	name:      "bisecting",
	title:     "bisecting k-means",
	about:     "splits the least compact cluster until there are k, and keeps the tree",
	accepts:   engineFlags("init", "restarts", "prune"),
	refuses:   map[string]string{"start": fromOne},
	distances: []string{euclidean},
	setup:     func(*pflag.FlagSet) fitter { return bisectingFitter{} },
}

type bisectingFitter struct{}

func (bisectingFitter) plan(j *job) error {
	j.read.Sparse = j.takesSparse(kmeans.DistanceEuclidean)
	return nil
}

func (bisectingFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	res, err := kmeans.Bisect(ctx, dataOf(j.table), j.want.min, j.libraryOptions())
	if err != nil {
		return nil, err
	}
	type node struct {
		Children []int   `json:"children,omitempty"`
		Cluster  *int    `json:"cluster,omitempty"`
		Size     int     `json:"size"`
		Weight   float64 `json:"weight"`
		Inertia  float64 `json:"inertia"`
	}
	o, nodes := kmeansOutcome(res), make([]node, len(res.Tree))
	for i, n := range res.Tree {
		if nodes[i] = (node{Size: n.Size, Weight: n.Weight, Inertia: n.Inertia}); n.Cluster < 0 {
			nodes[i].Children = n.Children[:]
		} else {
			nodes[i].Cluster = &n.Cluster
		}
	}
	o.more = map[string]any{"tree": nodes}
	if o.k > 1 && o.k <= allClusters {
		o.notes = []string{"The splits, by cluster: " + nested(res.Tree, 0) + "."}
	}
	o.describeAlso(func(in *report.Input) { in.Tree = linkageOf(res.Tree) })
	return o, nil
}

// nested writes a node as in "(0 (1 2))".
func nested(tree []kmeans.Node, i int) string {
	if n := tree[i]; n.Cluster < 0 {
		return "(" + nested(tree, n.Children[0]) + " " + nested(tree, n.Children[1]) + ")"
	}
	return count(tree[i].Cluster)
}

// linkageOf undoes the splits, children first. A merge is as high as the inertia of its node.
func linkageOf(tree []kmeans.Node) (merges []report.Merge) {
	ids := make([]int, len(tree))
	for i := len(tree) - 1; i >= 0; i-- {
		n := tree[i]
		if ids[i] = n.Cluster; n.Cluster < 0 {
			ids[i] = (len(tree)+1)/2 + len(merges)
			merges = append(merges, report.Merge{Left: ids[n.Children[0]], Right: ids[n.Children[1]], Height: n.Inertia})
		}
	}
	return merges
}

var lbgMethod = &method{
	name:      "lbg",
	title:     "LBG",
	about:     "doubles a codebook up to k centers, or until the error is small enough",
	accepts:   engineFlags(),
	refuses:   map[string]string{"start": fromOne, "init": fromOne, "restarts": fromOne, "prune": fromOne},
	distances: []string{euclidean},
	choosesK:  true,
	setup: func(own *pflag.FlagSet) fitter {
		f := new(lbgFitter)
		own.Var(aboveZero(&f.Distortion), "distortion", "stop doubling once the mean squared distance to a center is at most `X`; -k is then a limit")
		return f
	},
}

type lbgFitter kmeans.LBGOptions

func (f *lbgFitter) plan(j *job) error {
	if j.want.min != j.want.max || j.want.max == 0 && f.Distortion == 0 {
		return usagef("--method lbg needs one number for -k, or --distortion, or both")
	}
	return nil
}

func (f *lbgFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	f.Options = *j.libraryOptions()
	res, err := kmeans.LBG(ctx, dataOf(j.table), j.want.max, (*kmeans.LBGOptions)(f))
	if err != nil {
		return nil, err
	}
	o, distortion := kmeansOutcome(res), res.Inertia/matrixOf(j.table).TotalWeight()
	o.notes, o.more = []string{"Distortion " + figure(distortion) + "."}, map[string]any{"distortion": distortion}
	return o, nil
}

var isodataMethod = &method{
	name:      "isodata",
	title:     "ISODATA",
	about:     "starts with k clusters, then drops light ones, merges near ones and splits wide ones",
	accepts:   engineFlags("init", "start", "restarts", "prune"),
	distances: []string{euclidean},
	setup: func(own *pflag.FlagSet) fitter {
		f := new(isodataFitter)
		own.Var(aboveZero(&f.DropBelow), "drop-below", "drop a cluster of fewer than `N` rows, by weight (default: a twentieth of the rows over k)")
		own.Var(aboveZero(&f.SplitAbove), "split-above", "split a cluster whose standard deviation in a column is above `X` (default: 1.5 times the typical one)")
		own.Var(aboveZero(&f.MergeWithin), "merge-within", "merge clusters whose centers are nearer than `X` (default: 2.5 typical standard deviations)")
		return f
	},
}

type isodataFitter kmeans.ISODATAOptions

func (*isodataFitter) plan(*job) error { return nil }

func (f *isodataFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	f.Options = *j.libraryOptions()
	res, err := kmeans.ISODATA(ctx, dataOf(j.table), j.want.min, (*kmeans.ISODATAOptions)(f))
	if err != nil {
		return nil, err
	}
	o := kmeansOutcome(res)
	o.notes, o.more = []string{res.Reason}, map[string]any{"reason": res.Reason}
	o.describeAlso(func(in *report.Input) { in.Choice = res.Reason })
	return o, nil
}

// aboveZero is a flag for a finite number above 0, which to the library means not set.
func aboveZero(v *float64) pflag.Value {
	return &parsed{parse: func(text string) error {
		if nonNegative(v).Set(text) != nil || *v == 0 {
			return errors.New("want a number above 0")
		}
		return nil
	}}
}
