// Command _asm generates the amd64 kernels of package simd. Each kernel is written once, over the
// isa type, and has a plain Go twin there that defines what it does.
package main

import (
	. "github.com/mmcloughlin/avo/build"
)

func main() {
	ConstraintExpr("!purego")
	declareTables()
	for _, a := range []isa{{"AVX512", 64}, {"AVX2", 32}} {
		for _, size := range []int{4, 8} {
			a.dist(size)
			a.load(size)
			a.span(size)
			a.fold(size)
		}
		a.quantize()
		a.scan(false)
		a.scan(true)
		a.nearest()
		a.spread()
		a.below()
		a.under()
		a.due()
		a.floor()
	}
	squaresOfBytes()
	gather(4)
	gather(8)
	prefetch()
	Generate()
}
