package measure

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Pairs gives the mean silhouettes of many clusterings of the same few rows. It holds every
// distance, and does not sum again for a cluster that the last clustering also had.
type Pairs struct {
	m         *rows.Matrix
	distances []float64 // from row i to each row, times the weight of row i, in whole vectors
	last      []*summed // by their first rows
}

// summed is a cluster, with the weighted sum of the distances from its rows to each row.
type summed struct {
	members []int32
	weight  float64
	sums    []float64
}

// NewPairs measures valid rows. It takes 8 × rows² bytes.
func NewPairs(p *pool.Pool, m *rows.Matrix) *Pairs {
	s := &Pairs{m: m, distances: make([]float64, m.N*simd.Pad(m.N)), last: make([]*summed, m.N)}
	p.Ranges(m.N, 8, func(_, lo, hi int) {
		buf := make([]float64, m.D)
		for i := lo; i < hi; i++ {
			row, w := m.Row(i, buf), m.Weight(i)
			for j := range m.N {
				s.distances[i*simd.Pad(m.N)+j] = w * math.Sqrt(m.Dist(j, row))
			}
		}
	})
	return s
}

// NewPairsBy is NewPairs for n items with weights, or nil, under any distance.
func NewPairsBy(p *pool.Pool, n int, weights []float64, between func(worker, i, j int) float64) *Pairs {
	stride := simd.Pad(n)
	s := &Pairs{m: &rows.Matrix{N: n, Weights: weights}, distances: make([]float64, n*stride), last: make([]*summed, n)}
	p.Each(n, func(worker, i int) {
		for j := range i {
			distance := between(worker, i, j)
			s.distances[i*stride+j], s.distances[j*stride+i] = s.m.Weight(i)*distance, s.m.Weight(j)*distance
		}
	})
	return s
}

// Silhouette is that of labels below k, or NaN with fewer than two clusters of positive weight.
// A row with the label -1 is left out.
func (s *Pairs) Silhouette(labels []int32, k int) float64 {
	n, members := s.m.N, make([][]int32, k)
	for i, j := range labels {
		if j >= 0 && s.m.Weight(i) > 0 {
			members[j] = append(members[j], int32(i))
		}
	}
	now, scores := make([]*summed, n), slices.Repeat([]RowSilhouette{NewRowSilhouette()}, n)
	members = slices.DeleteFunc(members, func(list []int32) bool { return list == nil })
	if len(members) < 2 {
		return math.NaN()
	}
	for _, list := range members {
		c := s.last[list[0]]
		if c == nil || !slices.Equal(c.members, list) {
			c = &summed{members: list, sums: make([]float64, simd.Pad(n))}
			for _, i := range list {
				c.weight += s.m.Weight(int(i))
				simd.Fold64(c.sums, s.distances[int(i)*len(c.sums):][:len(c.sums)], nil, 1)
			}
		}
		now[list[0]] = c
		for i, sum := range c.sums[:n] {
			if labels[i] == labels[list[0]] {
				scores[i].Own(sum, c.weight, s.m.Weight(i))
			} else {
				scores[i].Other(sum, c.weight)
			}
		}
	}
	s.last = now
	var sum, leftOut float64
	for i := range scores {
		if labels[i] < 0 {
			leftOut += s.m.Weight(i)
		} else {
			sum += float64(s.m.Weight(i) * scores[i].Value())
		}
	}
	return sum / (s.m.TotalWeight() - leftOut)
}
