package main

import (
	"cmp"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func init() { register("plusplus", plusPlus) }

// plusPlus gives the "rows" that k-means++ picks.
func plusPlus(c *call, a *struct {
	K, Trials, Threads int
	Seed               uint64
}) error {
	m, err := core.Data(c.data()).TakingSparse().Matrix()
	if err != nil {
		return err
	}
	p := pool.New(c.ctx, a.Threads)
	defer p.Close()
	space, err := assign.NewSpace(p, m)
	if err := cmp.Or(err, core.CheckK(a.K, m.N)); err != nil {
		return err
	}
	output(c, "rows", seed.Rows(space, p, a.K, a.Trials, seed.Stream(a.Seed, 0)))
	return p.Err()
}
