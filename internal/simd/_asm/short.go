package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// leastShort is the fewest columns that nearestShort takes.
const leastShort = 3

func (a isa) nearestShort() {
	text("nearestShort"+a.name, "func(upper, lower []float32, index []int32, tiles []float32, centers []int32, d int, list []int32, scale, unit, margin, limit float32)")
	var spill Mem
	if !a.wide() {
		spill = AllocLocal(unrolled * a.bytes)
	}
	for d := leastShort + 1; d <= unrolled; d++ {
		CMPQ(argument("d"), U8(d))
		JEQ(LabelRef(fmt.Sprint("columns", d)))
	}
	for d := leastShort; d <= unrolled; d++ {
		Label(fmt.Sprint("columns", d))
		a.byRows(func(n int, i Register) { a.shortStep(d, n, i, spill) })
		ret()
	}
}

// multiplyPairs adds the products of pairs of int16 to the sums.
func (a isa) multiplyPairs(x Op, y, sums vector) {
	if a.wide() {
		VPDPWSSD(x, y, sums)
		return
	}
	t := a.vec()
	VPMADDWD(x, y, t)
	VPADDD(t, sums, sums)
}

// pack rounds some lanes to int16, two columns to a register. AVX2 has too few, and keeps them at spill.
func (a isa) pack(l lanes, spill Mem) (pairs []Op) {
	scale := a.broadcast(argument("scale"))
	rounded := func(column Op) vector {
		v := a.vec()
		VMULPS(column, scale, v)
		VCVTPS2DQ(v, v)
		VPSLLD(U8(16), v, v)
		return v
	}
	for j := 0; j < len(l.columns); j += 2 {
		pair := rounded(l.columns[j])
		VPSRLD(U8(16), pair, pair)
		if j+1 < len(l.columns) {
			VORPS(rounded(l.columns[j+1]), pair, pair)
		}
		if a.wide() {
			pairs = append(pairs, pair)
		} else {
			pairs = append(pairs, spill.Offset(j*a.bytes))
			VMOVUPS(pair, pairs[j/2])
		}
	}
	return pairs
}

// shortStep compares n registers of rows, from row i on, with the listed centers.
func (a isa) shortStep(d, n int, i Register, spill Mem) {
	tile := GP64()
	IMUL3Q(U8(4*d), i, tile)
	ADDQ(slot(Param("tiles").Base()), tile)
	all, pairs := make([]lanes, n), make([][]Op, n)
	for r := range all {
		first := r * a.bytes
		if a.wide() {
			first *= d
		}
		for j := range d {
			all[r].columns = append(all[r].columns, Mem{Base: tile, Disp: first + j*line})
		}
		pairs[r] = a.pack(all[r], spill.Offset(r*a.bytes))
		all[r].first, all[r].second, all[r].index = a.splat(0x7FFFFFFF), a.splat(0x7FFFFFFF), a.zero()
	}
	centers, list, words := base("centers"), base("list"), (d+1)/2
	loop(length("list"), 1, func(c Register) {
		center := GP64()
		MOVLQSX(at(list, c, 4, 0), center)
		IMUL3Q(U8(words+1), center, center)
		scores := make([]vector, n)
		for r := range scores {
			scores[r] = a.broadcast(at(centers, center, 4, 4*words))
		}
		for w := range words {
			pair := a.broadcast(at(centers, center, 4, 4*w))
			for r, score := range scores {
				a.multiplyPairs(pairs[r][w], pair, score)
			}
		}
		a.keepNearest(all, scores, a.broadcast(at(list, c, 4, 0)))
	})
	for r, l := range all {
		VMOVUPS(l.index, at(base("index"), i, 4, r*a.bytes))
		a.shortBounds(l, pairs[r])
		VMOVUPS(l.first, at(base("upper"), i, 4, r*a.bytes))
		VMOVUPS(l.second, at(base("lower"), i, 4, r*a.bytes))
	}
}

// shortBounds turns the two best scores into bounds. A row beyond the limit gets the lower bound 0.
func (a isa) shortBounds(l lanes, pairs []Op) {
	half := a.zero()
	for _, pair := range pairs {
		v := a.read(pair)
		a.multiplyPairs(v, v, half)
	}
	VPSRLD(U8(1), half, half)
	VPADDD(a.splat(1), l.first, l.first) // both halves were rounded down
	for _, v := range []vector{l.first, l.second} {
		VPADDD(half, v, v)
		VPMAXSD(a.zero(), v, v)
		VCVTDQ2PS(v, v)
		VADDPS(v, v, v)
		VSQRTPS(v, v)
	}
	margin, unit := a.broadcast(argument("margin")), a.broadcast(argument("unit"))
	VADDPS(margin, l.first, l.first)
	VSUBPS(margin, l.second, l.second)
	VMULPS(unit, l.first, l.first)
	VMULPS(unit, l.second, l.second)
	const lessOrEqual = U8(2) // which NaN is not
	norm, limit := a.squares([]lanes{l}, nil, nil)[0], a.broadcast(argument("limit"))
	if a.wide() {
		k := K()
		VCMPPS(lessOrEqual, limit, norm, k)
		VMOVUPS_Z(l.second, k, l.second)
	} else {
		VCMPPS(lessOrEqual, limit, norm, norm)
		VANDPS(norm, l.second, l.second)
	}
}
