package kernel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// leastDegree keeps a row's features finite when they are divided by its degree.
const leastDegree = 1e-50

// space is rows in feature space, known through the kernel matrix. Row i stands at φ(i) / degree(i)
// and weighs weight(i)·degree(i). For the inertia every degree is 1.
type space struct {
	pool             *pool.Pool
	gram             [][]float64
	weights, degrees []float64
	k                int
}

// run is Lloyd's iteration in a space. Center c is the sum of shares[i]·φ(i) over its members.
type run struct {
	members    []int32
	shares     []float64
	norms      []float64 // the squared length of each center; +Inf for one without members
	cost       float64
	iterations int
	stop       kmeans.Stop
}

func (j *job) exact() error {
	all := j.draw(j.x.N)
	n := len(all.points)
	if err := fits(n, n); err != nil {
		return err
	}
	if j.Start == nil {
		j.k = min(j.k, n)
	}
	graph, err := j.survey(all.points, j.Start == nil && j.Init == InitSpectral)
	if err != nil {
		return err
	}
	s := &space{pool: j.pool, weights: all.weights, degrees: slices.Repeat([]float64{1}, n), k: j.k}
	if s.gram, err = j.gram(all.points); err != nil {
		return err
	}
	if j.Objective == ObjectiveCut {
		j.model.saved.Degree = all.weights
		for i, row := range s.gram {
			s.degrees[i] = max(leastDegree, floats.Dot(row, all.weights))
		}
	}

	var best *run
	for r := 0; r < max(1, j.Restarts) && j.pool.Err() == nil; r++ {
		var start []int32
		switch {
		case j.Start != nil:
			start = core.Pick(j.Start, all.index)
		case j.Init == InitKMeansPlusPlus:
			start = s.plusPlus(seed.Stream(j.Seed, restartStream+r))
		default:
			if start, err = j.spectral(graph, all.weights); err != nil {
				return err
			}
		}
		if found := s.descend(start, j.MaxIter); best == nil || found.cost < best.cost {
			best = found
		}
	}
	if err := j.pool.Err(); err != nil {
		return err
	}

	j.res.Iterations, j.res.Stop = best.iterations, best.stop
	saved := &j.model.saved
	if saved.Centers, err = matrix(j.k, n); err != nil {
		return err
	}
	for i, c := range best.members {
		saved.Centers[c][i] = best.shares[i]
		saved.Support = append(saved.Support, slices.Clone(all.points[i]))
	}
	saved.Norms = best.norms
	j.model.keep(slices.Compact(slices.Sorted(slices.Values(best.members))))
	return nil
}

// descend iterates until no label changes. It means nothing once the pool is canceled.
func (s *space) descend(labels []int32, maxIter int) *run {
	n := len(labels)
	r := &run{members: labels, shares: make([]float64, n), norms: make([]float64, s.k)}
	dots, costs, next := make([]float64, n*s.k), make([]float64, n), make([]int32, n)
	for r.iterations = 1; ; r.iterations++ {
		s.update(r, dots)
		for i := range n {
			c, score, _ := nearest(dots[i*s.k:][:s.k], r.norms, s.degrees[i])
			next[i], costs[i] = c, s.weights[i]*(s.gram[i][i]/s.degrees[i]+score)
		}
		r.cost = floats.Sum(costs)
		core.Refill(next, costs, s.k)
		switch {
		case slices.Equal(next, r.members) || s.pool.Err() != nil:
			return r
		case r.iterations == maxIter:
			r.stop = kmeans.StopMaxIter
			return r
		}
		copy(r.members, next)
	}
}

// update makes the centers of r's members, and sets dots to the product of each φ(i) with each.
func (s *space) update(r *run, dots []float64) {
	volumes := make([]float64, s.k)
	for i, c := range r.members {
		volumes[c] += s.weights[i] * s.degrees[i]
	}
	for i, c := range r.members {
		r.shares[i] = s.weights[i] / max(volumes[c], 1/mostValue)
	}
	clear(dots)
	s.pool.Ranges(len(s.gram), 16, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			sums := dots[i*s.k:][:s.k]
			for other, v := range s.gram[i] {
				if v != 0 {
					sums[r.members[other]] += v * r.shares[other]
				}
			}
		}
	})
	for c := range r.norms {
		r.norms[c] = math.Inf(1)
	}
	for _, c := range r.members {
		r.norms[c] = 0
	}
	for i, c := range r.members {
		r.norms[c] += r.shares[i] * dots[i*s.k+int(c)]
	}
}

// nearest returns the center with the lowest score, which is degree times the squared distance, less
// a term that is the same for all.
func nearest(dots, norms []float64, degree float64) (best int32, least float64, tied bool) {
	least = math.Inf(1)
	for c, dot := range dots {
		if score := degree*norms[c] - 2*dot; score < least {
			best, least, tied = int32(c), score, false
		} else if score == least {
			tied = true
		}
	}
	return best, least, tied
}

// plusPlus draws k rows by k-means++, and returns the nearest of them for every row.
func (s *space) plusPlus(rng *rand.Rand) []int32 {
	n := len(s.gram)
	labels, least := make([]int32, n), slices.Repeat([]float64{math.Inf(1)}, n)
	odds := floats.MulTo(make([]float64, n), s.weights, s.degrees)
	for c := range int32(s.k) {
		pick, ok := sampleuv.NewWeighted(odds, rng).Take()
		if !ok {
			break
		}
		for i, v := range s.gram[pick] {
			a, b := s.degrees[i], s.degrees[pick]
			if d := max(0, s.gram[i][i]/a/a-2*v/a/b+s.gram[pick][pick]/b/b); d < least[i] {
				labels[i], least[i], odds[i] = c, d, s.weights[i]*a*d
			}
		}
	}
	return labels
}
