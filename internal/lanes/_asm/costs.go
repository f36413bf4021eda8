package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// differences calls use with center - x for the first n registers of a line.
func (a isa) differences(n int, line Register, center Mem, use func(i int, d VecVirtual)) {
	c := a.broadcast(center)
	for i := range n {
		d := a.vec()
		VSUBPD(Mem{Base: line, Disp: i * a.bytes}, c, d)
		use(i, d)
	}
}

// finish stores the costs. The minimum gives its first operand for a NaN.
func (a isa) finish(g group, offset Register) {
	g.with(VADDPD, a.broadcast(argument("plus")))
	g.with(VMINPD, constant(maxCost))
	out := pointer("out")
	for i, v := range g {
		VMOVUPD(v, a.at(out, offset, i))
	}
}

func (a isa) round() {
	a.text("round", "func(out *[128]float64, tile [][128]float64, center []float64, times, plus float64)")
	center := base("center")
	a.across(a.half, func(offset Register) {
		sums := a.group(a.half, zero)
		down("tile", length("tile"), offset, func(line, j Register) {
			a.differences(a.half, line, element(center, j), func(i int, d VecVirtual) { VFMADD231PD(d, d, sums[i]) })
		})
		sums.with(VMULPD, a.broadcast(argument("times")))
		a.finish(sums, offset)
	})
	ret()
}

func (a isa) diagonal() {
	a.text("diagonal", "func(out *[128]float64, tile [][128]float64, center, factor []float64, plus float64)")
	center, factor := base("center"), base("factor")
	a.across(a.half, func(offset Register) {
		sums := a.group(a.half, zero)
		down("tile", length("tile"), offset, func(line, j Register) {
			f := a.broadcast(element(factor, j))
			a.differences(a.half, line, element(center, j), func(i int, d VecVirtual) {
				VMULPD(f, d, d)
				VFMADD231PD(d, d, sums[i])
			})
		})
		a.finish(sums, offset)
	})
	ret()
}

func (a isa) full() {
	a.text("full", "func(out *[128]float64, tile [][128]float64, center, factor []float64, plus float64)")
	center, n := base("center"), a.half/2
	a.across(n, func(offset Register) {
		sums, factor := a.group(n, zero), base("factor")
		loop(length("tile"), 1, func(row Register) {
			z, count := a.group(n, zero), GP64()
			LEAQ(Mem{Base: row, Disp: 1}, count)
			down("tile", count, offset, func(line, j Register) {
				f := a.broadcast(element(factor, j))
				a.differences(n, line, element(center, j), func(i int, d VecVirtual) { VFMADD231PD(f, d, z[i]) })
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
	a.text("least", "func(least, index *[128]float64, lines [][128]float64)")
	const less = 1
	least, index, n := pointer("least"), pointer("index"), a.half/2
	a.across(n, func(offset Register) {
		best := a.group(n, func(_ int, v VecVirtual) { VMOVUPD(constant(maxCost), v) })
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
			VMOVUPD(best[i], a.at(least, offset, i))
			VMOVUPD(where[i], a.at(index, offset, i))
		}
	})
	ret()
}
