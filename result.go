package kmeans

import (
	"time"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
)

// Result is a clustering. Its labels are what Model.Predict gives for the same rows, except
// where limits on size or load, or Options.Hold, overrule it.
type Result struct {
	Model   *Model
	Labels  []int32   // the cluster of each row, or -1 for one that is trimmed
	Sizes   []int     // the rows in each cluster
	Weights []float64 // their weight
	Loads   []float64 // their sum of Options.Load, or nil
	// Inertia is the weighted sum of the squared distances from the rows to their centers, after scaling.
	// Under another Distance it sums that one's cost. Trimmed rows do not count.
	Inertia float64
	// Iterations counts those on all the rows from the start that won, with the last, which moves
	// nothing. It leaves out those of the search.
	Iterations int
	Stop       Stop
	Warnings   []string
	Stats      Stats

	// Breaks is for rows of one column: the largest value of each cluster but the highest, rising.
	Breaks []float64

	// Scores has each k that Choose tried, in rising order, and Reason says in a sentence why one won.
	Scores []Score
	Reason string
	// Tree has the splits of Bisect. The root comes first, and children follow in the order of the splits.
	Tree []Node
}

// Stats describes the work that a result took. Unlike the result, it depends on the machine.
type Stats struct {
	Algorithm Algorithm     // of the last iteration
	SIMD      string        // the kernels: avx512, avx2, neon or portable
	Distances int64         // computed after seeding, at any precision, with those between centers
	Seed      time.Duration // spent on making starts
	Fit       time.Duration // all the rest of the call
}

// Stop says why the iterations ended.
//
// Its methods String, MarshalText and UnmarshalText use the words of the command.
type Stop = lloyd.Stop

// The reasons to stop.
const (
	StopConverged = lloyd.Converged // nothing changes any more
	StopTolerance = lloyd.Tolerance // the centers moved less than Options.Tol allows
	StopMaxIter   = lloyd.MaxIter   // Options.MaxIter was reached
	// StopApproximate follows EffortDraft, Balance and Sample. The labels and the inertia are exact, but more iterations could still gain.
	StopApproximate = lloyd.Approximate
)
