package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Rows of up to this many columns have a loop of their own, with the columns unrolled.
const unrolled = 16

func (a isa) nearest() {
	text("nearest"+a.name, "func(upper, lower []float32, index []int32, tiles, centers []float32, d int, list []int32, relative float32)")
	for d := 1; d <= unrolled; d++ {
		CMPQ(argument("d"), U8(d))
		JEQ(LabelRef(fmt.Sprint("columns", d)))
	}
	for d := 0; d <= unrolled; d++ {
		Label(fmt.Sprint("columns", d))
		a.nearestOf(d)
		ret()
	}
}

// nearestOf emits the loop for d columns, or for any number when d is 0.
func (a isa) nearestOf(d int) {
	tiles, centers, list, count := base("tiles"), base("centers"), base("list"), length("list")
	width := Load(Param("d"), GP64())
	loop(length("upper"), a.bytes/4, func(i Register) {
		// The lanes of this step: tile i/16, and in AVX2 one half of it.
		tile := GP64()
		MOVQ(i, tile)
		ANDQ(I8(-16), tile)
		IMULQ(width, tile)
		LEAQ(at(tiles, tile, 4, 0), tile)
		if !a.wide() {
			half := GP64()
			MOVQ(i, half)
			ANDQ(U8(8), half)
			LEAQ(at(tile, half, 4, 0), tile)
		}
		columns := make([]Op, d)
		for j := range columns {
			columns[j] = Mem{Base: tile, Disp: j * line}
			if a.wide() || j < 8 {
				columns[j] = a.read(columns[j])
			}
		}
		first, second, index := a.splat(0x7E000000), a.splat(0x7E000000), a.zero() // 2^125
		loop(count, 1, func(n Register) {
			center := GP64()
			MOVLQSX(at(list, n, 4, 0), center)
			IMULQ(width, center)
			LEAQ(at(centers, center, 4, 0), center)
			sum := a.squares(columns, tile, center, width)
			if a.wide() {
				k := K()
				VPCMPGTD(sum, first, k)
				VPBROADCASTD(at(list, n, 4, 0), k, index)
			} else {
				k := a.vec()
				VPCMPGTD(sum, first, k)
				VBLENDVPS(k, a.broadcast(at(list, n, 4, 0)), index, index)
			}
			admit(sum, first, second)
		})
		VMOVUPS(index, at(base("index"), i, 4, 0))

		margin := a.squares(columns, tile, nil, width)
		VSQRTPS(margin, margin)
		VFMADD213PS(a.splat(0x26800000), a.splat(0x34400000), margin) // 3·2^-24·|x| + 2^-50
		relative := a.broadcast(argument("relative"))
		VSQRTPS(first, first)
		VSQRTPS(second, second)
		VFMADD231PS(relative, first, first)
		VFNMADD231PS(relative, second, second)
		VADDPS(margin, first, first)
		VSUBPS(margin, second, second)
		VMOVUPS(first, at(base("upper"), i, 4, 0))
		VMOVUPS(second, at(base("lower"), i, 4, 0))
	})
}

// squares sums the squared differences between the lanes of a tile and a point, which is the
// origin when nil. Without columns it loops over width of them.
func (a isa) squares(columns []Op, tile, point, width Register) vector {
	difference := func(column Op, coordinate Mem) Register {
		if point == nil {
			return a.read(column)
		}
		v := a.broadcast(coordinate)
		VSUBPS(column, v, v)
		return v
	}
	if len(columns) == 0 {
		sum, p := a.zero(), GP64()
		MOVQ(tile, p)
		loop(width, 1, func(j Register) {
			v := difference(Mem{Base: p}, at(point, j, 4, 0))
			VFMADD231PS(v, v, sum)
			ADDQ(U8(line), p)
		})
		return sum
	}
	sum := a.vec()
	for j, column := range columns {
		if v := difference(column, Mem{Base: point, Disp: 4 * j}); j == 0 {
			VMULPS(v, v, sum)
		} else {
			VFMADD231PS(v, v, sum)
		}
	}
	return sum
}

func (a isa) spread() {
	text("spread"+a.name, "func(out, tiles, point []float32)")
	out, tile, point, width := base("out"), base("tiles"), base("point"), length("point")
	size := GP64()
	IMUL3Q(U8(line), width, size)
	loop(length("out"), 16, func(i Register) {
		for p := range a.parts() {
			part := address(Mem{Base: tile, Disp: p * a.bytes})
			VMOVUPS(a.squares(nil, part, point, width), at(out, i, 4, p*a.bytes))
		}
		ADDQ(size, tile)
	})
	ret()
}
