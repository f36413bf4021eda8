package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/seed"
)

// passes is the budget of a normal search: about two plain descents on much data, and more on little.
func (t *task) passes() int {
	if t.Limits != nil { // no bound spares a row its distances
		return min(max((1<<25)/t.space.N/(t.k+16), 80), 500)
	}
	return min(max((1<<27)/t.space.N/(t.space.D+16), 100), 500)
}

// improve searches from a run that has descended, and returns one that has descended again.
func (t *task) improve(run *lloyd.Run) (_ *lloyd.Run, err error) {
	if run.Pool != t.pool {
		t.end(run)
		run = lloyd.New(t.space, t.pool, run.Centers, t.Options.Options)
	}
	c := newClimber(run, t.k, newGauge(t.pool, t.space), seed.Stream(t.Seed, searchStream))
	c.climb(t.passes(), func() { t.report(run) })
	best := c.best
	if t.Effort == Thorough && best.centers != nil {
		if best, err = t.breed(c.gauge, best); err != nil {
			return nil, err
		}
	}
	c.restore(best)
	if err := run.Descend(nil); err != nil {
		return nil, err
	}
	err = t.polish(c, c.share(realGain, best.cost))
	if t.distances.Add(c.joiner.Distances()); err == nil {
		t.report(run)
	}
	return run, err
}

// A thorough search keeps so many solutions, and recombines them so many times.
const (
	population  = 8
	generations = 6
)

// breed returns the best of a population of local searches and their offspring. A child starts with
// the centers of both its parents and merges them down to k, as in the genetic algorithm of Fränti
// and others (1997). It can replace only its first parent, which keeps the population varied.
func (t *task) breed(g *gauge, first solution) (solution, error) {
	people := append(make([]solution, 0, population), first)
	for generation, stale := 0, 0; generation <= generations && stale < 2; generation++ {
		children := make([]solution, population)
		if err := t.each(population, func(p *pool.Pool, i int) error {
			rng := seed.Stream(t.Seed, breedStream-generation*population-i)
			if generation == 0 {
				children[i] = t.raise(p, g, t.draw(t.space, p, t.k, seed.PlusPlus, rng), rng)
			} else {
				mate := people[(i+1+rng.IntN(population-1))%population]
				children[i] = t.raise(p, g, slices.Concat(people[i].centers, mate.centers), rng)
			}
			return nil
		}); err != nil {
			return first, err
		}
		stale++
		for i, child := range children {
			twin := func(s solution) bool { return math.Abs(s.cost-child.cost) <= 1e-9*s.cost }
			switch {
			case i == len(people) && child.centers == nil:
				people = append(people, first)
			case i == len(people):
				people, stale = append(people, child), 0
			case child.cost < people[i].cost && !slices.ContainsFunc(people, twin):
				people[i], stale = child, 0
			}
		}
	}
	return slices.MinFunc(people, func(a, b solution) int { return cmp.Compare(a.cost, b.cost) }), nil
}

// raise returns the end of a short search from k or more centers.
func (t *task) raise(p *pool.Pool, g *gauge, centers []float64, rng *rand.Rand) solution {
	c := newClimber(lloyd.New(t.space, p, centers, t.Options.Options), t.k, g, rng)
	if c.Descend(func() bool { return false }) == nil {
		c.shrink(3)
		c.climb(t.passes()/3, func() {})
	}
	t.end(c.Run)
	t.distances.Add(c.joiner.Distances())
	return c.best
}
