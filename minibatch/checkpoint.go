package minibatch

import (
	"context"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// openCheckpoint opens the file of a fit of k clusters, which must then run under the returned context.
func (o *Options) openCheckpoint(ctx context.Context, raw *rows.Matrix, k int) (*checkpoint.Keeper, context.Context, error) {
	p := pool.New(ctx, raw.Store.Threads(o.Threads))
	defer p.Close()
	identity := checkpoint.Identity{Rows: raw.N, Columns: raw.D, Data: checkpoint.Digest(p, raw), Options: checkpoint.Describe(map[string]any{
		"method": "minibatch", "k": k, "sparse": raw.IsSparse(), "scale": o.Scale, "filling": o.FillMissing, "distance": o.Distance, "skip-zeros": o.SkipZeros,
		"start": o.Start, "init": o.Init, "seed": o.Seed, "init-size": o.InitSize, "restarts": o.Restarts, "effort": o.Effort,
		"reassign": o.Reassign, "half-life": o.HalfLife, "batch-size": o.BatchSize, "max-iter": o.MaxIter, "patience": o.Patience, "tol": o.Tol,
	})}
	if err := p.Err(); err != nil {
		return nil, nil, err
	}
	return checkpoint.Open(ctx, o.Checkpoint, identity)
}

// pause is a fit between two steps, as a checkpoint holds it. The names of the fields are the format.
type pause struct {
	State   online.State
	Steps   int
	Trend   trend
	Stopped bool
	Stop    kmeans.Stop
}

// save makes the end of a step a save point.
func (r *Result) save(node *checkpoint.Node, t trend, stopped bool) {
	if node == nil {
		return
	}
	s := *r.Online.state()
	s.Centers, s.Weights, s.Lengths = slices.Clone(s.Centers), slices.Clone(s.Weights), slices.Clone(s.Lengths)
	node.Save(pause{s, r.Steps, t, stopped, r.Stop})
}
