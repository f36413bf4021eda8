package search

import (
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// Without a draft, even sizes come from so many rounds of a few iterations each.
	balanceRounds, balanceIterations = 12, 3
	// A center moves to a cluster that is at least this many times heavier.
	balanceRatio = 2.2
)

// balance makes clusters of even weight by exact iterations. It starts from rows drawn by weight, so that
// the centers are as dense as the rows, and moves the lightest clusters' centers into the heaviest.
func balance(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	rng, res := seed.Stream(o.Seed, draftStream), &Result{}
	res.Centers = seed.Start(space, p, k, seed.Random, rng)
	o.MaxIter = balanceIterations
	for round := range balanceRounds {
		run := lloyd.New(space, p, res.Centers, o.Options)
		if err := run.Descend(nil); err != nil {
			return nil, err
		}
		if o.Progress != nil {
			o.Progress(run)
		}
		res.Centers, res.Iterations, res.Distances = slices.Clone(run.Centers), res.Iterations+run.Iterations, res.Distances+run.Distances()
		if round < balanceRounds-1 {
			moveLightest(run, res.Centers, rng)
		}
		run.Release()
	}
	return res, nil
}

// moveLightest puts the centers of the lightest clusters on random rows of the heaviest.
func moveLightest(run *lloyd.Run, centers []float64, rng *rand.Rand) {
	heavy, light := Uneven(reshape.Clusters(run).Weights)
	for n, members := range reshape.Members(run, heavy) {
		center := centers[int(light[n])*run.D:][:run.D]
		copy(center, run.Row(int(members[rng.IntN(len(members))]), center))
	}
}

// Uneven pairs the heaviest clusters with the lightest, as long as moving a center would even them out.
func Uneven(weights []float64) (heavy, light []int32) {
	k, order := len(weights), lloyd.Order(weights, func(a, b int32) int { return int(a - b) })
	for n := 0; n < k/2 && weights[order[n]] > balanceRatio*weights[order[k-1-n]]; n++ {
		heavy, light = append(heavy, order[n]), append(light, order[k-1-n])
	}
	return heavy, light
}
