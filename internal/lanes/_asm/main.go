// Command _asm generates the amd64 kernels of package lanes. Each is written once, over the isa
// type, and has a plain Go twin there that defines what it does.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const lineBytes = 128 * 8

// isa is an instruction set, with the bytes in a register and half the number of registers.
type isa struct {
	name        string
	bytes, half int
}

func main() {
	ConstraintExpr("!purego")
	declareConstants()
	for _, a := range []isa{{"AVX512", 64, 16}, {"AVX2", 32, 8}} {
		a.round()
		a.diagonal()
		a.full()
		a.least()
		a.decay()
		a.ratios(false)
		a.ratios(true)
		a.weigh()
		a.moments(false)
		a.moments(true)
	}
	Generate()
}

func (a isa) wide() bool { return a.bytes == 64 }

func (a isa) vec() VecVirtual {
	if a.wide() {
		return ZMM()
	}
	return YMM()
}

// group is registers that hold neighboring rows. Doing each step on all of them hides its latency.
type group []VecVirtual

func (a isa) group(n int, set func(i int, v VecVirtual)) group {
	g := make(group, n)
	for i := range g {
		g[i] = a.vec()
		set(i, g[i])
	}
	return g
}

func zero(_ int, v VecVirtual) { VXORPD(v, v, v) }

// with replaces each register by op(register, operand).
func (g group) with(op func(...Op), operand Op) {
	for _, v := range g {
		op(operand, v, v)
	}
}

func (a isa) broadcast(m Mem) VecVirtual {
	v := a.vec()
	VBROADCASTSD(m, v)
	return v
}

// at is register i of the group that starts offset bytes into a line.
func (a isa) at(line, offset Register, i int) Mem {
	return Mem{Base: line, Index: offset, Scale: 1, Disp: i * a.bytes}
}

// total adds up the lanes of v into the first.
func (a isa) total(v VecVirtual) Register {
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

var labels int

// loop runs body for i = 0, step, … below end, and at least once.
func loop(end Op, step int, body func(i Register)) {
	labels++
	i, top := GP64(), fmt.Sprint("loop", labels)
	XORQ(i, i)
	Label(top)
	body(i)
	ADDQ(U32(step), i)
	CMPQ(i, end)
	JLT(LabelRef(top))
}

// across runs body on each group of n registers in a line.
func (a isa) across(n int, body func(offset Register)) { loop(U32(lineBytes), n*a.bytes, body) }

// down runs body on the first count lines of a slice. It gets the address offset bytes into each.
func down(name string, count, offset Register, body func(line, j Register)) {
	line := base(name)
	if offset != nil {
		ADDQ(offset, line)
	}
	loop(count, 1, func(j Register) {
		body(line, j)
		ADDQ(U32(lineBytes), line)
	})
}

func pointer(name string) Register { return Load(Param(name), GP64()) }
func base(name string) Register    { return Load(Param(name).Base(), GP64()) }
func length(name string) Register  { return Load(Param(name).Len(), GP64()) }
func element(p, j Register) Mem    { return Mem{Base: p, Index: j, Scale: 8} }

func argument(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

func (a isa) text(name, signature string) {
	labels = 0
	TEXT(name+a.name, NOSPLIT, signature)
	Pragma("noescape")
}

func ret() {
	VZEROUPPER()
	RET()
}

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
