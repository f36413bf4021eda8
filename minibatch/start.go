package minibatch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/assign"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/search"
	"github.com/kmeans/kmeans/internal/seed"
)

const (
	defaultBatchSize = 1024
	// A start is made from so many rows for each center, and no fewer than leastInitSize.
	initRowsPerCenter = 16
	leastInitSize     = 3 * defaultBatchSize
	// startIterations is the cap on the iterations that refine a start on its sample.
	startIterations = 10
)

// check refuses what neither Fit nor an Online can take.
func (o *Options) check(k int) error {
	_, badScale := o.Scale.MarshalText()
	_, badInit := o.Init.MarshalText()
	_, badEffort := o.Effort.MarshalText()
	switch err := cmp.Or(badScale, badInit, badEffort); {
	case err != nil:
		return bridge.BadOptions("%v", err)
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0):
		return bridge.BadOptions("the tolerance is %v, want a finite number that is not negative", o.Tol)
	case !(o.HalfLife >= 0) || math.IsInf(o.HalfLife, 0):
		return bridge.BadOptions("the half-life is %v, want a finite number that is not negative", o.HalfLife)
	case math.IsNaN(o.Reassign) || math.IsInf(o.Reassign, 0):
		return bridge.BadOptions("the share below which centers are reassigned is %v, want a finite number", o.Reassign)
	case o.Start != nil && len(o.Start) != k:
		return bridge.BadOptions("k is %d, and the start has %d centers", k, len(o.Start))
	case o.Start != nil && o.Init != kmeans.InitKMeansPlusPlus:
		return bridge.BadOptions("a start is given, so init %s has nothing to do", o.Init)
	case o.Start != nil && o.Effort > kmeans.EffortQuick:
		return bridge.BadOptions("a start is given, so effort %s has nothing to do", o.Effort)
	case o.Restarts > 1 && (o.Start != nil || o.Init == kmeans.InitFurthest):
		return bridge.BadOptions("%d restarts would all have the same start", o.Restarts)
	case o.InitSize > 0 && o.InitSize < k:
		return bridge.BadOptions("a start of %d centers cannot be made from %d rows", k, o.InitSize)
	}
	return cmp.Or(bridge.CheckK(k, k), fitted.CheckCounts(o.Threads,
		fitted.Count{What: "rows in a batch", Value: o.BatchSize, Most: math.MaxInt},
		fitted.Count{What: "rows for the start", Value: o.InitSize, Most: math.MaxInt},
		fitted.Count{What: "restarts", Value: o.Restarts, Most: math.MaxInt},
		fitted.Count{What: "iterations", Value: o.MaxIter, Most: math.MaxInt}))
}

// begin fits the scaling to the first rows, and returns them prepared, with a model that has its
// starting centers. Dense values have not all been checked. packs allows wide sparse rows, and so
// the centers, to be packed.
func begin(p *pool.Pool, data kmeans.Data, k int, o *Options, packs bool) (*Online, *rows.Matrix, error) {
	x, err := bridge.Data(data).TakingSparse().Matrix()
	if err != nil {
		return nil, nil, err
	}
	m := &Online{k: k, width: x.D, threads: o.Threads, header: envelope.Header{Kind: kind, Columns: slices.Clone(bridge.Data(data).Columns())}}
	m.state = state{Weights: make([]float64, k), Seed: o.Seed, HalfLife: o.HalfLife, Reassign: o.Reassign}
	if o.HalfLife > 0 {
		m.state.Reassign = cmp.Or(o.Reassign, forgottenShare)
	}
	if x.IsSparse() && (o.Scale != kmeans.ScaleNone || o.FillMissing) {
		return nil, nil, errSparse
	}
	if m.header.Prepare, err = prepare.Fit(p, x, o.Scale, o.FillMissing); err != nil {
		return nil, nil, err
	}
	if x, err = m.prepare(p, x); err != nil {
		return nil, nil, err
	}
	if err := x.CheckApart(p, k); err != nil {
		return nil, nil, err
	}
	var packing *rows.Packing
	if packs && x.IsSparse() {
		packing = rows.NewPacking(x.Used(rows.Nonzero(x.D, o.Start...)), x.D)
	}
	if err := roomFor(k, x, packing); err != nil {
		return nil, nil, err
	}
	for j, center := range o.Start {
		if len(center) != x.D {
			return nil, nil, &kmeans.WidthError{What: "start", Row: j, Got: len(center), Want: x.D}
		}
		prepared := make([]float64, x.D)
		m.header.Prepare.Forward(prepared, center)
		if err := cmp.Or(rows.CheckRow("start", j, center), rows.CheckRow("start", j, prepared)); err != nil {
			return nil, nil, err
		}
		m.state.centers = append(m.state.centers, prepared...)
	}
	m.state.centers = rows.Points{Values: m.state.centers, Width: x.D}.In(packing).Values
	x = x.Pack(packing)
	if o.Start == nil {
		err = m.start(p, x, o)
	}
	return m, x, err
}

// roomFor refuses k centers that the memory cannot hold.
func roomFor(k int, x *rows.Matrix, packing *rows.Packing) error {
	const copies, wideCopies = 14, 2 // those of the start's fit and of the steps, and what the result has at the full width
	d := rows.Points{Width: x.D, Packing: packing}.D()
	return cmp.Or(bridge.CheckRoom(k, d, copies, x.Bytes()), bridge.CheckRoom(k, x.D, wideCopies, x.Bytes()))
}

var errSparse = bridge.BadOptions("scaling or filling would make sparse rows dense")

// prepare scales the rows. Sparse ones are checked too, which labeling does for dense ones.
func (m *Online) prepare(p *pool.Pool, x *rows.Matrix) (*rows.Matrix, error) {
	if !x.IsSparse() {
		return m.header.Prepare.Apply(p, x)
	}
	if m.header.Prepare != nil {
		return nil, errSparse
	}
	_, err := x.Span(p)
	return x, err
}

// sample returns the rows that a start is made from.
func (o *Options) sample(p *pool.Pool, x *rows.Matrix, k int) (*assign.Space, error) {
	part := x
	if size := cmp.Or(o.InitSize, max(leastInitSize, initRowsPerCenter*k)); size < x.N {
		part = newUrn(x, seed.Stream(o.Seed, sampleStream)).draw(size)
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
func (m *Online) start(p *pool.Pool, x *rows.Matrix, o *Options) error {
	if err := bridge.CheckK(m.k, x.N); err != nil {
		return err
	}
	space, err := o.sample(p, x, m.k)
	if err != nil {
		return err
	}
	found, err := search.Fit(space, p, m.k, search.Options{
		Options: lloyd.Options{MaxIter: startIterations}, Init: o.Init, Seed: o.Seed, Effort: cmp.Or(o.Effort, search.Quick), Restarts: o.Restarts,
	})
	if err != nil {
		return err
	}
	m.state.centers = seed.Fill(slices.Clone(found.Centers), m.k, x.D)
	unit := 1.0
	if space.N < x.N {
		unit = x.TotalWeight() / float64(x.N)
	}
	for j, w := range found.Weights {
		m.state.Weights[j] = unit * w
	}
	return nil
}

// urn draws rows by weight, with replacement.
type urn struct {
	x    *rows.Matrix
	rng  *rand.Rand
	sums []float64 // of the weights up to each row
	list []int32
}

func newUrn(x *rows.Matrix, rng *rand.Rand) *urn {
	plain := *x
	plain.Weights = nil
	u := &urn{x: &plain, rng: rng, sums: slices.Clone(x.Weights)}
	for i := 1; i < len(u.sums); i++ {
		u.sums[i] += u.sums[i-1]
	}
	return u
}

// draw returns n rows of weight 1.
func (u *urn) draw(n int) *rows.Matrix {
	u.list = u.list[:0]
	for range n {
		if u.sums == nil {
			u.list = append(u.list, u.rng.Int32N(int32(u.x.N)))
			continue
		}
		// The mark is above 0, so the first row to reach it has weight.
		i, _ := slices.BinarySearch(u.sums, max((1-u.rng.Float64())*u.sums[len(u.sums)-1], math.SmallestNonzeroFloat64))
		u.list = append(u.list, int32(i))
	}
	return u.x.Pick(u.list)
}
