// Command _asm generates the amd64 kernels of package metric. Their Go twins define what they do.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	tile  = 32
	group = 4
)

func main() {
	ConstraintExpr("!purego")
	floors("AVX512", 64, ZMM)
	floors("AVX2", 32, YMM)
	manhattan()
	Generate()
}

func pointer(name string) Register { return Load(Param(name).Base(), GP64()) }

func floors(set string, bytes int, vector func() VecVirtual) {
	TEXT("floors"+set, 0, "func(out []float32, stride int, tiles, points []float32, form int)")
	Pragma("noescape")
	out, tiles, points := pointer("out"), pointer("tiles"), pointer("points")
	stride, form := Load(Param("stride"), GP64()), Load(Param("form"), GP64())
	end, last := Load(Param("tiles").Len(), GP64()), Load(Param("points").Len(), GP64())
	LEAQ(Mem{Base: tiles, Index: end, Scale: 4}, end)
	LEAQ(Mem{Base: points, Index: last, Scale: 4, Disp: -2 * group * 4}, last) // the margins
	abs, zero, bits := vector(), vector(), GP32()
	MOVL(U32(1<<31-1), bits)
	VMOVD(bits, abs.AsX())
	VPBROADCASTD(abs.AsX(), abs)
	VXORPS(zero, zero, zero)
	for f := range 3 {
		CMPQ(form, U8(f))
		JEQ(LabelRef(fmt.Sprint("form", f)))
	}
	for f := range 3 {
		const sumOfAbs, halfSquare = 1, 2
		Label(fmt.Sprint("form", f))
		column := GP64()
		for offset := 0; offset < 4*tile; offset += 2 * bytes {
			var sums [group][2]VecVirtual
			for g := range sums {
				for h := range 2 {
					sums[g][h] = vector()
					VXORPS(sums[g][h], sums[g][h], sums[g][h])
				}
			}
			p, loop := GP64(), fmt.Sprint("columns", f, "at", offset)
			MOVQ(points, p)
			MOVQ(tiles, column)
			Label(loop)
			x := [2]VecVirtual{vector(), vector()}
			for h := range x {
				VMOVUPS(Mem{Base: column, Disp: offset + h*bytes}, x[h])
			}
			for g := range sums {
				c, e := vector(), vector()
				VBROADCASTSS(Mem{Base: p, Disp: 4 * g}, c)
				for h, sum := range sums[g] {
					if VSUBPS(c, x[h], e); f == sumOfAbs {
						VANDPS(abs, e, e)
						VADDPS(e, sum, sum)
					} else {
						VFMADD231PS(e, e, sum)
					}
				}
			}
			ADDQ(U32(4*tile), column)
			ADDQ(U32(4*group), p)
			CMPQ(p, last)
			JB(LabelRef(loop))

			MOVQ(out, p)
			for g := range sums {
				shrink, slack := vector(), vector()
				VBROADCASTSS(Mem{Base: last, Disp: 4 * g}, shrink)
				VBROADCASTSS(Mem{Base: last, Disp: 4 * (group + g)}, slack)
				for h, sum := range sums[g] {
					if f != sumOfAbs {
						VSQRTPS(sum, sum)
					}
					VFMSUB213PS(slack, shrink, sum)
					if VMAXPS(zero, sum, sum); f == halfSquare {
						VMULPS(sum, sum, sum)
					}
					VMOVUPS(sum, Mem{Base: p, Disp: offset + h*bytes})
				}
				LEAQ(Mem{Base: p, Index: stride, Scale: 4}, p)
			}
		}
		MOVQ(column, tiles)
		ADDQ(U32(4*tile), out)
		CMPQ(tiles, end)
		JB(LabelRef(fmt.Sprint("form", f)))
		VZEROUPPER()
		RET()
	}
}

func manhattan() {
	TEXT("manhattanAVX2", NOSPLIT, "func(a, b []float64) float64")
	Pragma("noescape")
	a, b, left := pointer("a"), pointer("b"), Load(Param("a").Len(), GP64())
	abs, sums := YMM(), [2]VecVirtual{YMM(), YMM()}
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
