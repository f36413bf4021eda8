package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The budget of a search counts passes, never seconds, so that one seed gives one result. It is about
// two plain descents on much data, and more on little, where passes are cheap.
const (
	searchWork  = 1 << 27 // in rows × (columns + rowWork)
	rowWork     = 16      // what a row costs beside its columns
	leastPasses = 100     // leaves room for several moves, each of which takes two descents
	mostPasses  = 500     // keeps a fit of few rows quick

	// Under size limits no bound spares a row its distances, so the work is in rows × (k + rowWork).
	limitedWork        = 1 << 25
	leastLimitedPasses = 80

	// Where thin rows have fewer than sharedColumn entries a column, a pass costs more for its centers
	// than for its rows, and the budget shrinks in proportion.
	sharedColumn        = 16
	leastUnsharedPasses = 8
)

// passes is the budget of a normal search.
func (t *task) passes() int {
	if t.Limits != nil {
		return min(max(limitedWork/t.space.N/(t.k+rowWork), leastLimitedPasses), mostPasses)
	}
	passes := min(max(searchWork/t.space.N/(t.space.Width()+rowWork), leastPasses), mostPasses)
	if t.space.Thin() && t.space.Packing() != nil {
		share := float64(t.space.Stored()) / float64(sharedColumn*t.space.D)
		return min(passes, max(leastUnsharedPasses, int(float64(passes)*share)))
	}
	return passes
}

// improve searches from a run that has descended, and returns one that has descended again.
func (t *task) improve(node *checkpoint.Node, run *lloyd.Run) (_ *lloyd.Run, err error) {
	if run.Pool != t.pool {
		t.end(run)
		run = lloyd.New(t.space, t.pool, run.Centers, t.Options.Options)
	}
	run.Searched = true
	c := newClimber(run, t.k, lloyd.NewScatter(t.pool, t.space), seed.Source(t.Seed, searchStream))
	var at climbState
	if !node.In("climb").Load(&at) {
		at = c.begin(t.passes())
	} else if err := c.resume(at); err != nil {
		return nil, err
	}
	c.climb(node.In("climb"), at, func() { t.report(run) })
	best := c.best
	if t.Effort == Thorough && best.Centers != nil {
		if best, err = t.evolve(node.In("breed"), c.scatter, best); err != nil {
			return nil, err
		}
	}
	c.restore(best)
	if err := run.DescendFrom(node.In("descent"), nil); err != nil {
		return nil, err
	}
	err = t.polish(c, c.share(realGain, best.Cost))
	t.distances.Add(c.joiner.Distances())
	if err == nil {
		t.report(run)
	}
	return run, err
}

// A thorough search is a genetic algorithm. The first two numbers and childShare set its cost, of up to
// (1 + generations) × population / childShare normal searches.
const (
	population  = 8
	generations = 6
	childShare  = 3 // a child starts from good centers, so it gets this part of the budget
	// mostStale generations in a row without a better child show that the population has converged.
	mostStale = 2
	// childMergeRounds spreads a child's many merges, since each changes the costs of those near it.
	childMergeRounds = 3
	// sameCost is the relative difference up to which two solutions count as one. Copies would take
	// over the population.
	sameCost = 1e-9
)

// populationState is the population between two generations, as a checkpoint holds it.
type populationState struct {
	Generation, Stale int
	People            []solution
}

// evolve returns the best of a population of local searches and their offspring. A child starts with
// the centers of both its parents and merges them down to k, as in the genetic algorithm of Fränti
// and others (1997). It can replace only its first parent, which keeps the population varied.
func (t *task) evolve(node *checkpoint.Node, scatter *lloyd.Scatter, first solution) (solution, error) {
	var at populationState
	if !node.Load(&at) {
		at.People = []solution{first}
	}
	members := at.People
	for generation, stale := at.Generation, at.Stale; generation <= generations && stale < mostStale; generation++ {
		children := make([]solution, population)
		if err := t.each(population, func(p *pool.Pool, i int) (err error) {
			source := seed.Source(t.Seed, geneticStream-generation*population-i)
			children[i], err = t.climbFrom(node.In("child", i), p, scatter, source, func(rng *rand.Rand) []float64 {
				if generation == 0 {
					return t.draw(t.space, p, t.k, seed.PlusPlus, rng)
				}
				mate := members[(i+1+rng.IntN(population-1))%population]
				return slices.Concat(members[i].Centers, mate.Centers)
			})
			return err
		}); err != nil {
			return first, err
		}
		stale++
		for i, child := range children {
			twin := func(s solution) bool { return math.Abs(s.Cost-child.Cost) <= sameCost*s.Cost }
			switch {
			case i == len(members) && child.Centers == nil:
				members = append(members, first)
			case i == len(members):
				members, stale = append(members, child), 0
			case child.Cost < members[i].Cost && !slices.ContainsFunc(members, twin):
				members[i], stale = child, 0
			}
		}
		node.Save(populationState{generation + 1, stale, slices.Clone(members)})
	}
	return slices.MinFunc(members, func(a, b solution) int { return cmp.Compare(a.Cost, b.Cost) }), nil
}

// climbFrom returns the end of a short search from the k or more centers of start.
func (t *task) climbFrom(node *checkpoint.Node, p *pool.Pool, scatter *lloyd.Scatter, source *rand.ChaCha8, start func(*rand.Rand) []float64) (_ solution, err error) {
	var at climbState
	resumed := node.Load(&at)
	if !resumed {
		at.Mark.Centers = start(rand.New(source))
	}
	c := newClimber(lloyd.New(t.space, p, at.Mark.Centers, t.Options.Options), t.k, scatter, source)
	if resumed {
		err = c.resume(at)
	} else if err = c.Descend(func() bool { return false }); err == nil {
		c.shrink(childMergeRounds)
		at = c.begin(t.passes() / childShare)
	}
	if err == nil {
		c.climb(node, at, func() {})
	}
	t.end(c.Run)
	t.distances.Add(c.joiner.Distances())
	return c.best, err
}
