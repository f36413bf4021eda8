// Package reshape splits and merges the clusters of a run. The local search and the ways to choose
// k share these steps. Each depends on the rows, the centers and the random stream alone.
package reshape

import (
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// Members lists the rows of each of the given clusters, in rising order.
func Members(run *lloyd.Run, clusters []int32) [][]int32 {
	members, place := make([][]int32, len(clusters)), slices.Repeat([]int32{-1}, run.K)
	for p, j := range clusters {
		members[p], place[j] = make([]int32, 0, run.Layout.Count(run.Sums.Block(int(j)))), int32(p)
	}
	for i, j := range run.Labels {
		if p := place[j]; p >= 0 {
			members[p] = append(members[p], int32(i))
		}
	}
	return members
}

// Errors returns each cluster's share of the inertia.
func Errors(run *lloyd.Run) []float64 {
	step := max(run.Step(), 8*run.K)
	parts := make([]float64, (run.N+step-1)/step*run.K)
	targets := run.Targets(run.Pool, run.Centers)
	run.Pool.Ranges(run.N, step, func(_, lo, hi int) {
		part := parts[lo/step*run.K:]
		for i := lo; i < hi; i++ {
			j := int(run.Labels[i])
			part[j] += float64(run.Matrix.Weight(i) * run.Cost(i, &targets[j]))
		}
	})
	for at := run.K; at < len(parts); at += run.K {
		for j, v := range parts[at : at+run.K] {
			parts[j] += v
		}
	}
	return parts[:run.K]
}

// Halves is a way to split one cluster in two.
type Halves struct {
	Cluster int32
	Centers [2][]float64
	Weights [2]float64
	Gain    float64 // by how much it lowers the inertia; 0 where the rows are all the same
}

// Halve runs 2-means for at most the given number of iterations inside each of the clusters, all
// at once. Their centers must be their means.
func Halve(run *lloyd.Run, clusters []int32, iterations int, rng *rand.Rand) []Halves {
	members, all, salt := Members(run, clusters), make([]Halves, len(clusters)), rng.Uint64()
	regions := run.Regions(clusters, members, iterations > 2)
	run.Pool.Each(len(clusters), func(_, p int) {
		rng := rand.New(rand.NewPCG(salt, uint64(p)))
		all[p] = halve(run, &regions[p], members[p], run.Center(int(clusters[p])), iterations, rng)
		all[p].Cluster, regions[p] = clusters[p], assign.Region{}
	})
	return all
}

// halve starts from the center and a row drawn by its squared distance, which finds a few far rows
// as surely as a second heap. It sums one half, and takes the other from the whole.
func halve(run *lloyd.Run, region *assign.Region, members []int32, center []float64, iterations int, rng *rand.Rand) (h Halves) {
	m := run.Matrix
	far, whole := draw(m, members, center, rng)
	if far < 0 {
		return h
	}
	d := m.D
	a, b := slices.Clone(center), slices.Clone(m.Row(far, make([]float64, d)))
	block, last := make([]float64, run.Layout.Size), make([]float64, run.Layout.Size)
	for range iterations {
		block, last = last, block
		region.Share(block, a, b)
		weight := run.Layout.Weight(block)
		if run.Pool.Err() != nil || slices.Equal(block, last) || weight == 0 || weight >= whole*(1-0x1p-30) {
			break
		}
		run.Layout.Mean(b, block)
		for c, v := range center {
			a[c] = v + float64((v-b[c])*(weight/(whole-weight)))
		}
		h = Halves{Centers: [2][]float64{a, b}, Weights: [2]float64{whole - weight, weight}}
		h.Gain = Ward(whole-weight, weight, simd.Dist64(a, b))
	}
	return h
}

// draw returns a row drawn by its weighted squared distance, or -1, and the weight of all.
func draw(m *rows.Matrix, members []int32, center []float64, rng *rand.Rand) (row int, weight float64) {
	sums, total := make([]float64, len(members)), 0.0
	for p, i := range members {
		weight += m.Weight(int(i))
		total += float64(m.Weight(int(i)) * m.Dist(int(i), center))
		sums[p] = total
	}
	if total == 0 {
		return -1, weight
	}
	p, _ := slices.BinarySearch(sums, total*(1-float64(rng.Float64())))
	return int(members[p]), weight
}

// Split carries out the splits that gain anything, and returns their number. The first half keeps
// the cluster's number, and the second halves take the next free ones in order.
func Split(run *lloyd.Run, splits []Halves) int {
	from, k := screen.Sequence(run.K), run.K
	var added []float64
	for _, h := range splits {
		if h.Gain > 0 {
			copy(run.Center(int(h.Cluster)), h.Centers[0])
			from, added = append(from, -1), append(added, h.Centers[1]...)
		}
	}
	if len(added) > 0 {
		run.Edit(from, added, nil)
	}
	return run.K - k
}
