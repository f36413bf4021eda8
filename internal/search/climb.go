package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/reshape"
	"github.com/kmeans/kmeans/internal/screen"
)

// The search's thresholds are shares of the mean cost of one cluster, since a move concerns few.
const (
	roughPace = 0.05  // below this gain a pass, the added centers have found their places
	finePace  = 0.004 // below this, a descent is as good as over
	realGain  = 0.001 // less is no reason to go on searching
	leeway    = 1     // the search goes on from a clustering that is up to this much worse than the best
)

const (
	// moveHorizon is the number of further passes for which a move is trusted to keep its pace.
	moveHorizon = 20
	// patience is the number of moves without a gain that end the search.
	patience = 20
	// jitter is how much chance may add to a cluster's error or a merge's cost.
	jitter = 0.3
)

// solution is k centers and their inertia.
type solution struct {
	centers []float64
	cost    float64
}

// climber is the local search on one run: Fritzke's breathing k-means, with Ward's merges in place
// of removals. The run keeps its bounds throughout.
type climber struct {
	*lloyd.Run
	k      int
	gauge  *gauge
	rng    *rand.Rand
	best   solution
	joiner reshape.Joiner
}

func newClimber(run *lloyd.Run, k int, g *gauge, rng *rand.Rand) *climber {
	return &climber{Run: run, k: k, gauge: g, rng: rng, best: solution{cost: math.Inf(1)}}
}

// climb searches from the run's centers for about so many passes. It calls gained after each gain.
func (c *climber) climb(passes int, gained func()) {
	end, tries := c.Iterations+passes, make([]float64, c.k)
	c.keep(c.descend(finePace, math.Inf(1)))
	deepest := min(max(5, c.k/6), (c.k+1)/2)
	for depth, fails := deepest, 0; c.Iterations < end && fails < min(patience, 2*c.k) && c.K == c.k && c.Pool.Err() == nil; {
		before := c.best.cost
		cost := c.breathe(depth, tries)
		if c.keep(cost) {
			gained()
		}
		if cost < before-c.share(realGain, before) {
			fails = 0
			continue
		}
		fails++
		depth = cmp.Or(depth*3/4, deepest)
		if cost > before+c.share(leeway, before) {
			c.restore(c.best)
			c.descend(finePace, math.Inf(1))
		}
	}
}

func (c *climber) share(share, cost float64) float64 { return float64(share * cost / float64(c.k)) }

func (c *climber) keep(cost float64) bool {
	if !(cost < c.best.cost) || c.K != c.k || c.Pool.Err() != nil {
		return false
	}
	c.best = solution{slices.Clone(c.Centers), cost}
	return true
}

func (c *climber) restore(s solution) {
	if s.centers != nil && c.K < c.k { // rows too close to tell apart can cost a run a cluster
		c.Edit(append(screen.Sequence(c.K), slices.Repeat([]int32{-1}, c.k-c.K)...), s.centers[c.K*c.D:], nil)
	}
	copy(c.Centers, s.centers)
}

// descend iterates while the pace is above slow and there is hope of the target. It returns the cost.
func (c *climber) descend(slow, target float64) float64 {
	var r race
	_ = c.Descend(func() bool { // the pool keeps the error
		cost := c.gauge.cost(c.Run)
		return r.add(cost).pace() > c.share(slow, cost) && r.hope(moveHorizon) < target
	})
	return r.costs[0]
}

// breathe splits the clusters with the largest errors, iterates, merges as many, and iterates
// again. A cluster that has often been tried gives way to others.
func (c *climber) breathe(depth int, tries []float64) float64 {
	c.Relax()
	errors, order := clusterErrors(c.Run), screen.Sequence(c.K)
	for j := range errors {
		errors[j] *= c.chance() / (3 + tries[j])
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(errors[b], errors[a]) })
	for _, j := range order[:depth] {
		tries[j]++
	}
	split(c.Run, order[:depth], c.rng)
	c.descend(roughPace, math.Inf(1))
	c.shrink(1)
	return c.descend(finePace, c.best.cost)
}

// shrink merges down to k clusters, and measures anew after each such part of the way.
func (c *climber) shrink(parts int) {
	c.Relax()
	for c.K > c.k && c.Pool.Err() == nil {
		merges := c.joiner.Merges(c.Run)
		for i, m := range merges {
			if c.Trim > 0 { // the rows of the lighter cluster can be left out instead
				merges[i].Cost = min(m.Cost, float64(c.Cutoff*min(c.Weight(int(m.Point)), c.Weight(int(m.Cluster)))))
			}
			merges[i].Cost *= c.chance()
		}
		reshape.SortByCost(merges)
		reshape.Merge(c.Run, merges, (c.K-c.k+parts-1)/parts)
	}
}

func (c *climber) chance() float64 { return 1 + float64(jitter*c.rng.Float64()) }
