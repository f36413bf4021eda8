package line

import "github.com/kmeans/kmeans/internal/sys/memory"

// run is some neighboring values. Runs are joined and never subtracted: a difference of running sums
// would lose the small clusters beside a far value.
type run struct{ weight, mean, inertia float64 }

func (a run) join(b run) run {
	if a.weight == 0 {
		return b
	}
	weight, gap := a.weight+b.weight, b.mean-a.mean
	move := float64(b.weight / weight * gap)
	return run{weight, a.mean + move, a.inertia + b.inertia + float64(a.weight*gap*move)}
}

// tree is a segment tree: the runs are its second half, and node i joins nodes 2i and 2i+1.
type tree []run

func newTree(store *memory.Store, runs []run) tree {
	t := array[run](store, 2*len(runs))
	for i := len(t) - 1; i > 0; i-- {
		memory.Pace(i)
		if i >= len(runs) {
			t[i] = runs[i-len(runs)]
		} else {
			t[i] = t[2*i].join(t[2*i+1])
		}
	}
	return t
}

func (t tree) runs() []run { return t[len(t)/2:] }

// span joins the runs from lo up to hi.
func (t tree) span(lo, hi int) run {
	var left, right run
	for lo, hi = lo+len(t)/2, hi+len(t)/2; lo < hi; lo, hi = lo/2, hi/2 {
		if lo%2 == 1 {
			left = left.join(t[lo])
			lo++
		}
		if hi%2 == 1 {
			right = right.join(t[hi-1])
		}
	}
	return left.join(right)
}
