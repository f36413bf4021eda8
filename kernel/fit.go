package kernel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// exactRows have a kernel matrix of 128 MiB. The spectral start takes no more rows either.
	exactRows        = 4096
	defaultLandmarks = 512
)

// The random streams of a seed. The restarts take those from restartStream on.
const (
	sampleStream = iota
	landmarkStream
	spectralStream
	restartStream
)

// Result is a clustering. Its labels are what Model.Predict gives for the same rows.
type Result struct {
	Model   *Model
	Labels  []int32   // the cluster of each row
	Sizes   []int     // the rows in each cluster
	Weights []float64 // their weight
	// Objective is the value of Model.Objective on all the rows. With landmarks it is an estimate.
	Objective float64
	// Landmarks is the number of landmarks, or 0 for an exact fit.
	Landmarks  int
	Iterations int // from the start that won, with the last, which moves nothing
	Stop       kmeans.Stop
	Warnings   []string
}

// job is one call of Fit.
type job struct {
	Options
	ctx   context.Context
	pool  *pool.Pool
	k     int
	x     *rows.Matrix // prepared
	total float64      // its weight
	model *Model
	res   Result

	comesApart bool // with fewer neighbors, the graph falls into k pieces
	narrow     bool // use so few
}

// Fit divides the rows into k clusters. Where fewer have rows in the end, as with fewer distinct rows,
// a warning says so. The errors are those of [kmeans.Fit], and [ErrKernel].
func Fit(ctx context.Context, data kmeans.Data, k int, options *Options) (res *Result, err error) {
	j := &job{ctx: ctx, k: k, model: new(Model)}
	if options != nil {
		j.Options = *options
	}
	if err := j.settle(data.Len(), k); err != nil {
		return nil, err
	}
	j.pool = pool.New(ctx, j.Threads)
	defer j.pool.Close()
	core.Inside(j.model).Kind = kind
	if j.x, err = core.Inside(j.model).LearnChecked(j.pool, core.Data(data), k, j.Scale, j.FillMissing); err != nil {
		return nil, err
	}
	j.total = float64(j.x.N)
	if j.x.Weights != nil {
		j.total = floats.Sum(j.x.Weights)
	}
	if s := &j.Kernel.spec; s.Name == polynomial && s.Gamma == 0 {
		s.Gamma = 1 / float64(j.x.D)
	}
	return j.fitBest()
}

// fit clusters the prepared rows.
func (j *job) fit() (_ *Result, err error) {
	k := j.k
	if j.x.N <= cmp.Or(j.Landmarks, max(exactRows, 4*min(k, math.MaxInt/4))) {
		err = j.exact()
	} else {
		err = j.nystrom(cmp.Or(j.Landmarks, max(defaultLandmarks, 4*k)))
	}
	if err = cmp.Or(j.ctx.Err(), err); err != nil {
		return nil, err
	}
	j.model.saved.Kernel, j.model.saved.Objective = j.Kernel.spec, j.Objective
	return j.finish(k)
}

// finish labels all the rows by the model, and numbers its clusters.
func (j *job) finish(k int) (*Result, error) {
	m, res := j.model, &j.res
	res.Model, res.Labels = m, make([]int32, j.x.N)
	for again := true; again; {
		cost, tied, err := m.label(j.pool, j.x, res.Labels, true)
		if err != nil {
			return nil, err
		}
		order := core.Order(res.Labels, j.x.Weights, m.K())
		if j.Start != nil {
			slices.Sort(order)
		}
		// A new order may turn a tie, and a row without weight may have lost its cluster. The second
		// pass is the last unless it empties a cluster too.
		first := res.Sizes == nil
		again = len(order) < m.K() || first && tied && !slices.IsSorted(order)
		if first || again {
			core.Renumber(res.Labels, order, m.K())
			m.keep(order)
		}
		res.Sizes, res.Weights = core.Totals(res.Labels, j.x.Weights, m.K())
		res.Objective = max(0, cost)
		if j.Objective == ObjectiveCut {
			res.Objective = max(0, float64(m.K())+cost/j.total)
		}
	}
	if m.K() < k {
		res.Warnings = append(res.Warnings, fmt.Sprintf("k is %d, but the number of groups that the kernel tells apart is %d", k, m.K()))
	}
	return res, nil
}

// fits refuses a matrix that cannot fit in memory.
func fits(n, width int) error {
	if 8*float64(n)*float64(width) > float64(min(memory.Limit(), math.MaxInt)) {
		return core.BadOptions("%d × %d kernel values do not fit in memory: use fewer landmarks", n, width)
	}
	return nil
}

// matrix returns a zero matrix, if it fits.
func matrix(n, width int) ([][]float64, error) {
	if err := fits(n, width); err != nil {
		return nil, err
	}
	out := make([][]float64, n)
	for i := range out {
		out[i] = make([]float64, width)
	}
	return out, nil
}

// sample is some rows of a job, each of positive weight.
type sample struct {
	index   []int32 // in the job's rows
	points  [][]float64
	weights []float64 // shares of the whole
}

func (s *sample) add(x *rows.Matrix, i int, weight float64) {
	s.index, s.weights = append(s.index, int32(i)), append(s.weights, weight)
	s.points = append(s.points, x.Row(i, make([]float64, x.D)))
}

// draw returns the distinct rows among all, or else among one from each of size stretches of equal
// weight. They are sorted, and each has the weight of its copies.
func (j *job) draw(size int) *sample {
	var list []int32
	weights := map[int32]float64{}
	rng := seed.Stream(j.Seed, sampleStream)
	drawn, passed, next := 0, 0.0, rng.Float64()
	for i := range j.x.N {
		w := j.x.Weight(i) / j.total
		if j.x.N > size {
			before := drawn
			for passed += w; drawn < size && next < passed*float64(size); next = float64(drawn) + rng.Float64() {
				drawn++
			}
			w = float64(drawn-before) / float64(size)
		}
		if w > 0 {
			list, weights[int32(i)] = append(list, int32(i)), w
		}
	}
	slices.SortStableFunc(list, func(a, b int32) int { return j.x.Compare(int(a), int(b)) })
	s := new(sample)
	for p, i := range list {
		if p > 0 && j.x.Compare(int(i), int(list[p-1])) == 0 {
			s.weights[len(s.weights)-1] += weights[i]
		} else {
			s.add(j.x, int(i), weights[i])
		}
	}
	return s
}

// each runs a loop whose tasks can fail, and returns the error of the first that does.
func each(p *pool.Pool, n, step int, run func(lo, hi int) error) error {
	errs := make([]error, (n+step-1)/step)
	p.Ranges(n, step, func(_, lo, hi int) { errs[lo/step] = run(lo, hi) })
	return cmp.Or(p.Err(), cmp.Or(errs...))
}

// stepFor is the number of rows in a task that compares each with some points.
func stepFor(points [][]float64) int { return max(1, (1<<19)/len(points)/(len(points[0])+8)) }

// gram returns the kernel's values between all the points.
func (j *job) gram(points [][]float64) ([][]float64, error) {
	g, err := matrix(len(points), len(points))
	if err != nil {
		return nil, err
	}
	return g, each(j.pool, len(g), stepFor(points), func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			// The factor is 1, since the row is one of the points.
			if _, err := j.Kernel.spec.against(g[i], points[i], points, j.Objective); err != nil {
				return err
			}
			if g[i][i] < 0 {
				return errIndefinite
			}
		}
		return nil
	})
}

var errIndefinite = fmt.Errorf("%w: it is not positive semidefinite", ErrKernel)
