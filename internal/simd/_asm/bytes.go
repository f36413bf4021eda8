package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// multiplyBytes adds the products of unsigned and signed bytes to the sums, four to a lane. ones is for AVX2.
func (a isa) multiplyBytes(signed Op, unsigned, ones, sums vector) {
	if a.wide() {
		VPDPBUSD(signed, unsigned, sums)
		return
	}
	t := a.vec()
	VPMADDUBSW(signed, unsigned, t)
	VPMADDWD(ones, t, t)
	VPADDD(t, sums, sums)
}

// dots makes each center's bytes unsigned by adding 64, and takes 64 times the row's sum off again.
func (a isa) dots() {
	text("dots"+a.name, "func(out *[8]int32, row, centers []float32, list *[8]int32)")
	row, words, all, list := base("row"), length("row"), base("centers"), Load(Param("list"), GP64())
	var centers []Register
	var sums []vector
	for n := range 8 {
		center := GP64()
		MOVLQSX(Mem{Base: list, Disp: 4 * n}, center)
		IMULQ(words, center)
		LEAQ(at(all, center, 4, 0), center)
		centers, sums = append(centers, center), append(sums, a.zero())
	}
	offset, ones, excess := a.splat(0x40404040), a.splat(0x00010001), a.zero()
	loop(words, a.bytes/4, func(i Register) {
		x := a.read(at(row, i, 4, 0))
		a.multiplyBytes(x, offset, ones, excess)
		for n, center := range centers {
			c := a.vec()
			VPADDB(at(center, i, 4, 0), offset, c)
			a.multiplyBytes(x, c, ones, sums[n])
		}
	})
	// Two rounds of adding neighbors leave four sums in each 128 bits of a register.
	interleave := func(x, y vector, low, high func(...Op)) vector {
		t := a.vec()
		low(y, x, t)
		high(y, x, x)
		VPADDD(t, x, x)
		return x
	}
	out := Load(Param("out"), GP64())
	for first := 0; first < len(sums); first += 4 {
		s := sums[first : first+4]
		for _, sum := range s {
			VPSUBD(excess, sum, sum)
		}
		left, right := interleave(s[0], s[1], VPUNPCKLDQ, VPUNPCKHDQ), interleave(s[2], s[3], VPUNPCKLDQ, VPUNPCKHDQ)
		VMOVUPS(across(interleave(left, right, VPUNPCKLQDQ, VPUNPCKHQDQ), 4, VPADDD), Mem{Base: out, Disp: 4 * first})
	}
	ret()
}

func (a isa) addBytes() {
	text("addBytes"+a.name, "func(sum, row []float32, times float32)")
	sum, row, times := base("sum"), base("row"), a.broadcast(argument("times"))
	loop(length("sum"), a.bytes/4, func(i Register) {
		v := a.vec()
		VPMOVSXBD(at(row, i, 1, 0), v)
		VCVTDQ2PS(v, v)
		VMULPS(times, v, v)
		VADDPS(at(sum, i, 4, 0), v, v)
		VMOVUPS(v, at(sum, i, 4, 0))
	})
	ret()
}
