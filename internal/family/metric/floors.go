package metric

import "github.com/kmeans/kmeans/internal/sys/pool"

// Floors gives lower bounds on the distances between some items, many at a time. They fall short by
// a few roundings at most.
type Floors interface {
	// Unit is what a floor must be multiplied by.
	Unit() float64
	// Scratch returns the room that one caller of From needs.
	Scratch() []float32
	// From returns, for each of up to Group items, its floors to all the items, padded to whole tiles.
	From(scratch []float32, from []int32) [Group][]float32
	// Store computes all the floors, each pair once. Stored returns those of item i, or nil before that.
	Store(p *pool.Pool)
	Stored(i int) []float32
}

// square is the stored floors.
type square struct {
	stride int // the number of items, padded to whole tiles
	matrix []float32
}

func newSquare(n int) square { return square{stride: (n + Tile - 1) / Tile * Tile} }

func (s *square) Stored(i int) []float32 {
	if s.matrix == nil {
		return nil
	}
	return s.matrix[i*s.stride:][:s.stride]
}

// put stores the floors between the tiles that begin at two items, both ways.
func (s *square) put(first, other int, block *[Tile * Tile]float32) {
	for a := range Tile {
		copy(s.matrix[(first+a)*s.stride+other:], block[a*Tile:][:Tile])
		mirror := s.matrix[(other+a)*s.stride+first:][:Tile]
		for b := range mirror {
			mirror[b] = block[b*Tile+a]
		}
	}
}
