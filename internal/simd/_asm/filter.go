package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// filter lists the positions of the values that are not above their limit.
func (a isa) filter(limit func(i Register) Register) {
	const notGreater = 0x1A
	list, values, found := base("list"), base("values"), GP64()
	XORQ(found, found)
	positions, step, table := a.zero(), a.splat(uint32(a.bytes/4)), address(compaction)
	if a.wide() {
		VMOVUPS(counting, positions)
	}
	loop(length("values"), a.bytes/4, func(i Register) {
		v, packed, bits := a.read(at(values, i, 4, 0)), a.vec(), GP64()
		if a.wide() {
			k := K()
			VCMPPS(U8(notGreater), limit(i), v, k)
			VPCOMPRESSD_Z(positions, k, packed) // straight to memory is slow on Zen 4
			KMOVW(k, bits.As32())
		} else {
			VCMPPS(U8(notGreater), limit(i), v, v)
			VMOVMSKPS(v, bits.As32())
			VPMOVZXBD(at(table, bits, 8, 0), packed)
			VPADDD(positions, packed, packed)
		}
		VMOVUPS(packed, at(list, found, 4, 0))
		POPCNTQ(bits, bits)
		ADDQ(bits, found)
		VPADDD(step, positions, positions)
	})
	Store(found, ReturnIndex(0))
	ret()
}

func (a isa) below() {
	text("below"+a.name, "func(list []int32, values []float32, limit float32) int")
	limit := a.broadcast(argument("limit"))
	a.filter(func(Register) Register { return limit })
}

func (a isa) under() {
	text("under"+a.name, "func(list []int32, values, limits []float32, plus float32) int")
	limits, plus := base("limits"), a.broadcast(argument("plus"))
	a.filter(func(i Register) Register {
		v := a.vec()
		VADDPS(at(limits, i, 4, 0), plus, v)
		return v
	})
}

func (a isa) due() {
	text("due"+a.name, "func(list []int32, values []float32, labels []int32, limits []float32) int")
	labels, limits := base("labels"), base("limits")
	if a.wide() {
		// Short tables are looked up in registers, several times quicker than a gather.
		for _, size := range []int{32, 128} {
			longer := newLabel("longer")
			CMPQ(slot(Param("limits").Len()), U32(size))
			JGT(LabelRef(longer))
			var table []vector
			for t := range size / 16 {
				table = append(table, a.read(Mem{Base: limits, Disp: t * line}))
			}
			a.filter(func(i Register) Register { return a.lookUp(table, a.read(at(labels, i, 4, 0))) })
			Label(longer)
		}
	}
	a.filter(func(i Register) Register {
		if !a.wide() {
			return a.pick(limits, at(labels, i, 4, 0))
		}
		v, index, all := a.zero(), a.read(at(labels, i, 4, 0)), K()
		KXNORW(K0, K0, all)
		VGATHERDPS(at(limits, index, 4, 0), all, v)
		return v
	})
}

// pick gathers with plain loads, which beat the instruction on most processors without AVX-512.
func (a isa) pick(table Register, indexes Mem) (v Register) {
	for lane := range a.bytes / 4 {
		index := GP64()
		MOVL(indexes.Offset(4*lane), index.As32())
		value := a.broadcast(at(table, index, 4, 0))
		if lane == 0 {
			v = value
		} else {
			VBLENDPS(U8(1<<lane), value, v, v)
		}
	}
	return v
}

func (a isa) lookUp(table []vector, index Register) Register {
	v := a.vec()
	if len(table) == 2 {
		VMOVAPS(index, v)
		VPERMI2PS(table[1], table[0], v)
		return v
	}
	half, k := len(table)/2, K()
	lo, hi := a.lookUp(table[:half], index), a.lookUp(table[half:], index)
	VPSLLD(U8(map[int]uint8{2: 26, 4: 25}[half]), index, v) // the bit that picks the half
	VPMOVD2M(v, k)
	VBLENDMPS(hi, lo, k, v)
	return v
}

func (a isa) floor() {
	text("floor"+a.name, "func(least, values []float32, minus float32)")
	least, values, minus := base("least"), base("values"), a.broadcast(argument("minus"))
	loop(length("least"), a.bytes/4, func(i Register) {
		v := a.read(at(values, i, 4, 0))
		VSUBPS(minus, v, v)
		VMINPS(at(least, i, 4, 0), v, v)
		VMOVUPS(v, at(least, i, 4, 0))
	})
	ret()
}
