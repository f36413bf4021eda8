package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A task is a stretch of tiles whose length depends on the problem alone, and the tasks' sums are
// added in order, so the threads cannot change them. A task does about taskWork multiplications,
// within bounds that keep both the adding and the last thread's wait short.
const (
	taskWork              = 1 << 20
	leastTiles, mostTiles = 4, 32
	waveValues            = 1 << 18 // of the sums of the tasks that run between two additions
)

// Engine runs passes over some rows. One goroutine at a time may use it.
type Engine struct {
	Pool  *pool.Pool
	Tiles *Tiles
	// Distances counts the costs computed, and two for each test of a component against a box.
	Distances int64

	workers []*worker
	parts   []float64
}

// Output is where a pass puts what it finds for each row. Either may be nil.
type Output struct {
	Labels      []int32
	Memberships []float64 // k a row; needs tiles that do not skip
}

// pass is the settings of one pass.
type pass struct {
	*Mixture
	Output
	moments   int     // values for each component: its weight, then the first and second moments; or 0
	objective bool    // is wanted
	hard      bool    // each row counts only for its cheapest component
	unit      float64 // a typical squared distance, which keeps Harmonic's weights in range

	*Engine
	kernels *simd.LineKernels
	skipper *skipper
}

// worker is one thread's scratch.
type worker struct {
	tile, costs                      []simd.Line
	least, index, sum, weights, temp *simd.Line
	list                             []int
	row                              []float64
	distances                        int64
}

// Evaluate returns the objective, and fills in out.
func (e *Engine) Evaluate(m *Mixture, out Output) (float64, error) {
	objective, _ := e.run(&pass{Mixture: m, Output: out, objective: true, unit: 1})
	return objective, e.Pool.Err()
}

// momentSize is the length of a component's sums. The moments are taken around its own center, so
// they lose no digits to its distance from the origin or from the others.
func (m *Mixture) momentSize(d int) int {
	switch {
	case m.Method != Gaussian:
		return 1 + d
	case m.Shape == Full:
		return 1 + d + CovarianceSize(Full, d)
	}
	return 1 + 2*d
}

// Bytes is about the most memory that fitting k components of d columns takes, beyond the rows.
func (m *Mixture) Bytes(k, d, threads int) float64 {
	size := 2 * float64(d)
	if m.Method == Gaussian && m.Shape == Full {
		size = float64(d) * float64(d+3) / 2
	}
	const copies = 10 // three arrays in each of the old, the new and the best components, and the sums
	return 8 * (float64(k)*size*float64(copies+threads) + float64(threads)*float64(k+d)*simd.LineRows)
}

func (e *Engine) run(p *pass) (objective float64, moments []float64) {
	t, k := e.Tiles, len(p.Components)
	p.Engine, p.kernels = e, &simd.Active.LineKernels
	if t.epsilon > 0 {
		p.skipper = newSkipper(p.Mixture, t.epsilon)
		if p.hard {
			p.skipper.cut = math.SmallestNonzeroFloat64 // only the cheapest counts
		}
	}
	if e.workers == nil {
		e.workers = make([]*worker, e.Pool.Size())
	}
	const line = 8 // values in a cache line, which keeps the tasks' sums apart
	size := 1 + k*p.moments
	step := min(mostTiles, max(leastTiles, taskWork/simd.LineRows/k/p.momentSize(t.D)))
	tasks := (t.count() + step - 1) / step
	wave := min(tasks, e.Pool.Size()*max(1, waveValues/size/e.Pool.Size()))
	if len(e.parts) < wave*(size+line) {
		e.parts = make([]float64, wave*(size+line))
	}
	part := func(i int) []float64 { return e.parts[i*(size+line):][:size] }
	total := make([]float64, size)
	for first := 0; first < tasks && e.Pool.Err() == nil; first += wave {
		n := min(wave, tasks-first)
		e.Pool.Each(n, func(thread, i int) {
			w, sums := e.worker(thread, k), part(i)
			clear(sums)
			for tile := (first + i) * step; tile < min(t.count(), (first+i+1)*step) && e.Pool.Err() == nil; tile++ {
				sums[0] += p.visit(w, tile, sums[1:])
			}
		})
		for i := range n {
			floats.Add(total, part(i))
		}
	}
	for _, w := range e.workers {
		if w != nil {
			e.Distances, w.distances = e.Distances+w.distances, 0
		}
	}
	return total[0], total[1:]
}

func (e *Engine) worker(thread, k int) *worker {
	if w := e.workers[thread]; w == nil || len(w.costs) < k {
		d := e.Tiles.D
		l := newLines(5 + d + 1 + k)
		e.workers[thread] = &worker{
			least: &l[0], index: &l[1], sum: &l[2], weights: &l[3], temp: &l[4],
			tile: l[5 : 6+d], costs: l[6+d:], row: make([]float64, d),
		}
	}
	return e.workers[thread]
}

// visit does the work of tile i, and returns its part of the objective.
func (p *pass) visit(w *worker, i int, moments []float64) (objective float64) {
	tile, weights := p.Tiles.read(i, w.tile, w.row)
	n := p.Tiles.size(i)
	w.list = w.list[:0]
	if p.skipper != nil {
		low, high := p.Tiles.box(i)
		w.list = p.skipper.needed(w.list, low, high)
		w.distances += 2 * int64(len(p.Components))
	} else {
		for j := range p.Components {
			w.list = append(w.list, j)
		}
	}
	w.distances += int64(n) * int64(len(w.list))
	costs := w.costs[:len(w.list)]
	for at, j := range w.list {
		p.cost(&costs[at], tile, &p.Components[j])
	}
	p.kernels.Least(w.least, w.index, costs)
	if p.Labels != nil {
		for lane, at := range w.index[:n] {
			p.Labels[p.Tiles.row(i, lane)] = int32(w.list[int(at)])
		}
	}
	switch {
	case p.Memberships != nil:
		p.memberships(w, costs, i)
	case p.hard:
		clear(costs)
		for lane, at := range w.index {
			costs[int(at)][lane] = 1
		}
		*w.sum = *weights
	default:
		objective = p.share(w, costs, weights)
	}
	if p.moments > 0 {
		for at, j := range w.list {
			p.add(w, moments[j*p.moments:][:p.moments], tile, &costs[at], p.Components[j].Center)
		}
	}
	return objective
}

func (p *pass) cost(out *simd.Line, tile []simd.Line, c *Component) {
	switch {
	case p.Method != Gaussian || p.Shape == Spherical:
		p.kernels.Round(out, tile, c.Center, p.slope(c, 0), c.plus)
	case p.Shape == Diagonal:
		p.kernels.Diagonal(out, tile, c.Center, c.factor, c.plus)
	case p.Pool.Err() == nil: // a wide tile can take long
		p.kernels.Full(out, tile, c.Center, c.factor, c.plus)
	}
}

// add adds a tile to a component's moments. The rows weigh shares·w.sum.
func (p *pass) add(w *worker, moments []float64, tile []simd.Line, shares *simd.Line, center []float64) {
	weight := p.kernels.Weigh(w.weights, w.sum, shares, 0)
	if weight == 0 {
		return
	}
	moments[0] += weight
	first, second := moments[1:][:len(tile)], moments[1+len(tile):]
	switch {
	case len(second) == 0:
		p.kernels.Moments(first, w.weights, tile, center)
	case p.Shape != Full:
		p.kernels.Spreads(first, second, w.weights, tile, center)
	case p.Pool.Err() == nil:
		for a := range tile {
			first[a] += p.kernels.Weigh(w.temp, w.weights, &tile[a], center[a])
			p.kernels.Moments(second[CovarianceAt(Full, a, 0):], w.temp, tile[:a+1], center)
		}
	}
}
