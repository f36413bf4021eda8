package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// widen writes the kernels that turn narrow values into float32. Every processor with AVX2 has F16C.
func (a isa) widen() {
	kernel := func(name string, size int, convert func(m Mem, v vector)) {
		text("widen"+name+a.name, "func(dst []float32, src []byte)")
		dst, src := base("dst"), base("src")
		loop(length("dst"), line/4, func(i Register) {
			for part := range a.parts() {
				v := a.vec()
				convert(at(src, i, size, part*a.bytes/4*size), v)
				VMOVUPS(v, at(dst, i, 4, part*a.bytes))
			}
		})
		ret()
	}
	kernel("Float16", 2, func(m Mem, v vector) { VCVTPH2PS(m, v) })
	kernel("BFloat16", 2, func(m Mem, v vector) {
		VPMOVZXWD(m, v)
		VPSLLD(U8(16), v, v)
	})
	kernel("Int8", 1, func(m Mem, v vector) {
		VPMOVSXBD(m, v)
		VCVTDQ2PS(v, v)
	})
	kernel("Uint8", 1, func(m Mem, v vector) {
		VPMOVZXBD(m, v)
		VCVTDQ2PS(v, v)
	})
}
