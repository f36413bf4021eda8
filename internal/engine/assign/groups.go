package assign

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// groupCenters puts centers that lie near each other into groups of at most size, by halving the
// set again and again. It returns the center in each slot, with -1 in those left free.
//
// Invariant: every center is in one slot. Any such grouping gives the same labels, and a compact one
// tighter bounds.
func groupCenters(p *pool.Pool, centers []float64, d, size int) []int32 {
	type part struct {
		members       []int32
		first, groups int
	}
	k := len(centers) / d
	groups := (k + size - 1) / size
	slots := slices.Repeat([]int32{-1}, min(groups*size, max(simd.Pad(k), (groups-1)*size+(k+groups-1)/groups)))
	sides := make([]float64, k)
	for parts := []part{{screen.Sequence(k), 0, groups}}; len(parts) > 0 && p.Err() == nil; {
		halves := make([]part, 2*len(parts))
		p.Each(len(parts), func(_, t int) {
			whole := parts[t]
			if whole.groups == 1 {
				copy(slots[whole.first*size:], whole.members)
				return
			}
			left := whole.groups / 2
			cut := (len(whole.members)*left + whole.groups - 1) / whole.groups
			halve(centers, d, whole.members, cut, sides)
			halves[2*t] = part{whole.members[:cut], whole.first, left}
			halves[2*t+1] = part{whole.members[cut:], whole.first + left, whole.groups - left}
		})
		parts = slices.DeleteFunc(halves, func(h part) bool { return h.groups == 0 })
	}
	return slots
}

// halve orders the members so that the first cut of them and the rest are two compact sets: a few
// steps of 2-means with fixed sizes.
func halve(centers []float64, d int, members []int32, cut int, sides []float64) {
	at := func(j int32) []float64 { return centers[int(j)*d:][:d] }
	mean := func(dst []float64, of []int32) {
		clear(dst)
		for _, j := range of {
			simd.Fold64(dst, at(j), nil, 1/float64(len(of)))
		}
	}
	a, b := make([]float64, d, simd.Pad(d)), make([]float64, d, simd.Pad(d))
	for range 3 {
		mean(a, members[:cut])
		mean(b, members[cut:])
		for _, j := range members {
			sides[j] = simd.Dist64(at(j), a) - simd.Dist64(at(j), b)
		}
		slices.SortFunc(members, func(i, j int32) int { return cmp.Compare(sides[i], sides[j]) })
	}
}
