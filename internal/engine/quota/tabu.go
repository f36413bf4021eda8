package quota

import (
	"math"
	"math/rand/v2"

	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The search moves one row or swaps two. It may break the limits at a penalty, which rises in a cluster
// while that breaks them and falls while none does, so it passes to and fro between labels that fit.
// A row may not return at once to the cluster that it has left.

const (
	rise, fall = 1.15, 0.85 // of a penalty in one step
	widest     = 1e9        // the factor by which a penalty may differ from the first
	// A row stays away for leastTenure steps and up to moreTenure more, at random so that no cycle lasts.
	leastTenure, moreTenure = 2, 8
	// A step looks at the moves of at most so many clusters, so that its time does not grow with k.
	mostFocused = 4
	// leastExcess, in mean loads, is added to any excess, so that a tiny one is still worth a move.
	leastExcess = 0.02
	// mostWork caps the moves that a search weighs since its last gain: some tenths of a second.
	mostWork = 1 << 25
)

// score ranks labels: first by how far they are outside the limits.
type score struct{ excess, cost float64 }

func (s score) better(than score) bool {
	return s.excess < than.excess || s.excess == than.excess && s.cost < than.cost
}

// choice is a cluster that a row may be in.
type choice struct {
	row, cluster int32
	mover        int32
	barred       int // until this step
	cost         float64
}

// mover is a row that may move. Its choices are those from first up to end, and it is at one.
type mover struct {
	first, end, at int32
	load           int64
}

// tabu is one search. It changes the labels when it ends.
type tabu struct {
	load    *Load
	sizes   bounds
	labels  []int32
	mean    float64 // load, which is also what a row beyond a size limit counts
	choices []choice
	movers  []mover
	into    [][]int32 // the choices of each cluster

	loads, counts     []int64
	excess, penalties []float64
	from              [][]int32 // scratch: the choices of one cluster, by where their rows are now
	step, work        int
}

// move takes one choice, and in a swap a second.
type move struct {
	first, second int32
	gain          float64
}

func newTabu(l *Load, sizes bounds, labels []int32) *tabu {
	k := len(sizes.lo)
	return &tabu{
		load: l, sizes: sizes, labels: labels, mean: l.mean(), loads: sum(labels, l.rows, k), counts: sum(labels, nil, k),
		into: make([][]int32, k), from: make([][]int32, k), excess: make([]float64, k), penalties: make([]float64, k),
	}
}

// add gives a row a choice. A row's choices come together, and its own cluster is among them.
func (t *tabu) add(row, cluster int32, cost float64) {
	c := int32(len(t.choices))
	if c == 0 || t.choices[c-1].row != row {
		t.movers = append(t.movers, mover{first: c, load: t.load.rows[row]})
	}
	m := &t.movers[len(t.movers)-1]
	if m.end = c + 1; cluster == t.labels[row] {
		m.at = c
	}
	t.choices = append(t.choices, choice{row: row, cluster: cluster, mover: int32(len(t.movers) - 1), cost: cost})
	t.into[cluster] = append(t.into[cluster], c)
}

// excessWith is how far cluster j would be outside its limits with more load and more rows.
func (t *tabu) excessWith(j int32, load, rows int64) float64 {
	over, extra := t.load.beyond(j, t.loads[j]+load), t.sizes.beyond(j, t.counts[j]+rows)
	if over|extra == 0 {
		return 0
	}
	return float64(over) + float64(t.mean*(float64(extra)+leastExcess))
}

// firstPenalty makes an excess of one mean load cost as much as the mean move.
func (t *tabu) firstPenalty() float64 {
	var total float64
	for _, c := range t.choices {
		total += math.Abs(c.cost - t.choices[t.movers[c.mover].at].cost)
	}
	if total == 0 {
		return 1
	}
	return total / float64(len(t.choices)) / t.mean
}

// search ends after so many steps without a gain. It sets the best labels, and returns their excess.
func (t *tabu) search(p *pool.Pool, patience int, seed uint64) float64 {
	rng, first := rand.NewPCG(seed, 1), t.firstPenalty()
	for j := range t.excess {
		t.excess[j], t.penalties[j] = t.excessWith(int32(j), 0, 0), first
	}
	best, kept, gained, turn := score{excess: math.Inf(1)}, make([]mover, len(t.movers)), 0, 0
	for ; t.step-gained <= patience && t.work < mostWork; t.step++ {
		now := t.score()
		if now.better(best) {
			best, gained, t.work = now, t.step, 0
			copy(kept, t.movers)
		}
		if best == (score{}) || p.Err() != nil {
			break
		}
		for j, excess := range t.excess {
			if excess > 0 {
				t.penalties[j] = min(t.penalties[j]*rise, first*widest)
			} else if now.excess == 0 || t.penalties[j] > first*math.Sqrt(widest) {
				t.penalties[j] = max(t.penalties[j]*fall, first/widest)
			}
		}
		chosen := move{first: -1, gain: math.Inf(-1)}
		for seen, focused := 0, 0; seen < len(t.excess) && focused < mostFocused; seen++ {
			if turn = (turn + 1) % len(t.excess); now.excess == 0 || t.excess[turn] > 0 {
				t.weigh(int32(turn), &chosen)
				focused++
			}
		}
		if chosen.first >= 0 {
			t.take(chosen.first, rng)
		}
		if chosen.first >= 0 && chosen.second >= 0 {
			t.take(chosen.second, rng)
		}
	}
	for _, m := range kept {
		t.labels[t.choices[m.at].row] = t.choices[m.at].cluster
	}
	return best.excess
}

// score is that of the rows that may move.
func (t *tabu) score() (s score) {
	for _, excess := range t.excess {
		s.excess += excess
	}
	for _, m := range t.movers {
		s.cost += t.choices[m.at].cost
	}
	return s
}

// relief is the penalty that is saved when load and rows pass from cluster a to b.
func (t *tabu) relief(a, b int32, load, rows int64) float64 {
	return float64(t.penalties[a]*(t.excess[a]-t.excessWith(a, -load, -rows))) + float64(t.penalties[b]*(t.excess[b]-t.excessWith(b, load, rows)))
}

// weigh replaces best with any better move into cluster a, out of it, or both.
func (t *tabu) weigh(a int32, best *move) {
	for b := range t.from {
		t.from[b] = t.from[b][:0]
	}
	t.work += len(t.into[a])
	for _, in := range t.into[a] {
		c := &t.choices[in]
		m := &t.movers[c.mover]
		now := &t.choices[m.at]
		if m.at != in && c.barred > t.step {
			continue
		}
		t.from[now.cluster] = append(t.from[now.cluster], in)
		if gain := now.cost - c.cost + t.relief(now.cluster, a, m.load, 1); m.at != in && gain > best.gain {
			*best = move{in, -1, gain}
		}
	}
	for _, own := range t.from[a] {
		m := &t.movers[t.choices[own].mover]
		for out := m.first; out < m.end; out++ {
			c := &t.choices[out]
			if out == own || c.barred > t.step {
				continue
			}
			b, saved := c.cluster, t.choices[own].cost-c.cost
			if gain := saved + t.relief(a, b, m.load, 1); gain > best.gain {
				*best = move{out, -1, gain}
			}
			most := float64(t.penalties[a]*t.excess[a]) + float64(t.penalties[b]*t.excess[b]) // relief
			t.work += 1 + len(t.from[b])
			for _, in := range t.from[b] {
				other := &t.movers[t.choices[in].mover]
				gain := saved + t.choices[other.at].cost - t.choices[in].cost
				if gain+most <= best.gain || other.load == m.load && gain <= 0 {
					continue
				}
				if gain += t.relief(a, b, m.load-other.load, 0); gain > best.gain {
					*best = move{out, in, gain}
				}
			}
		}
	}
}

// take moves a row to one of its choices.
func (t *tabu) take(c int32, rng *rand.PCG) {
	m := &t.movers[t.choices[c].mover]
	a, b := t.choices[m.at].cluster, t.choices[c].cluster
	t.choices[m.at].barred = t.step + 1 + leastTenure + int(rng.Uint64()%moreTenure)
	m.at = c
	t.loads[a], t.counts[a] = t.loads[a]-m.load, t.counts[a]-1
	t.loads[b], t.counts[b] = t.loads[b]+m.load, t.counts[b]+1
	t.excess[a], t.excess[b] = t.excessWith(a, 0, 0), t.excessWith(b, 0, 0)
}
