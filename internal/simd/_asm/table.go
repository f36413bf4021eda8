package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// table measures from rows to the eight centers of a panel. AVX-512 has the registers for two rows at
// a time, and AVX2 takes one row and half the panel.
func (a isa) table() {
	text("table"+a.name, "func(out []float64, width int, rows, panel []float64, roots bool)")
	out, row, panel := base("out"), base("rows"), base("panel")
	width, end, stride := Load(Param("width"), GP64()), length("rows"), length("panel") // a row's bytes
	LEAQ(at(row, end, 8, 0), end)
	one, together := a.splat64(math.Float64bits(1)), 2/a.parts()
	Label("rows")
	CMPQ(row, end)
	JAE(LabelRef("done"))
	starts := []Register{row, address(at(row, stride, 1, 0))}[:together]
	for part := range a.parts() {
		sums := make([][8]vector, together)
		for r := range sums {
			for s := range sums[r] {
				sums[r][s] = a.zero()
			}
		}
		repeat(stride, line, func(i Register) {
			for s := range 8 {
				centers := a.read(at(panel, i, 8, s*line+part*a.bytes))
				for r, start := range starts {
					v := a.vec()
					VBROADCASTSD(at(start, i, 1, 8*s), v)
					// x·1 - c has the bits of x - c. Some processors multiply and add in units of their own,
					// and this gives them equal work.
					if (r+s)%2 == 0 {
						VFMSUB213PD(centers, one, v)
					} else {
						VSUBPD(centers, v, v)
					}
					VMULPD(v, v, v)
					VADDPD(v, sums[r][s], sums[r][s])
				}
			}
		})
		for r, sum := range sums {
			for step := 1; step < 8; step *= 2 {
				for s := 0; s < 8; s += 2 * step {
					VADDPD(sum[s+step], sum[s], sum[s])
				}
			}
			store := newLabel("store")
			CMPB(argument("roots"), U8(0))
			JEQ(LabelRef(store))
			VSQRTPD(sum[0], sum[0])
			Label(store)
			VMOVUPD(sum[0], []Mem{{Base: out, Disp: part * a.bytes}, at(out, width, 8, 0)}[r])
		}
	}
	for range together {
		ADDQ(stride, row)
		LEAQ(at(out, width, 8, 0), out)
	}
	JMP(LabelRef("rows"))
	Label("done")
	ret()
}
