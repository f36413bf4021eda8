package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Cell counts the rows that have a class in one labeling and a cluster in the other.
type Cell struct {
	Class, Cluster int32
	Count          int
}

// Cross is a cross-table: the cells that are not zero, by class and then by cluster.
type Cross []Cell

// CrossTable counts the rows that neither labeling leaves out. It needs at least one.
func CrossTable(classes, labels []int32) (Cross, error) {
	if len(classes) != len(labels) {
		return nil, LabelError{fmt.Errorf("%d classes for %d labels", len(classes), len(labels))}
	}
	if err := cmp.Or(checkLabels(classes), checkLabels(labels)); err != nil {
		return nil, err
	}
	counts := map[uint64]int{}
	for i, class := range classes {
		memory.Pace(i)
		if class >= 0 && labels[i] >= 0 {
			counts[uint64(class)<<32|uint64(labels[i])]++
		}
	}
	if len(counts) == 0 {
		return nil, fmt.Errorf("%w: no row has both a class and a cluster", ErrUndefined)
	}
	t := make(Cross, 0, len(counts))
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		t = append(t, Cell{int32(key >> 32), int32(uint32(key)), counts[key]})
	}
	return t, nil
}

// margins returns the sizes of the classes and of the clusters, and their common sum.
func (t Cross) margins() (classes, clusters map[int32]int, n int) {
	classes, clusters = map[int32]int{}, map[int32]int{}
	for _, c := range t {
		classes[c.Class] += c.Count
		clusters[c.Cluster] += c.Count
		n += c.Count
	}
	return classes, clusters, n
}

// AdjustedRand returns the share of pairs of rows on which the labelings agree, corrected for chance.
func (t Cross) AdjustedRand() float64 {
	pairs := func(n int) int64 { return int64(n) * int64(n-1) / 2 }
	classes, clusters, n := t.margins()
	var both, a, b int64
	for _, c := range t {
		both += pairs(c.Count)
	}
	for _, size := range classes {
		a += pairs(size)
	}
	for _, size := range clusters {
		b += pairs(size)
	}
	if a == both && b == both {
		return 1
	}
	// Products of two counts of pairs outgrow int64 at about 80,000 rows.
	times := func(x, y int64) *big.Int { return new(big.Int).Mul(big.NewInt(x), big.NewInt(y)) }
	chance := times(2*a, b)
	above, most := times(2*both, pairs(n)), times(a+b, pairs(n))
	index, _ := new(big.Rat).SetFrac(above.Sub(above, chance), most.Sub(most, chance)).Float64()
	return index
}

// NormalizedMutualInfo returns the labelings' mutual information over the mean of their entropies.
func (t Cross) NormalizedMutualInfo() float64 {
	classes, clusters, count := t.margins()
	if len(classes) == len(t) && len(clusters) == len(t) {
		return 1
	}
	n := float64(count)
	var shared, entropies float64
	for _, c := range t {
		share, a, b := float64(c.Count)/n, float64(classes[c.Class]), float64(clusters[c.Cluster])
		shared += share * math.Log(float64(c.Count)*n/(a*b))
		entropies += share * math.Log(n*n/(a*b))
	}
	return max(0, 2*shared/entropies)
}
