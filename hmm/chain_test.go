package hmm

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The reference sums over every path through the states.
func TestStepEqualsTheSumOverAllPaths(t *testing.T) {
	const states, symbols = 3, 4
	sequences, weights := [][]int32{{0, 3, 1, 1, 2, 0}, {2}, {3, 3, 0, 1}}, []float64{1, 2.5, 0.5}
	trainer := family{states, symbols, 0}.newTrainer(pool.New(t.Context(), 1), sequences, weights)
	c := trainer.random(rand.New(rand.NewPCG(1, 2)))

	want, score := newChain(states, symbols), 0.0
	for i, sequence := range sequences {
		counts, total := newChain(states, symbols), 0.0
		for code := range int(math.Pow(states, float64(len(sequence)))) {
			path, chance := []int{}, c.start[code%states]
			for at, symbol := range sequence {
				path, code = append(path, code%states), code/states
				chance *= c.emit[int(symbol)*states+path[at]]
				if at > 0 {
					chance *= c.move[path[at-1]*states+path[at]]
				}
			}
			total += chance
			counts.start[path[0]] += chance
			for at, symbol := range sequence {
				counts.emit[int(symbol)*states+path[at]] += chance
				if at > 0 {
					counts.move[path[at-1]*states+path[at]] += chance
				}
			}
		}
		for p, part := range counts.parts() {
			floats.AddScaled(want.parts()[p], weights[i]/total, part)
		}
		score += weights[i] * math.Log(total)
		if got := (family{}).Score(c, sequence); math.Abs(got-math.Log(total)) > 1e-12 {
			t.Errorf("sequence %d scores %v, want %v", i, got, math.Log(total))
		}
	}
	want.normalize(0)
	got, gotScore := trainer.step(c)
	for p, part := range got.parts() {
		if !floats.EqualApprox(part, want.parts()[p], 1e-12) || math.Abs(gotScore-score) > 1e-12 {
			t.Errorf("part %d is %v with score %v, want %v with %v", p, part, gotScore, want.parts()[p], score)
		}
	}
}
