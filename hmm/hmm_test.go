package hmm_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/hmm"
	. "github.com/kmeans/kmeans/internal/testkit/shapetest" //nolint:revive,staticcheck // test helpers
)

// known are three models that give each symbol equally often: one lingers, one turns left and one right.
var known = [][][]float64{
	{{.8, .1, .1}, {.1, .8, .1}, {.1, .1, .8}},
	{{.1, .8, .1}, {.1, .1, .8}, {.8, .1, .1}},
	{{.1, .1, .8}, {.8, .1, .1}, {.1, .8, .1}},
}

// draw returns sequences in which a state gives its own symbol nine times in ten.
func draw(n, length int, seed uint64) (sequences [][]string, truth Set) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range n {
		var sequence []string
		for state := rng.IntN(3); len(sequence) < length+i%7; state = int(distuv.NewCategorical(known[i%3][state], rng).Rand()) {
			symbol := state
			if rng.Float64() < 0.1 {
				symbol = (state + 1 + rng.IntN(2)) % 3
			}
			sequence = append(sequence, "abc"[symbol:symbol+1])
		}
		sequences, truth.Classes = append(sequences, sequence), append(truth.Classes, int32(i%3))
	}
	return sequences, truth
}

func TestRecoversThreeModels(t *testing.T) {
	for seed := range uint64(2) {
		sequences, truth := draw(60, 200, seed)
		res := Must(hmm.Fit(t.Context(), sequences, 3, &hmm.Options{States: 3, Seed: seed}))
		truth.Recovered(t, seed, res.Labels)
		fresh, truth := draw(60, 80, seed+100)
		truth.Recovered(t, "new sequences", Must(res.Model.Predict(t.Context(), fresh)))

		for class, want := range known {
			c := res.Model.Chains()[res.Labels[class]]
			symbol := func(state int) int { return slices.Index(c.Emissions[state], slices.Max(c.Emissions[state])) }
			for from, row := range c.Transitions {
				for to, got := range row {
					if math.Abs(got-want[symbol(from)][symbol(to)]) > 0.1 {
						t.Errorf("seed %d, model %d: transitions %v", seed, class, c.Transitions)
					}
				}
			}
		}
	}
}

func TestUnequalGroups(t *testing.T) {
	all, classes := draw(180, 60, 5)
	var sequences [][]string
	var truth Set
	for i, class := range classes.Classes {
		if class == 0 || i < 30 {
			sequences, truth.Classes = append(sequences, all[i]), append(truth.Classes, class)
		}
	}
	truth.Recovered(t, "60, 10 and 10", Must(hmm.Fit(t.Context(), sequences, 3, nil)).Labels)
}

func TestLongSequencesOnAnyThreads(t *testing.T) {
	sequences, truth := draw(6, 9000, 1)
	one := Must(hmm.Fit(t.Context(), sequences, 3, &hmm.Options{States: 3, Restarts: 1, Threads: 1}))
	truth.Recovered(t, "long", one.Labels)
	if each := one.LogLikelihood / (6 * 9000); !(each > -math.Log(3) && each < -0.5) {
		t.Errorf("the log-likelihood of a symbol is %v", each)
	}
	file := Must(json.Marshal(Must(hmm.Fit(t.Context(), sequences, 3, &hmm.Options{States: 3, Restarts: 1, Threads: 7})).Model))
	if !bytes.Equal(file, Must(json.Marshal(one.Model))) {
		t.Error("the threads change the result")
	}
	var loaded hmm.Model
	if err := json.Unmarshal(file, &loaded); err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for i, scores := range Must(loaded.LogLikelihoods(t.Context(), sequences)) {
		sum += scores[one.Labels[i]]
	}
	if math.Abs(sum/one.LogLikelihood-1) > 1e-14 {
		t.Errorf("the loaded model gives %v, want %v", sum, one.LogLikelihood)
	}
}

const coins = `{"format":"kmeans-model","version":1,"kind":"hmm","params":{"symbols":["h","t"],"chains":[
	{"start":[1,0],"transitions":[[0,1],[1,0]],"emissions":[[0.5,0.5],[0.25,0.75]]},
	{"start":[1],"transitions":[[1]],"emissions":[[1,0]]}]}}`

func TestKnownLikelihoods(t *testing.T) {
	var m hmm.Model
	if err := json.Unmarshal([]byte(coins), &m); err != nil {
		t.Fatal(err)
	}
	sequences := [][]string{slices.Repeat([]string{"h", "t"}, 500_000), {"?", "h"}, {"?"}, nil}
	scores := Must(m.LogLikelihoods(t.Context(), sequences))
	for i, want := range []float64{500_000 * math.Log(0.5*0.75), math.Log(0.25), 0, 0} {
		if math.Abs(scores[i][0]-want) > 1e-11*math.Abs(want) {
			t.Errorf("sequence %d: %v, want %v", i, scores[i][0], want)
		}
	}
	if got := Must(m.Predict(t.Context(), sequences)); !slices.Equal(got, []int32{0, 1, -1, -1}) {
		t.Errorf("labels %v", got)
	}
	for old, damaged := range map[string]string{`"t"]`: `"h"]`, `[[1]]`: `[]`, `0.75`: `0.7`, `[[1,0]]}`: `[[2,-1]]}`, `"chains"`: `"c"`} {
		if json.Unmarshal([]byte(strings.Replace(coins, old, damaged, 1)), &m) == nil {
			t.Errorf("a file with %s was read", damaged)
		}
	}
}

func TestSmallInputs(t *testing.T) {
	sequences := [][]string{{"a"}, nil, {"b"}, {"b"}, {"z"}, {"z", "a"}}
	res := Must(hmm.Fit(t.Context(), sequences, 2, &hmm.Options{Weights: []float64{5, 1, 1, 1, 0, 0}}))
	if got := fmt.Sprint(res.Labels, res.Sizes, res.Weights); got != "[0 -1 1 1 -1 0] [2 2] [5 2]" {
		t.Error(got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fit := func(sequences [][]string, k int, o *hmm.Options) error {
		_, err := hmm.Fit(ctx, sequences, k, o)
		return err
	}
	for _, c := range [][2]error{
		{fit([][]string{nil}, 1, nil), kmeans.ErrNoData},
		{fit(sequences, 6, nil), kmeans.ErrTooFewRows},
		{fit(sequences, 2, &hmm.Options{States: 257}), kmeans.ErrOptions},
		{fit(sequences, 2, &hmm.Options{Progress: func(int) { cancel() }}), context.Canceled},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("%v, want %v", c[0], c[1])
		}
	}
}
