// Package search looks for a clustering of low inertia: restarts, pruning and local search.
package search

import (
	"time"

	"github.com/kmeans/kmeans/internal/assign"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/seed"
)

// Fit clusters a space.
func Fit(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	start, began := o.Start, time.Now()
	if start == nil {
		start = seed.Start(space, p, k, o.Init, seed.Stream(o.Seed, 0))
	}
	seeding := time.Since(began)
	run := lloyd.New(space, p, start, o.Options)
	if err := run.Descend(func() bool {
		if o.Progress != nil {
			o.Progress(run)
		}
		return true
	}); err != nil {
		return nil, err
	}
	iterations := run.Iterations
	if o.Start == nil {
		if err := Renumber(run); err != nil {
			return nil, err
		}
	}
	res, err := Summarize(run)
	res.Seeding, res.Iterations = seeding, iterations
	return res, err
}
