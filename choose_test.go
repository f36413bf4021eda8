package kmeans_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/testkit/naive"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
	"github.com/kmeans/kmeans/score"
)

var everyCriterion = []kmeans.Criterion{
	kmeans.CriterionAuto, kmeans.CriterionBIC, kmeans.CriterionAIC, kmeans.CriterionMDL,
	kmeans.CriterionCH, kmeans.CriterionSilhouette, kmeans.CriterionCCC, kmeans.CriterionStability,
}

// heaps returns k Gaussians of so many rows each, 12 standard deviations apart on a grid.
func heaps(k, each int, unit float64) (x [][]float64) {
	rng, side := rand.New(rand.NewPCG(1, 2)), int(math.Ceil(math.Sqrt(float64(k))))
	for i := range k * each {
		j := i % k
		x = append(x, []float64{unit * (float64(12*(j%side)) + rng.NormFloat64()), unit * (float64(12*(j/side)) + rng.NormFloat64())})
	}
	return x
}

func chosen(t *testing.T, data kmeans.Data, low, high int, o *kmeans.Options) *kmeans.Result {
	t.Helper()
	res, err := kmeans.Choose(t.Context(), data, low, high, o)
	if err != nil {
		t.Fatal(err)
	}
	predicted(t, res, data)
	return res
}

func predicted(t *testing.T, res *kmeans.Result, data kmeans.Data) {
	t.Helper()
	if labels, err := res.Model.Predict(t.Context(), data); err != nil || !slices.Equal(labels, res.Labels) {
		t.Fatalf("the labels are not what Predict gives: %v", err)
	}
}

func TestChooseWithoutVariance(t *testing.T) {
	for _, c := range everyCriterion {
		for want, values := range map[int][]float64{1: slices.Repeat([]float64{0.1}, 50), 3: slices.Repeat([]float64{0.1, 0.2, 7}, 20)} {
			if res := chosen(t, kmeans.Dense(values, 1), 0, 0, &kmeans.Options{Criterion: c}); res.Model.K() != want || res.Inertia != 0 || res.Warnings != nil {
				t.Errorf("%s: k = %d, inertia %v, %q; want %d", c, res.Model.K(), res.Inertia, res.Warnings, want)
			}
		}
	}
}

func TestChooseInAnyUnit(t *testing.T) {
	for _, c := range everyCriterion {
		for _, unit := range []float64{1e-100, 1e-6, 1, 1e6, 1e100} {
			if res := chosen(t, kmeans.Rows(heaps(6, 40, unit)), 1, 9, &kmeans.Options{Criterion: c}); res.Model.K() != 6 {
				t.Errorf("%s, × %g: k = %d. %s", c, unit, res.Model.K(), res.Reason)
			}
		}
	}
}

func TestChooseKeepsToTheRange(t *testing.T) {
	data := kmeans.Rows(heaps(15, 30, 1))
	if k := chosen(t, data, 2, 5, nil).Model.K(); k < 2 || k > 5 {
		t.Errorf("k = %d", k)
	}
	res := chosen(t, data, 9, 15, nil)
	if res.Model.K() != 15 || len(res.Scores) != 7 || len(res.Warnings) != 1 || !strings.Contains(res.Warnings[0], "top of the range") {
		t.Errorf("k = %d, %d scores, %q", res.Model.K(), len(res.Scores), res.Warnings)
	}
}

func TestOneGaussianIsOneCluster(t *testing.T) {
	x := heaps(1, 600, 1)
	for _, stretch := range []float64{0, 4} {
		for _, row := range x {
			row[1] += stretch * row[0]
		}
		if res := chosen(t, kmeans.Rows(x), 0, 0, nil); res.Model.K() != 1 || !strings.Contains(res.Reason, "no clusters") {
			t.Errorf("stretched by %v: %s", stretch, res.Reason)
		}
	}
}

// Both pass over some k and close in on the best. The second walks on a summary.
func TestChooseOnLargeData(t *testing.T) {
	for _, c := range []struct{ k, each, high int }{{289, 12, 600}, {7, 10000, 12}} {
		res := chosen(t, kmeans.Rows(heaps(c.k, c.each, 1)), 2, c.high, &kmeans.Options{Criterion: kmeans.CriterionBIC, Effort: kmeans.EffortQuick})
		if res.Model.K() != c.k || len(res.Scores) > 200 {
			t.Errorf("k = %d after %d tries, want %d", res.Model.K(), len(res.Scores), c.k)
		}
	}
}

func TestScoresFollowTheirDefinitions(t *testing.T) {
	x := heaps(5, 30, 3)
	weights, copies := make([]float64, len(x)), [][]float64(nil)
	for i, row := range x {
		weights[i] = float64(i % 4)
		copies = append(copies, slices.Repeat([][]float64{row}, i%4)...)
	}
	res := chosen(t, kmeans.Rows(x).WithWeights(weights), 3, 8, nil)
	data, labels := kmeans.Rows(copies), naive.Labels(copies, res.Model.Centers())
	n, d, k, sse := float64(len(copies)), 2.0, 5.0, naive.Inertia(copies, nil, res.Model.Centers(), labels)
	l, logs := -n*math.Log(n)-n*d/2*math.Log(2*math.Pi*sse/(d*(n-k)))-d*(n-k)/2, 0.0
	for _, size := range res.Weights {
		l, logs = l+size*math.Log(size), logs+math.Log(size)
	}
	ch, _ := score.CalinskiHarabasz(t.Context(), data, labels, nil)
	silhouette, _ := score.Silhouette(t.Context(), data, labels, nil)
	s := res.Scores[2]
	for name, pair := range map[string][2]float64{
		"k": {float64(res.Model.K()), k}, "inertia": {s.Inertia, sse}, "CH": {s.CH, ch}, "silhouette": {s.Silhouette, silhouette},
		"BIC": {s.BIC, l - k*(d+1)/2*math.Log(n)}, "AIC": {s.AIC, l - k*(d+1)}, "MDL": {s.MDL, l - d/2*logs - k/2*math.Log(n)},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-10) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestChooseOnLabeledSets(t *testing.T) {
	for name, want := range map[string]int{"a1": 20, "s4": 15, "d31": 31, "r15": 15, "hepta": 7, "unbalance": 8} {
		text, err := os.ReadFile(testenv.Path(t, "labelled/"+name+".txt")) //nolint:misspell // the folder has this name
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		for word := range strings.FieldsSeq(string(text)) {
			v, _ := strconv.ParseFloat(word, 64)
			values = append(values, v)
		}
		first, _, _ := strings.Cut(string(text), "\n")
		data := kmeans.Dense(values, len(strings.Fields(first)))
		vote, bic := chosen(t, data, 0, 0, nil), chosen(t, data, 2, max(20, 2*want), &kmeans.Options{Criterion: kmeans.CriterionBIC})
		if vote.Model.K() != want || bic.Model.K() != want {
			t.Errorf("%s: %d by default and %d by X-means, want %d", name, vote.Model.K(), bic.Model.K(), want)
		}
	}
}

// growers are the calls that change the number of clusters as they go.
var growers = map[string]func(context.Context, kmeans.Data, int, kmeans.Options) (*kmeans.Result, error){
	"Choose": func(ctx context.Context, data kmeans.Data, k int, o kmeans.Options) (*kmeans.Result, error) {
		return kmeans.Choose(ctx, data, (k+1)/2, k, &o)
	},
	"Bisect": func(ctx context.Context, data kmeans.Data, k int, o kmeans.Options) (*kmeans.Result, error) {
		return kmeans.Bisect(ctx, data, k, &o)
	},
	"LBG": func(ctx context.Context, data kmeans.Data, k int, o kmeans.Options) (*kmeans.Result, error) {
		return kmeans.LBG(ctx, data, k, &kmeans.LBGOptions{Options: o})
	},
	"ISODATA": func(ctx context.Context, data kmeans.Data, k int, o kmeans.Options) (*kmeans.Result, error) {
		return kmeans.ISODATA(ctx, data, k, &kmeans.ISODATAOptions{Options: o})
	},
}

func TestGrowersOnHardRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for round := range 108 {
		kind, n := naive.Kinds[round%len(naive.Kinds)], 1+rng.IntN(2+round%50)
		k := 1 + rng.IntN(min(n, 12))
		x, _ := naive.Hurt(rng, kind, n, 1+rng.IntN(5), k, false)
		data := kmeans.Rows(x).WithWeights(naive.Weights(rng, rng.IntN(4), n))
		o := kmeans.Options{Seed: uint64(round), Threads: 1, MaxIter: rng.IntN(3), Scale: kmeans.Scale(rng.IntN(2))}
		for name, grow := range growers {
			t.Run(fmt.Sprint(name, "/", kind, "/", round), func(t *testing.T) {
				res, err := grow(t.Context(), data, k, o)
				if err != nil {
					t.Fatal(err)
				}
				predicted(t, res, data)
				other := o
				other.Threads, other.Algorithm = 3, kmeans.Algorithm(1+round%6)
				again, err := grow(t.Context(), data, k, other)
				if err != nil || !reflect.DeepEqual(res.Model.Centers(), again.Model.Centers()) || fmt.Sprint(res.Scores, res.Tree) != fmt.Sprint(again.Scores, again.Tree) {
					t.Errorf("%s on 3 threads gives another result: %v", other.Algorithm, err)
				}
				if name == "Bisect" && (len(res.Tree) != 2*res.Model.K()-1 || res.Tree[0].Size != n) {
					t.Errorf("%d clusters of %d rows have the tree %v", res.Model.K(), n, res.Tree)
				}
			})
		}
	}
}

func TestGrowersStopAnywhere(t *testing.T) {
	data := kmeans.Rows(heaps(5, 20, 1))
	for name, grow := range growers {
		for looks := int64(0); ; looks += 1 + looks/30 {
			ctx := &fuse{t.Context(), looks}
			res, err := grow(ctx, data, 7, kmeans.Options{Threads: 1})
			if err == nil {
				predicted(t, res, data)
				break
			} else if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s after %d looks: %v", name, looks, err)
			}
		}
	}
}

func TestTreeHasTheFinalClusters(t *testing.T) {
	x := heaps(3, 50, 1)
	res, err := kmeans.Bisect(t.Context(), kmeans.Rows(x), 9, nil)
	if err != nil {
		t.Fatal(err)
	}
	var under func(i int) [][]float64
	under = func(i int) (group [][]float64) {
		node := res.Tree[i]
		if node.Cluster < 0 {
			group = append(under(node.Children[0]), under(node.Children[1])...)
		}
		for r, label := range res.Labels {
			if int(label) == node.Cluster {
				group = append(group, x[r])
			}
		}
		one := make([]int32, len(group))
		if want := naive.Inertia(group, nil, naive.Means(group, nil, one, 1), one); node.Size != len(group) || math.Abs(node.Inertia-want) > 1e-9*want {
			t.Errorf("node %d is %+v, want %d rows and an inertia of %v", i, node, len(group), want)
		}
		return group
	}
	if len(under(0)) != len(x) || min(res.Tree[1].Size, res.Tree[2].Size) != 50 {
		t.Errorf("the first split does not part whole heaps: %+v", res.Tree[:3])
	}
}

func TestISODATAFindsTheHeaps(t *testing.T) {
	data := kmeans.Rows(append(heaps(9, 40, 1), []float64{60, 60}))
	for _, k := range []int{6, 9, 20} {
		res, err := kmeans.ISODATA(t.Context(), data, k, &kmeans.ISODATAOptions{DropBelow: 5, SplitAbove: 2, MergeWithin: 6})
		if err != nil || !slices.Equal(res.Sizes, []int{41, 40, 40, 40, 40, 40, 40, 40, 40}) {
			t.Errorf("from %d: %v, %v", k, res.Sizes, err)
		}
	}
}

func TestGrowersRefuse(t *testing.T) {
	ctx, data, start := t.Context(), kmeans.Rows(heaps(2, 5, 1)), kmeans.Options{Start: [][]float64{{0, 0}}}
	fault := func(_ *kmeans.Result, err error) error { return err }
	for i, err := range []error{
		fault(kmeans.Choose(ctx, data, 3, 2, nil)),
		fault(kmeans.Choose(ctx, data, -1, 2, nil)),
		fault(kmeans.Choose(ctx, data, 1, 2, &start)),
		fault(kmeans.Choose(ctx, data, 1, 2, &kmeans.Options{Criterion: 99})),
		fault(kmeans.Fit(ctx, data, 2, &kmeans.Options{Criterion: kmeans.CriterionBIC})),
		fault(kmeans.Bisect(ctx, data, 1, &start)),
		fault(kmeans.LBG(ctx, data, 0, nil)),
		fault(kmeans.LBG(ctx, data, 1, &kmeans.LBGOptions{Options: start})),
		fault(kmeans.LBG(ctx, data, 2, &kmeans.LBGOptions{Distortion: math.NaN()})),
		fault(kmeans.ISODATA(ctx, data, 2, &kmeans.ISODATAOptions{MergeWithin: -1})),
	} {
		if !errors.Is(err, kmeans.ErrOptions) {
			t.Errorf("call %d: %v", i, err)
		}
	}
	if err := fault(kmeans.Choose(ctx, data, 11, 20, nil)); !errors.Is(err, kmeans.ErrTooFewRows) {
		t.Error(err)
	}
}
