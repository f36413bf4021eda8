package report

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods/view"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestProfiles(t *testing.T) {
	values := []float64{1, 2, 3, 4, 5, 6, 7, 20, 100, 104}
	weights := []float64{1, 1, 1, 1, 1, 1, 1, 1, 3, 1}
	data := dataOf(t, written(t, &view.View{
		K: 2, Labels: []int32{0, 0, 0, 0, 0, 0, 0, 0, 1, 1}, Rows: &rows.Matrix{N: 10, D: 1, F64: values, Weights: weights},
	}))
	mean, sd := stat.PopMeanStdDev(values, weights)
	near(t, "the mean", data.Columns[0].Mean, mean, 1e-12)
	near(t, "the deviation", data.Columns[0].SD, sd, 1e-12)
	near(t, "the weighted center", data.Clusters[1].Center[0], 101, 1e-12)
	first := data.Clusters[0]
	if want := []float64{1, 2, 6, 20}; !slices.Equal(first.Spread, want) {
		t.Errorf("the spread is %v, want %v", first.Spread, want)
	}
	if typical, unusual := data.Points[first.Typical[0]][0], data.Points[first.Unusual[0]][0]; typical != 6.0 || unusual != 8.0 {
		t.Errorf("the most and least typical rows are %v and %v", typical, unusual)
	}
}

func TestComponents(t *testing.T) {
	in := blobs(300, 12, 5)
	var pc stat.PC
	pc.PrincipalComponents(mat.NewDense(300, 12, in.Rows.F64), nil)
	variances := pc.VarsTo(nil)
	for a, axis := range dataOf(t, written(t, in)).Axes[:2] {
		near(t, "a component's share", axis.Share, variances[a]/floats.Sum(variances), 1e-9)
	}
}

func TestSilhouette(t *testing.T) {
	in := blobs(600, 3, 12)
	row := func(i int) []float64 { return in.Rows.F64[3*i:][:3] }
	want := 0.0
	for i, own := range in.Labels {
		sums := make([]float64, 12)
		for j, c := range in.Labels {
			sums[c] += floats.Distance(row(i), row(j), 2)
		}
		a := sums[own] / 49
		b := slices.Min(slices.Delete(sums, int(own), int(own)+1)) / 50
		want += (b - a) / max(a, b) / 600
	}
	whole := dataOf(t, written(t, in)).Silhouette
	near(t, "the silhouette", whole.Mean, want, 1e-12)

	// Ten copies of each row are too many for a caller's own distance, which is then sampled.
	copies := &view.View{K: 12, Labels: slices.Repeat(in.Labels, 10)}
	copies.Between = func(i, j int) float64 { return floats.Distance(row(i%600), row(j%600), 2) }
	sampled := dataOf(t, written(t, copies)).Silhouette
	near(t, "the estimate", sampled.Mean, want, 0.03)
	if !whole.Exact || sampled.Exact {
		t.Errorf("exact: %v and %v", whole.Exact, sampled.Exact)
	}
}

func TestFramesTakeTheFinalNumbers(t *testing.T) {
	in := played(blobs(100, 2, 5), 3)
	before := slices.Concat(in.Frames[0].Centers...)
	frames := dataOf(t, written(t, in)).Player.Frames
	if !floats.EqualApprox(frames[3].Centers, slices.Concat(in.Centers...), 1e-4) {
		t.Errorf("the last frame has %v, and the result %v", frames[3].Centers, in.Centers)
	}
	near(t, "the start of cluster 0", frames[0].Centers[0], 45+in.Centers[0][0]/10, 1e-4)
	inertia := 0.0
	for row := range slices.Chunk(in.Rows.F64, 2) {
		least := math.Inf(1)
		for _, center := range in.Centers {
			least = min(least, floats.Distance(row, center, 2))
		}
		inertia += least * least
	}
	near(t, "the last inertia", frames[3].Objective, inertia, 1e-6)
	if !slices.Equal(before, slices.Concat(in.Frames[0].Centers...)) {
		t.Error("the input was changed")
	}
}

func TestLargeDataIsSampledFromEveryCluster(t *testing.T) {
	in := blobs(1_000_000, 3, 9)
	in.K, in.Centers, in.Labels[777_777] = 10, nil, 9
	in.Name = func(int) string { return strings.Repeat("<long>", 50) }
	page := written(t, in)
	if len(page) >= 3e6 {
		t.Errorf("the page has %d bytes", len(page))
	}
	drawn := make([]int, 10)
	for _, p := range dataOf(t, page).Points {
		drawn[int(p[1].(float64))]++
	}
	if drawn[9] != 1 || slices.Min(drawn[:9]) < 300 {
		t.Errorf("the clusters have %v rows on the map", drawn)
	}
}

func TestOnePageForAnyThreadCount(t *testing.T) {
	in := played(blobs(500, 5, 6), 4)
	in.Threads = 1
	want := written(t, in)
	in.Threads = 5
	if !bytes.Equal(written(t, in), want) {
		t.Error("the pages differ")
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*view.View){
		"no clusters":          func(in *view.View) { in.K = 0 },
		"label of row 9 is 4":  func(in *view.View) { in.Labels[9] = 4 },
		"center 1 has 1":       func(in *view.View) { in.Centers[1] = []float64{0} },
		"239 labels":           func(in *view.View) { in.Labels = in.Labels[1:] },
		"BIC has 1 scores":     func(in *view.View) { in.Criteria[0].Scores = []float64{0} },
		"class of row 0 is 2":  func(in *view.View) { in.Truth.Labels[0] = 2 },
		"merge 1 of the tree":  func(in *view.View) { in.Tree[1].Left = 0 },
		"medoid of cluster 0 ": func(in *view.View) { in.Medoids = []int{240, 0, 0, 0} },
	} {
		in := everything()
		spoil(in)
		if err := Write(t.Context(), io.Discard, in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, io.Discard, everything()); !errors.Is(err, context.Canceled) {
		t.Errorf("a canceled call gives %v", err)
	}
}

func TestClarity(t *testing.T) {
	line := &rows.Matrix{N: 4, D: 1, F64: []float64{0, 1, 10, 11}}
	for want, in := range map[string]*view.View{
		"clearly separated: the silhouette is 0.90": {Labels: []int32{0, 0, 1, 1}},
		"no clear gaps":             {Labels: []int32{0, 1, 0, 1}, Centers: [][]float64{{5}, {6}}},
		"it rewards round clusters": {Labels: []int32{0, 1, 1, 0}},
	} {
		in.K, in.Rows = 2, line
		if !bytes.Contains(written(t, in), []byte(want)) {
			t.Errorf("the page for %v lacks %q", in.Labels, want)
		}
	}
}

func TestSkewedNoiseIsNotCalledSeparated(t *testing.T) {
	for gap, want := range map[float64]string{0: "division of a continuum", 100: "clearly separated"} {
		random := rand.New(rand.NewPCG(1, 2))
		in := &view.View{K: 2, Rows: &rows.Matrix{N: 2000, D: 1}}
		for range in.Rows.N {
			v, label := math.Exp(random.NormFloat64()), int32(0)
			if v > 4 {
				v, label = v+gap, 1
			}
			in.Rows.F64, in.Labels = append(in.Rows.F64, v), append(in.Labels, label)
		}
		if !bytes.Contains(written(t, in), []byte(want)) {
			t.Errorf("with a gap of %v the page lacks %q", gap, want)
		}
	}
}

func TestHeadline(t *testing.T) {
	for v, want := range map[float64]string{78.851441: "78.8514", -123456.7: "-123,457", 1.5354899e11: "153.549 billion", 2e12: "2 trillion", 3e20: "3e+20"} {
		if got := headline(v); got != want {
			t.Errorf("%v is written %s, want %s", v, got, want)
		}
	}
}
