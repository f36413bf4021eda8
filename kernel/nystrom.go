package kernel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/seed"
)

const (
	// featureValues take 128 MiB. The centers are fitted to a sample that has so many features.
	featureValues = 1 << 24
	// rowsPerLandmark is the least size of that sample.
	rowsPerLandmark = 4

	// The ridge is the share by which the landmarks' values with themselves are raised. For the inertia
	// it only has to beat rounding. The cut divides by a degree that may be tiny, so its ridge must also
	// damp the ripples that an ill-conditioned basis has far from the landmarks.
	inertiaRidge = 1e-8
	cutRidge     = 1e-2
)

// nystrom clusters the projections of a sample on the span of m landmarks in feature space.
func (j *job) nystrom(m int) error {
	train := j.draw(max(featureValues/m, rowsPerLandmark*m))
	if err := fits(len(train.points)+2*min(m, len(train.points)), min(m, len(train.points))); err != nil {
		return err
	}
	few := train
	if size := max(exactRows, 4*j.k); len(train.points) > size {
		few = j.draw(size)
	}
	saved := &j.model.saved
	if err := j.landmarks(train, m); err != nil {
		return err
	}
	if _, err := j.survey(saved.Support, false); err != nil {
		return err
	}
	basis, err := j.basis(saved.Support)
	if err != nil {
		return err
	}
	j.k = min(j.k, len(few.points))

	o := &kmeans.Options{Effort: kmeans.EffortQuick, Restarts: j.Restarts, Seed: j.Seed, MaxIter: j.MaxIter, Threads: j.Threads}
	if j.Init == InitSpectral {
		if o.Start, err = j.startCenters(few, basis); err != nil {
			return err
		}
		j.k = len(o.Start)
	}
	features, weights, err := j.features(train, basis)
	if err != nil {
		return err
	}
	found, err := kmeans.Fit(j.ctx, kmeans.Rows(features).WithWeights(weights), min(j.k, len(features)), o)
	if err != nil {
		return err
	}

	// A center is a sum over the basis, and so over the landmarks.
	for _, center := range found.Model.Centers() {
		shares := make([]float64, len(basis))
		for l, b := range basis {
			shares[l] = floats.Dot(b, center[l:])
		}
		saved.Centers, saved.Norms = append(saved.Centers, shares), append(saved.Norms, floats.Dot(center, center))
	}
	j.res.Landmarks, j.res.Iterations, j.res.Stop = len(basis), found.Iterations, found.Stop
	return nil
}

// landmarks gives the model up to m rows by k-means++, which leaves no holes as a random choice does.
// For the degrees, each stands for the weight that is nearest to it.
func (j *job) landmarks(train *sample, m int) error {
	x, _ := rows.Slices(train.points)
	x.Weights = train.weights
	space, err := assign.NewSpace(j.pool, x)
	if err != nil {
		return err
	}
	flat := seed.Start(space, j.pool, min(m, x.N), seed.PlusPlus, seed.Stream(j.Seed, landmarkStream))
	if err := j.pool.Err(); err != nil {
		return err
	}
	cells := make([]int32, x.N)
	if err := screen.NewPredictor(flat, x.D).Predict(j.pool, x, cells); err != nil {
		return err
	}
	points := slices.Collect(slices.Chunk(flat, x.D))
	used := core.Order(cells, x.Weights, len(points)) // a repeated landmark has an empty cell
	j.model.saved.Support = core.Pick(points, used)
	if j.Objective == ObjectiveCut {
		_, weights := core.Totals(cells, x.Weights, len(points))
		j.model.saved.Degree = core.Pick(weights, used)
	}
	return nil
}

// basis makes the landmarks orthonormal in feature space, by Gram and Schmidt. Vector i is the sum
// of basis[l][i-l]·φ(l) over l ≤ i. Unlike a library's Cholesky factor, it can be canceled.
func (j *job) basis(points [][]float64) ([][]float64, error) {
	gram, err := j.gram(points)
	if err != nil {
		return nil, err
	}
	ridge := inertiaRidge
	if j.Objective == ObjectiveCut {
		ridge = cutRidge
	}
	m := len(points)
	basis, along := make([][]float64, m), make([]float64, m)
	for i, values := range gram {
		if err := j.pool.Err(); err != nil {
			return nil, err
		}
		basis[i] = make([]float64, m-i)
		clear(along)
		for l, v := range values[:i] {
			floats.AddScaled(along[l:i], v, basis[l][:i-l])
		}
		switch rest := values[i]*(1+ridge) - floats.Dot(along, along); {
		case rest < -1e-3*values[i]: // more than rounding explains
			return nil, errIndefinite
		case rest > ridge/2*values[i]: // else the others span it, and its vector stays 0
			scale := 1 / math.Sqrt(rest)
			for l := range i {
				basis[l][i-l] = -scale * floats.Dot(basis[l][:i-l], along[l:i])
			}
			basis[i][0] = scale
		}
	}
	return basis, nil
}

// features returns the coordinates and the weight that each row has in the space of the objective.
func (j *job) features(s *sample, basis [][]float64) (features [][]float64, weights []float64, err error) {
	if features, err = matrix(len(s.points), len(basis)); err != nil {
		return nil, nil, err
	}
	saved := &j.model.saved
	weights = slices.Clone(s.weights)
	err = each(j.pool, len(features), 16, func(lo, hi int) error {
		values := make([]float64, len(basis))
		for i := lo; i < hi; i++ {
			factor, err := j.Kernel.spec.against(values, s.points[i], saved.Support, j.Objective)
			if err != nil {
				return err
			}
			if j.Objective == ObjectiveCut {
				degree := max(leastDegree, floats.Dot(values, saved.Degree))
				weights[i], factor = weights[i]*degree*factor, 1/degree
			}
			for l, v := range values {
				if v != 0 {
					floats.AddScaled(features[i][l:], v*factor, basis[l])
				}
			}
		}
		return nil
	})
	// Only the ratios matter, and the engine has a limit on weights.
	if top := floats.Max(weights); top > 0 {
		floats.Scale(1/top, weights)
	}
	return features, weights, err
}

// startCenters returns the means of the features under the given start, or else the spectral one.
func (j *job) startCenters(s *sample, basis [][]float64) ([][]float64, error) {
	var labels []int32
	if j.Start != nil {
		labels = core.Pick(j.Start, s.index)
	} else {
		graph, err := j.survey(s.points, true)
		if err == nil {
			labels, err = j.spectral(graph, s.weights)
		}
		if err != nil {
			return nil, err
		}
	}
	features, weights, err := j.features(s, basis)
	if err != nil {
		return nil, err
	}
	centers, err := matrix(max(j.k, int(slices.Max(labels))+1), len(basis))
	if err != nil {
		return nil, err
	}
	_, totals := core.Totals(labels, weights, len(centers))
	for i, c := range labels {
		if weights[i] > 0 {
			floats.AddScaled(centers[c], weights[i]/totals[c], features[i])
		}
	}
	return centers[:min(len(centers), len(features))], nil
}
