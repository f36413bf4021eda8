package methods

import (
	"context"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

// fromOne is why the methods that grow from one cluster take no start.
const fromOne = "it starts from one cluster"

var bisecting = &Method{
	Name: "bisecting", Title: "bisecting k-means", About: "splits the least compact cluster until there are k, and keeps the tree",
	Takes:     engineFlags("init", "restarts", "prune", "memory"),
	Refuses:   refusing(splitsFreely, because(fromOne, "start")),
	Distances: orCosine,
	New:       func() Fitter { return new(bisectingFitter) },
}

type bisectingFitter struct{ plain }

func (bisectingFitter) Plan(r *Request) error { return r.planMeans() }

func (bisectingFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	res, err := kmeans.Bisect(ctx, r.Data, r.K.Min, r.engineOptions())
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
	o, nodes := meansOutcome(res, r).showDirections(r), make([]node, len(res.Tree))
	for i, n := range res.Tree {
		nodes[i] = node{Size: n.Size, Weight: n.Weight, Inertia: n.Inertia}
		if n.Cluster < 0 {
			nodes[i].Children = n.Children[:]
		} else {
			nodes[i].Cluster = &n.Cluster
		}
	}
	o.Details["tree"] = nodes
	if o.K > 1 && o.K <= MostListed {
		o.note("The splits, by cluster: " + nested(res.Tree, 0) + ".")
	}
	o.describe(func(v *view.View) { showSplits(v, res.Tree) })
	return o, nil
}

func showSplits(v *view.View, tree []kmeans.Node) {
	v.Tree = linkageOf(tree)
	v.TreeHeight = "Each fork is a split, from the top down. Its height is the inertia of the cluster that was split."
}

// nested writes a node as in "(0 (1 2))".
func nested(tree []kmeans.Node, i int) string {
	if n := tree[i]; n.Cluster < 0 {
		return "(" + nested(tree, n.Children[0]) + " " + nested(tree, n.Children[1]) + ")"
	}
	return words.Count(tree[i].Cluster)
}

// linkageOf undoes the splits, children first. A merge is as high as the inertia of its node.
func linkageOf(tree []kmeans.Node) (merges []view.Merge) {
	ids := make([]int, len(tree))
	for i := len(tree) - 1; i >= 0; i-- {
		n := tree[i]
		ids[i] = n.Cluster
		if n.Cluster < 0 {
			ids[i] = (len(tree)+1)/2 + len(merges)
			merges = append(merges, view.Merge{Left: ids[n.Children[0]], Right: ids[n.Children[1]], Height: n.Inertia})
		}
	}
	return merges
}

var lbg = &Method{
	Name: "lbg", Title: "LBG", About: "doubles a codebook up to k centers, or until the error is small enough",
	Takes:     engineFlags(),
	Refuses:   refusing(splitsFreely, because(fromOne, "start", "init", "restarts", "prune"), because("only --distortion ends it before k", "criterion")),
	Distances: orCosine,
	ChoosesK:  true,
	New:       func() Fitter { return new(lbgFitter) },
}

type lbgFitter struct{ Distortion float64 }

func (f *lbgFitter) Options() []Option {
	return []Option{{"distortion", Positive(&f.Distortion), "stop doubling once the mean squared distance to a center, or the mean cosine distance, is at most `X`; -k is then a limit"}}
}

func (f *lbgFitter) Plan(r *Request) error {
	if r.K.Min != r.K.Max || r.K.Max == 0 && f.Distortion == 0 {
		return words.Usagef("--method lbg needs one number for -k, or --distortion, or both")
	}
	return nil
}

func (f *lbgFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	res, err := kmeans.LBG(ctx, r.Data, r.K.Max, &kmeans.LBGOptions{Options: *r.engineOptions(), Distortion: f.Distortion})
	if err != nil {
		return nil, err
	}
	o, distortion := meansOutcome(res, r).showDirections(r), res.Inertia/r.Matrix().TotalWeight()
	o.Details["distortion"] = distortion
	o.note("Distortion " + words.Figure(distortion) + ".")
	return o, nil
}

var isodata = &Method{
	Name: "isodata", Title: "ISODATA", About: "starts with k clusters, then drops light ones, merges near ones and splits wide ones",
	Takes: engineFlags("init", "start", "restarts", "prune"),
	Refuses: refusing(splitsFreely,
		because("it starts from one k, and its own thresholds change that", openK, "criterion"),
		because("it judges the spread of each column", anyDistance)),
	Distances: onlyEuclidean,
	New:       func() Fitter { return new(isodataFitter) },
}

type isodataFitter struct {
	plain
	DropBelow, SplitAbove, MergeWithin float64
}

func (f *isodataFitter) Options() []Option {
	return []Option{
		{"drop-below", Positive(&f.DropBelow), "drop a cluster of fewer than `N` rows, by weight (default: a twentieth of the rows over k)"},
		{"split-above", Positive(&f.SplitAbove), "split a cluster whose standard deviation in a column is above `X` (default: 1.5 times the typical one)"},
		{"merge-within", Positive(&f.MergeWithin), "merge clusters whose centers are nearer than `X` (default: 2.5 typical standard deviations)"},
	}
}

func (f *isodataFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	res, err := kmeans.ISODATA(ctx, r.Data, r.K.Min, &kmeans.ISODATAOptions{
		Options: *r.engineOptions(), DropBelow: f.DropBelow, SplitAbove: f.SplitAbove, MergeWithin: f.MergeWithin,
	})
	if err != nil {
		return nil, err
	}
	o := meansOutcome(res, r)
	o.Details["reason"] = res.Reason
	o.note(res.Reason)
	o.describe(func(v *view.View) { v.Choice = res.Reason })
	return o, nil
}
