package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// cursor reads a row that may end inside a vector. Past the end it gives zeros and touches nothing.
type cursor struct {
	isa
	i           Register
	tail        bool
	mask        Register // AVX-512: a bit for each value that is left
	table, left Register // AVX2: tailMasks, and minus the number of values left
}

// walk calls body for every step values of a row of n.
func (a isa) walk(n Register, step int, body func(c cursor)) {
	whole, done := GP64(), newLabel("done")
	MOVQ(n, whole)
	ANDQ(I32(-step), whole)
	loop(whole, step, func(i Register) { body(cursor{isa: a, i: i}) })
	c := cursor{isa: a, i: whole, tail: true, left: GP64()}
	MOVQ(whole, c.left)
	SUBQ(n, c.left)
	JEQ(LabelRef(done))
	if a.wide() {
		bits := GP64()
		NEGQ(c.left)
		MOVQ(I32(-1), bits)
		BZHIQ(c.left, bits, bits)
		c.mask = K()
		KMOVW(bits.As32(), c.mask)
	} else {
		c.table = address(tailMasks)
	}
	body(c)
	Label(done)
}

// get reads into v the values of the given size that start skip values after the cursor.
func (c cursor) get(p Register, size, skip int, v Register) {
	m := at(p, c.i, size, skip*size)
	switch {
	case !c.tail:
		VMOVUPS(m, v)
	case c.wide():
		k := K()
		KSHIFTRW(U8(skip), c.mask, k)
		if size == 4 {
			VMOVUPS_Z(m, k, v)
		} else {
			VMOVUPD_Z(m, k, v)
		}
	default:
		VMOVUPS(at(c.table, c.left, size, 128+skip*size), v)
		VMASKMOVPS(m, v, v)
	}
}

// doubles reads the part-th register of values after the cursor, as float64.
func (c cursor) doubles(p Register, size, part int) vector {
	v, skip := c.vec(), part*c.bytes/8
	if size == 8 {
		c.get(p, 8, skip, v)
		return v
	}
	half := XMM()
	if c.wide() {
		half = YMM()
	}
	c.get(p, 4, skip, half)
	VCVTPS2PD(half, v)
	return v
}

func (a isa) rowText(name string, size int, signature string) {
	text(fmt.Sprintf("%s%d%s", name, 8*size, a.name), fmt.Sprintf(signature, fmt.Sprintf("float%d", 8*size)))
}

func (a isa) dist(size int) {
	a.rowText("dist", size, "func(x []%s, c []float64) (sum float64)")
	x, center := base("x"), base("c")
	var sums []vector
	for range a.parts() {
		sums = append(sums, a.zero())
	}
	a.walk(length("x"), 8, func(c cursor) {
		for p, sum := range sums {
			v := c.doubles(x, size, p)
			VSUBPD(c.doubles(center, 8, p), v, v)
			VMULPD(v, v, v)
			VADDPD(v, sum, sum)
		}
	})
	if a.wide() {
		lo, hi := halves(sums[0])
		sums = []vector{lo, hi}
	}
	even, odd := YMM(), YMM()
	VUNPCKLPD(sums[1], sums[0], even)
	VUNPCKHPD(sums[1], sums[0], odd)
	VADDPD(odd, even, even) // s0+s1, s4+s5, s2+s3, s6+s7
	VMOVSD(across(even, 2, VADDPD), result("sum"))
	ret()
}

func (a isa) load(size int) {
	a.rowText("load", size, "func(dst []float32, x, shift []%[1]s, scale %[1]s) (norm float32)")
	dst, x, shift, scale := base("dst"), base("x"), base("shift"), a.vec()
	if size == 4 {
		VBROADCASTSS(argument("scale"), scale)
	} else {
		VBROADCASTSD(argument("scale"), scale)
	}
	norms := []vector{a.zero(), a.zero()}
	a.walk(length("x"), 16, func(c cursor) {
		for p := range a.parts() {
			v := a.vec()
			if size == 4 {
				c.get(x, 4, p*a.bytes/4, v)
				VFMSUB213PS(at(shift, c.i, 4, p*a.bytes), scale, v)
			} else {
				lo, hi := c.doubles(x, 8, 2*p), c.doubles(x, 8, 2*p+1)
				VFMSUB213PD(at(shift, c.i, 8, 2*p*a.bytes), scale, lo)
				VFMSUB213PD(at(shift, c.i, 8, (2*p+1)*a.bytes), scale, hi)
				if a.wide() {
					VCVTPD2PS(lo, lo.AsY())
					VCVTPD2PS(hi, hi.AsY())
					VINSERTF64X4(U8(1), hi.AsY(), lo, v)
				} else {
					VCVTPD2PSY(lo, lo.AsX())
					VCVTPD2PSY(hi, hi.AsX())
					VINSERTF128(U8(1), hi.AsX(), lo, v)
				}
			}
			VMOVUPS(v, at(dst, c.i, 4, p*a.bytes))
			VFMADD231PS(v, v, norms[p])
		}
	})
	VADDPS(norms[1], norms[0], norms[0])
	VMOVSS(across(norms[0], 1, VADDPS), result("norm"))
	ret()
}

func (a isa) span(size int) {
	a.rowText("span", size, "func(x []%s) (top, low uint32)")
	x, top, low, minusOne := base("x"), a.zero(), a.splat(1<<32-1), a.splat(1<<32-1)
	magnitude, add, sub := a.splat(1<<31-1), VPADDD, VSUBPS
	if size == 8 {
		magnitude, add, sub = a.splat64(1<<63-1), VPADDQ, VSUBPD
	}
	a.walk(length("x"), line/size, func(c cursor) {
		for p := range a.parts() {
			v, t := a.vec(), a.vec()
			c.get(x, size, p*a.bytes/size, v)
			VANDPS(magnitude, v, v)
			VPMAXUD(v, top, top)
			add(minusOne, v, t)
			VANDPS(v, t, t)
			sub(t, v, t)
			add(minusOne, t, t)
			VPMINUD(t, low, low)
		}
	})
	for i, v := range []vector{across(top, size/4, VPMAXUD), across(low, size/4, VPMINUD)} {
		g := GP32()
		VPEXTRD(U8(size/4-1), v, g)
		Store(g, ReturnIndex(i))
	}
	ret()
}

func (a isa) fold(size int) {
	a.rowText("fold", size, "func(acc []float64, x []%s, cuts []float64, times float64)")
	acc, x, cuts, count, times := base("acc"), base("x"), base("cuts"), length("cuts"), a.vec()
	VBROADCASTSD(argument("times"), times)
	add := func(v Register, part int) {
		m := Mem{Base: acc, Disp: part * a.bytes}
		VFMADD213PD(m, times, v)
		VMOVUPD(v, m)
	}
	a.walk(length("x"), 8, func(c cursor) {
		var rest []vector
		for p := range a.parts() {
			rest = append(rest, c.doubles(x, size, p))
		}
		loop(count, 1, func(f Register) {
			cut := a.vec()
			VBROADCASTSD(at(cuts, f, 8, 0), cut)
			for p, v := range rest {
				high := a.vec()
				VADDPD(cut, v, high)
				VSUBPD(cut, high, high)
				VSUBPD(high, v, v)
				add(high, p)
			}
			ADDQ(U8(line), acc)
		})
		for p, v := range rest {
			add(v, p)
		}
		ADDQ(U8(line), acc)
	})
	ret()
}

func (a isa) quantize() {
	text("quantize"+a.name, "func(dst, x []float32, levels float32) (step, loss float32, sum int32)")
	dst, x, n := base("dst"), base("x"), length("x")
	top, magnitude := a.splat(0x21800000), a.splat(1<<31-1) // 2^-60
	loop(n, a.bytes/4, func(i Register) {
		v := a.vec()
		VANDPS(at(x, i, 4, 0), magnitude, v)
		VPMAXUD(v, top, top)
	})
	largest, levels, s, inv := across(top, 1, VPMAXUD), XMM(), XMM(), XMM()
	VMOVSS(argument("levels"), levels)
	VDIVSS(levels, largest, s)
	VDIVSS(largest, levels, inv)
	VMOVSS(s, result("step"))
	step, inverse, loss, sum := a.broadcast(s), a.broadcast(inv), a.zero(), a.zero()
	loop(n, 16, func(i Register) {
		var ints []vector
		for p := range a.parts() {
			v, q, back := a.read(at(x, i, 4, p*a.bytes)), a.vec(), a.vec()
			VMULPS(inverse, v, q)
			VCVTPS2DQ(q, q)
			VCVTDQ2PS(q, back)
			VFNMADD231PS(step, back, v)
			VFMADD231PS(v, v, loss)
			VPADDD(q, sum, sum)
			ints = append(ints, q)
		}
		packed := XMM()
		if a.wide() {
			VPMOVDB(ints[0], packed)
		} else {
			VPACKSSDW(ints[1], ints[0], ints[0])
			VPERMQ(U8(0xD8), ints[0], ints[0])
			lo, hi := halves(ints[0])
			VPACKSSWB(hi, lo, packed)
		}
		VMOVDQU(packed, at(dst, i, 1, 0))
	})
	g := GP32()
	VMOVD(across(sum, 1, VPADDD), g)
	Store(g, Return("sum"))
	VMOVSS(across(loss, 1, VADDPS), result("loss"))
	ret()
}

func prefetch() {
	text("prefetchAMD64", "func(p *byte, n int)")
	p := Load(Param("p"), GP64())
	loop(Load(Param("n"), GP64()), line, func(i Register) { PREFETCHT0(at(p, i, 1, 0)) })
	RET()
}

func squaresOfBytes() {
	text("squaresAVX2", "func(words []float32) (sum int32)")
	words, sum := base("words"), isa{bytes: 32}.zero()
	loop(length("words"), 4, func(i Register) {
		v := YMM()
		VPMOVSXBW(at(words, i, 4, 0), v)
		VPMADDWD(v, v, v)
		VPADDD(v, sum, sum)
	})
	VMOVSS(across(sum, 1, VPADDD), result("sum"))
	ret()
}
