package search

import (
	"cmp"
	"runtime"
	"slices"
	"time"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/draft"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The fits of this file may approximate. Their labels are still exact, but their centers need not be
// the means of those labels.

const (
	// A draft learns from so many rows for each center, and no fewer than leastDraftRows. Under about 100
	// a center the inertia rises quickly, and over that it hardly falls.
	draftRowsPerCenter, leastDraftRows = 128, 1 << 14
	// DraftIterations is the cap on exact iterations where they stand in for a draft.
	DraftIterations = 10
	// From manyCenters on, the last exact pass costs more than a second round does.
	manyCenters = 2048
	// With fewer values in all than these, nobody notices the time of a second round.
	fewValues = 1 << 22
	// Centers of more values than these, 8 MB, leave garbage that is worth a collection.
	manyValues = 1 << 20
	// The default starts from a draft from so many centers and rows for each. With fewer centers the exact
	// search is quick and finds more, and with fewer rows seeding is most of the fit.
	leastDrafted, leastRowsEach = 256, 4
)

// DraftRows is the number of rows that a draft of k centers learns from.
func DraftRows(k int) int { return max(leastDraftRows, draftRowsPerCenter*k) }

// draftPlan returns how much work a draft does. The default's is the least that matches an exact search.
func draftPlan(o *Options, k, values int) draft.Options {
	plan := draft.Options{Rounds: 1, Sweeps: 2, Probes: 4, Sphere: o.Sphere, Balance: o.Balance}
	switch {
	case o.Effort == Thorough:
		plan.Rounds, plan.Sweeps, plan.Probes = 24, 4, 32
	case o.Effort == EffortAuto || o.Effort == Normal:
		plan.Rounds, plan.Sweeps, plan.Probes = 7, 4, 24
		if k >= manyCenters {
			plan.Rounds = 10
		}
	case o.Balance || k >= manyCenters || values < fewValues || o.Effort == Quick:
		plan.Rounds, plan.Probes = 2, 6
	}
	return plan
}

// drafted is the centers of a finished draft, or none if the rows did not suit it after all.
type drafted struct {
	Centers []float64
	Rounds  int
}

// makeDraft returns the centers of a draft, or nil, with its work so far in res.
func makeDraft(space *assign.Space, p *pool.Pool, k int, o Options, res *Result) ([]float64, error) {
	var done drafted
	node := o.Node.In("draft")
	if node.Load(&done) || !draft.Suits(space.Matrix) || k == 1 {
		res.Iterations = done.Rounds
		return done.Centers, nil
	}
	began, plan := time.Now(), draftPlan(&o, k, space.N*space.D)
	plan.Node = node.In("rounds")
	if o.Drafting != nil {
		plan.Progress = func(centers func() []float64) { o.Drafting(space, centers) }
	}
	done.Centers, res.Iterations, res.Distances = draft.Centers(space, p, k, plan, seed.Stream(o.Seed, draftStream))
	res.Seeding = time.Since(began)
	if node != nil {
		node.Save(drafted{slices.Clone(done.Centers), res.Iterations})
	}
	return done.Centers, p.Err()
}

// plainStart reports whether a fit would make one k-means++ start, under no rule.
func (o *Options) plainStart() bool {
	return o.Start == nil && o.Given == nil && o.Init == seed.PlusPlus && o.Restarts <= 1 && !o.Overrules() && o.Fixed == 0
}

// startsFromDraft reports whether an exact fit takes a draft in place of seeding and its search. One
// that a checkpoint shows to have begun otherwise goes on as it began.
func (o *Options) startsFromDraft(space *assign.Space, k int) bool {
	pays := k >= leastDrafted && space.N >= leastRowsEach*k && draft.Suits(space.Matrix)
	return pays && o.plainStart() && o.Effort != Thorough && !o.Node.Holds() && !o.Node.In("restarts").Began()
}

// fitFromDraft descends from a draft to a fixed point.
func fitFromDraft(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	var work Result
	centers, err := makeDraft(space, p, k, o, &work)
	if err != nil {
		return nil, err
	}
	if len(centers) > manyValues {
		runtime.GC() // so that the iterations reuse the draft's memory
	}
	o = o.In("after the draft")
	if centers != nil {
		o.Start, o.Renumber, o.Effort = centers, true, Quick
	}
	res, err := fitExactly(space, p, k, o)
	if err == nil {
		res.Seeding += work.Seeding
	}
	return res, err
}

// approximate makes a draft or a balanced clustering, or trains on a sample, and then labels all the rows.
func approximate(whole *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	size := cmp.Or(o.Sample, whole.N)
	if o.Sample == 0 && o.Effort == Draft && !o.Overrules() {
		size = DraftRows(k)
	}
	space := seed.Sample(whole, size, seed.Stream(o.Seed, sampleStream))
	work, err := train(space, p, k, o)
	if err != nil || work.Labels != nil && space == whole {
		return work, err
	}
	res, _, err := Label(whole.Matrix, p, work.Centers, o.Start == nil && o.Given == nil)
	if err == nil && !o.Keep && (len(res.Weights) < k || slices.Contains(res.Weights, 0)) { // iterations repair that
		o.Start, o.Renumber, o.Effort, o.MaxIter = seed.Fill(res.Centers, k, whole.D), o.Start == nil, Quick, cmp.Or(o.MaxIter, 2)
		return fitBriefly(whole, p, k, o.In("repair"))
	}
	res.Seeding, res.Iterations, res.Distances = work.Seeding, work.Iterations, res.Distances+work.Distances
	return res, err
}

// train returns centers for a space, with labels if exact iterations gave them.
func train(space *assign.Space, p *pool.Pool, k int, o Options) (res *Result, err error) {
	k = min(k, space.N) // the repair makes up for a weighted sample that has too few rows
	if o.Effort != Draft && !o.Balance {
		o.Sample = 0
		return Fit(space, p, k, o)
	}
	res = new(Result)
	if o.plainStart() {
		if res.Centers, err = makeDraft(space, p, k, o, res); res.Centers != nil || err != nil {
			return res, err
		}
	}
	if o.Balance {
		return balance(space, p, k, o)
	}
	o.Effort = Quick
	return fitBriefly(space, p, k, o.In("iterations"))
}

// fitBriefly is an exact fit whose few iterations are no cause for a warning.
func fitBriefly(space *assign.Space, p *pool.Pool, k int, o Options) (*Result, error) {
	o.MaxIter = cmp.Or(o.MaxIter, DraftIterations)
	res, err := fitExactly(space, p, k, o)
	if err == nil && res.Stop == lloyd.MaxIter {
		res.Stop = lloyd.Approximate
	}
	return res, err
}
