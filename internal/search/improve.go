package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/checkpoint"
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
func (t *task) improve(node *checkpoint.Node, run *lloyd.Run) (_ *lloyd.Run, err error) {
	if run.Pool != t.pool {
		t.end(run)
		run = lloyd.New(t.space, t.pool, run.Centers, t.Options.Options)
	}
	c := newClimber(run, t.k, lloyd.NewGauge(t.pool, t.space), seed.Source(t.Seed, searchStream))
	var at ledge
	if !node.In("climb").Load(&at) {
		at = c.begin(t.passes())
	} else if err := c.resume(at); err != nil {
		return nil, err
	}
	c.climb(node.In("climb"), at, func() { t.report(run) })
	best := c.best
	if t.Effort == Thorough && best.Centers != nil {
		if best, err = t.breed(node.In("breed"), c.gauge, best); err != nil {
			return nil, err
		}
	}
	c.restore(best)
	if err := run.DescendFrom(node.In("descent"), nil); err != nil {
		return nil, err
	}
	err = t.polish(c, c.share(realGain, best.Cost))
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

// brood is the population between two generations.
type brood struct {
	Generation, Stale int
	People            []solution
}

// breed returns the best of a population of local searches and their offspring. A child starts with
// the centers of both its parents and merges them down to k, as in the genetic algorithm of Fränti
// and others (1997). It can replace only its first parent, which keeps the population varied.
func (t *task) breed(node *checkpoint.Node, g *lloyd.Gauge, first solution) (solution, error) {
	var at brood
	if !node.Load(&at) {
		at.People = []solution{first}
	}
	people := at.People
	for generation, stale := at.Generation, at.Stale; generation <= generations && stale < 2; generation++ {
		children := make([]solution, population)
		if err := t.each(population, func(p *pool.Pool, i int) (err error) {
			source := seed.Source(t.Seed, breedStream-generation*population-i)
			children[i], err = t.raise(node.In("child", i), p, g, source, func(rng *rand.Rand) []float64 {
				if generation == 0 {
					return t.draw(t.space, p, t.k, seed.PlusPlus, rng)
				}
				mate := people[(i+1+rng.IntN(population-1))%population]
				return slices.Concat(people[i].Centers, mate.Centers)
			})
			return err
		}); err != nil {
			return first, err
		}
		stale++
		for i, child := range children {
			twin := func(s solution) bool { return math.Abs(s.Cost-child.Cost) <= 1e-9*s.Cost }
			switch {
			case i == len(people) && child.Centers == nil:
				people = append(people, first)
			case i == len(people):
				people, stale = append(people, child), 0
			case child.Cost < people[i].Cost && !slices.ContainsFunc(people, twin):
				people[i], stale = child, 0
			}
		}
		node.Save(brood{generation + 1, stale, slices.Clone(people)})
	}
	return slices.MinFunc(people, func(a, b solution) int { return cmp.Compare(a.Cost, b.Cost) }), nil
}

// raise returns the end of a short search from the k or more centers of start.
func (t *task) raise(node *checkpoint.Node, p *pool.Pool, g *lloyd.Gauge, source *rand.ChaCha8, start func(*rand.Rand) []float64) (_ solution, err error) {
	var at ledge
	resumed := node.Load(&at)
	if !resumed {
		at.Mark.Centers = start(rand.New(source))
	}
	c := newClimber(lloyd.New(t.space, p, at.Mark.Centers, t.Options.Options), t.k, g, source)
	if resumed {
		err = c.resume(at)
	} else if err = c.Descend(func() bool { return false }); err == nil {
		c.shrink(3)
		at = c.begin(t.passes() / 3)
	}
	if err == nil {
		c.climb(node, at, func() {})
	}
	t.end(c.Run)
	t.distances.Add(c.joiner.Distances())
	return c.best, err
}
