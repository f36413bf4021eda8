package seed

import (
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// partialStart holds each row's reference distance to the nearest of a growing set of centers, and finds
// the rows that a candidate for the next center would take.
//
// Invariant: dist is exact whichever prober is in use, so the draws do not depend on that.
type partialStart struct {
	*assign.Space
	pool    *pool.Pool
	centers []float64
	dist    []float64
	trials  int     // the candidates that k-means++ compares for a center, or 0 for the usual number
	rows    []int32 // those that were added as centers
	prober
}

// hit is a row that was nearer to a candidate than to any center when it was probed.
type hit struct {
	row  int32
	dist float64
}

type prober interface {
	// ahead is how many candidates to probe at once, when need of them will be looked at next.
	ahead(need int) int
	// probe returns the hits of each candidate row, in an order that does not depend on the
	// machine. They last until the next call.
	probe(candidates []int32) [][]hit
	// added is told of the last center and the rows that it took.
	added(taken []hit)
}

// newPartialStart starts with one center or more, and has room for k.
func newPartialStart(space *assign.Space, p *pool.Pool, k int, first []float64) *partialStart {
	f := &partialStart{Space: space, pool: p, centers: append(make([]float64, 0, k*space.D), first...), dist: memory.Make[float64](space.N)}
	targets := f.Targets(p, first)
	p.Ranges(f.N, f.Step(), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			f.dist[i] = f.Cost(i, &targets[0])
			for j := 1; j < len(targets); j++ {
				f.dist[i] = min(f.dist[i], f.Cost(i, &targets[j]))
			}
		}
	})
	switch {
	case f.Thin() || f.Divergence != nil || len(targets) > 1 && f.D <= fewColumns:
		f.prober = &direct{partialStart: f}
	case f.D <= fewColumns:
		f.prober = newCells(f, k)
	default:
		f.prober = newScanner(f, k)
	}
	return f
}

// fewColumns is the most for which the triangle inequality beats scanning all the rows.
const fewColumns = 6

func (f *partialStart) size() int { return len(f.centers) / f.D }

// add makes a probed candidate a center, and returns the rows that it takes.
func (f *partialStart) add(candidate int32, hits []hit) []hit {
	f.centers = appendRow(f.centers, f.Space, candidate)
	f.rows = append(f.rows, candidate)
	taken := hits[:0]
	for _, h := range hits {
		if h.dist < f.dist[h.row] {
			f.dist[h.row], taken = h.dist, append(taken, h)
		}
	}
	f.added(taken)
	return taken
}
