package kernel

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
)

const (
	neighbors = 10
	// A row's reach is the distance to this neighbor. It scales the row's edges, so that sparse and
	// dense clusters both hold together.
	reachNeighbor = 7
	// faintest is the least weight of an edge, at the distance of its ends' reach.
	faintest = 1e-4
)

// edge leads to a row. Its value is first a squared distance, and in a graph a weight.
type edge struct {
	to    int
	value float64
}

// survey finds the neighbors of distinct points, if it has a use for them: to give a Gaussian kernel
// the width that it lacks, or to return their graph.
func (j *job) survey(points [][]float64, wantGraph bool) ([][]edge, error) {
	s := &j.Kernel.spec
	wantWidth := s.Name == gaussian && s.Width == 0
	if !wantGraph && !wantWidth {
		return nil, nil
	}
	// Distances in a Gaussian's feature space have the order of the plain ones, which never saturate.
	squared := func(a, b int) float64 { return simd.Dist64(points[a], points[b]) }
	if s.Name != gaussian {
		own := make([]float64, len(points))
		for i, x := range points {
			own[i] = s.value(x, x)
		}
		squared = func(a, b int) float64 { return own[a] + own[b] - 2*s.value(points[a], points[b]) }
	}
	near := make([][]edge, len(points))
	if err := each(j.pool, len(points), stepFor(points), func(lo, hi int) (err error) {
		for i := lo; i < hi && err == nil; i++ {
			near[i], err = nearestTo(i, len(points), squared, s.Name != gaussian)
		}
		return err
	}); err != nil {
		return nil, err
	}
	count := apartAt(near, j.k)
	j.comesApart = j.comesApart || count > 0
	within := near // the neighbors that give the width
	if j.narrow && count > 0 {
		// The last of count neighbors is almost as far as the gap, which a kernel of that width would cross.
		near, within = firstOf(near, count), firstOf(near, count/2)
	}
	if wantWidth {
		s.Width = width(within)
	}
	if !wantGraph {
		return nil, nil
	}
	return j.connect(near, squared), j.pool.Err()
}

// nearestTo returns the neighbors of point i among n, the nearest first.
func nearestTo(i, n int, squared func(a, b int) float64, check bool) ([]edge, error) {
	list := make([]edge, 0, neighbors+1)
	for other := range n {
		d := squared(i, other)
		if check {
			if err := checkValue(d, ObjectiveInertia); err != nil {
				return nil, err
			}
		}
		at := len(list)
		for at > 0 && d < list[at-1].value {
			at--
		}
		if at < neighbors && other != i {
			list = slices.Insert(list, at, edge{other, max(0, d)})
			list = list[:min(len(list), neighbors)]
		}
	}
	return list, nil
}

// width is the mean distance to the last neighbor. So that no outlier decides it, none counts for more
// than three times what nine in ten stay under.
func width(near [][]edge) float64 {
	if len(near) == 1 {
		return 1
	}
	far := make([]float64, len(near))
	for i, list := range near {
		far[i] = math.Sqrt(list[len(list)-1].value)
	}
	slices.Sort(far)
	sum, most := 0.0, 3*far[(len(far)-1)*9/10]
	for _, d := range far {
		sum += min(d, most)
	}
	return max(leastWidth, sum/float64(len(far)))
}

// connect returns the symmetric, weighted graph of the neighbors. It adds the shortest spanning tree,
// so that where there are more islands than clusters the nearest go together.
func (j *job) connect(near [][]edge, squared func(a, b int) float64) [][]edge {
	n := len(near)
	graph := make([][]edge, n)
	reach := func(i int) float64 {
		return max(leastWidth, math.Sqrt(near[i][min(reachNeighbor, len(near[i]))-1].value))
	}
	add := func(a int, e edge) {
		if !slices.ContainsFunc(graph[a], func(old edge) bool { return old.to == e.to }) {
			r := min(mostValue, e.value/reach(a)/reach(e.to))
			w := max(math.Exp(-r), faintest/max(1, r))
			graph[a], graph[e.to] = append(graph[a], edge{e.to, w}), append(graph[e.to], edge{a, w})
		}
	}
	for a, list := range near {
		for _, e := range list {
			add(a, e)
		}
	}

	// Prim's algorithm: open holds the points outside the tree, each with its shortest edge into it.
	type way struct {
		from int
		edge
	}
	open := make([]way, n-1)
	for i := range open {
		open[i] = way{i + 1, edge{0, math.Inf(1)}}
	}
	for last := 0; len(open) > 0 && j.pool.Err() == nil; open = open[1:] {
		j.pool.Ranges(len(open), 256, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if d := max(0, squared(last, open[i].from)); d < open[i].value {
					open[i].edge = edge{last, d}
				}
			}
		})
		best := 0
		for i := range open {
			if open[i].value < open[best].value {
				best = i
			}
		}
		open[0], open[best] = open[best], open[0]
		add(open[0].from, open[0].edge)
		last = open[0].from
	}
	return graph
}
