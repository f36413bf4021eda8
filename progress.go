package kmeans

import (
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/search"
)

// Progress is a view of a fit under way. It is valid only until the callback returns.
type Progress struct {
	// Iteration counts the calls, from 1.
	Iteration int

	step    //nolint:unused // core.Inside reaches it
	job     *job
	centers func() []float64
	inertia func() float64
}

type step = core.Inner[*core.Step] //nolint:unused // core.Inside reaches it

// reporter is the engine's side of Options.Progress.
type reporter struct {
	job   *job
	calls int
	last  *lloyd.Run
}

func (r *reporter) call(s core.Step, centers func() []float64, inertia func() float64) {
	r.calls++
	p := Progress{Iteration: r.calls, job: r.job, centers: centers, inertia: inertia}
	*core.Inside(&p) = &s
	r.job.Progress(p)
}

// iteration reports one exact iteration.
func (r *reporter) iteration(run *lloyd.Run) {
	s := core.Step{Iteration: run.Iterations, Fresh: run != r.last, Gain: run.Searched, Values: run.N * run.D}
	s.Start = func() [][]float64 { return r.job.restored(run.Start) }
	r.last = run
	r.call(s, func() []float64 { return run.Centers }, run.Inertia)
}

// round reports one round of a draft, which comes before any iteration.
func (r *reporter) round(space *assign.Space, centers func() []float64) {
	s := core.Step{Iteration: r.calls + 1, Fresh: r.calls == 0, Values: space.N * space.D}
	s.Start = func() [][]float64 { return nil }
	r.call(s, centers, func() float64 {
		res, _, _ := search.Label(space.Matrix, r.job.pool, centers(), false) // the pool keeps its error
		return res.Inertia
	})
}

// restored returns a copy of some centers of the engine, in the input's units.
func (j *job) restored(centers []float64) [][]float64 {
	if centers == nil {
		return nil
	}
	return copyOf(j.model.Restored(j.distance, j.points(centers)))
}

// Centers returns a copy of the centers, in the input's units. Their numbers may yet change.
func (p Progress) Centers() [][]float64 { return p.job.restored(p.centers()) }

// Inertia is that of the rows as last labeled, against these centers. It reads all the rows.
func (p Progress) Inertia() float64 { return p.job.distance.Cost * p.inertia() }
