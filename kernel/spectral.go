package kernel

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// spareVectors beyond the k wanted widen the gap in the spectrum that sets the pace.
	spareVectors = 8
	// A filter may favor one vector over another by e^mostGrowth, so that rounding loses neither.
	mostGrowth = 14
	mostDegree = 400
	mostRounds = 30
	// residual is far below the gaps between the eigenvalues of a chain of exactRows points.
	residual = 1e-8

	// A round's time grows with the square of the number of vectors. More than fineVectors get only
	// roughRounds, which make them smooth enough for a start. For more than mostVectors clusters, that
	// many come out as random mixtures of the leading ones, and keep clusters apart as a random projection does.
	fineVectors = 128
	mostVectors = 256
	roughRounds = 4
	// roughDegree steps along the graph cross any of so many clusters.
	roughDegree = 40
)

// spectral returns the start of Ng, Jordan and Weiss: k-means on the directions that the rows have
// among the k leading eigenvectors of the normalized graph, or among mostVectors mixtures of them.
func (j *job) spectral(graph [][]edge, weights []float64) ([]int32, error) {
	n := len(graph)
	if j.k == 1 {
		return make([]int32, n), nil
	}
	roots := make([]float64, n)
	for i, edges := range graph {
		for _, e := range edges {
			roots[i] += e.value
		}
		roots[i] = math.Sqrt(roots[i])
	}
	for i, edges := range graph {
		for p, e := range edges {
			edges[p].value /= roots[i] * roots[e.to]
		}
	}
	width, effort := min(j.k, mostVectors), kmeans.EffortNormal
	if j.k > 2*mostVectors { // a few rows each leave little for a search to find
		effort = kmeans.EffortQuick
	}
	vectors, err := leading(j.pool, graph, width, seed.Stream(j.Seed, spectralStream))
	if err != nil {
		return nil, err
	}
	flat := make([]float64, n*width)
	for i := range n {
		row := flat[i*width:][:width]
		for c := range row {
			row[c] = vectors[c][i]
		}
		floats.Scale(1/max(leastWidth, floats.Norm(row, 2)), row)
	}
	found, err := kmeans.Fit(j.ctx, kmeans.Dense(flat, width).WithWeights(weights), j.k,
		&kmeans.Options{Effort: effort, Seed: j.Seed, Threads: j.Threads})
	if err != nil {
		return nil, err
	}
	return found.Labels, nil
}

// leading returns the eigenvectors with the k highest eigenvalues of a symmetric matrix whose
// spectrum lies in [-1, 1], by subspace iteration with Chebyshev filters. A block finds repeated
// eigenvalues, which well-separated clusters have, and a single Lanczos vector would miss.
func leading(p *pool.Pool, a [][]edge, k int, rng *rand.Rand) ([][]float64, error) {
	n, size := len(a), min(len(a), k+spareVectors)
	rounds, degree := mostRounds, mostDegree
	if k > fineVectors {
		rounds, degree = roughRounds, roughDegree
	}
	block, err := matrix(3*size, n)
	if err != nil {
		return nil, err
	}
	vectors, images, rotated := block[:size], block[size:2*size], block[2*size:]
	for _, v := range vectors {
		for i := range v {
			v[i] = rng.NormFloat64()
		}
	}
	for round := 1; ; round++ {
		// Rayleigh and Ritz: the best vectors that the block spans.
		orthonormalize(p, vectors)
		small := mat.NewSymDense(size, nil)
		p.Each(size, func(_, c int) {
			multiply(images[c], a, vectors[c])
			for other := range c + 1 {
				small.SetSym(other, c, floats.Dot(vectors[other], images[c]))
			}
		})
		if err := p.Err(); err != nil {
			return nil, err
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(small, true) {
			return nil, errors.New("the spectral start found no eigenvectors: use init kmeans++")
		}
		values, turn, misses := eigen.RawValues(), eigen.RawQ(), make([]float64, size)
		p.Each(size, func(_, c int) {
			rising := size - 1 - c
			clear(rotated[c])
			for other, v := range vectors {
				floats.AddScaled(rotated[c], turn.At(other, rising), v)
			}
			multiply(images[c], a, rotated[c])
			floats.AddScaled(images[c], -values[rising], rotated[c])
			misses[c] = floats.Norm(images[c], 2)
		})
		vectors, rotated = rotated, vectors
		if floats.Max(misses[:k]) < residual || round == rounds {
			return vectors[:k], p.Err()
		}
		p.Each(size, func(_, c int) { filter(vectors[c], images[c], rotated[c], a, values[0], degree) })
	}
}

func multiply(dst []float64, a [][]edge, v []float64) {
	for i, edges := range a {
		sum := 0.0
		for _, e := range edges {
			sum += e.value * v[e.to]
		}
		dst[i] = sum
	}
}

// filter damps the part of v that has eigenvalues from -1 to cutoff. It overwrites image and before.
func filter(v, image, before []float64, a [][]edge, cutoff float64, most int) {
	half := max(cutoff+1, 0.01) / 2 // (λ+1)/half - 1 maps that range to [-1, 1]
	degree := int(min(float64(most), mostGrowth/math.Acosh(max(1, 2/half-1))))
	clear(before)
	for step, times := 0, 1.0; step < degree; step, times = step+1, 2 {
		multiply(image, a, v)
		for i, x := range v {
			v[i], before[i] = times*((image[i]+x)/half-x)-before[i], x
		}
	}
}

// orthonormalize runs Gram and Schmidt twice, which restores what cancellation loses the first time.
func orthonormalize(p *pool.Pool, vectors [][]float64) {
	for range 2 {
		for c, v := range vectors {
			floats.Scale(1/max(leastWidth, math.Sqrt(floats.Dot(v, v))), v)
			rest := vectors[c+1:]
			p.Ranges(len(rest), 8, func(_, lo, hi int) {
				for _, other := range rest[lo:hi] {
					floats.AddScaled(other, -floats.Dot(other, v), v)
				}
			})
		}
	}
}
