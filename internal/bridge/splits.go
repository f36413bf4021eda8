package bridge

import "context"

// Splits is what scikit-learn's interface adds to bisecting.
type Splits struct {
	Largest bool // split the cluster with the most rows, not the one with the most inertia
	// Start, if set, returns two centers from which to split the given rows.
	Start func(members []int32) ([][]float64, error)
}

// Bisect is kmeans.Bisect with Splits. It takes *kmeans.Options and returns a *kmeans.Result. The
// root package sets it.
var Bisect func(ctx context.Context, data Data, k int, options any, how Splits) (any, error)
