package linkage

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The gap between two pieces is the least distance between their rows. That between their centers
// will not do: along a thin arm, centers lie farther apart than the arms do.
//
// A piece shows at most an equal share of shownRows, or leastShown if that is more. This bounds the
// work, and on large data keeps the rare row far out in the noise from bridging a gap.
const (
	shownRows  = 1 << 14
	leastShown = 16
)

// shrink covers the rounding of the distances in a bound.
const shrink = 1 - 1e-9

type piece struct {
	center []float64
	rows   [][]float64
	radius float64 // no row is farther from the center
}

// link is an edge of the shortest tree that spans the pieces.
type link struct {
	A   int     `json:"a"`
	B   int     `json:"b"`
	Gap float64 `json:"gap"`
}

func distance(a, b []float64) float64 { return math.Sqrt(simd.Dist64(a, b)) }

// newPieces takes evenly spaced rows of positive weight from each piece.
func newPieces(x *rows.Matrix, labels []int32, centers [][]float64) []piece {
	pieces, sizes, passed := make([]piece, len(centers)), make([]int64, len(centers)), make([]int64, len(centers))
	for i, c := range labels {
		if x.Weight(i) > 0 {
			sizes[c]++
		}
	}
	most := int64(max(leastShown, shownRows/len(centers)))
	for i, c := range labels {
		if x.Weight(i) == 0 {
			continue
		}
		if p := &pieces[c]; passed[c]*most >= int64(len(p.rows))*sizes[c] {
			row := x.Row(i, make([]float64, x.D))
			p.center, p.rows, p.radius = centers[c], append(p.rows, row), max(p.radius, distance(row, centers[c]))
		}
		passed[c]++
	}
	return pieces
}

// gap returns the gap between two pieces, or limit if that is less.
func (a *piece) gap(b *piece, limit float64) float64 {
	if distance(a.center, b.center)*shrink >= limit+a.radius+b.radius {
		return limit
	}
	for _, x := range a.rows {
		if distance(x, b.center)*shrink >= limit+b.radius {
			continue
		}
		least := math.Inf(1)
		for _, y := range b.rows {
			least = min(least, simd.Dist64(x, y))
		}
		limit = min(limit, math.Sqrt(least))
	}
	return limit
}

// span returns the shortest spanning tree, by Prim's algorithm. It means nothing once p is canceled.
func span(p *pool.Pool, pieces []piece) []link {
	const step = 32
	links := make([]link, len(pieces)-1) // links[done:] lead from the tree to each piece outside it
	for i := range links {
		links[i] = link{B: i + 1, Gap: math.Inf(1)}
	}
	for done, last := 0, 0; done < len(links) && p.Err() == nil; done++ {
		open := links[done:]
		p.Ranges(len(open), step, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if gap := pieces[last].gap(&pieces[open[i].B], open[i].Gap); gap < open[i].Gap {
					open[i].A, open[i].Gap = last, gap
				}
			}
		})
		best := 0
		for i := range open {
			if open[i].Gap < open[best].Gap {
				best = i
			}
		}
		open[0], open[best] = open[best], open[0]
		last = open[0].B
	}
	return links
}

// rank puts the links in the order in which they join: by rising gap, except for those that attach a
// light branch. One with less than minShare of the weight comes before all others. For one with less
// than strayPart of a mean piece the gap counts in proportion: in much noisy data, some row lies
// farther from its cluster than the clusters do from each other.
func rank(links []link, weights []float64, minShare float64) []link {
	const strayPart = 1.0 / 8
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.Gap, b.Gap) })
	total, weights := floats.Sum(weights), slices.Clone(weights)
	stray := strayPart * total / float64(len(weights))
	sets, keys := newForest(len(weights)), make(map[link]float64, len(links))
	for _, l := range links {
		a, b := sets.join(l)
		if lighter := min(weights[a], weights[b]); lighter >= minShare*total {
			keys[l] = l.Gap * min(1, lighter/stray)
		}
		weights[a] += weights[b]
	}
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(keys[a], keys[b]) })
	return links
}

// forest is disjoint sets: the parent of each piece.
type forest []int

func newForest(n int) forest {
	f := make(forest, n)
	for i := range f {
		f[i] = i
	}
	return f
}

func (f forest) root(i int) int {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

// join unites the sets at the ends of a link. It returns their roots, of which the first stays one.
func (f forest) join(l link) (a, b int) {
	a, b = f.root(l.A), f.root(l.B)
	f[b] = a
	return a, b
}
