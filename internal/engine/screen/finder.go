package screen

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Finder is one worker's scratch space, and the results of its last search.
//
// Invariant: Index is what the reference distance would give, and Upper and Lower hold strictly.
type Finder struct {
	Rows    *rows.Matrix
	Records []Records // all the rows in the kernel's forms; optional

	// For each listed row: its nearest center, more than the distance to that, and less than the
	// distance to any other.
	Index        []int32
	Upper, Lower []float32

	Distances int64 // computed so far, at any precision
	Refined   int64 // those of them that were reference distances
	Converted int64 // rows turned into records so far
	Invalid   bool  // a row had a value that is not finite or is too large

	open         []int32
	tiles, point []float32
	ruler        Ruler
	bounds       []float32
	Sweep        Sweep
	projecting   projecting
	second       second
}

func (f *Finder) resize(n int) {
	if n+16 > cap(f.Index) {
		n := max(n, 256)
		f.Index, f.open = memory.Make[int32](n), memory.Make[int32](n)
		f.Upper, f.Lower = memory.Make[float32](n), memory.Make[float32](n)
	}
	f.Index, f.Upper, f.Lower = f.Index[:n], f.Upper[:n], f.Lower[:n]
}

// Find compares the listed rows, at most v.Batch() of them, with every center.
func (f *Finder) Find(v View, list []int32) { v.find(f, list) }

// Dist is the reference squared distance from row i to center j.
func (f *Finder) Dist(i int, centers []float64, j int32) float64 {
	f.Distances++
	f.Refined++
	d := f.Rows.D
	return f.Rows.Dist(i, centers[int(j)*d:(int(j)+1)*d])
}

// Decide returns the candidate nearest to row i by the reference distance. They are in rising order.
func (f *Finder) Decide(i int, centers []float64, candidates []int32) int32 {
	best, least := candidates[0], math.Inf(1)
	for _, j := range candidates {
		if dist := f.Dist(i, centers, j); dist < least {
			best, least = j, dist
		}
	}
	if !(least < rows.MaxValue) { // or the row is near a center, and as good as that
		f.Invalid = f.Invalid || rows.CheckRow("", i, f.Rows.Row(i, make([]float64, f.Rows.D))) != nil
	}
	return best
}
