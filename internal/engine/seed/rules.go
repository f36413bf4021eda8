package seed

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These starts suit a run's rules. Given centers come first and keep their numbers, and rows that
// trimming would leave out are kept from becoming centers.

// Extend adds to the given centers by k-means++ until there are k.
func Extend(space *assign.Space, p *pool.Pool, given []float64, k int, rng *rand.Rand) []float64 {
	space = Summary(space, p, given, sampleSize(k), rng)
	return Fill(newPartialStart(space, p, k, given).grow(k, rng), k, space.D)
}

// Inliers returns a sample of the rows without those that trimming is likely to leave out, and half
// as many again. A row is judged by the distance to its few nearest neighbors among some others, so
// far rows cannot vouch for each other unless they are many.
func Inliers(space *assign.Space, p *pool.Pool, k int, trim float64, rng *rand.Rand) *assign.Space {
	space = Sample(space, sampleSize(k), rng)
	others, centers := Sample(space, min(max(256, 32*k), 2048, max(32, (1<<22)/space.Width())), rng), []float64(nil)
	for i := range int32(others.N) {
		if others.Weight(int(i)) > 0 {
			centers = appendRow(centers, others, i)
		}
	}
	targets, reach := space.Targets(p, centers), make([]float64, space.N)
	neighbors := min(len(targets), 2+min(7, len(targets)/(4*k))) // the row itself may be one
	p.Ranges(space.N, 1+space.Step()/len(targets), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			near := slices.Repeat([]float64{math.Inf(1)}, neighbors)
			for t := range targets {
				if cost := space.Cost(i, &targets[t]); cost < near[neighbors-1] {
					at, _ := slices.BinarySearch(near, cost)
					copy(near[at+1:], near[at:])
					near[at] = cost
				}
			}
			reach[i] = near[neighbors-1]
		}
	})
	var kept []int32
	cutoff := lloyd.Cutoff(space.Matrix, reach, min(1.5*trim, (1+trim)/2))
	for i, r := range reach {
		if r <= cutoff {
			kept = append(kept, int32(i))
		}
	}
	return space.Part(space.Pick(kept))
}

// direct probes by measuring every row from every candidate.
type direct struct {
	*partialStart
	hits [][]hit
}

// ahead follows the scanner for thin rows, so that they draw the candidates of their dense form.
func (d *direct) ahead(need int) int {
	if !d.Thin() {
		return need
	}
	return (&scanner{partialStart: d.partialStart}).ahead(need)
}

func (d *direct) added([]hit) {}

func (d *direct) probe(candidates []int32) [][]hit {
	for len(d.hits) < len(candidates) {
		d.hits = append(d.hits, nil)
	}
	d.pool.Each(len(candidates), func(_, c int) {
		d.hits[c] = d.nearer(d.hits[c][:0], d.Target(appendRow(nil, d.Space, candidates[c])))
	})
	return d.hits[:len(candidates)]
}

func (d *direct) nearer(hits []hit, target rows.Target) []hit {
	for i, own := range d.dist {
		if cost := d.Cost(i, &target); cost < own {
			hits = append(hits, hit{int32(i), cost})
		}
	}
	return hits
}
