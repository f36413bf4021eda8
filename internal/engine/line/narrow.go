package line

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Take the best centers, and give each bucket whole to the one nearest to its mean. A break between
// centers that are Δ apart then moves to an edge of its bucket, at a cost of at most Δ × weight × width / 2.
// The Δ add up to no more than the range of the values. So the best breaks lie in buckets that touch a
// clustering of whole buckets whose inertia is within range × max(weight × width) / 2 of the lowest.

const (
	// bucketsPerCluster leave each break about a hundredth of the values.
	bucketsPerCluster = 400
	// Buckets do not pay unless they hold so many values on average.
	leastBucket = 4
	// rounding is far more than the relative error of an inertia.
	rounding = 1e-9
)

// narrow returns runs that no best break divides and the window of each break, or nil if those are too wide.
func narrow(p *pool.Pool, store *memory.Store, points []point, k int) ([]run, []window) {
	n, count := len(points), min(bucketsPerCluster*k, mostStates/4/k)
	windows := everywhere(n, k)
	if n >= leastBucket*count && count > k {
		windows = reach(p, store, points, count, k)
	}
	if p.Err() != nil || states(windows) > mostStates {
		return nil, nil
	}
	// The values between two windows become one run.
	runs, passed := array[run](store, int(min(int64(n), states(windows))))[:0], 0
	for j, w := range windows {
		if w.first > passed {
			runs, passed = append(runs, joined(points[passed:w.first])), w.first
		}
		for ; passed < w.last; passed++ {
			memory.Pace(passed)
			runs = append(runs, run{weight: points[passed].weight, mean: points[passed].value})
		}
		windows[j] = window{len(runs) - w.size() + 1, len(runs)}
	}
	return runs, windows
}

// joined makes one run of some points, in two passes, since a division for each would take longer.
func joined(points []point) (r run) {
	origin, offset := points[len(points)/2].value, 0.0
	for i, p := range points {
		memory.Pace(i)
		r.weight += p.weight
		offset += float64(p.weight * (p.value - origin))
	}
	r.mean = origin + offset/r.weight
	for i, p := range points {
		memory.Pace(i)
		gap := p.value - r.mean
		r.inertia += float64(p.weight * gap * gap)
	}
	return r
}

// reach solves about count buckets from both ends, and returns the places among the points that each
// break can have.
func reach(p *pool.Pool, store *memory.Store, points []point, count, k int) []window {
	edges, bulk := buckets(points, count)
	runs := make([]run, len(edges)-1)
	for b := range runs {
		runs[b] = joined(points[edges[b]:edges[b+1]])
	}
	n := len(runs)
	var tables [2]table
	for side := range tables {
		tables[side] = newTree(nil, runs).newTable(p, store, everywhere(n, k))
		defer tables[side].free()
		slices.Reverse(runs)
	}
	lowest := tables[0][k].costs[0]
	limit := (lowest + float64(breadth(points, edges, lowest)*bulk*0.5)) * (1 + rounding)
	windows := everywhere(len(points), k)
	for j := 1; j < k; j++ {
		first, last := n, 0
		for at, cost := range tables[0][j].costs {
			if cost+tables[1][k-j].costs[n-at] <= limit {
				first, last = min(first, at), at
			}
		}
		if first <= last {
			windows[j] = window{edges[max(0, first-1)], edges[min(n, last+1)]}
		}
	}
	for j := 1; j < k; j++ { // the breaks rise
		windows[j].first = max(windows[j].first, windows[j-1].first)
		windows[k-j].last = min(windows[k-j].last, windows[k-j+1].last)
	}
	return windows
}

// breadth is the range of the values without the gaps between buckets that no cluster can span within the
// given inertia. A break in such a gap is in no bucket, so a far outlier costs no margin.
func breadth(points []point, edges []int, inertia float64) (sum float64) {
	from := points[0].value
	for _, edge := range edges[1 : len(edges)-1] {
		if pair := joined(points[edge-1 : edge+1]); pair.inertia > inertia*(1+rounding) {
			sum += points[edge-1].value - from
			from = points[edge].value
		}
	}
	return sum + (points[len(points)-1].value - from)
}

// buckets cuts the points into nearly count buckets and no more. It returns their edges, and a bound on the
// weight times the width of each. Their number goes with one over the root of that bound.
func buckets(points []point, count int) (edges []int, bulk float64) {
	const (
		enough = 0.7 // of count
		aim    = 0.9
	)
	bulk = joined(points).weight / float64(count) * (points[len(points)-1].value - points[0].value) / float64(count) / (aim * aim)
	for overshot := false; ; {
		edges = cut(points, bulk, count)
		share := float64(len(edges)-1) / float64(count)
		switch {
		case edges == nil:
			bulk, overshot = max(2*bulk, math.SmallestNonzeroFloat64), true
		case share >= enough || overshot || bulk == 0 || math.IsInf(bulk, 1):
			return edges, bulk
		default:
			bulk *= share * share / (aim * aim)
		}
	}
}

// cut returns the edges of the longest buckets within the bound, or nil if there are more than most.
func cut(points []point, bulk float64, most int) []int {
	edges, weight, from := []int{0}, 0.0, points[0].value
	for i, p := range points {
		memory.Pace(i)
		weight += p.weight
		if weight*(p.value-from) > bulk {
			edges, weight, from = append(edges, i), p.weight, p.value
		}
		if len(edges) > most {
			return nil
		}
	}
	return append(edges, len(points))
}
