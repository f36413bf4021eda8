package minibatch

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// startIterations is the cap on the iterations that refine a start on its sample.
const startIterations = 10

// The random streams of a seed, below those of the restarts.
const (
	batchStream = -1<<20 - iota
	sampleStream
)

// check refuses what neither Fit nor an Online can take.
func (o *Options) check(k int) error {
	switch err := cmp.Or(core.CheckWords(o.Scale, o.Init, o.Effort), core.CheckAmount("the tolerance", o.Tol),
		core.CheckAmount("the half-life", o.HalfLife), core.CheckCenters(o.Start, k), core.CheckDirections("k-means by batches", o.Distance, o.SkipZeros)); {
	case err != nil:
		return err
	case math.IsNaN(o.Reassign) || math.IsInf(o.Reassign, 0):
		return core.BadOptions("the share below which centers are reassigned is %v, want a finite number", o.Reassign)
	case o.Start != nil && o.Init != kmeans.InitKMeansPlusPlus:
		return core.BadOptions("a start is given, so init %s has nothing to do", o.Init)
	case o.Start != nil && search.AsksForSearch(o.Effort):
		return core.BadOptions("a start is given, so effort %s has nothing to do", o.Effort)
	case o.Restarts > 1 && (o.Start != nil || o.Init == kmeans.InitFurthest):
		return core.BadOptions("%d restarts would all have the same start", o.Restarts)
	case o.InitSize > 0 && o.InitSize < k:
		return core.BadOptions("a start of %d centers cannot be made from %d rows", k, o.InitSize)
	}
	return cmp.Or(core.CheckK(k, k), core.CheckCount("rows in a batch", o.BatchSize, math.MaxInt),
		core.CheckCount("rows for the start", o.InitSize, math.MaxInt), core.CheckRuns(o.Threads, o.MaxIter, o.Restarts))
}

// begin fits the scaling to the first rows, and returns them prepared, with a model that has its
// starting centers. Dense values have not all been checked. packs allows wide sparse rows, and so
// the centers, to be packed.
func begin(p *pool.Pool, data kmeans.Data, raw *rows.Matrix, k int, o *Options, packs bool, node *checkpoint.Node) (*Online, *rows.Matrix, *rows.Kept, error) {
	raw, kept, err := (&core.Model{SkipZeros: o.SkipZeros}).SkipZeroRows(p, raw)
	if err != nil {
		return nil, nil, nil, err
	}
	m, x, err := beginWith(p, data, raw, k, o, packs, node)
	return m, x, kept, kept.Explain(err)
}

// beginWith is begin for the rows of data that count.
func beginWith(p *pool.Pool, data kmeans.Data, x *rows.Matrix, k int, o *Options, packs bool, node *checkpoint.Node) (_ *Online, _ *rows.Matrix, err error) {
	m := &Online{threads: o.Threads}
	*m.state() = online.State{Weights: make([]float64, k), Seed: o.Seed, HalfLife: o.HalfLife, Reassign: o.Reassign, SkipZeros: o.SkipZeros}
	if o.Distance == kmeans.DistanceCosine {
		m.state().Lengths = slices.Repeat([]float64{1}, k)
	}
	if o.HalfLife > 0 {
		m.state().Reassign = cmp.Or(o.Reassign, forgottenShare)
	}
	if x.IsSparse() && (o.Scale != kmeans.ScaleNone || o.FillMissing) {
		return nil, nil, errSparse
	}
	if x, err = m.input.Learn(p, x, core.Data(data).Columns(), o.Scale, o.FillMissing); err != nil {
		return nil, nil, err
	}
	if x, err = m.embed(p, x); err != nil {
		return nil, nil, err
	}
	if err := x.CheckApart(p, k); err != nil {
		return nil, nil, err
	}
	var packing *rows.Packing
	if packs && x.IsSparse() {
		packing = rows.NewPacking(x.Used(rows.Nonzero(x.D, o.Start...)), x.D)
	}
	if err := roomFor(core.Data(data), k, x, packing); err != nil {
		return nil, nil, err
	}
	if m.state().Centers, err = m.input.Embedded(m.distance(), "start", o.Start, packing); err != nil {
		return nil, nil, err
	}
	x = x.Pack(packing)
	if o.Start == nil {
		err = m.start(p, x, o, node)
	}
	return m, x, err
}

// roomFor refuses k centers that the memory cannot hold.
func roomFor(data core.Data, k int, x *rows.Matrix, packing *rows.Packing) error {
	const copies, wideCopies = 14, 2 // those of the start's fit and of the steps, and what the result has at the full width
	d := rows.Points{Width: x.D, Packing: packing}.D()
	beside := x.Bytes()
	if x.Store != nil {
		beside = 0
	}
	return cmp.Or(data.CheckRoom(k, d, copies, beside), data.CheckRoom(k, x.D, wideCopies, beside))
}

// keepsToCap refuses a fit of paged rows whose labels, batches or first sample the heap cannot hold.
func (o *Options) keepsToCap(data core.Data, x *rows.Matrix, k int) error {
	if x.Store == nil {
		return nil
	}
	const bookkeeping = 32 // bytes beside each row that is drawn: its number, label, cost and bounds
	drawn := min(x.N, max(cmp.Or(o.BatchSize, online.BatchSize), cmp.Or(o.InitSize, online.InitSize(k))))
	if need := int64(drawn) * int64(8*x.D+bookkeeping); need > x.Store.Limit()/2 {
		return core.BadOptions("a memory cap of %s is too small to draw %d rows of %d columns at a time: the least is %s, or lower the size of the batches and of the start",
			memory.Format(x.Store.Cap()), drawn, x.D, memory.Exactly(memory.CapFor(4*need)))
	}
	if o.Labels != nil {
		return nil
	}
	return core.RoomForLabels(data, x, "Options.Labels")
}

var errSparse = core.BadOptions("scaling or filling would make sparse rows dense")

// embed returns scaled rows in the space of the centers. It checks the values of sparse rows, which
// labeling does for dense ones.
func (m *Online) embed(p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) {
	x, err := core.Embed(m.distance(), p, x)
	if err == nil && x.IsSparse() {
		_, err = x.Span(p)
	}
	return x, err
}

// sample returns the rows that a start is made from.
func (o *Options) sample(p *pool.Pool, x *rows.Matrix, k int) (*assign.Space, error) {
	part := x
	if size := cmp.Or(o.InitSize, online.InitSize(k)); size < x.N {
		part = online.NewUrn(x, seed.Stream(o.Seed, sampleStream)).Draw(size)
	}
	space, err := assign.NewSpace(p, part)
	return space, placed(p, x, err)
}

// placed turns the error of some rows of x into that of x, which has the right row number.
func placed(p *pool.Pool, x *rows.Matrix, err error) error {
	if err == nil || p.Err() != nil {
		return err
	}
	return cmp.Or(x.Check(), err)
}

// start clusters a sample, and gives each center the weight that it has there.
func (m *Online) start(p *pool.Pool, x *rows.Matrix, o *Options, node *checkpoint.Node) error {
	if err := core.CheckK(m.clusters(), x.N); err != nil {
		return err
	}
	space, err := o.sample(p, x, m.clusters())
	if err != nil {
		return err
	}
	settings := search.Options{
		Options: lloyd.Options{MaxIter: startIterations, Rules: lloyd.Rules{Sphere: m.state().Cosine()}},
		Init:    o.Init, Seed: o.Seed, Effort: cmp.Or(o.Effort, search.Quick), Restarts: o.Restarts,
	}
	settings.Node, settings.Marks = node, node != nil
	found, err := search.Fit(space, p, m.clusters(), settings)
	if err != nil {
		return err
	}
	m.state().Centers = seed.Fill(slices.Clone(found.Centers), m.clusters(), x.D)
	unit := 1.0
	if space.N < x.N {
		unit = x.TotalWeight() / float64(x.N)
	}
	for j, w := range found.Weights {
		m.state().Weights[j] = unit * w
	}
	return nil
}
