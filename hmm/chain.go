package hmm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/modelbased"
)

const (
	// A new chain is the best of so many random ones, after trialSteps each.
	trials     = 3
	trialSteps = 8
	// One fit takes at most mostSteps of Baum-Welch, and ends once a step gains less than leastGain
	// of log-likelihood a symbol.
	mostSteps = 30
	leastGain = 1e-4
	// The counts are summed in at most mostParts, whatever the number of threads. A part has partSymbols or more.
	mostParts   = 32
	partSymbols = 1 << 13

	// leastChance is the floor of every probability, so that one step shrinks a likelihood by at most
	// its square. A product of steps moves into a logarithm when it falls below smallProduct.
	leastChance  = 1e-50
	smallProduct = 1e-100

	unknown = -1 // a symbol that the model has not seen, which all states give alike
)

// chain is a hidden Markov model, or the expected counts that make one.
type chain struct {
	start []float64
	move  []float64 // [from][to]
	emit  []float64 // [symbol][state]
}

func newChain(states, symbols int) *chain {
	return &chain{make([]float64, states), make([]float64, states*states), make([]float64, symbols*states)}
}

func (c *chain) parts() [3][]float64 { return [3][]float64{c.start, c.move, c.emit} }

// normalize turns counts into probabilities, after adding prior to each.
func (c *chain) normalize(prior float64) {
	n := len(c.start)
	share := func(counts []float64, stride int) {
		sum := 0.0
		for i := 0; i < len(counts); i += stride {
			sum += counts[i] + prior
		}
		for i := 0; i < len(counts); i += stride {
			counts[i] = max(leastChance, (counts[i]+prior)/sum)
		}
	}
	share(c.start, 1)
	for s := range n {
		share(c.move[s*n:][:n], 1)
		share(c.emit[s:], n)
	}
}

// forward returns the log-likelihood of a sequence. Row t of trail becomes the probabilities of the
// states, given the symbols up to t: they add up to 1, so no length underflows. A trail of two rows
// is reused in turn.
func (c *chain) forward(sequence []int32, trail []float64) float64 {
	n, at := len(c.start), 0
	logs, product := 0.0, 1.0
	var before []float64
	for _, symbol := range sequence {
		now := trail[at : at+n]
		if before == nil {
			copy(now, c.start)
		} else {
			clear(now)
			for from, p := range before {
				for to, q := range c.move[from*n:][:len(now)] {
					now[to] += p * q
				}
			}
		}
		if symbol != unknown {
			sum := 0.0
			for s, q := range c.emit[int(symbol)*n:][:len(now)] {
				now[s] *= q
				sum += now[s]
			}
			inverse := 1 / sum
			for s := range now {
				now[s] *= inverse
			}
			if product *= sum; product < smallProduct {
				logs, product = logs+math.Log(product), 1
			}
		}
		if before, at = now, at+n; at == len(trail) {
			at = 0
		}
	}
	return logs + math.Log(product)
}

// backward adds weight times a sequence's expected counts. trail is what forward left, and room
// holds three rows.
func (c *chain) backward(counts *chain, sequence []int32, weight float64, trail, room []float64) {
	n := len(c.start)
	// later is the likelihood of the symbols after t from each state, up to a common factor.
	later, seen, earlier := room[:n], room[n:2*n], room[2*n:3*n]
	for s := range later {
		later[s] = 1
	}
	for t := len(sequence) - 1; ; t-- {
		at := int(sequence[t]) * n
		for s, p := range trail[t*n:][:n] {
			share := weight * p * later[s] // later is scaled so that these add up to weight
			counts.emit[at+s] += share
			seen[s] = later[s] * c.emit[at+s]
			if t == 0 {
				counts.start[s] += share
			}
		}
		if t == 0 {
			return
		}
		before, total := trail[(t-1)*n:][:n], 0.0
		for from, p := range before {
			sum := 0.0
			for to, q := range c.move[from*n:][:len(seen)] {
				sum += q * seen[to]
			}
			earlier[from], total = sum, total+p*sum
		}
		inverse := 1 / total
		for from, p := range before {
			later[from], p = earlier[from]*inverse, p*weight*inverse
			moves, sums := c.move[from*n:][:len(seen)], counts.move[from*n:][:len(seen)]
			for to, v := range seen {
				sums[to] += p * moves[to] * v
			}
		}
	}
}

// family fits and scores chains, on sequences of the symbols' numbers.
type family struct {
	states, symbols int
	prior           float64 // added to every count, so that nothing is impossible
}

func (family) Score(c *chain, sequence []int32) float64 {
	var small [32]float64
	return c.forward(sequence, slices.Grow(small[:0], 2*len(c.start))[:2*len(c.start)])
}

func (f family) Fit(ctx context.Context, cluster modelbased.Cluster[[]int32, *chain]) (*chain, error) {
	p := pool.New(ctx, cluster.Threads)
	defer p.Close()
	t := f.newTrainer(p, cluster.Items, cluster.Weights)
	var best *chain
	if cluster.Previous != nil {
		best = *cluster.Previous
	} else {
		top := math.Inf(-1)
		for range trials {
			if c, score := t.improve(t.random(cluster.Rand), trialSteps); best == nil || score > top {
				best, top = c, score
			}
		}
	}
	best, _ = t.improve(best, mostSteps)
	return best, ctx.Err()
}

// trainer runs Baum-Welch on fixed sequences, none of them empty.
type trainer struct {
	family
	pool      *pool.Pool
	sequences [][]int32
	weights   []float64
	seen      []float64   // the weight of each symbol
	bounds    []int       // of the parts
	trails    [][]float64 // one a worker
}

func (f family) newTrainer(p *pool.Pool, sequences [][]int32, weights []float64) *trainer {
	t := &trainer{family: f, pool: p, sequences: sequences, weights: weights, seen: make([]float64, f.symbols), bounds: []int{0}, trails: make([][]float64, p.Size())}
	length := 0
	for i, sequence := range sequences {
		length += len(sequence)
		for _, symbol := range sequence {
			t.seen[symbol] += weights[i]
		}
	}
	size, filled := max(partSymbols, f.symbols, length/mostParts), 0
	for i, sequence := range sequences {
		if filled += len(sequence); filled >= size || i == len(sequences)-1 {
			t.bounds, filled = append(t.bounds, i+1), 0
		}
	}
	return t
}

// random returns a chain whose states give the symbols at widely scattered multiples of their rates.
// States that are nearly alike would sit at a saddle, where Baum-Welch crawls.
func (t *trainer) random(rng *rand.Rand) *chain {
	c := newChain(t.states, t.symbols)
	for _, part := range c.parts() {
		for i := range part {
			part[i] = rng.ExpFloat64()
		}
	}
	for i, v := range c.emit {
		c.emit[i] = v * v * (t.seen[i/t.states] + t.prior)
	}
	c.normalize(0)
	return c
}

// improve returns the chain after some steps, and the log-likelihood before the last.
func (t *trainer) improve(c *chain, steps int) (*chain, float64) {
	score, least := math.Inf(-1), leastGain*floats.Sum(t.seen)
	for range steps {
		before := score
		if c, score = t.step(c); t.pool.Err() != nil || score-before < least {
			break
		}
	}
	return c, score
}

// step returns the next chain, and the log-likelihood under c.
func (t *trainer) step(c *chain) (*chain, float64) {
	counts, scores := make([]*chain, len(t.bounds)-1), make([]float64, len(t.bounds)-1)
	t.pool.Each(len(counts), func(worker, part int) {
		sums, score, room := newChain(t.states, t.symbols), 0.0, make([]float64, 3*t.states)
		for i := t.bounds[part]; i < t.bounds[part+1] && t.pool.Err() == nil; i++ {
			size := len(t.sequences[i]) * t.states
			if len(t.trails[worker]) < size {
				t.trails[worker] = make([]float64, size)
			}
			score += t.weights[i] * c.forward(t.sequences[i], t.trails[worker])
			c.backward(sums, t.sequences[i], t.weights[i], t.trails[worker], room)
		}
		counts[part], scores[part] = sums, score
	})
	if t.pool.Err() != nil {
		return c, 0
	}
	next := counts[0]
	for _, other := range counts[1:] {
		for i, part := range other.parts() {
			floats.Add(next.parts()[i], part)
		}
	}
	next.normalize(t.prior)
	return next, floats.Sum(scores)
}
