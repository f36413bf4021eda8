package search

import (
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
)

// Result is a finished clustering.
//
// Invariant: the sizes, the weights and the inertia are those of its labels.
type Result struct {
	Centers    []float64
	Labels     []int32
	Sizes      []int
	Weights    []float64
	Inertia    float64
	Cutoff     float64 // of trimming
	Iterations int
	Stop       lloyd.Stop
	Algorithm  assign.Algorithm
	Distances  int64
	Seeding    time.Duration
}

// Summarize returns the result of a run that has descended.
func Summarize(run *lloyd.Run) (*Result, error) {
	res := &Result{
		Centers: run.Centers, Labels: run.Labels[:run.N:run.N], Sizes: make([]int, run.K), Weights: make([]float64, run.K),
		Inertia: run.Inertia(), Cutoff: run.Cutoff, Iterations: run.Iterations, Stop: run.Stop, Algorithm: run.Algorithm(), Distances: run.Distances(),
	}
	for j := range run.K {
		res.Sizes[j], res.Weights[j] = run.Layout.Count(run.Sums.Block(j)), run.Weight(j)
	}
	return res, run.Pool.Err()
}

// mostRenumberings ends ties that turn back and forth. The labels agree with the centers after any round.
const mostRenumberings = 8

// Renumber numbers the clusters of a run that has descended by falling weight, and then by their
// centers. Where the new numbers turn a tie, a converged run iterates on.
func Renumber(run *lloyd.Run) error {
	for range mostRenumberings {
		weights := make([]float64, run.K)
		for j := range weights {
			weights[j] = run.Weight(j)
		}
		order := lloyd.Order(weights, func(a, b int32) int { return run.Packing().Compare(run.Center(int(a)), run.Center(int(b))) })
		if slices.IsSorted(order) {
			break
		}
		run.Edit(order, nil, nil)
		if run.Stop != lloyd.Converged {
			run.Assign(run.Centers)
		} else if err := run.Descend(nil); err != nil {
			return err
		}
		if err := run.Pool.Err(); err != nil {
			return err
		}
	}
	return nil
}
