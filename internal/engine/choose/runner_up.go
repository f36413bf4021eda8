package choose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/engine/trust"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Explain adds to the reason of Stability whether the rows have clusters at all, and the runner-up. It
// names clusters, so it comes after they have their last numbers.
func (c *Choice) Explain(p *pool.Pool) error {
	if c.chooser == nil || c.chooser.criterion != Stability || c.Inertia == 0 || len(c.Sizes) == 1 {
		return nil
	}
	structure, err := trust.StructureOf(p, c.space.Matrix, c.Labels, len(c.Sizes))
	if err != nil {
		return err
	}
	if structure == trust.None {
		c.Reason += " The rows show no structure beyond that of noise, so any k divides a continuum."
	}
	second, err := c.chooser.findRunnerUp(p, c.Scores, c.Centers)
	c.Reason += second.sentence()
	return err
}

// runnerUp is the second best k, and how its clustering differs from the chosen one.
type runnerUp struct {
	K int // 0 if there is none
	// Into has, for each chosen cluster, the runner-up's clusters that stem from it or that it goes into.
	Into [][]int32
}

// findRunnerUp compares the chosen centers with those of the best other k.
func (c *chooser) findRunnerUp(p *pool.Pool, scores []Score, centers []float64) (runnerUp, error) {
	k := len(centers) / c.D
	others := slices.DeleteFunc(Rank(scores, c.criterion), func(s Score) bool { return s.K == k })
	if len(others) == 0 {
		return runnerUp{}, nil
	}
	r := runnerUp{K: others[0].K, Into: make([][]int32, k)}
	table, err := c.judge.compare(p, centers, c.best[r.K].Centers)
	if err != nil {
		return runnerUp{}, err
	}
	// Each cluster of the finer clustering belongs with the one of the coarser that has most of its rows.
	slices.SortStableFunc(table, func(a, b measure.Cell) int { return b.Count - a.Count })
	placed := map[int32]bool{}
	for _, cell := range table {
		finer := cell.Class
		if r.K > k {
			finer = cell.Cluster
		}
		if !placed[finer] {
			placed[finer] = true
			r.Into[cell.Class] = append(r.Into[cell.Class], cell.Cluster)
		}
	}
	return r, nil
}

// mostNamed is how many splits or joins a sentence can hold.
const mostNamed = 3

// sentence says what the runner-up would split or join. It starts with a space, or is empty.
func (r runnerUp) sentence() string {
	if r.K == 0 {
		return ""
	}
	verb, changes := "split", r.splits()
	if r.K < len(r.Into) {
		verb, changes = "join", r.joins()
	}
	switch {
	case len(changes) == 0:
		return fmt.Sprintf(" The runner-up is %d.", r.K)
	case len(changes) > mostNamed:
		changes = append(changes[:mostNamed], "more")
	}
	return fmt.Sprintf(" The runner-up is %d, which would %s %s.", r.K, verb, strings.Join(changes, ", and "))
}

func (r runnerUp) splits() (changes []string) {
	for cluster, parts := range r.Into {
		if len(parts) > 1 {
			changes = append(changes, fmt.Sprintf("cluster %d in %d", cluster, len(parts)))
		}
	}
	return changes
}

func (r runnerUp) joins() (changes []string) {
	for target := range int32(r.K) {
		var joined []string
		for cluster, into := range r.Into {
			if slices.Contains(into, target) {
				joined = append(joined, fmt.Sprint(cluster))
			}
		}
		if last := len(joined) - 1; last > 0 {
			changes = append(changes, fmt.Sprintf("clusters %s and %s", strings.Join(joined[:last], ", "), joined[last]))
		}
	}
	slices.Sort(changes)
	return changes
}
