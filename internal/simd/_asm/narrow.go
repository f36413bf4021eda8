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
		a.byRows(func(n int, i Register) { a.nearestStep(d, n, i) })
		ret()
	}
}

// byRows emits the loop over the rows. It takes two registers of them at a time while it can, which
// halves the broadcasts.
func (a isa) byRows(step func(n int, i Register)) {
	i := GP64()
	XORQ(i, i)
	for _, n := range []int{2, 1}[:3-a.parts()] {
		top, end := newLabel("rows"), newLabel("end")
		Label(top)
		CMPQ(address(Mem{Base: i, Disp: n * a.bytes / 4}), slot(Param("upper").Len()))
		JGT(LabelRef(end))
		step(n, i)
		ADDQ(U8(n*a.bytes/4), i)
		JMP(LabelRef(top))
		Label(end)
	}
}

// lanes is a register's worth of rows, and what is known of them so far.
type lanes struct {
	tile                 Register
	columns              []Op
	first, second, index vector
}

// nearestStep takes n registers of rows of d columns, or of any number when d is 0.
func (a isa) nearestStep(d, n int, i Register) {
	width, tile := Load(Param("d"), GP64()), Register(GP64())
	MOVQ(i, tile)
	IMULQ(width, tile)
	SHLQ(U8(2), tile)
	ADDQ(slot(Param("tiles").Base()), tile)
	// A column stays in a register while there are enough.
	all, spare := make([]lanes, n), 16*(3-a.parts())-4*n-4+a.parts()
	for r := range all {
		if r > 0 && a.wide() {
			next := GP64()
			IMUL3Q(U8(line), width, next)
			tile = address(at(tile, next, 1, 0))
		} else if r > 0 {
			tile = address(Mem{Base: tile, Disp: a.bytes})
		}
		all[r] = lanes{tile, make([]Op, d), a.splat(0x7E000000), a.splat(0x7E000000), a.zero()} // 2^125
		for j := range d {
			all[r].columns[j] = (Mem{Base: tile, Disp: j * line})
			if spare > 0 {
				all[r].columns[j], spare = a.read(all[r].columns[j]), spare-1
			}
		}
	}
	centers, list := base("centers"), base("list")
	loop(length("list"), 1, func(c Register) {
		center := GP64()
		MOVLQSX(at(list, c, 4, 0), center)
		IMULQ(width, center)
		LEAQ(at(centers, center, 4, 0), center)
		sums := a.squares(all, center, width)
		a.keepNearest(all, sums, a.broadcast(at(list, c, 4, 0)))
	})
	for r, l := range all {
		VMOVUPS(l.index, at(base("index"), i, 4, r*a.bytes))
		margin := a.squares(all[r:r+1], nil, width)[0]
		VSQRTPS(margin, margin)
		VFMADD213PS(a.splat(0x26800000), a.splat(0x34400000), margin) // 3·2^-24·|x| + 2^-50
		relative := a.broadcast(argument("relative"))
		VSQRTPS(l.first, l.first)
		VSQRTPS(l.second, l.second)
		VFMADD231PS(relative, l.first, l.first)
		VFNMADD231PS(relative, l.second, l.second)
		VADDPS(margin, l.first, l.first)
		VSUBPS(margin, l.second, l.second)
		VMOVUPS(l.first, at(base("upper"), i, 4, r*a.bytes))
		VMOVUPS(l.second, at(base("lower"), i, 4, r*a.bytes))
	}
}

// keepNearest offers each of some lanes a center with that number. The sums compare as integers.
func (a isa) keepNearest(all []lanes, sums []vector, number vector) {
	for r, l := range all {
		if a.wide() {
			k := K()
			VPCMPGTD(sums[r], l.first, k)
			VMOVDQA32(number, k, l.index)
		} else {
			k := a.vec()
			VPCMPGTD(sums[r], l.first, k)
			VBLENDVPS(k, number, l.index, l.index)
		}
		admit(sums[r], l.first, l.second)
	}
}

// squares sums the squared differences between each of some lanes and a point, which is the origin
// when nil. Without columns it loops over width of them.
func (a isa) squares(all []lanes, point, width Register) (sums []vector) {
	add := func(first bool, column func(lanes) Op, coordinate Mem) {
		var c vector
		for r, l := range all {
			v := a.vec()
			switch {
			case point == nil:
				VMOVUPS(column(l), v)
			case a.wide() && !IsMem(column(l)):
				VSUBPS_BCST(coordinate, column(l), v)
			default:
				if c == nil {
					c = a.broadcast(coordinate)
				}
				VSUBPS(column(l), c, v)
			}
			if first {
				VMULPS(v, v, v)
				sums = append(sums, v)
			} else {
				VFMADD231PS(v, v, sums[r])
			}
		}
	}
	for j := range all[0].columns {
		add(j == 0, func(l lanes) Op { return l.columns[j] }, Mem{Base: point, Disp: 4 * j})
	}
	if sums == nil {
		for range all {
			sums = append(sums, a.zero())
		}
		offset := GP64()
		XORQ(offset, offset)
		loop(width, 1, func(j Register) {
			add(false, func(l lanes) Op { return at(l.tile, offset, 1, 0) }, at(point, j, 4, 0))
			ADDQ(U8(line), offset)
		})
	}
	return sums
}

func (a isa) spread() {
	text("spread"+a.name, "func(out, tiles, point []float32)")
	out, tile, point, width := base("out"), base("tiles"), base("point"), length("point")
	size := GP64()
	IMUL3Q(U8(line), width, size)
	loop(length("out"), 16, func(i Register) {
		for p := range a.parts() {
			part := address(Mem{Base: tile, Disp: p * a.bytes})
			VMOVUPS(a.squares([]lanes{{tile: part}}, point, width)[0], at(out, i, 4, p*a.bytes))
		}
		ADDQ(size, tile)
	})
	ret()
}
