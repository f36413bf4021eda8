package search

import (
	"math"
	"sync"
	"time"

	"github.com/kmeans/kmeans/internal/checkpoint"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/seed"
)

// wave is the number of restarts that race the same earlier best. It is fixed, so that the result
// does not depend on the threads.
const wave = 4

// runner is a restart under way, with its race as it was before the marked iteration.
type runner struct {
	Mark lloyd.Mark
	Race race
}

// start runs the n-th restart, with after made from its race. It also returns the time that its start took.
func (t *task) start(node *checkpoint.Node, p *pool.Pool, n int, after func(*lloyd.Run, *race) func() bool) (*lloyd.Run, time.Duration, error) {
	var at runner
	start, began, resumed := t.Start, time.Now(), node.Load(&at)
	if resumed {
		start = at.Mark.Centers
	} else if start == nil {
		start = t.draw(t.space, p, t.k, t.Init, seed.Stream(t.Seed, n))
	}
	seeding, run := time.Since(began), t.newRun(t.space, p, start)
	if resumed {
		run.Resume(at.Mark)
	}
	proceed := after(run, &at.Race)
	return run, seeding, run.Descend(func() bool {
		if node != nil {
			node.Save(runner{run.Mark(), at.Race})
		}
		return proceed == nil || proceed()
	})
}

// standing is the best of the waves that have ended.
type standing struct {
	Next, Winner int
	Least        float64
	Mark         lloyd.Mark
	Serial       bool
}

// restart returns the best run of the restarts, the first of equals.
func (t *task) restart(node *checkpoint.Node, reportEach bool) (best *lloyd.Run, err error) {
	if t.Restarts <= 1 {
		run, seeding, err := t.start(node.In("start", 0), t.pool, 0, func(run *lloyd.Run, _ *race) func() bool {
			if reportEach {
				return t.reporter(run)
			}
			return nil
		})
		t.seeding += seeding
		return run, err
	}
	var mu sync.Mutex
	var at standing
	gauge, least, winner := lloyd.NewGauge(t.pool, t.space), math.Inf(1), 0
	if node.Load(&at) {
		if best, err = t.redo(at.Mark, at.Serial); err != nil {
			return nil, err
		}
		least, winner = at.Least, at.Winner
	}
	for first := at.Next; first < t.Restarts; first += wave {
		n, rival := min(wave, t.Restarts-first), least
		if err := t.each(n, func(p *pool.Pool, i int) error {
			run, seeding, err := t.start(node.In("start", first+i), p, first+i, func(run *lloyd.Run, r *race) func() bool {
				return t.pruner(run, r, gauge, rival)
			})
			if err != nil {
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
		node.Save(standing{first + n, winner, least, best.Mark(), best.Pool != t.pool})
		if least < rival {
			t.report(best)
		}
	}
	return best, nil
}

// pruner returns what Descend needs to give up a run that will not get below the rival's inertia.
func (t *task) pruner(run *lloyd.Run, r *race, g *lloyd.Gauge, rival float64) func() bool {
	switch {
	case t.Prune == None || math.IsInf(rival, 1):
		return nil
	case t.Prune == Bound:
		b := new(bounder)
		return func() bool {
			if g.Cost(run) <= rival {
				return true
			}
			bound, distances := b.lowerBound(run, rival)
			t.distances.Add(distances)
			return bound <= rival
		}
	}
	return func() bool { return r.add(g.Cost(run)).hope(restartHorizon) <= rival }
}

// restartHorizon is the number of further passes for which a restart is trusted to keep its pace.
const restartHorizon = 30

// race follows the cost of a descent.
type race struct {
	Costs  [4]float64 // the latest first
	Passes int
}

func (r *race) add(cost float64) *race {
	copy(r.Costs[1:], r.Costs[:])
	r.Costs[0] = cost
	r.Passes++
	return r
}

// pace is the mean gain of the last three passes, or Inf before there are any.
func (r *race) pace() float64 {
	if r.Passes < len(r.Costs) {
		return math.Inf(1)
	}
	return (r.Costs[3] - r.Costs[0]) / 3
}

// hope is the cost after so many more passes at the present pace.
func (r *race) hope(passes float64) float64 { return r.Costs[0] - float64(passes*r.pace()) }
