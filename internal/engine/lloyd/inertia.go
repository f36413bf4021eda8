package lloyd

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The sums here are exact until they are rounded at the end, so they do not depend on the threads.

// Inertia is the weighted sum of the reference distances from the rows to the centers with their
// labels, or of the divergences, correctly rounded. Nil labels are all 0, and -1 leaves a row out.
func Inertia(p *pool.Pool, m *rows.Matrix, centers []float64, labels []int32) float64 {
	return accum.Sum(InertiaParts(p, m, centers, labels))
}

// InertiaParts returns exact terms that add up to Inertia, one for each worker.
func InertiaParts(p *pool.Pool, m *rows.Matrix, centers []float64, labels []int32) []accum.Total {
	totals := make([]accum.Total, p.Size())
	var targets []rows.Target
	if !m.Plain() {
		targets = m.Targets(p, centers)
	}
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		total, j, dist := &totals[w], 0, 0.0
		for i := lo; i < hi; i++ {
			if labels != nil {
				j = int(labels[i])
			}
			switch {
			case j < 0:
				continue
			case targets == nil:
				dist = m.Dist(i, centers[j*m.D:][:m.D])
			default:
				dist = m.Cost(i, &targets[j])
			}
			if m.Weights == nil {
				total.Add(dist)
			} else {
				total.AddProduct(m.Weights[i], dist)
			}
		}
	})
	return totals
}

// Costs sets what each row adds to the inertia, without its weight.
func Costs(p *pool.Pool, m *rows.Matrix, centers []float64, labels []int32, costs []float64) {
	targets := m.Targets(p, centers)
	p.Ranges(m.N, m.Step(), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			costs[i] = 0
			if labels[i] >= 0 {
				costs[i] = m.Cost(i, &targets[labels[i]])
			}
		}
	})
}

// Mean returns the mean and the weight of all the rows.
func Mean(p *pool.Pool, s *assign.Space) (mean []float64, weight float64) {
	m, l := s.Matrix, s.Layout
	total, blocks := make([]float64, l.Size), make([][]float64, p.Size())
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		if blocks[w] == nil {
			blocks[w] = memory.Make[float64](l.Size)
		}
		for i := lo; i < hi; i++ {
			l.Add(blocks[w], i, 1)
		}
	})
	for _, block := range blocks {
		accum.Merge(total, block, 1)
	}
	mean = make([]float64, m.D)
	if p.Err() == nil {
		l.Mean(mean, total)
	}
	return mean, l.Weight(total)
}

// Variance is the sum of the columns' variances, ignoring the weights as scikit-learn's tolerance does.
func Variance(p *pool.Pool, s *assign.Space) float64 {
	if s.Weights != nil || s.Divergence != nil {
		plain := *s.Matrix
		plain.Weights, plain.Divergence = nil, nil
		s = s.Part(&plain)
	}
	mean, n := Mean(p, s)
	return Inertia(p, s.Matrix, mean, nil) / n
}
