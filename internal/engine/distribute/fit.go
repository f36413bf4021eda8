package distribute

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Options are the settings of a fit, with Spark's meanings. The caller has checked their ranges.
type Options struct {
	K         int
	Cosine    bool // as the blocks were packed
	Start     [][]float64
	Random    bool // start from k rows, without a search
	InitSteps int  // passes that draw a sample
	Seed      uint64
	MaxIter   int           // 0 gives the start
	Tol       float64       // stop once no center moves farther than this
	Effort    search.Effort // of the search on the sample
	Balance   bool          // takes neither Start nor Random

	sampleValues int // in place of mostValues, for tests
}

// Result is a clustering. The sizes and the inertia are those of its centers.
type Result struct {
	Centers    [][]float64
	Sizes      []int64
	Inertia    float64
	Iterations int
	Warnings   []string
}

// Cluster runs a Task with the plan on every block, and returns the merged reports.
type Cluster func(plan []byte) (report []byte, err error)

// fit is the driver's side of a fit.
//
// Invariant: it holds the centers and their exact sums, and of the rows no more than a sample.
type fit struct {
	Options
	survey
	id      string
	pool    *pool.Pool
	cluster Cluster
	layout  *accum.Layout
	origin  []float64

	sample     *rows.Matrix // that the start was searched on, if it was
	sampleSize int          // that was asked for
	share      *share       // of the rows that a pass takes, or nil for all

	centers    [][]float64
	blocks     [][]float64 // of the last pass
	inertia    float64
	shift      float64 // the largest squared move of the last update
	iterations int
}

// Fit clusters the rows of a cluster. From one start its centers are those of lloyd.Run, bit for bit.
func Fit(p *pool.Pool, cluster Cluster, o Options) (*Result, error) {
	f := &fit{Options: o, id: rand.Text(), pool: p, cluster: cluster}
	if err := f.begin(); err != nil {
		return nil, err
	}
	var converged bool
	var err error
	if o.approximates() {
		err = f.approximate()
	} else {
		converged, err = f.descend()
	}
	if err == nil && o.Start == nil {
		err = f.renumber(converged)
	}
	if err != nil {
		return nil, err
	}
	if len(f.centers) < o.K && rows.MayBeTooClose(f.Census.Values) {
		return nil, fmt.Errorf("k is %d, but only %d rows can be told apart, and others may differ %s", o.K, len(f.centers), rows.TooClose)
	}
	return f.result(o.K), nil
}

func (f *fit) pass(p plan) (*report, error) {
	p.Fit, p.Census, p.Width, p.Fill = f.id, f.Census, f.Width, f.Fill
	p.Share = f.share
	message, err := f.cluster(encode(&p))
	if err != nil {
		return nil, err
	}
	r := new(report)
	if err := decode(message, r); err != nil {
		return nil, err
	}
	if r.Problem != nil {
		return nil, r.Problem
	}
	return r, f.pool.Err()
}

// begin surveys the rows and sets the start.
func (f *fit) begin() error {
	r, err := f.pass(plan{})
	switch {
	case err != nil:
		return err
	case r.Survey == nil:
		return errors.New("there are no rows")
	case r.Survey.Census.Weight.Value() == 0:
		return fmt.Errorf("all %d weights are zero", r.Survey.Census.Rows)
	}
	f.survey = *r.Survey
	f.layout, f.origin = f.Census.Layout(&rows.Matrix{D: f.Width}), make([]float64, f.Width)
	start := f.Start
	if start == nil {
		f.K = int(min(int64(f.K), f.Census.Rows))
		flat, err := f.seed()
		if err != nil {
			return err
		}
		start = slices.Collect(slices.Chunk(flat, f.Width))
	}
	for j, center := range start {
		const what = "initial center"
		if len(center) != f.Width {
			return &rows.WidthError{What: what, Row: j, Got: len(center), Want: f.Width}
		}
		if err := rows.CheckRow(what, j, center); err != nil {
			return err
		}
		if center = slices.Clone(center); f.Cosine && rows.Normalize(center, f.origin) == 0 {
			return rows.NoDirection(what, j)
		}
		f.centers = append(f.centers, center)
	}
	return nil
}

// assign sets the blocks and the inertia by the centers.
func (f *fit) assign() error {
	r, err := f.pass(plan{Centers: slices.Concat(f.centers...)})
	if err != nil {
		return err
	}
	if r.Sums == nil {
		return errChanged
	}
	f.blocks, f.inertia = slices.Collect(slices.Chunk(r.Sums.Words, f.layout.Size)), r.Sums.Inertia.Value()
	var counted int64
	for _, block := range f.blocks {
		counted += int64(f.layout.Count(block))
	}
	if counted != f.Census.Rows && f.share == nil {
		return errChanged
	}
	return nil
}

// descend iterates on from the iterations so far, and reports whether the centers came to rest.
func (f *fit) descend() (converged bool, err error) {
	loop := lloyd.Loop{Assign: f.assign, Update: f.update, Settled: f.settled}
	stop, err := loop.Iterate(f.iterations+1, f.MaxIter)
	return stop == lloyd.Converged, err
}

// settled is Spark's test of the tolerance, which goes by the longest move.
func (f *fit) settled() bool {
	if f.Cosine {
		return f.Tol > 0 && f.shift/2 <= f.Tol
	}
	return f.Tol > 0 && f.shift <= f.Tol*f.Tol
}

// repair returns the blocks with rows moved to the empty clusters, which takes a pass if there are any.
func (f *fit) repair() ([][]float64, error) {
	var empty []int
	for j, block := range f.blocks {
		if f.layout.Weight(block) == 0 {
			empty = append(empty, j)
		}
	}
	if empty == nil {
		return f.blocks, nil
	}
	r, err := f.pass(plan{Centers: slices.Concat(f.centers...), Repair: true})
	if err != nil || r.Far == nil {
		return nil, cmp.Or(err, errChanged)
	}
	blocks := slices.Collect(slices.Chunk(slices.Concat(f.blocks...), f.layout.Size))
	r.Far.refill(blocks, empty)
	return blocks, nil
}

// update sets the centers to the means, and drops the clusters that are still empty.
func (f *fit) update() (moved bool, err error) {
	blocks, err := f.repair()
	if err != nil {
		return false, err
	}
	f.iterations++
	f.shift = 0
	var means [][]float64
	for j, block := range blocks {
		if f.layout.Weight(block) == 0 {
			moved = true
			continue
		}
		mean := make([]float64, f.Width)
		f.layout.Mean(mean, block)
		if f.Cosine && rows.Normalize(mean, f.origin) == 0 {
			mean = f.centers[j] // the rows cancel, so every direction is as good
		}
		moved = moved || !slices.Equal(mean, f.centers[j])
		f.shift = max(f.shift, simd.Dist64(mean, f.centers[j]))
		means = append(means, mean)
	}
	f.centers = means
	return moved, nil
}

// weights returns each cluster's weight in the last pass.
func (f *fit) weights() []float64 {
	weights := make([]float64, len(f.blocks))
	for j, block := range f.blocks {
		weights[j] = f.layout.Weight(block)
	}
	return weights
}

// renumber is search.Renumber: by falling weight, and then by the centers, with another pass since
// the new numbers may turn a tie.
func (f *fit) renumber(converged bool) (err error) {
	for range 8 {
		order := lloyd.Order(f.weights(), func(a, b int32) int { return slices.Compare(f.centers[a], f.centers[b]) })
		if slices.IsSorted(order) {
			break
		}
		old := slices.Clone(f.centers)
		for j, from := range order {
			f.centers[j] = old[from]
		}
		if converged {
			f.iterations-- // the last iteration is made again
			converged, err = f.descend()
		} else {
			err = f.assign()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *fit) result(k int) *Result {
	res := &Result{Centers: f.centers, Inertia: f.inertia, Iterations: f.iterations}
	if f.Cosine {
		res.Inertia /= 2
	}
	for _, block := range f.blocks {
		res.Sizes = append(res.Sizes, int64(f.layout.Count(block)))
	}
	res.Warnings = lloyd.FewDistinct(k, len(f.centers), "rows")
	if slices.Contains(f.weights(), 0) {
		res.Warnings = append(res.Warnings, "the iterations stopped early with an empty cluster")
	}
	return res
}
