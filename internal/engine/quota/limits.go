package quota

import (
	"cmp"
	"slices"
)

// Limits are what each of K clusters may hold.
type Limits struct {
	Min, Max, K int   // the least and the most rows
	Mins, Maxs  []int // one for each cluster, in place of Min and of Max
	Load        *Load // optional
}

// Bytes is about the memory that a flow over n rows takes.
func (l Limits) Bytes(n int) int64 { return 48*int64(n) + (64+16*firstOffers)*int64(l.K)*int64(l.K) }

// Listed reports whether the clusters differ in their limits, and so must keep their numbers.
func (l *Limits) Listed() bool {
	return l != nil && (l.sizes(l.K).differ() || l.Load != nil && l.Load.differ())
}

// Rigid reports whether the limits are for K clusters and no other number, so that a search cannot add any.
func (l *Limits) Rigid() bool { return l != nil && (l.Mins != nil || l.Maxs != nil || l.Load != nil) }

// sizes returns the limits on the rows of k clusters. With more than K, as in a search, the smallest
// size shrinks to match.
func (l *Limits) sizes(k int) bounds {
	least := int64(l.Min) * int64(l.K) / int64(max(k, l.K))
	b := bounds{slices.Repeat([]int64{least}, k), slices.Repeat([]int64{int64(l.Max)}, k)}
	for j, size := range l.Mins {
		b.lo[j] = int64(size)
	}
	for j, size := range l.Maxs {
		b.hi[j] = int64(size)
	}
	return b
}

// Match gives the clusters from first on each other's centers, so that those which are nearest to more
// get the higher limits. It returns the old number of each cluster's center.
func (l *Limits) Match(nearest []int32, first int) []int32 {
	b, sums := l.sizes(l.K), sum(nearest, nil, l.K)
	if l.Load != nil && l.Load.differ() {
		b, sums = l.Load.bounds, sum(nearest, l.Load.rows, l.K)
	}
	from := make([]int32, l.K)
	for j := range from {
		from[j] = int32(j)
	}
	clusters, centers := slices.Clone(from[first:]), slices.Clone(from[first:])
	slices.SortStableFunc(clusters, func(x, y int32) int { return cmp.Or(cmp.Compare(b.hi[x], b.hi[y]), cmp.Compare(b.lo[x], b.lo[y])) })
	slices.SortStableFunc(centers, func(x, y int32) int { return cmp.Compare(sums[x], sums[y]) })
	for rank, j := range clusters {
		from[j] = centers[rank]
	}
	return from
}

// bounds are the least and the most in each cluster: rows, or units of load.
type bounds struct{ lo, hi []int64 }

func (b bounds) differ() bool {
	return slices.Min(b.lo) < slices.Max(b.lo) || slices.Min(b.hi) < slices.Max(b.hi)
}

// beyond is how far a sum lies outside the bounds of cluster j.
func (b bounds) beyond(j int32, sum int64) int64 { return max(0, sum-b.hi[j], b.lo[j]-sum) }

func (b bounds) hold(sums []int64) bool {
	for j, sum := range sums {
		if b.beyond(int32(j), sum) > 0 {
			return false
		}
	}
	return true
}

// sum returns the load of each of k clusters, or without loads its rows.
func sum(labels []int32, loads []int64, k int) []int64 {
	sums := make([]int64, k)
	for i, j := range labels {
		if loads == nil {
			sums[j]++
		} else {
			sums[j] += loads[i]
		}
	}
	return sums
}
