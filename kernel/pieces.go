package kernel

import "slices"

// On a thinly sampled curve, ten neighbors reach over the gap to the next curve, where fewer do not. Fewer
// also shatter noisy clusters, so they are used only on strong evidence: their graph falls into just k
// large pieces, and a fit with them has a far lower cut.
const (
	fewestNeighbors = 2 // the rows before and after on a curve
	// A large piece has more rows than a neighborhood, and at least this part of an even share.
	leastPiece = 0.2
	// mostStrays is the share of the rows that may lie in other pieces.
	mostStrays = 0.05
	// A narrower kernel cuts less wherever it cuts, so it has to get down to this part of the cut.
	clearGain = 0.25
)

// fitBest fits with the usual neighbors and, where the evidence calls for it, again with fewer.
func (j *job) fitBest() (*Result, error) {
	again := *j
	again.model, again.narrow = new(*j.model), true
	wide, err := j.fit()
	if err != nil || !j.comesApart || j.Objective != ObjectiveCut || j.Start != nil || j.Init != InitSpectral {
		return wide, err
	}
	narrow, err := again.fit()
	if err != nil || narrow.Objective < clearGain*wide.Objective && narrow.Model.K() >= wide.Model.K() {
		return narrow, err
	}
	return wide, nil
}

// apartAt returns the most neighbors, short of all, whose graph has k large pieces, or else 0.
func apartAt(near [][]edge, k int) int {
	n := float64(len(near))
	for count := len(near[0]); count >= fewestNeighbors; count-- {
		sizes := pieces(near, count)
		large, held := 0, 0
		for _, size := range sizes {
			if size > neighbors && float64(size) >= leastPiece*n/float64(k) {
				large++
				held += size
			}
		}
		switch {
		case count == len(near[0]) && len(sizes) >= k, large > k, float64(held) < (1-mostStrays)*n:
			return 0
		case large == k:
			return count
		}
	}
	return 0
}

// firstOf cuts each list to so many neighbors.
func firstOf(near [][]edge, count int) [][]edge {
	out := make([][]edge, len(near))
	for i, list := range near {
		out[i] = list[:count]
	}
	return out
}

// pieces returns the sizes of the connected parts of the graph that joins each row to so many neighbors.
func pieces(near [][]edge, count int) []int {
	parent := make([]int, len(near))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for i, list := range near {
		for _, e := range list[:count] {
			parent[root(i)] = root(e.to)
		}
	}
	members := make([]int, len(near))
	for i := range near {
		members[root(i)]++
	}
	return slices.DeleteFunc(members, func(size int) bool { return size == 0 })
}
