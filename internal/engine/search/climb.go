package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
)

// The local search adds centers, takes as many away, and keeps the best that it has seen.
//
// Invariant: best has k centers, and its cost never rises.

// The thresholds are shares of the mean cost of one cluster, since a move concerns few.
const (
	roughPace = 0.05  // below this gain a pass, the added centers have found their places
	finePace  = 0.004 // below this, a descent is as good as over
	realGain  = 0.001 // less is no reason to go on searching
	leeway    = 1     // the search goes on from a clustering up to this much worse, to get out of a local optimum
)

const (
	// moveHorizon is the number of further passes for which a move is trusted to keep its pace. A
	// descent mostly slows down, so one that would not catch up by then is given up.
	moveHorizon = 20
	// patience is the number of moves without a gain that end the search. Few clusters offer few
	// moves, so they get two each.
	patience = 20
	// jitter is how much chance may add to a cluster's error or a merge's cost, so that a move that
	// failed is not simply made again.
	jitter = 0.3
	// halvingTries is the number of splits of a cluster after which its error counts half.
	halvingTries = 3
	// A move splits one cluster in clustersPerSplit at first, since misplaced centers grow in number
	// with k, and at least leastDepth. After each failure it splits a quarter fewer.
	clustersPerSplit, leastDepth = 6, 5
)

// solution is k centers and their inertia.
type solution struct {
	Centers []float64
	Cost    float64
}

// climber is the local search on one run: Fritzke's breathing k-means, with Ward's merges in place
// of removals. The run keeps its bounds throughout.
type climber struct {
	*lloyd.Run
	k       int
	scatter *lloyd.Scatter
	source  *rand.ChaCha8
	rng     *rand.Rand
	best    solution
	joiner  reshape.Joiner
}

func newClimber(run *lloyd.Run, k int, scatter *lloyd.Scatter, source *rand.ChaCha8) *climber {
	return &climber{Run: run, k: k, scatter: scatter, source: source, rng: rand.New(source), best: solution{Cost: math.Inf(1)}}
}

// climbState is a search between two moves, as a checkpoint holds it.
type climbState struct {
	Mark              lloyd.Mark
	Best              solution
	End, Depth, Fails int
	Tries             []float64
	Random            []byte
}

// deepest is the most clusters that one move splits. It is no more than half of them.
func (c *climber) deepest() int { return min(max(leastDepth, c.k/clustersPerSplit), (c.k+1)/2) }

// begin readies a search of about so many passes from the run's centers.
func (c *climber) begin(passes int) climbState {
	at := climbState{End: c.Iterations + passes, Depth: c.deepest(), Tries: make([]float64, c.k)}
	c.keep(c.descend(finePace, math.Inf(1)))
	return at
}

// resume readies a search that was saved.
func (c *climber) resume(at climbState) error {
	c.best = at.Best
	return cmp.Or(c.source.UnmarshalBinary(at.Random), c.Redo(at.Mark))
}

// climb searches on. It calls gained after each gain.
func (c *climber) climb(node *checkpoint.Node, at climbState, gained func()) {
	for depth, fails, tries := at.Depth, at.Fails, at.Tries; ; {
		if node != nil {
			random, _ := c.source.MarshalBinary() // it cannot fail
			node.Save(climbState{c.Mark(), c.best, at.End, depth, fails, slices.Clone(tries), random})
		}
		if c.Iterations >= at.End || fails >= min(patience, 2*c.k) || c.K != c.k || c.Pool.Err() != nil {
			return
		}
		before := c.best.Cost
		cost := c.breathe(depth, tries)
		if c.keep(cost) {
			gained()
		}
		if cost < before-c.share(realGain, before) {
			fails = 0
			continue
		}
		fails++
		depth = cmp.Or(depth*3/4, c.deepest())
		if cost > before+c.share(leeway, before) {
			c.restore(c.best)
			c.descend(finePace, math.Inf(1))
		}
	}
}

func (c *climber) share(share, cost float64) float64 { return float64(share * cost / float64(c.k)) }

func (c *climber) keep(cost float64) bool {
	if !(cost < c.best.Cost) || c.K != c.k || c.Pool.Err() != nil {
		return false
	}
	c.best = solution{slices.Clone(c.Centers), cost}
	return true
}

func (c *climber) restore(s solution) {
	if s.Centers != nil && c.K < c.k { // rows too close to tell apart can cost a run a cluster
		c.Edit(append(screen.Sequence(c.K), slices.Repeat([]int32{-1}, c.k-c.K)...), s.Centers[c.K*c.D:], nil)
	}
	copy(c.Centers, s.Centers)
}

// descend iterates while the pace is above slow and the target is within reach. It returns the cost.
func (c *climber) descend(slow, target float64) float64 {
	var r trend
	_ = c.Descend(func() bool { // the pool keeps the error
		cost := c.scatter.Cost(c.Run)
		return r.add(cost).pace() > c.share(slow, cost) && r.projected(moveHorizon) < target
	})
	return r.Costs[0]
}

// breathe splits the clusters with the largest errors, iterates, merges as many, and iterates
// again. A cluster that has often been tried gives way to others.
func (c *climber) breathe(depth int, tries []float64) float64 {
	c.Relax()
	errors, order := clusterErrors(c.Run), screen.Sequence(c.K)
	for j := range errors {
		errors[j] *= c.chance() / (halvingTries + tries[j])
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(errors[b], errors[a]) })
	for _, j := range order[:depth] {
		tries[j]++
	}
	split(c.Run, order[:depth], c.rng)
	c.descend(roughPace, math.Inf(1))
	c.shrink(1)
	return c.descend(finePace, c.best.Cost)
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
