package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// As in package simd.
const (
	pairTile             = 32
	pairGroup            = 4
	sumOfAbs, halfSquare = 1, 2
)

func (a isa) pairFloors() {
	text("pairFloors"+a.name, "func(out []float32, stride int, tiles, points []float32, form int)")
	out, tiles, points := base("out"), base("tiles"), base("points")
	stride, form := Load(Param("stride"), GP64()), Load(Param("form"), GP64())
	end, last := length("tiles"), length("points")
	LEAQ(Mem{Base: tiles, Index: end, Scale: 4}, end)
	LEAQ(Mem{Base: points, Index: last, Scale: 4, Disp: -2 * pairGroup * 4}, last) // the margins
	abs, zero := a.splat(1<<31-1), a.zero()
	for f := range 3 {
		CMPQ(form, U8(f))
		JEQ(LabelRef(fmt.Sprint("form", f)))
	}
	for f := range 3 {
		Label(fmt.Sprint("form", f))
		column := GP64()
		for offset := 0; offset < 4*pairTile; offset += 2 * a.bytes {
			var sums [pairGroup][2]vector
			for g := range sums {
				for h := range 2 {
					sums[g][h] = a.zero()
				}
			}
			p, loop := GP64(), fmt.Sprint("columns", f, "at", offset)
			MOVQ(points, p)
			MOVQ(tiles, column)
			Label(loop)
			var x [2]vector
			for h := range x {
				x[h] = a.read(Mem{Base: column, Disp: offset + h*a.bytes})
			}
			for g := range sums {
				c, e := a.broadcast(Mem{Base: p, Disp: 4 * g}), a.vec()
				for h, sum := range sums[g] {
					VSUBPS(c, x[h], e)
					if f == sumOfAbs {
						VANDPS(abs, e, e)
						VADDPS(e, sum, sum)
					} else {
						VFMADD231PS(e, e, sum)
					}
				}
			}
			ADDQ(U32(4*pairTile), column)
			ADDQ(U32(4*pairGroup), p)
			CMPQ(p, last)
			JB(LabelRef(loop))

			MOVQ(out, p)
			for g := range sums {
				shrink := a.broadcast(Mem{Base: last, Disp: 4 * g})
				slack := a.broadcast(Mem{Base: last, Disp: 4 * (pairGroup + g)})
				for h, sum := range sums[g] {
					if f != sumOfAbs {
						VSQRTPS(sum, sum)
					}
					VFMSUB213PS(slack, shrink, sum)
					VMAXPS(zero, sum, sum)
					if f == halfSquare {
						VMULPS(sum, sum, sum)
					}
					VMOVUPS(sum, Mem{Base: p, Disp: offset + h*a.bytes})
				}
				LEAQ(Mem{Base: p, Index: stride, Scale: 4}, p)
			}
		}
		MOVQ(column, tiles)
		ADDQ(U32(4*pairTile), out)
		CMPQ(tiles, end)
		JB(LabelRef(fmt.Sprint("form", f)))
		ret()
	}
}

func manhattan() {
	text("manhattanAVX2", "func(a, b []float64) float64")
	a, b, left := base("a"), base("b"), length("a")
	abs, sums := YMM(), [2]vector{YMM(), YMM()}
	VPCMPEQQ(abs, abs, abs)
	VPSRLQ(U8(1), abs, abs)
	for _, sum := range sums {
		VXORPD(sum, sum, sum)
	}
	Label("columns")
	for h, sum := range sums {
		e := YMM()
		VMOVUPD(Mem{Base: a, Disp: 32 * h}, e)
		VSUBPD(Mem{Base: b, Disp: 32 * h}, e, e)
		VANDPD(abs, e, e)
		VADDPD(e, sum, sum)
	}
	ADDQ(U8(64), a)
	ADDQ(U8(64), b)
	SUBQ(U8(8), left)
	JGT(LabelRef("columns"))
	sum, high := sums[0], XMM()
	VADDPD(sums[1], sum, sum)
	VEXTRACTF128(U8(1), sum, high)
	VADDPD(high, sum.AsX(), high)
	VHADDPD(high, high, high)
	VZEROUPPER()
	Store(high, ReturnIndex(0))
	RET()
}
