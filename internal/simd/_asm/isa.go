package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. Kernels work on lines of 64 bytes: one register in AVX-512, and two
// parts in AVX2.
type isa struct {
	name  string
	bytes int
}

const line = 64

type vector = VecVirtual

func (a isa) wide() bool { return a.bytes == line }
func (a isa) parts() int { return line / a.bytes }

func (a isa) vec() vector {
	if a.wide() {
		return ZMM()
	}
	return YMM()
}

func (a isa) zero() vector {
	v := a.vec()
	VXORPS(v, v, v)
	return v
}

// splat fills a register with a 32-bit pattern.
func (a isa) splat(bits uint32) vector {
	g, v := GP32(), a.vec()
	MOVL(U32(bits), g)
	VMOVD(g, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

// splat64 fills a register with a 64-bit pattern.
func (a isa) splat64(bits uint64) vector {
	g, v := GP64(), a.vec()
	MOVQ(U64(bits), g)
	VMOVQ(g, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

// broadcast fills a register with the float32 at m.
func (a isa) broadcast(m Op) vector {
	v := a.vec()
	VBROADCASTSS(m, v)
	return v
}

func (a isa) read(m Op) vector {
	v := a.vec()
	VMOVUPS(m, v)
	return v
}

// halves splits a register into its low and high half.
func halves(v vector) (lo, hi vector) {
	if v.Size() == line {
		h := YMM()
		VEXTRACTF64X4(U8(1), v, h)
		return v.AsY().(vector), h
	}
	h := XMM()
	VEXTRACTF128(U8(1), v, h)
	return v.AsX().(vector), h
}

// swapped exchanges neighboring 32-bit lanes (step 1) or pairs of them (step 2).
func swapped(v vector, step int) vector {
	t := XMM()
	VPSHUFD(U8(map[int]uint8{1: 0xB1, 2: 0x4E}[step]), v, t)
	return t
}

// across combines the 32-bit lanes of v that lie a multiple of step apart. It overwrites v.
func across(v vector, step int, op func(...Op)) vector {
	for v.Size() > 16 {
		lo, hi := halves(v)
		op(hi, lo, lo)
		v = lo
	}
	for s := 2; s >= step; s /= 2 {
		op(swapped(v, s), v, v)
	}
	return v
}

var tailMasks, counting, compaction Mem

func declareTables() {
	// 128 bytes of ones and then of zeros: a window on it masks the tail of a row.
	tailMasks = GLOBL("tailMasks", RODATA|NOPTR)
	for i := range 32 {
		DATA(8*i, U64(-uint64(1-i/16)))
	}
	counting = GLOBL("counting", RODATA|NOPTR)
	for i := range uint64(128) {
		DATA(8*int(i), U64(2*i|(2*i+1)<<32))
	}
	// For each 8-bit mask, the positions of its set bits, a byte each.
	compaction = GLOBL("compaction", RODATA|NOPTR)
	for mask := range 256 {
		var packed uint64
		for bit := 7; bit >= 0; bit-- {
			if mask>>bit&1 == 1 {
				packed = packed<<8 | uint64(bit)
			}
		}
		DATA(8*mask, U64(packed))
	}
}

func address(m Mem) Register {
	p := GP64()
	LEAQ(m, p)
	return p
}

func pointer(name string) Register { return Load(Param(name), GP64()) }
func base(name string) Register    { return Load(Param(name).Base(), GP64()) }
func length(name string) Register  { return Load(Param(name).Len(), GP64()) }

// argument and result are stack slots. Load and Store would reach them with SSE instructions,
// which stall some processors while wide registers are in use.
func argument(name string) Mem { return slot(Param(name)) }
func result(name string) Mem   { return slot(Return(name)) }

func slot(c gotypes.Component) Mem {
	b, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

func at(p, index Register, scale, disp int) Mem {
	return Mem{Base: p, Index: index, Scale: uint8(scale), Disp: disp}
}

var labels int

func newLabel(what string) string {
	labels++
	return fmt.Sprintf("%s%d", what, labels)
}

// loop runs body for i = 0, step, … while i < end, and returns i.
func loop(end Op, step int, body func(i Register)) Register {
	i := GP64()
	XORQ(i, i)
	resume(i, end, step, body)
	return i
}

// repeat is loop for a body that runs at least once, which spares it a jump.
func repeat(end Op, step int, body func(i Register)) {
	i, top := GP64(), newLabel("loop")
	XORQ(i, i)
	Label(top)
	body(i)
	ADDQ(U32(step), i)
	CMPQ(i, end)
	JLT(LabelRef(top))
}

// resume is loop from the value that i has.
func resume(i Register, end Op, step int, body func(i Register)) {
	top, test := newLabel("loop"), newLabel("test")
	JMP(LabelRef(test))
	Label(top)
	body(i)
	ADDQ(U32(step), i)
	Label(test)
	CMPQ(i, end)
	JLT(LabelRef(top))
}

// text begins a kernel. Its name is that of its field in simd.Set, and then that of its instruction set.
func text(name, signature string) {
	labels = 0
	TEXT(kernels.Add(name), 0, signature)
	Pragma("noescape")
}

func ret() {
	VZEROUPPER()
	RET()
}
