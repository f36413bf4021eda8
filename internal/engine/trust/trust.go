package trust

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Report is how far a clustering can be trusted. A cluster without weight has NaN in both lists.
type Report struct {
	// Stability is each cluster's mean Jaccard index with its best match in fits of bootstrap samples.
	Stability []float64
	// Silhouette is the mean of each cluster's rows. It is NaN where there is only one cluster.
	Silhouette []float64
	Structure  Structure
}

// Hennig calls a cluster stable from the first mean Jaccard index up, and dissolved up to the second.
const (
	Stable    = 0.75
	Dissolved = 0.5
)

// Assess reports on k clusters of prepared rows, by Euclidean distance.
func Assess(p *pool.Pool, m *rows.Matrix, labels []int32, k int) (*Report, error) {
	s, err := draw(p, m, labels, k)
	if err != nil {
		return nil, err
	}
	stability, err := s.stability(p)
	if err != nil {
		return nil, err
	}
	silhouette, err := s.silhouette(p)
	if err != nil {
		return nil, err
	}
	structure, err := s.structure(p)
	if err != nil {
		return nil, err
	}
	return &Report{s.byCluster(stability, k), s.byCluster(silhouette, k), structure}, nil
}

// StructureOf is the Structure of [Assess], without the cost of the rest.
func StructureOf(p *pool.Pool, m *rows.Matrix, labels []int32, k int) (Structure, error) {
	s, err := draw(p, m, labels, k)
	if err != nil {
		return None, err
	}
	return s.structure(p)
}

// silhouette returns each cluster's mean.
func (s *sample) silhouette(p *pool.Pool) ([]float64, error) {
	if s.k < 2 || s.k == s.N {
		return slices.Repeat([]float64{math.NaN()}, s.k), nil
	}
	values, err := measure.Silhouettes(p, s.dense, s.labels)
	if err != nil {
		return nil, err
	}
	means, weights := make([]float64, s.k), make([]float64, s.k)
	for i, j := range s.labels {
		means[j] += float64(s.Weight(i) * values[i])
		weights[j] += s.Weight(i)
	}
	for j := range means {
		means[j] /= weights[j]
	}
	return means, nil
}
