package choose

import (
	"cmp"
	"maps"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Each node of the tree holds the rows of its two children, and each split is a fit of two on those
// rows alone.

// Node is a group of rows in the tree of a bisection.
type Node struct {
	Children [2]int
	Cluster  int
	Size     int
	Weight   float64
	Inertia  float64
}

// leaf is a node that has not been split.
type leaf struct {
	node    int
	members []int32 // its stretch of one list of all the rows, rising
	center  []float64
	inertia float64
}

// Splits is how to bisect. The zero value splits the cluster with the most inertia.
type Splits struct {
	Largest bool // split the cluster with the most rows
	// Start, if set, returns two centers from which to split the given rows. It is called once for
	// each restart, and the best fit wins.
	Start func(members []int32) ([]float64, error)
}

// urgency is highest for the leaf to split next, and 0 for one that cannot be split.
func (s Splits) urgency(l leaf) float64 {
	if s.Largest && l.inertia > 0 {
		return float64(len(l.members))
	}
	return l.inertia
}

// fit divides the space of the given rows in two.
func (s Splits) fit(part *assign.Space, p *pool.Pool, members []int32, o search.Options) (best *search.Result, err error) {
	if s.Start == nil {
		return search.Fit(part, p, 2, o)
	}
	for try := range max(1, o.Restarts) {
		from := o.In("start", try)
		from.Restarts = 0
		if from.Start, err = s.Start(members); err != nil {
			return nil, err
		}
		found, err := search.Fit(part, p, 2, from)
		if err != nil {
			return nil, err
		}
		if best == nil || found.Inertia < best.Inertia {
			best = found
		}
	}
	return best, nil
}

// Bisect splits one cluster after another by a fit of two, until there are k or no cluster
// can be split. It then iterates on all the rows, so that each is with its nearest center.
func Bisect(space *assign.Space, p *pool.Pool, k int, splits Splits, o search.Options) (*search.Result, []Node, error) {
	mean, _ := lloyd.Mean(p, space)
	all, spare := memory.Array[int32](space.Store, space.N), memory.Array[int32](space.Store, space.N)
	for lo, part := range memory.Parts(all) {
		screen.Count(part, lo, lo+len(part))
	}
	tree, leaves := []Node{{}}, []leaf{{0, all, mean, lloyd.Inertia(p, space.Matrix, mean, nil)}}
	halving, distances := o, int64(0)
	halving.Progress = nil
	for len(leaves) < k && p.Err() == nil {
		worst := 0
		for l := range leaves {
			if splits.urgency(leaves[l]) > splits.urgency(leaves[worst]) {
				worst = l
			}
		}
		parent, part := leaves[worst], space
		if parent.inertia == 0 {
			break
		}
		files := space.Store.Child() // of this split alone; after an error they go with the space's
		if len(parent.members) < space.N {
			part = space.Part(space.In(files).Pick(parent.members))
		}
		found, err := splits.fit(part, p, parent.members, halving.In("split", len(leaves), worst))
		if err != nil {
			return nil, nil, err
		}
		distances += found.Distances
		if len(found.Weights) < 2 || slices.Contains(found.Weights, 0) {
			leaves[worst].inertia = 0
			files.Close()
			continue
		}
		halves := parent.divide(part, p, found, spare)
		halves[0].node, halves[1].node = len(tree), len(tree)+1
		memory.Free(found.Labels)
		files.Close()
		tree[parent.node].Children = [2]int{len(tree), len(tree) + 1}
		tree, leaves[worst] = append(tree, Node{}, Node{}), halves[0]
		leaves = append(leaves, halves[1])
	}
	var start []float64
	for _, l := range leaves {
		start = append(start, l.center...)
	}
	run := lloyd.New(space, p, start, o.Options)
	if err := descend(run, o.In("all rows")); err != nil {
		return nil, nil, err
	}
	iterations, before := run.Iterations, spare
	memory.Copy(before, run.Labels[:run.N])
	if err := search.Renumber(run); err != nil {
		return nil, nil, err
	}
	found, err := search.Summarize(run)
	if err != nil {
		return nil, nil, err
	}
	found.Iterations, found.Distances = iterations, found.Distances+distances
	for l, cluster := range heirs(before, found.Labels, len(leaves)) {
		tree[leaves[l].node].Cluster = cluster
	}
	described, errors := found, reshape.Errors(run)
	if o.Sphere {
		described = aroundMeans(*found, errors)
	}
	describe(tree, described, errors)
	return found, tree, p.Err()
}

// divide returns the halves that a fit of two has made of the leaf's rows, which part holds. They share its
// stretch of the list. spare has room for the rows.
func (l leaf) divide(part *assign.Space, p *pool.Pool, found *search.Result, spare []int32) [2]leaf {
	halves := [2]leaf{{members: l.members[:0], center: found.Centers[:part.D]}, {members: spare[:0], center: found.Centers[part.D:]}}
	targets, stretch := part.Targets(p, found.Centers), part.Stretch(1024)
	for at, i := range l.members {
		if at%stretch == 0 {
			memory.Check()
			if p.Err() != nil {
				break
			}
		}
		h := &halves[found.Labels[at]]
		h.members, h.inertia = append(h.members, i), h.inertia+float64(part.Weight(at)*part.Cost(at, &targets[found.Labels[at]]))
	}
	second := l.members[len(halves[0].members):]
	memory.Copy(second, halves[1].members)
	halves[1].members = second
	return halves
}

// descend iterates as the caller's settings say, and reports each iteration.
func descend(run *lloyd.Run, o search.Options) error {
	return run.DescendFrom(o.Node, func() bool {
		if o.Progress != nil {
			o.Progress(run)
		}
		return true
	})
}

// heirs pairs each of k old numbers with a new one, by the rows that they share. Renumbering moves
// no rows but those on a tie.
func heirs(before, after []int32, k int) []int {
	shared := map[[2]int32]int{}
	for i, old := range before {
		memory.Pace(i)
		shared[[2]int32{old, after[i]}]++
	}
	pairs := slices.Collect(maps.Keys(shared))
	slices.SortFunc(pairs, func(a, b [2]int32) int { return cmp.Or(shared[b]-shared[a], slices.Compare(a[:], b[:])) })
	heirs, taken := slices.Repeat([]int{-1}, k), make([]bool, k)
	for _, pair := range pairs {
		if heirs[pair[0]] < 0 && !taken[pair[1]] {
			heirs[pair[0]], taken[pair[1]] = int(pair[1]), true
		}
	}
	for old, heir := range heirs {
		if heir < 0 {
			heirs[old] = slices.Index(taken, false)
			taken[heirs[old]] = true
		}
	}
	return heirs
}

// describe fills in the nodes from the final clusters, the leaves first.
func describe(tree []Node, found *search.Result, errors []float64) {
	d, means := len(found.Centers)/len(found.Sizes), make([][]float64, len(tree))
	for i := len(tree) - 1; i >= 0; i-- {
		n := &tree[i]
		j := n.Cluster
		if n.Children[0] == 0 {
			means[i] = make([]float64, d)
			if j < len(found.Sizes) {
				n.Size, n.Weight, n.Inertia, means[i] = found.Sizes[j], found.Weights[j], errors[j], found.Centers[j*d:][:d]
			}
			continue
		}
		a, b, other := tree[n.Children[0]], tree[n.Children[1]], means[n.Children[1]]
		n.Cluster, n.Size, n.Weight, n.Inertia = -1, a.Size+b.Size, a.Weight+b.Weight, a.Inertia+b.Inertia
		means[i] = slices.Clone(means[n.Children[0]])
		if b.Weight > 0 {
			n.Inertia += reshape.Ward(a.Weight, b.Weight, simd.Dist64(means[i], other))
			for c, v := range other {
				means[i][c] += float64(b.Weight / n.Weight * (v - means[i][c]))
			}
		}
	}
}
