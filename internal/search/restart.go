package search

import (
	"math"
	"sync"
	"time"

	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/seed"
)

// wave is the number of restarts that race the same earlier best. It is fixed, so that the result
// does not depend on the threads.
const wave = 4

// start returns the run of the n-th restart, and the time that its start took.
func (t *task) start(p *pool.Pool, n int) (*lloyd.Run, time.Duration) {
	start, began := t.Start, time.Now()
	if start == nil {
		start = t.draw(t.space, p, t.k, t.Init, seed.Stream(t.Seed, n))
	}
	seeding := time.Since(began)
	return t.newRun(t.space, p, start), seeding
}

// restart returns the best run of the restarts, the first of equals.
func (t *task) restart(reportEach bool) (best *lloyd.Run, err error) {
	if t.Restarts <= 1 {
		run, seeding := t.start(t.pool, 0)
		t.seeding += seeding
		if reportEach {
			return run, run.Descend(t.reporter(run))
		}
		return run, run.Descend(nil)
	}
	var mu sync.Mutex
	gauge, least, winner := newGauge(t.pool, t.space), math.Inf(1), 0
	for first := 0; first < t.Restarts; first += wave {
		n, rival := min(wave, t.Restarts-first), least
		if err := t.each(n, func(p *pool.Pool, i int) error {
			run, seeding := t.start(p, first+i)
			if err := run.Descend(t.pruner(run, gauge, rival)); err != nil {
				return err
			}
			inertia := math.Inf(1)
			if run.Stop != lloyd.Abandoned {
				inertia = run.Inertia()
			}
			mu.Lock()
			defer mu.Unlock()
			t.seeding += seeding / time.Duration(min(n, t.pool.Size()/p.Size()))
			if best == nil || inertia < least || inertia == least && first+i < winner {
				best, run, least, winner = run, best, inertia, first+i
			}
			if run != nil {
				t.end(run)
			}
			return nil
		}); err != nil {
			return nil, err
		}
		if least < rival {
			t.report(best)
		}
	}
	return best, nil
}

// pruner returns what Descend needs to give up a run that will not get below the rival's inertia.
func (t *task) pruner(run *lloyd.Run, g *gauge, rival float64) func() bool {
	switch {
	case t.Prune == None || math.IsInf(rival, 1):
		return nil
	case t.Prune == Bound:
		b := new(bounder)
		return func() bool {
			if g.cost(run) <= rival {
				return true
			}
			bound, distances := b.lowerBound(run, rival)
			t.distances.Add(distances)
			return bound <= rival
		}
	}
	var r race
	return func() bool { return r.add(g.cost(run)).hope(restartHorizon) <= rival }
}

// restartHorizon is the number of further passes for which a restart is trusted to keep its pace.
const restartHorizon = 30

// race follows the cost of a descent.
type race struct {
	costs  [4]float64 // the latest first
	passes int
}

func (r *race) add(cost float64) *race {
	copy(r.costs[1:], r.costs[:])
	r.costs[0] = cost
	r.passes++
	return r
}

// pace is the mean gain of the last three passes, or Inf before there are any.
func (r *race) pace() float64 {
	if r.passes < len(r.costs) {
		return math.Inf(1)
	}
	return (r.costs[3] - r.costs[0]) / 3
}

// hope is the cost after so many more passes at the present pace.
func (r *race) hope(passes float64) float64 { return r.costs[0] - float64(passes*r.pace()) }
