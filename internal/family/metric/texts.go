package metric

import (
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// ShortText is the most bytes in a text for NewTexts. Between longer ones the distances cost so much
// that skipping some by bounds is worth more.
const ShortText = 256

// texts gives edit distances from a few texts to many. It marks the places of the letters once for
// each pair of the few, and runs the two side by side.
type texts struct {
	square
	all     []string
	spelled [][]int32 // with the letters numbered from 0
	letters int
}

// NewTexts returns the floors of the edit distance, which are exact.
func NewTexts(all []string) Floors {
	t, numbers, size := &texts{square: newSquare(len(all)), all: all}, map[rune]int32{}, 0
	for _, text := range all {
		size += len(text)
	}
	room := make([]int32, 0, size)
	for _, text := range all {
		first := len(room)
		for _, r := range text {
			number, seen := numbers[r]
			if !seen {
				number, numbers[r] = int32(len(numbers)), int32(len(numbers))
			}
			room = append(room, number)
		}
		t.spelled = append(t.spelled, room[first:])
	}
	t.letters = len(numbers)
	return t
}

func (t *texts) Unit() float64      { return 1 }
func (t *texts) Scratch() []float32 { return memory.Make[float32](Group * t.stride) }

func (t *texts) From(scratch []float32, from []int32) (out [Group][]float32) {
	for g := range from {
		out[g] = scratch[g*t.stride:][:t.stride]
	}
	t.measure(scratch, t.stride, from, 0)
	return out
}

func (t *texts) Store(p *pool.Pool) {
	t.matrix = memory.Make[float32](t.stride * t.stride)
	p.Ranges(len(t.all), Tile, func(_, lo, hi int) {
		for c := lo; c < hi && p.Err() == nil; c += 2 {
			t.measure(t.matrix[c*t.stride:], t.stride, []int32{int32(c), int32(min(c+1, hi-1))}, lo)
		}
		var block [Tile * Tile]float32
		for other := lo + Tile; other < t.stride; other += Tile {
			for a := range Tile {
				copy(block[a*Tile:][:Tile], t.Stored(lo + a)[other:])
			}
			t.put(lo, other, &block)
		}
	})
}

// measure writes a row of out for each of from: its distances to the texts from first on.
func (t *texts) measure(out []float32, stride int, from []int32, first int) {
	places := make([][2]uint64, t.letters)
	for pair := range slices.Chunk(from, 2) {
		clear(places)
		var lengths [2]int
		for side, c := range pair {
			lengths[side] = min(64, len(t.spelled[c]))
			for at, letter := range t.spelled[c][:lengths[side]] {
				places[letter][side] |= 1 << at
			}
		}
		a, b := out[first:len(t.all)], out[stride+first:stride+len(t.all)]
		for i, text := range t.spelled[first:] {
			upA, downA, upB, downB := advanceBoth(places, text)
			a[i], b[i] = float32(len(text)+rise(upA, downA, lengths[0])), float32(len(text)+rise(upB, downB, lengths[1]))
		}
		for side, c := range pair {
			for i := first; i < len(t.all) && len(t.spelled[c]) > 64; i++ {
				out[side*stride+i] = float32(Edit(t.all[c], t.all[i]))
			}
		}
		out = out[2*stride:]
	}
}

// advanceBoth is a function of its own so that its state stays in registers.
//
//go:noinline
func advanceBoth(places [][2]uint64, text []int32) (upA, downA, upB, downB uint64) {
	upA, upB = ^upA, ^upB
	for _, letter := range text {
		equal := &places[letter]
		upA, downA, _, _ = advance(upA, downA, equal[0], 1, 0)
		upB, downB, _, _ = advance(upB, downB, equal[1], 1, 0)
	}
	return upA, downA, upB, downB
}
