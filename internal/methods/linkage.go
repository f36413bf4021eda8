package methods

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/linkage"
)

const (
	// shownCuts is how many cuts beyond the one asked for are described.
	shownCuts = 12
	// A cluster with less than this share of an even part of the weight looks like stray rows.
	strayShare = 0.02
)

var singleLink = &Method{
	Name: "linkage", Title: "k-means, then single link", About: "clusters of any shape that gaps set apart",
	Takes: []string{"weights", "scale", "max-iter", "model"},
	Refuses: refusing(centerless,
		because("its clusters are chains of small pieces, and have no centers; --model saves the pieces", "centers"),
		because("its pieces only have to cover the rows, so one start serves", "init", "restarts"),
		because("its pieces are those of k-means, built on squared distances", anyDistance)),
	Distances: orCosine,
	New:       func() Fitter { return new(linkageFitter) },
}

type linkageFitter struct {
	Pieces   int
	MinShare float64
	treePath string
	saved    *linkage.Model // from --tree, and cut
}

func (f *linkageFitter) Options() []Option {
	return []Option{
		{"pieces", Count(&f.Pieces), "cut the rows into `N` small clusters before joining them (default 4√rows)"},
		{"min-share", NonNegative(&f.MinShare), "let no branch with less than the share `X` of the rows be a cluster, such as 0.02"},
		{"tree", Text(&f.treePath), "cut the tree of the linkage model in `FILE` into -k clusters, with no new fit"},
	}
}

func (f *linkageFitter) Plan(r *Request) error {
	if f.treePath == "" {
		return nil
	}
	if err := r.refuse("--%s shapes a new tree, and --tree has one already", "pieces", "min-share", "scale", "max-iter", "seed", "exclude"); err != nil {
		return err
	}
	var model linkage.Model
	err := r.resume("tree", f.treePath, &model)
	if err != nil {
		return err
	}
	if f.saved, err = model.Cut(r.K.Min); err != nil {
		return words.Usagef("--tree %s: %v", f.treePath, err)
	}
	r.Needs.Model, r.Scale = f.saved, model.Scale()
	return r.goOnWith("tree", model.Distance())
}

func (f *linkageFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	res, err := f.result(ctx, r)
	if err != nil {
		return nil, err
	}
	o := newOutcome(res.Model, res.Labels, res.Iterations, res.Stop, res.Warnings)
	o.ObjectiveName = "widest gap inside a cluster"
	o.Algorithm, o.SIMD, o.Distances, o.Seeding = res.Stats.Algorithm.String(), res.Stats.SIMD, res.Stats.Distances, res.Stats.Seed
	describeTree(o.showDirections(r), res.Model)
	_, weights := o.Totals(r.Weights)
	if share := slices.Min(weights) / floats.Sum(weights); f.saved == nil && f.MinShare == 0 && !r.Given("min-share") && share*float64(o.K) < strayShare {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the smallest cluster has %s of the rows; if they are strays, --min-share 0.02 joins them to a neighbor", words.Percent(share)))
	}
	return o, nil
}

func (f *linkageFitter) result(ctx context.Context, r *Request) (*linkage.Result, error) {
	if f.saved != nil {
		labels, err := f.saved.WithThreads(r.Threads).Predict(ctx, r.Data)
		return &linkage.Result{Model: f.saved, Labels: labels, Stats: kmeans.Stats{SIMD: simd.Active.Name}}, err
	}
	return linkage.Fit(ctx, r.Data, r.K.Min, &linkage.Options{
		Pieces: f.Pieces, MinShare: f.MinShare, Distance: r.plainOrCosine(), SkipZeros: r.SkipZeros,
		Scale: r.Scale, FillMissing: r.FillMissing, Seed: r.Seed, MaxIter: r.MaxIter, Threads: r.Threads, Progress: r.countSteps(),
	})
}

// describeTree adds the tree, and what the cuts near the top of it would be like.
func describeTree(o *Outcome, m *linkage.Model) {
	tree, n := m.Tree(), m.Pieces()
	merges := make([][3]float64, len(tree))
	for i, merge := range tree {
		merges[i] = [3]float64{float64(merge.Left), float64(merge.Right), merge.Gap}
		if i < n-m.K() {
			o.Objective = max(o.Objective, merge.Gap)
		}
	}
	o.Details["pieces"], o.Details["tree"] = n, merges
	note := "Joined from " + words.Counted(n, "piece") + "."
	if m.K() > 1 {
		note += " The narrowest gap between clusters is " + words.Figure(tree[n-m.K()].Gap) + "."
	}
	o.note(note)
	o.describe(func(v *view.View) {
		for _, merge := range m.ClusterTree() {
			v.Tree = append(v.Tree, view.Merge{Left: merge.Left, Right: merge.Right, Height: merge.Gap})
		}
		v.TreeHeight = "Clusters join at the height of the narrowest gap between them."
		cuts := view.Criterion{Name: "Narrowest gap cut, over the next gap"}
		for k := 2; k < min(n, m.K()+shownCuts); k++ {
			cuts.K, cuts.Scores = append(cuts.K, k), append(cuts.Scores, tree[n-k].Gap/tree[n-k-1].Gap)
		}
		v.Criteria = []view.Criterion{cuts}
		v.Choice = fmt.Sprintf("The tree of %s is cut into %s, as -k asked. A high ratio marks a clear cut, and --tree cuts a saved model elsewhere.",
			words.Counted(n, "piece"), words.Counted(m.K(), "cluster"))
	})
}
