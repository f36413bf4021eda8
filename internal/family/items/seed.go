package items

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/family/metric"
)

// Starts and samples draw only items of positive weight.

// shuffled lists the items of positive weight in random order.
func (s Set[T]) shuffled(rng *rand.Rand) []int32 {
	list := slices.DeleteFunc(screen.Sequence(len(s.Items)), func(i int32) bool { return s.weight(int(i)) == 0 })
	rng.Shuffle(len(list), func(a, b int) { list[a], list[b] = list[b], list[a] })
	return list
}

// priority draws up to size of n items without replacement, by their mass. It also returns the
// highest priority left out: a drawn item stands for that much mass, or its own if that is more
// (Duffield, Lund and Thorup's priority sampling).
func priority(n, size int, mass func(i int) float64, rng *rand.Rand) (drawn []int32, threshold float64) {
	keys := make([]float64, n)
	for i := range keys {
		if keys[i] = mass(i) / (1 - rng.Float64()); keys[i] > 0 {
			drawn = append(drawn, int32(i))
		}
	}
	if len(drawn) <= size {
		return drawn, 0
	}
	slices.SortFunc(drawn, func(a, b int32) int { return cmp.Or(cmp.Compare(keys[b], keys[a]), int(a-b)) })
	return drawn[:size], keys[drawn[size]]
}

// sample returns up to size items that stand for all, and their numbers.
func (s Set[T]) sample(size int, rng *rand.Rand) (Set[T], []int32) {
	if s.Weights == nil {
		list := s.shuffled(rng)[:min(size, len(s.Items))]
		return s.pick(list), list
	}
	list, threshold := priority(len(s.Items), size, s.weight, rng)
	out := s.pick(list)
	for i, w := range out.Weights {
		out.Weights[i] = max(w, threshold)
	}
	return out, list
}

// spread adds to the chosen items until there are k, or no item differs from them all. As in
// k-means++ it keeps the best of some trials, each drawn by its weight times its distance so far.
// floors, which may be nil, is the kernel of these items.
func (s *Space[T]) spread(set Set[T], floors metric.Floors, chosen []int32, k, trials int, rng *rand.Rand) []int32 {
	n := len(set.Items)
	near, labels := slices.Repeat([]float64{math.Inf(1)}, n), make([]int32, n)
	tried, best, sums, apart := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, k)
	given := len(chosen)
	for j := 0; j < k && s.pool.Err() == nil; j++ {
		sum := 0.0
		for i, d := range near {
			if j == 0 {
				d = 1
			}
			sum += float64(set.weight(i) * d)
			sums[i] = sum
		}
		if j >= given && sum == 0 {
			break
		}
		least := math.Inf(1)
		for t := 0; t == 0 || t < trials && j >= given; t++ {
			if t == 0 && j >= given {
				chosen = append(chosen, 0)
			}
			c := chosen[j]
			if j >= given {
				at, _ := slices.BinarySearch(sums, max(sum*(1-rng.Float64()), math.SmallestNonzeroFloat64))
				c = int32(at)
			}
			var stored []float32
			var unit float64
			if floors != nil {
				stored, unit = floors.Stored(int(c)), floors.Unit()
			}
			for m := 0; m < j && s.Bounded && stored == nil; m++ {
				apart[m] = s.under(s.measure(0, set.Items[c], set.Items[chosen[m]]))
			}
			s.pool.Ranges(n, step, func(w, lo, hi int) {
				for i := lo; i < hi; i++ {
					tried[i] = near[i]
					if stored != nil && float64(stored[i])*unit >= near[i] {
						continue
					}
					if j == 0 || !s.Bounded || apart[labels[i]] <= 2*s.over(near[i]) {
						tried[i] = min(near[i], s.measure(w, set.Items[i], set.Items[c]))
					}
				}
			})
			tried[c] = 0
			if cost := set.total(tried); t == 0 || cost < least {
				least, chosen[j], best, tried = cost, c, tried, best
			}
		}
		for i, d := range best {
			if d < near[i] {
				near[i], labels[i] = d, int32(j)
			}
		}
	}
	return chosen
}

// snap returns, for each start in turn, the nearest item that differs from those already taken.
func (s *Space[T]) snap(set Set[T], start []T) (chosen []int32) {
	far, taken := make([]float64, len(set.Items)), make([]bool, len(set.Items))
	from := func(center T) {
		s.pool.Ranges(len(far), step, func(w, lo, hi int) {
			for i := lo; i < hi; i++ {
				far[i] = s.measure(w, set.Items[i], center)
			}
		})
	}
	for _, center := range start {
		from(center)
		best := -1
		for i, d := range far {
			if !taken[i] && (best < 0 || d < far[best]) {
				best = i
			}
		}
		if best < 0 || s.pool.Err() != nil {
			break
		}
		chosen, taken[best] = append(chosen, int32(best)), true
		from(set.Items[best])
		for i, d := range far {
			taken[i] = taken[i] || d == 0
		}
	}
	return chosen
}
