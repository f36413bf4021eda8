package search

import (
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These are the steps of the search that depend on the run's rules. Each falls back to a way that
// needs only the rows' costs, or is left out, where the Euclidean one does not apply.

// Where some centers are given, or the limits are rigid, no cluster can be added, so the effort goes into restarts.
const (
	normalRestarts   = 8
	thoroughRestarts = 128
)

// draw makes a start of k centers that suits the rules.
func (t *task) draw(space *assign.Space, p *pool.Pool, k int, init seed.Init, rng *rand.Rand) []float64 {
	if t.Trim > 0 {
		space = seed.Inliers(space, p, k, t.Trim, rng)
	}
	if t.Given != nil {
		return seed.Extend(space, p, t.Given, k, rng)
	}
	return seed.Start(space, p, k, init, rng)
}

// matched completes a start under limits, and gives the highest to the centers that have most to hold.
func (t *task) matched(p *pool.Pool, start []float64) []float64 {
	if t.Limits.Rigid() {
		start = seed.Fill(start, t.k, t.space.D)
	}
	if !t.Limits.Listed() {
		return start
	}
	run := lloyd.New(t.space, p, start, lloyd.Options{})
	defer t.end(run)
	if run.Assign(start); p.Err() != nil {
		return start
	}
	var ordered []float64
	for _, j := range t.Limits.Match(run.Labels[:run.N], len(t.Given)/run.D) {
		ordered = append(ordered, run.Center(int(j))...)
	}
	return ordered
}

// reshapable reports whether the steps of package reshape can read the run's rows: they take each
// row at its full width, by the Euclidean distance, and in some cluster.
func reshapable(run *lloyd.Run) bool { return !run.Thin() && run.Divergence == nil && run.Trim == 0 }

// clusterErrors returns each cluster's share of the cost.
func clusterErrors(run *lloyd.Run) []float64 {
	if reshapable(run) {
		return reshape.Errors(run)
	}
	errors := make([]float64, run.K)
	for i, cost := range run.Costs() {
		memory.Pace(i)
		if j := run.Labels[i]; j >= 0 {
			errors[j] += float64(run.Matrix.Weight(i) * cost)
		}
	}
	return errors
}

// split adds a center to each of the clusters. Where it cannot halve them, the new center lies a
// little way from the old one, toward a row that is drawn by its cost, and the descent parts the two.
func split(run *lloyd.Run, clusters []int32, rng *rand.Rand) {
	if reshapable(run) {
		const iterations = 2 // enough to find a direction
		reshape.Split(run, reshape.Halve(run, clusters, iterations, rng))
		return
	}
	const step = 0.05
	drawn, sums, chosen := make([]int, run.K), make([]float64, run.K), make([]bool, run.K)
	for _, j := range clusters {
		chosen[j] = true
	}
	for i, cost := range run.Costs() {
		memory.Pace(i)
		if j, mass := run.Labels[i], float64(run.Matrix.Weight(i)*cost); j >= 0 && mass > 0 && chosen[j] {
			if sums[j] += mass; rng.Float64()*sums[j] < mass {
				drawn[j] = i
			}
		}
	}
	from, buf := screen.Sequence(run.K), make([]float64, run.D)
	var added []float64
	for _, j := range slices.DeleteFunc(slices.Clone(clusters), func(j int32) bool { return sums[j] == 0 }) {
		center := run.Center(int(j))
		for c, v := range run.Row(drawn[j], buf) {
			added = append(added, center[c]+float64(step*(v-center[c])))
		}
		from = append(from, -1)
	}
	if added != nil {
		run.Edit(from, added, nil)
	}
}

// polish makes single-row moves from a run that has converged, and descends again. The moves gain by
// the Euclidean measure, so on the sphere they are undone unless they gain there too.
func (t *task) polish(c *climber, enough float64) error {
	if c.Stop != lloyd.Converged || !reshapable(c.Run) || c.Overrules() {
		return nil
	}
	if !c.Sphere {
		if !moveRows(c.Run, &c.joiner, t.passes()/16, enough) {
			return nil
		}
		return c.Descend(nil)
	}
	before := solution{slices.Clone(c.Centers), c.scatter.Cost(c.Run)}
	c.Relax()
	moveRows(c.Run, &c.joiner, t.passes()/16, enough)
	if err := c.Descend(nil); err != nil || c.scatter.Cost(c.Run) <= before.Cost {
		return err
	}
	c.restore(before)
	return c.Descend(nil)
}
