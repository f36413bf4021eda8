package kmeans

import (
	"context"

	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// ErrCheckpoint is the error of an [Options.Checkpoint] that is damaged, or belongs to other data or options.
var ErrCheckpoint = checkpoint.ErrRefused

// call is the name and the arguments of a call, as a checkpoint knows them.
type call map[string]any

// keeping runs the search of a call, with the job's checkpoint in its settings if there is one.
func (j *job) keeping(ctx context.Context, c call, settings search.Options, run func(*pool.Pool, search.Options) error) (err error) {
	if j.Checkpoint == "" {
		return run(j.pool, settings)
	}
	identity := checkpoint.Identity{Rows: j.raw.N, Columns: j.raw.D, Data: checkpoint.Digest(j.pool, j.raw), Options: j.describe(c), Packed: j.packing != nil}
	if err := j.pool.Err(); err != nil {
		return err
	}
	keeper, ctx, err := checkpoint.Open(ctx, j.Checkpoint, identity)
	if err != nil {
		return err
	}
	defer func() { err = keeper.Close(err) }() // also after a fault in paged rows
	p := pool.New(ctx, j.Threads)
	defer p.Close()
	settings.Node, settings.Marks = keeper.Root(), true
	return run(p, settings)
}

// describe spells out all that the result depends on, besides the data.
func (o *Options) describe(c call) map[string]string {
	return checkpoint.Describe(c, call{
		"scale": o.Scale, "filling": o.FillMissing, "distance": o.Distance, "own divergence": o.Divergence != nil,
		"known": o.Known, "hold": o.Hold, "fixed": o.Fixed, "min-size": o.MinSize, "max-size": o.MaxSize, "trim": o.Trim,
		"load": o.Load, "min-load": o.MinLoad, "max-load": o.MaxLoad,
		"min-sizes": o.MinSizes, "max-sizes": o.MaxSizes, "min-loads": o.MinLoads, "max-loads": o.MaxLoads,
		"start": o.Start, "init": o.Init, "seed": o.Seed, "effort": o.Effort, "restarts": o.Restarts, "prune": o.Prune,
		"max-iter": o.MaxIter, "tol": o.Tol, "empty": o.Empty, "balance": o.Balance, "sample": o.Sample,
	})
}
