package search

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Large data is searched on a summary of this many rows for each center, and no fewer than leastSummary.
const (
	rowsPerCenter = 256
	leastSummary  = 1 << 15
)

// The random streams of a seed. Those from 0 up are the restarts'.
const (
	summaryStream = -1 - iota
	searchStream
	geneticStream // and some hundred below

	draftStream = -1<<16 - iota
	sampleStream
)

// task is one fit.
type task struct {
	Options
	k         int
	pool      *pool.Pool
	space     *assign.Space // that is searched
	whole     *assign.Space
	folded    *assign.Folded // stands for the whole in plain descents, unless it is nil
	distances atomic.Int64   // of the runs that have ended
	seeding   time.Duration
}

// Fit clusters a space.
func Fit(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	switch {
	case o.Effort == Draft || o.Balance || o.Sample > 0 && o.Sample < space.N:
		return approximate(space, p, k, o)
	case o.startsFromDraft(space, k):
		return fitFromDraft(space, p, k, o)
	}
	return fitExactly(space, p, k, o)
}

func fitExactly(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	t := &task{Options: o, k: k, pool: p, space: space, whole: space}
	if err := t.solveColumn(); err != nil {
		return nil, err
	}
	o = t.Options
	searching := t.searches()
	if searching && (o.Given != nil || o.Limits.Rigid()) {
		searching = false
		t.Restarts = cmp.Or(o.Restarts, normalRestarts)
		if o.Effort == Thorough {
			t.Restarts = cmp.Or(o.Restarts, thoroughRestarts)
		}
	}
	if searching && o.Limits == nil { // they count rows, which a summary does not keep
		t.summarize()
	}
	if !o.Overrules() && (!searching || t.space != space) && (o.MaxIter == 0 || o.MaxIter > leastFoldedPasses) {
		t.folded = space.Fold(p)
	}
	run, iterations, err := t.descend(searching)
	if err != nil {
		return nil, err
	}
	if o.Start == nil && o.Given == nil && !o.Limits.Listed() || o.Renumber {
		if err := Renumber(run); err != nil {
			return nil, err
		}
	}
	res, err := Summarize(run)
	if t.folded != nil {
		res.Labels = t.folded.Unfold(p, res.Labels)
		for j, weight := range res.Weights {
			res.Sizes[j] = int(weight)
		}
		err = cmp.Or(err, p.Err())
	}
	res.Seeding, res.Iterations, res.Distances = t.seeding, iterations, res.Distances+t.distances.Load()
	return res, err
}

// stage is the last part of a fit that has ended. It is saved, as are all types here with a Mark.
type stage struct {
	Done       int
	Mark       lloyd.Mark
	Iterations int
	Serial     bool // the run had a pool of its own
}

// The parts of a fit.
const (
	restarted = 1 + iota
	improved
	descended
)

// descend returns the best run on the whole space, and the iterations that count for it.
func (t *task) descend(searching bool) (run *lloyd.Run, iterations int, err error) {
	var at stage
	reach := func(done int) {
		at = stage{done, run.Mark(), iterations, run.Pool != t.pool}
		t.Node.Save(at)
	}
	if t.Node.Load(&at) {
		if at.Done == descended {
			t.space = t.whole
		}
		if run, err = t.redo(at.Mark, at.Serial); err != nil {
			return nil, 0, err
		}
		iterations = at.Iterations
		t.report(run)
	} else {
		if run, err = t.restart(t.Node.In("restarts"), t.space == t.whole); err != nil {
			return nil, 0, err
		}
		iterations = run.Iterations
		reach(restarted)
	}
	// Whoever caps the iterations wants no more of them, and fewer clusters than k have no error left.
	if at.Done < improved && searching && run.K == t.k && (run.Stop != lloyd.MaxIter || t.Effort != EffortAuto) {
		if run, err = t.improve(t.Node.In("search"), run); err != nil {
			return nil, 0, err
		}
		reach(improved)
	}
	if t.space != t.whole {
		t.end(run)
		run = t.newRun(t.whole, t.pool, seed.Fill(run.Centers, t.k, run.D))
		if err := run.DescendFrom(t.Node.In("all rows"), t.reporter(run)); err != nil {
			return nil, 0, err
		}
		iterations = run.Iterations
		reach(descended)
	}
	return run, iterations, nil
}

// redo returns the run that gave a mark.
func (t *task) redo(m lloyd.Mark, serial bool) (*lloyd.Run, error) {
	p := t.pool
	if serial {
		p = p.Serial()
	}
	run := t.newRun(t.space, p, m.Centers)
	return run, run.Redo(m)
}

// leastFoldedPasses is the most passes for which folding equal rows does not pay.
const leastFoldedPasses = 4

func (t *task) newRun(space *assign.Space, p *pool.Pool, start []float64) *lloyd.Run {
	if space == t.whole && t.folded != nil {
		space = t.folded.Space
	}
	return lloyd.New(space, p, start, t.Options.Options)
}

// searches reports whether the best start is to be improved.
func (t *task) searches() bool {
	if t.Effort == EffortAuto {
		return t.k > 1 && t.Start == nil && t.Init != seed.Furthest
	}
	return t.k > 1 && AsksForSearch(t.Effort)
}

// summarize replaces a large space with a summary, drawn with the help of a rough clustering.
func (t *task) summarize() {
	size := max(leastSummary, rowsPerCenter*t.k)
	if t.Effort == Thorough {
		size *= 2
	}
	if t.space.N <= 2*size {
		return
	}
	began, rng, rough := time.Now(), seed.Stream(t.Seed, summaryStream), t.Start
	if t.Init == seed.Furthest { // it is defined on all the rows
		rough = t.draw(t.space, t.pool, t.k, t.Init, rng)
		t.Start = rough
	} else if rough == nil {
		rough = t.draw(t.space, t.pool, min(t.k, rowsPerCenter), seed.PlusPlus, rng)
	}
	t.space = seed.Summary(t.space, t.pool, rough, size, rng)
	t.seeding += time.Since(began)
}

// reporter returns what Descend needs to report each iteration of a run.
func (t *task) reporter(run *lloyd.Run) func() bool {
	return func() bool {
		t.report(run)
		return true
	}
}

func (t *task) report(run *lloyd.Run) {
	if t.Progress != nil {
		t.Progress(run)
	}
}

// end counts the work of a run of which only the centers are still of use, and frees its files.
func (t *task) end(run *lloyd.Run) {
	t.distances.Add(run.Distances())
	run.Release()
}

// sideBySideValues is the size up to which runs go side by side, since an iteration is too short to share.
const sideBySideValues = 1 << 19

// each calls do n times: side by side with one thread each on a small space, or else in turn.
func (t *task) each(n int, do func(p *pool.Pool, i int) error) error {
	errs := make([]error, n)
	if n > 1 && t.space.N <= sideBySideValues/t.space.D {
		t.pool.Each(n, func(_, i int) { errs[i] = do(t.pool.Serial(), i) })
	} else {
		for i := 0; i < n && t.pool.Err() == nil; i++ {
			errs[i] = do(t.pool, i)
		}
	}
	return cmp.Or(append(errs, t.pool.Err())...)
}
