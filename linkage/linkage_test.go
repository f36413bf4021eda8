package linkage_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	. "github.com/kmeans/kmeans/internal/testkit/shapetest" //nolint:revive,staticcheck // test helpers
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/score"
)

func TestPublicShapes(t *testing.T) {
	for _, name := range []string{"ring", "atom", "chainlink", "spiral"} {
		s := Public(t, name)
		for seed := range uint64(25) {
			s.Recovered(t, fmt.Sprint(name, seed), Must(linkage.Fit(t.Context(), kmeans.Rows(s.Rows), s.K, &linkage.Options{Seed: seed})).Labels)
		}
	}
}

func TestDrawnShapes(t *testing.T) {
	for name := range Shapes {
		for seed, n := range []int{1000, 1500, 2000, 20_000} {
			s := Draw(name, n, uint64(seed))
			s.Recovered(t, fmt.Sprint(name, n), Must(linkage.Fit(t.Context(), kmeans.Rows(s.Rows), s.K, nil)).Labels)
		}
	}
}

// The reference joins, again and again, the two groups that have the nearest pair of rows.
func TestEveryCutEqualsPlainSingleLink(t *testing.T) {
	s := Draw("target", 160, 3)
	data := kmeans.Rows(s.Rows)
	res := Must(linkage.Fit(t.Context(), data, 2, nil))
	nodes, n := slices.Clone(res.Pieces), res.Model.Pieces()
	if n != 50 {
		t.Fatalf("%d pieces, want 4√160", n)
	}
	for m, got := range res.Model.Tree() {
		want := linkage.Merge{Gap: math.Inf(1)}
		for a, x := range s.Rows {
			for b, y := range s.Rows {
				if d := floats.Distance(x, y, 2); nodes[a] < nodes[b] && d < want.Gap {
					want = linkage.Merge{Left: int(nodes[a]), Right: int(nodes[b]), Gap: d}
				}
			}
		}
		if got.Left != want.Left || got.Right != want.Right || math.Abs(got.Gap-want.Gap) > 1e-12 {
			t.Fatalf("merge %d is %v, want %v", m, got, want)
		}
		for i, node := range nodes {
			if int(node) == want.Left || int(node) == want.Right {
				nodes[i] = int32(n + m)
			}
		}
		cut := Must(res.Model.Cut(n - m - 1))
		if labels := Must(cut.Predict(t.Context(), data)); len(Must(score.CrossTable(nodes, labels))) != cut.K() || int(slices.Max(labels)) != cut.K()-1 {
			t.Fatalf("the cut into %d differs", cut.K())
		}
	}
}

func TestStrays(t *testing.T) {
	for _, c := range []struct {
		n        int
		stray    []float64
		minShare float64
		alone    bool
	}{
		{600, []float64{0, 9}, 0, true},
		{600, []float64{0, 9}, 0.02, false},
		{40_000, []float64{0, 1.7}, 0, false}, // farther from its moon than the other moon is
		{40_000, []float64{0, 90}, 0, true},
	} {
		s := Draw("moons", c.n, 1)
		res := Must(linkage.Fit(t.Context(), kmeans.Rows(append(s.Rows, c.stray)), 2, &linkage.Options{MinShare: c.minShare}))
		if !c.alone {
			s.Recovered(t, c, res.Labels[:c.n])
		} else if res.Sizes[1] != 1 {
			t.Errorf("%v: sizes %v", c, res.Sizes)
		}
	}
}

func TestOneResultThatAgreesWithItsModel(t *testing.T) {
	s, weights := Draw("links", 3000, 1), make([]float64, 3000)
	for i := range weights {
		weights[i] = float64(i % 3)
	}
	s.Rows[4][1] = math.NaN()
	data := kmeans.Rows(s.Rows).WithWeights(weights)
	for _, maxIter := range []int{0, 1} {
		o := linkage.Options{Scale: kmeans.ScaleMinMax, FillMissing: true, MaxIter: maxIter, Threads: 1}
		one := Must(linkage.Fit(t.Context(), data, 5, &o))
		o.Threads = 3
		file := Must(json.Marshal(Must(linkage.Fit(t.Context(), data, 5, &o)).Model))
		if !bytes.Equal(file, Must(json.Marshal(one.Model))) {
			t.Error("the threads change the result")
		}
		var loaded linkage.Model
		if err := json.Unmarshal(file, &loaded); err != nil || !slices.Equal(Must(loaded.Predict(t.Context(), data)), one.Labels) {
			t.Errorf("the loaded model gives other labels (%v)", err)
		}
		slices.Reverse(one.Weights)
		if !slices.IsSorted(one.Weights) {
			t.Errorf("the weights, reversed, are %v", one.Weights)
		}
	}
}

func TestSmallInputs(t *testing.T) {
	for _, c := range []struct {
		values, weights []float64
		k               int
		want            []int32
	}{
		{[]float64{5}, nil, 1, []int32{0}},
		{[]float64{1, 1, 9, 9, 9}, nil, 3, []int32{1, 1, 0, 0, 0}},
		{[]float64{0, 1, 10, 11, 1000}, []float64{1, 1, 1, 2, 0}, 2, []int32{1, 1, 0, 0, 0}},
	} {
		res, err := linkage.Fit(t.Context(), kmeans.Dense(c.values, 1).WithWeights(c.weights), c.k, nil)
		if err != nil || !slices.Equal(res.Labels, c.want) || (res.Model.K() < c.k) != (res.Warnings != nil) {
			t.Errorf("%v: %+v, %v", c.values, res, err)
		}
	}
}

func TestErrors(t *testing.T) {
	data := kmeans.Rows(Draw("moons", 50, 1).Rows)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for o, want := range map[*linkage.Options]error{
		{Pieces: 1}: kmeans.ErrOptions, {Pieces: 51}: kmeans.ErrTooFewRows, {MinShare: 0.5}: kmeans.ErrOptions, {Threads: -1}: kmeans.ErrOptions,
	} {
		if _, err := linkage.Fit(ctx, data, 2, o); !errors.Is(err, want) {
			t.Errorf("%+v: %v, want %v", o, err, want)
		}
	}
	if _, err := linkage.Fit(ctx, data, 2, &linkage.Options{Progress: func(int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("canceled: %v", err)
	}
	const file = `{"format":"kmeans-model","version":1,"kind":"linkage","params":
		{"k":2,"centers":[[0],[1],[5]],"weights":[1,1,1],"links":[{"a":0,"b":1,"gap":1},{"a":1,"b":2,"gap":4}]}}`
	var m linkage.Model
	if err := json.Unmarshal([]byte(file), &m); err != nil {
		t.Fatal(err)
	}
	if _, err := m.Cut(4); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("a cut into more than the pieces: %v", err)
	}
	for old, damaged := range map[string]string{`"k":2`: `"k":4`, `"b":2`: `"b":0`, `"a":1`: `"a":3`, `[5]`: `[5,5]`, `[1,1,1]`: `[1,0,1]`} {
		if json.Unmarshal([]byte(strings.Replace(file, old, damaged, 1)), &m) == nil {
			t.Errorf("a file with %s was read", damaged)
		}
	}
}
