package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// lineBytes is the size of a Line of package simd.
const lineBytes = 128 * 8

// half is half the number of vector registers.
func (a isa) half() int { return a.bytes / 4 }

// group is registers that hold neighboring rows. Doing each step on all of them hides its latency.
type group []vector

func (a isa) group(n int, set func(i int, v vector)) group {
	g := make(group, n)
	for i := range g {
		g[i] = a.vec()
		set(i, g[i])
	}
	return g
}

func zero(_ int, v vector) { VXORPD(v, v, v) }

// with replaces each register by op(register, operand).
func (g group) with(op func(...Op), operand Op) {
	for _, v := range g {
		op(operand, v, v)
	}
}

func (a isa) broadcast64(m Mem) vector {
	v := a.vec()
	VBROADCASTSD(m, v)
	return v
}

// inLine is register i of the group that starts offset bytes into a line.
func (a isa) inLine(line, offset Register, i int) Mem { return at(line, offset, 1, i*a.bytes) }

// total adds up the lanes of v into the first.
func (a isa) total(v vector) Register {
	t := XMM()
	if a.wide() {
		h := YMM()
		VEXTRACTF64X4(U8(1), v, h)
		VADDPD(h, v.AsY(), v.AsY())
		VEXTRACTF64X2(U8(1), v.AsY(), t)
	} else {
		VEXTRACTF128(U8(1), v, t)
	}
	VADDPD(t, v.AsX(), v.AsX())
	VUNPCKHPD(v.AsX(), v.AsX(), t)
	VADDSD(t, v.AsX(), t)
	return t
}

// along runs body on each group of n registers in a line.
func (a isa) along(n int, body func(offset Register)) { repeat(U32(lineBytes), n*a.bytes, body) }

// down runs body on the first count lines of a slice. It gets the address offset bytes into each.
func down(name string, count, offset Register, body func(line, j Register)) {
	line := base(name)
	if offset != nil {
		ADDQ(offset, line)
	}
	repeat(count, 1, func(j Register) {
		body(line, j)
		ADDQ(U32(lineBytes), line)
	})
}

func element(p, j Register) Mem { return at(p, j, 8, 0) }

var (
	table     Mem
	tableData = map[uint64]int{}
)

// declareConstants lays out every constant eight times over, so that it can be any operand.
func declareConstants() {
	table = GLOBL("constants", RODATA|NOPTR)
	for _, v := range constants() {
		bits := math.Float64bits(v)
		if _, known := tableData[bits]; !known {
			offset := 64 * len(tableData)
			tableData[bits] = offset
			for i := range 8 {
				DATA(offset+8*i, U64(bits))
			}
		}
	}
}

func constant(v float64) Mem {
	offset, known := tableData[math.Float64bits(v)]
	if !known {
		panic(fmt.Sprint("undeclared constant ", v))
	}
	return table.Offset(offset)
}
