package screen

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

const (
	// Rounding a batch to int16 is repaid from so many candidates and rows on.
	leastShortCandidates, leastShortRows = 24, 2 * simd.Lanes
	// Where int16 leaves more than one row in so many undecided, it rests for some batches.
	undecidedShare, restingBatches = 4, 64
)

// second is the scratch space for the rows that int16 has left undecided.
type second struct {
	*Finder
	list    []int32
	resting int
}

// triesShorts reports whether a batch should be screened in int16 first.
func (f *Finder) triesShorts(c *Points, rows, candidates int) bool {
	if !c.shorts.Usable() || candidates < leastShortCandidates || rows < leastShortRows {
		return false
	}
	f.second.resting = max(0, f.second.resting-1)
	return f.second.resting == 0
}

// amongShorts is AmongTiles in int16. What that cannot decide is screened again in float32.
func (f *Finder) amongShorts(c *Points, tiles []float32, list, candidates []int32) {
	c.shorts.Nearest(f.Upper, f.Lower, f.Index, len(list), tiles, candidates)
	open, s := simd.Under(f.open, f.Lower, f.Upper, 0), &f.second
	if len(open) == 0 {
		return
	}
	if len(open)*undecidedShare > len(list) {
		s.resting = restingBatches
	}
	if s.Finder == nil {
		s.Finder = new(Finder)
	}
	s.Rows, s.list, s.tiles = f.Rows, memory.Resize(s.list, len(open)), memory.Resize(s.tiles, simd.Pad(len(open))*c.d)
	for n, p := range open {
		s.list[n] = list[p]
		from, to := tiles[simd.TileAt(int(p), c.d):], s.tiles[simd.TileAt(n, c.d):]
		for j := range c.d {
			to[j*simd.Lanes] = from[j*simd.Lanes]
		}
	}
	s.resize(len(open))
	s.amongFloats(c, s.tiles, s.list, candidates)
	for n, p := range open {
		f.Index[p], f.Upper[p], f.Lower[p] = s.Index[n], s.Upper[n], s.Lower[n]
	}
	f.Distances, f.Refined, f.Invalid = f.Distances+s.Distances, f.Refined+s.Refined, f.Invalid || s.Invalid
	s.Distances, s.Refined, s.Invalid = 0, 0, false
}
