package seed

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A sample stands for its space: each part of the rows has about the same share of the weight in both.

// Sample returns the space itself if it has at most size rows. Otherwise it cuts the rows into
// size stretches of equal weight and draws one from each. A row drawn twice weighs 2.
func Sample(space *assign.Space, size int, rng *rand.Rand) *assign.Space {
	if space.N <= size {
		return space
	}
	list := make([]int32, 0, size)
	if space.Weights == nil {
		for s := range int64(size) {
			lo, hi := s*int64(space.N)/int64(size), (s+1)*int64(space.N)/int64(size)
			list = append(list, int32(lo+rng.Int64N(hi-lo)))
		}
		return space.Part(space.Pick(list))
	}
	total, passed := space.TotalWeight(), 0.0
	var counts []float64
	drawn, next := 0, rng.Float64()/float64(size)
	for i, w := range space.Weights {
		memory.Pace(i)
		passed += w
		before := drawn
		for ; drawn < size && next < passed/total; drawn++ {
			next = (float64(drawn+1) + rng.Float64()) / float64(size)
		}
		if drawn > before {
			list, counts = append(list, int32(i)), append(counts, float64(drawn-before))
		}
	}
	m := space.Pick(list)
	m.Weights = counts
	return space.Part(m)
}

// Summary returns about size rows, weighted so that any centers have about the inertia on them that
// they have on the whole space. Half are drawn by weight and half by squared distance from the given
// centers, or from the mean for nil, so that a few far rows are not missed, and the rows of a light
// cluster are favored. A space that is not much
// larger stands for itself.
//
// A row's chance is a power of two, which keeps whole weights whole, and its lot depends on its
// number alone.
func Summary(space *assign.Space, p *pool.Pool, centers []float64, size int, rng *rand.Rand) *assign.Space {
	if space.N <= 2*size {
		return space
	}
	pilot := Sample(space, size/4, rng)
	mean, pilotWeight := lloyd.Mean(p, pilot)
	if centers == nil {
		centers = mean
	}
	predictor, labels := screen.PredictorFor(space.Matrix, centers), make([]int32, pilot.N)
	targets := space.Targets(p, centers)
	if predictor.Predict(p, pilot.Matrix, labels) != nil {
		return pilot
	}
	typical := max(lloyd.Inertia(p, pilot.Matrix, centers, labels)/pilotWeight, math.SmallestNonzeroFloat64)
	favor := make([]float64, len(targets)) // each cluster's share of the weight, and then what its rows count for
	for i, j := range labels {
		favor[j] += pilot.Weight(i) / pilotWeight
	}
	for j, share := range favor {
		favor[j] = max(1, 0.25/max(share*float64(len(favor)), 0x1p-60))
	}
	// Rounding a chance up to a power of two raises it by about half.
	unit, salt, batch := float64(size)/3/space.TotalWeight(), rng.Uint64(), predictor.Batch()
	step := batch * max(1, space.Step()/batch)
	lists, weights := make([][]int32, (space.N+step-1)/step), make([][]float64, (space.N+step-1)/step)
	p.Ranges(space.N, step, func(_, first, end int) {
		labels, t := make([]int32, batch), first/step
		for lo := first; lo < end; lo += batch {
			labels := labels[:min(batch, end-lo)]
			if len(centers) > space.D {
				predictor.Label(*space.Matrix, lo, labels)
			}
			for n, j := range labels {
				i := lo + n
				chance := unit * space.Weight(i) * (favor[j] + min(space.Cost(i, &targets[j])/typical, 0x1p60))
				halvings := max(0, 1022-int(math.Float64bits(chance)>>52))
				if halvings < 64 && lot(salt, i) <= math.MaxUint64>>halvings {
					lists[t], weights[t] = append(lists[t], int32(i)), append(weights[t], space.Weight(i)*float64(uint64(1)<<halvings))
				}
			}
		}
	})
	if p.Err() != nil {
		return pilot
	}
	m := space.Pick(slices.Concat(lists...))
	m.Weights = slices.Concat(weights...)
	return space.Part(m)
}

// lot is the i-th number of a SplitMix64 stream.
func lot(salt uint64, i int) uint64 {
	z := salt + uint64(i)*0x9E3779B97F4A7C15
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}
