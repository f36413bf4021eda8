package search

import (
	"math"
	"sync"
	"time"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Restarts run in waves, and each is compared only with the best of the earlier waves. So which are
// given up, and which wins, does not depend on the threads.

// wave is the number of restarts that race the same earlier best. More keep more cores busy, and
// fewer give up more restarts.
const wave = 4

// restartState is a restart under way, with its trend as it was before the marked iteration.
type restartState struct {
	Mark lloyd.Mark
	Race trend
}

// start runs the n-th restart, with after made from its trend. It also returns the time that its start took.
func (t *task) start(node *checkpoint.Node, p *pool.Pool, n int, after func(*lloyd.Run, *trend) func() bool) (*lloyd.Run, time.Duration, error) {
	var at restartState
	start, began, resumed := t.Start, time.Now(), node.Load(&at)
	if resumed {
		start = at.Mark.Centers
	} else if start == nil {
		start = t.draw(t.space, p, t.k, t.Init, seed.Stream(t.Seed, n))
		start = t.matched(p, start)
	}
	seeding, run := time.Since(began), t.newRun(t.space, p, start)
	if resumed {
		run.Resume(at.Mark)
	}
	proceed := after(run, &at.Race)
	return run, seeding, run.Descend(func() bool {
		if node != nil {
			node.Save(restartState{run.Mark(), at.Race})
		}
		return proceed == nil || proceed()
	})
}

// leader is the best of the waves that have ended.
type leader struct {
	Next, Winner int
	Least        float64
	Mark         lloyd.Mark
	Serial       bool
}

// restart returns the best run of the restarts, the first of equals.
func (t *task) restart(node *checkpoint.Node, reportEach bool) (best *lloyd.Run, err error) {
	if t.Restarts <= 1 {
		run, seeding, err := t.start(node.In("start", 0), t.pool, 0, func(run *lloyd.Run, _ *trend) func() bool {
			if reportEach {
				return t.reporter(run)
			}
			return nil
		})
		t.seeding += seeding
		return run, err
	}
	var mu sync.Mutex
	var at leader
	scatter, least, winner := lloyd.NewScatter(t.pool, t.space), math.Inf(1), 0
	if node.Load(&at) {
		if best, err = t.redo(at.Mark, at.Serial); err != nil {
			return nil, err
		}
		least, winner = at.Least, at.Winner
	}
	for first := at.Next; first < t.Restarts; first += wave {
		n, rival := min(wave, t.Restarts-first), least
		if err := t.each(n, func(p *pool.Pool, i int) error {
			run, seeding, err := t.start(node.In("start", first+i), p, first+i, func(run *lloyd.Run, r *trend) func() bool {
				return t.pruner(run, r, scatter, rival)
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
		node.Save(leader{first + n, winner, least, best.Mark(), best.Pool != t.pool})
		if least < rival {
			t.report(best)
		}
	}
	return best, nil
}

// pruner returns what Descend needs to give up a run that will not get below the rival's inertia.
func (t *task) pruner(run *lloyd.Run, r *trend, scatter *lloyd.Scatter, rival float64) func() bool {
	switch {
	case t.Prune == None || math.IsInf(rival, 1):
		return nil
	case t.Prune == Bound:
		b := new(bounder)
		return func() bool {
			if scatter.Cost(run) <= rival {
				return true
			}
			bound, distances := b.lowerBound(run, rival)
			t.distances.Add(distances)
			return bound <= rival
		}
	}
	return func() bool { return r.add(scatter.Cost(run)).projected(restartHorizon) <= rival }
}

// restartHorizon is the number of further passes for which a restart is trusted to keep its pace.
const restartHorizon = 30

// trend follows the cost of a descent, to tell where it is heading.
type trend struct {
	Costs  [4]float64 // the latest first
	Passes int
}

func (r *trend) add(cost float64) *trend {
	copy(r.Costs[1:], r.Costs[:])
	r.Costs[0] = cost
	r.Passes++
	return r
}

// pace is the mean gain of the last three passes, or Inf before there are any.
func (r *trend) pace() float64 {
	if r.Passes < len(r.Costs) {
		return math.Inf(1)
	}
	return (r.Costs[3] - r.Costs[0]) / 3
}

// projected is the cost after so many more passes at the present pace.
func (r *trend) projected(passes float64) float64 { return r.Costs[0] - float64(passes*r.pace()) }
