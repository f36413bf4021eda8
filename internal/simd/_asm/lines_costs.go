package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// differences calls use with center - x for the first n registers of a line.
func (a isa) differences(n int, line Register, center Mem, use func(i int, d vector)) {
	c := a.broadcast64(center)
	for i := range n {
		d := a.vec()
		VSUBPD(Mem{Base: line, Disp: i * a.bytes}, c, d)
		use(i, d)
	}
}

// finish stores the costs. The minimum gives its first operand for a NaN.
func (a isa) finish(g group, offset Register) {
	g.with(VADDPD, a.broadcast64(argument("plus")))
	g.with(VMINPD, constant(maxCost))
	out := pointer("out")
	for i, v := range g {
		VMOVUPD(v, a.inLine(out, offset, i))
	}
}

func (a isa) round() {
	text("Round"+a.name, "func(out *[128]float64, tile [][128]float64, center []float64, times, plus float64)")
	center := base("center")
	a.along(a.half(), func(offset Register) {
		sums := a.group(a.half(), zero)
		down("tile", length("tile"), offset, func(line, j Register) {
			a.differences(a.half(), line, element(center, j), func(i int, d vector) { VFMADD231PD(d, d, sums[i]) })
		})
		sums.with(VMULPD, a.broadcast64(argument("times")))
		a.finish(sums, offset)
	})
	ret()
}

func (a isa) diagonal() {
	text("Diagonal"+a.name, "func(out *[128]float64, tile [][128]float64, center, factor []float64, plus float64)")
	center, factor := base("center"), base("factor")
	a.along(a.half(), func(offset Register) {
		sums := a.group(a.half(), zero)
		down("tile", length("tile"), offset, func(line, j Register) {
			f := a.broadcast64(element(factor, j))
			a.differences(a.half(), line, element(center, j), func(i int, d vector) {
				VMULPD(f, d, d)
				VFMADD231PD(d, d, sums[i])
			})
		})
		a.finish(sums, offset)
	})
	ret()
}

func (a isa) full() {
	text("Full"+a.name, "func(out *[128]float64, tile [][128]float64, center, factor []float64, plus float64)")
	center, n := base("center"), a.half()/2
	a.along(n, func(offset Register) {
		sums, factor := a.group(n, zero), base("factor")
		repeat(length("tile"), 1, func(row Register) {
			z, count := a.group(n, zero), GP64()
			LEAQ(Mem{Base: row, Disp: 1}, count)
			down("tile", count, offset, func(line, j Register) {
				f := a.broadcast64(element(factor, j))
				a.differences(n, line, element(center, j), func(i int, d vector) { VFMADD231PD(f, d, z[i]) })
			})
			LEAQ(element(factor, count), factor)
			for i, v := range z {
				VFMADD231PD(v, v, sums[i])
			}
		})
		a.finish(sums, offset)
	})
	ret()
}

func (a isa) least() {
	text("Least"+a.name, "func(least, index *[128]float64, lines [][128]float64)")
	const less = 1
	least, index, n := pointer("least"), pointer("index"), a.half()/2
	a.along(n, func(offset Register) {
		best := a.group(n, func(_ int, v vector) { VMOVUPD(constant(maxCost), v) })
		where, number := a.group(n, zero), a.group(1, zero)
		down("lines", length("lines"), offset, func(line, _ Register) {
			for i := range n {
				v := a.vec()
				VMOVUPD(Mem{Base: line, Disp: i * a.bytes}, v)
				if a.wide() {
					mask := K()
					VCMPPD(U8(less), best[i], v, mask)
					VBLENDMPD(number[0], where[i], mask, where[i])
				} else {
					mask := a.vec()
					VCMPPD(U8(less), best[i], v, mask)
					VBLENDVPD(mask, number[0], where[i], where[i])
				}
				VMINPD(v, best[i], best[i])
			}
			number.with(VADDPD, constant(1))
		})
		for i := range n {
			VMOVUPD(best[i], a.inLine(least, offset, i))
			VMOVUPD(where[i], a.inLine(index, offset, i))
		}
	})
	ret()
}
