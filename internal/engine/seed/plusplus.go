package seed

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These starts add one row at a time, chosen by its exact distance to the centers so far.

// trials is about 2 + ln k, as in scikit-learn, but no more than 8: the gain from more is slight. From
// 2,048 centers on it is 3, or the start would cost more than the iterations.
func trials(k int) int {
	if k >= 2048 {
		return 3
	}
	return min(8, 2+(bits.Len(uint(k))-1)*7/10)
}

// plusPlus is greedy k-means++. For each center it draws a few rows in proportion to their
// weighted squared distance, and takes the one that lowers the sum of those most.
//
// Candidates are drawn and probed ahead. One whose distance has since shrunk from d to d' is kept
// with probability d'/d, which makes it a draw from the present distances.
func plusPlus(space *assign.Space, p *pool.Pool, k int, rng *rand.Rand) []float64 {
	first := newUrn(space.N, false, space.Weight).draw(rng)
	return newPartialStart(space, p, k, appendRow(nil, space, first)).grow(k, rng)
}

// Rows returns the k rows that k-means++ picks among all, with so many trials for each, or the usual
// number for 0. Where it runs out of distinct rows it repeats the first.
func Rows(space *assign.Space, p *pool.Pool, k, trials int, rng *rand.Rand) []int32 {
	first := newUrn(space.N, false, space.Weight).draw(rng)
	f := newPartialStart(space, p, k, appendRow(nil, space, first))
	f.trials, f.rows = trials, []int32{first}
	f.grow(k, rng)
	return append(f.rows, slices.Repeat([]int32{first}, k-len(f.rows))...)
}

// grow is plusPlus from the centers that there are.
func (f *partialStart) grow(k int, rng *rand.Rand) []float64 {
	mass := func(i int) float64 { return float64(f.Weight(i) * f.dist[i]) }
	u, tries := newUrn(f.N, false, mass), cmp.Or(f.trials, trials(k))

	var candidates []int32
	var drawnAt []float64
	var hits [][]hit
	for next := 0; f.size() < k && u.total() > 0 && f.pool.Err() == nil; {
		if len(candidates)-next < tries {
			candidates, drawnAt, next = candidates[:0], drawnAt[:0], 0
			for range f.ahead(tries) {
				i := u.draw(rng)
				candidates, drawnAt = append(candidates, i), append(drawnAt, f.dist[i])
			}
			hits = f.probe(candidates)
		}
		best, most := -1, -1.0
		for tried := 0; tried < tries && next < len(candidates); next++ {
			if now := f.dist[candidates[next]]; now < drawnAt[next] && rng.Float64()*drawnAt[next] >= now {
				continue
			}
			tried++
			if gain := f.gain(hits[next]); gain > most {
				best, most = next, gain
			}
		}
		if best >= 0 {
			for _, h := range f.add(candidates[best], hits[best]) {
				u.set(h.row, mass(int(h.row)))
			}
		}
	}
	return f.centers
}

// gain is how much a probed candidate would lower the weighted sum of the distances.
func (f *partialStart) gain(hits []hit) (sum float64) {
	for _, h := range hits {
		if less := f.dist[h.row] - h.dist; less > 0 {
			sum += float64(f.Weight(int(h.row)) * less)
		}
	}
	return sum
}

// furthest starts with the mean, and then each time takes the row of positive weight that is
// furthest from all the centers so far; of equals, the first.
func furthest(space *assign.Space, p *pool.Pool, k int, _ *rand.Rand) []float64 {
	mean, _ := lloyd.Mean(p, space)
	f := newPartialStart(space, p, k, mean)
	reach := func(i int) float64 {
		if f.Weight(i) == 0 {
			return 0
		}
		return f.dist[i]
	}
	u := newUrn(f.N, true, reach)

	var candidates []int32
	var hits [][]hit
	for f.size() < k && u.total() > 0 && p.Err() == nil {
		at := slices.Index(candidates, u.top())
		if at < 0 { // probe the runners-up too: some will be furthest in their turn
			for candidates, at = candidates[:0], 0; len(candidates) < f.ahead(1) && u.total() > 0; {
				candidates = append(candidates, u.top())
				u.set(u.top(), 0)
			}
			for _, i := range candidates {
				u.set(i, reach(int(i)))
			}
			hits = f.probe(candidates)
		}
		for _, h := range f.add(candidates[at], hits[at]) {
			u.set(h.row, reach(int(h.row)))
		}
	}
	return f.centers
}
