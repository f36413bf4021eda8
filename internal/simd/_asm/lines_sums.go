package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// chains is the number of running sums along a line.
const chains = 2

func (a isa) sum(g group) Register {
	for _, v := range g[1:] {
		VADDPD(v, g[0], g[0])
	}
	return a.total(g[0])
}

func (a isa) weigh() {
	text("Weigh"+a.name, "func(out, weights, line *[128]float64, center float64) (sum float64)")
	out, weights, line := pointer("out"), pointer("weights"), pointer("line")
	c, sums := a.broadcast64(argument("center")), a.group(chains, zero)
	for i := range lineBytes / a.bytes {
		v := a.vec()
		VMOVUPD(Mem{Base: line, Disp: i * a.bytes}, v)
		VSUBPD(c, v, v)
		VMULPD(Mem{Base: weights, Disp: i * a.bytes}, v, v)
		VMOVUPD(v, Mem{Base: out, Disp: i * a.bytes})
		VADDPD(v, sums[i%chains], sums[i%chains])
	}
	VMOVSD(a.sum(sums), result("sum"))
	ret()
}

// moments sums center - x, which saves a load, and so subtracts the first moments.
func (a isa) moments(squares bool) {
	if squares {
		text("Spreads"+a.name, "func(first, second []float64, weights *[128]float64, tile [][128]float64, center []float64)")
	} else {
		text("Moments"+a.name, "func(first []float64, weights *[128]float64, tile [][128]float64, center []float64)")
	}
	center, p := base("center"), pointer("weights")
	weights := make([]Op, lineBytes/a.bytes)
	for i := range weights {
		weights[i] = (Mem{Base: p, Disp: i * a.bytes})
		if a.wide() {
			weights[i] = a.group(1, func(_ int, v vector) { VMOVUPD(weights[i], v) })[0]
		}
	}
	update := func(name string, j Register, op func(...Op), sums group) {
		total, m, old := a.sum(sums), element(base(name), j), XMM()
		VMOVSD(m, old)
		op(total, old, old)
		VMOVSD(old, m)
	}
	down("tile", length("tile"), nil, func(line, j Register) {
		first, second := a.group(chains, zero), group(nil)
		if squares {
			second = a.group(chains, zero)
		}
		a.differences(len(weights), line, element(center, j), func(i int, d vector) {
			if !squares {
				VFMADD231PD(weights[i], d, first[i%chains])
				return
			}
			t := a.vec()
			VMULPD(weights[i], d, t)
			VADDPD(t, first[i%chains], first[i%chains])
			VFMADD231PD(t, d, second[i%chains])
		})
		update("first", j, VSUBSD, first)
		if squares {
			update("second", j, VADDSD, second)
		}
	})
	ret()
}
