package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Byte offsets in a record's head and a panel's head, as in package simd.
const (
	recordBias, recordStep, recordLoss, recordNorm, recordOffset, recordHead = 0, 4, 8, 12, 16, 32
	panelBias, panelStep, panelNorm, panelLoss, panelHead                    = 0, 64, 128, 192, 256
)

// scanner emits the blocked kernel: a tile of rows against one or two panels of 16 centers.
// The row pointers take most general registers, so the outer loops keep their state on the stack.
type scanner struct {
	isa
	int8s bool // int8, four columns a step
	rows  []Register
	panel Register
	ranks Register // for each row, a register's worth of lowest and of second-lowest keys

	tile, done, stepsEnd, panelSize, scoreSize Mem
	next                                       Mem // the addresses of the next tile's rows
}

func (a isa) scan(int8s bool) {
	name := "scan"
	if int8s {
		name = "scanInt8"
	}
	text(name+a.name, "func(keys, scores, records []float32, stride int, list []int32, panels []float32, count, steps int)")
	s := scanner{isa: a, int8s: int8s, panel: GP64()}
	s.tile, s.done, s.stepsEnd, s.panelSize, s.scoreSize = AllocLocal(8), AllocLocal(8), AllocLocal(8), AllocLocal(8), AllocLocal(8)
	height := 8 / a.parts()
	s.next = AllocLocal(8 * height)
	s.ranks = address(AllocLocal(2*height*a.bytes + line).Offset(line - 1))
	ANDQ(I8(-line), s.ranks)
	s.scaled(s.stepsEnd, "steps", 4, 0)
	s.scaled(s.panelSize, "steps", line, panelHead)
	s.scaled(s.scoreSize, "count", line, 0)

	MOVQ(U32(0), s.tile)
	Label("tile")
	s.beginTile(height)
	if a.wide() {
		s.whilePanels(2)
	}
	s.whilePanels(1)
	s.endTile()
	t := s.get(s.tile)
	ADDQ(U8(height), t)
	MOVQ(t, s.tile)
	CMPQ(t, slot(Param("list").Len()))
	JLT(LabelRef("tile"))
	ret()
}

func (s scanner) get(m Mem) Register {
	g := GP64()
	MOVQ(m, g)
	return g
}

func (s scanner) scaled(dst Mem, name string, times, plus int) {
	g := GP64()
	IMUL3Q(U32(times), s.get(argument(name)), g)
	ADDQ(U32(plus), g)
	MOVQ(g, dst)
}

func (s scanner) rank(row, which int) Mem {
	return Mem{Base: s.ranks, Disp: (2*row + which) * s.bytes}
}

func (s *scanner) beginTile(height int) {
	list, records, highest := base("list"), base("records"), s.splat(1<<31-1)
	locate := func(tile Register, r int) Register {
		row := GP64()
		MOVLQSX(at(list, tile, 4, 4*r), row)
		IMULQ(argument("stride"), row)
		LEAQ(at(records, row, 4, 0), row)
		return row
	}
	tile := s.get(s.tile)
	next := address(Mem{Base: tile, Disp: height})
	CMPQ(address(Mem{Base: next, Disp: height}), slot(Param("list").Cap()))
	CMOVQGT(tile, next)
	for r := range height {
		MOVQ(locate(next, r), s.next.Offset(8*r))
	}
	for r := range height {
		s.rows = append(s.rows, locate(tile, r))
		VMOVUPS(highest, s.rank(r, 0))
		VMOVUPS(highest, s.rank(r, 1))
	}
	Load(Param("panels").Base(), s.panel)
	MOVQ(U32(0), s.done)
}

// whilePanels takes n panels at a time while there are that many. done counts 64 for each.
func (s scanner) whilePanels(n int) {
	top, end := newLabel("panels"), newLabel("end")
	Label(top)
	next := s.get(s.done)
	ADDQ(U32(n*line), next)
	CMPQ(next, s.scoreSize)
	JGT(LabelRef(end))

	acc := s.multiply(n)
	if s.int8s {
		s.rescale(acc, n)
	}
	s.keepScores(acc)
	s.keepRanks(acc)
	for range n {
		ADDQ(s.panelSize, s.panel)
	}
	ADDQ(U32(n*line), s.done)
	JMP(LabelRef(top))
	Label(end)
}

// columns addresses the registers that n panels take side by side, starting at p.
func (s scanner) columns(p Register, n int) (ms []Mem) {
	for part := range s.parts() {
		ms = append(ms, Mem{Base: p, Disp: part * s.bytes})
	}
	if n == 2 {
		ms = append(ms, at(p, s.get(s.panelSize), 1, 0))
	}
	return ms
}

func (s scanner) multiply(n int) (acc [][]vector) {
	p := GP64()
	MOVQ(s.panel, p)
	columns := s.columns(p, n)
	for _, row := range s.rows {
		var sums []vector
		for _, m := range columns {
			if s.int8s {
				sums = append(sums, s.broadcast(Mem{Base: row, Disp: recordOffset}))
				continue
			}
			v := s.broadcast(Mem{Base: row, Disp: recordBias})
			VADDPS(m.Offset(panelBias), v, v)
			sums = append(sums, v)
		}
		acc = append(acc, sums)
	}
	var ones vector
	if s.int8s && !s.wide() {
		ones = s.splat(0x00010001)
	}
	// take emits a loop body of so many steps. It prefetches a little of the next tile, row by row in turn.
	take := func(steps int) func(Register) {
		return func(i Register) {
			for step := range steps {
				var centers []vector
				for _, m := range columns {
					centers = append(centers, s.read(m.Offset(panelHead+step*line)))
				}
				if step == 0 {
					s.prefetch(i, steps)
				}
				for r, row := range s.rows {
					s.product(acc[r], at(row, i, 1, recordHead+4*step), centers, ones)
				}
			}
			ADDQ(U32(steps*line), p)
		}
	}
	if s.wide() {
		loop(s.stepsEnd, 4, take(1))
		return acc
	}
	// With half as many products in a step, the loop's own instructions are worth unrolling away.
	const unroll = 4
	whole := s.get(s.stepsEnd)
	ANDQ(I8(-4*unroll), whole)
	i := loop(whole, 4*unroll, take(unroll))
	resume(i, s.stepsEnd, 4, take(1))
	return acc
}

func (s scanner) prefetch(i Register, steps int) {
	ahead := GP64()
	MOVQ(i, ahead)
	if steps > 1 {
		SHRQ(U8(bits.Len(uint(steps))-1), ahead)
	}
	ANDQ(U8(4*(len(s.rows)-1)), ahead)
	MOVQ(s.next.Idx(ahead, 2), ahead)
	PREFETCHT0(at(ahead, i, 1, 0))
}

// product adds one step of a row, at m, times the centers to its sums.
func (s scanner) product(sums []vector, m Mem, centers []vector, ones vector) {
	if len(centers) == 1 { // AVX-512: a broadcast of its own would take as long as the product
		if s.int8s {
			VPDPBUSD_BCST(m, centers[0], sums[0])
		} else {
			VFMADD231PS_BCST(m, centers[0], sums[0])
		}
		return
	}
	x := s.broadcast(m)
	for v, c := range centers {
		switch {
		case !s.int8s:
			VFMADD231PS(x, c, sums[v])
		case s.wide():
			VPDPBUSD(x, c, sums[v])
		default:
			t := s.vec()
			VPMADDUBSW(x, c, t)
			VPMADDWD(ones, t, t)
			VPADDD(t, sums[v], sums[v])
		}
	}
}

// rescale turns integer dot products into scores.
func (s scanner) rescale(acc [][]vector, n int) {
	for v, m := range s.columns(s.panel, n) {
		bias, step := s.read(m.Offset(panelBias)), s.read(m.Offset(panelStep))
		norm, loss := s.read(m.Offset(panelNorm)), s.read(m.Offset(panelLoss))
		for r, row := range s.rows {
			field := func(offset int) Register { return s.broadcast(Mem{Base: row, Disp: offset}) }
			sum, t := acc[r][v], field(recordBias)
			VADDPS(bias, t, t)
			VFMADD231PS(field(recordLoss), norm, t)
			VFMADD231PS(field(recordNorm), loss, t)
			VCVTDQ2PS(sum, sum)
			VMULPS(step, sum, sum)
			VFMADD213PS(t, field(recordStep), sum)
		}
	}
}

func (s scanner) keepScores(acc [][]vector) {
	skip := newLabel("skip")
	CMPQ(slot(Param("scores").Len()), U8(0))
	JEQ(LabelRef(skip))
	p := s.get(s.tile)
	IMULQ(s.scoreSize, p)
	ADDQ(s.done, p)
	ADDQ(slot(Param("scores").Base()), p)
	for _, sums := range acc {
		for v, sum := range sums {
			VMOVUPS(sum, Mem{Base: p, Disp: v * s.bytes})
		}
		ADDQ(s.scoreSize, p)
	}
	Label(skip)
}

func (s scanner) keepRanks(acc [][]vector) {
	p, high := address(counting), s.splat(0xFFFFFF00)
	ADDQ(s.done, p)
	var slots []vector
	for v := range acc[0] {
		slots = append(slots, s.read(Mem{Base: p, Disp: v * s.bytes}))
	}
	for r, sums := range acc {
		first, second := s.read(s.rank(r, 0)), s.read(s.rank(r, 1))
		for v, key := range sums {
			if s.wide() {
				VPTERNLOGD(U8(0xEA), slots[v], high, key) // key&high | slot
			} else {
				VPAND(high, key, key)
				VPOR(slots[v], key, key)
			}
			admit(key, first, second)
		}
		VMOVUPS(first, s.rank(r, 0))
		VMOVUPS(second, s.rank(r, 1))
	}
}

// admit updates the lowest and second-lowest values of each lane with v. They are compared as
// integers, which is quicker and orders floats that are not negative.
func admit(v, first, second Register) {
	t := map[uint]func() vector{16: XMM, 32: YMM, 64: ZMM}[v.Size()]()
	VPMAXSD(v, first, t)
	VPMINSD(v, first, first)
	VPMINSD(t, second, second)
}

func (s scanner) endTile() {
	keys := base("keys")
	LEAQ(at(keys, s.get(s.tile), 8, 0), keys)
	for r := range s.rows {
		var first, second vector = s.read(s.rank(r, 0)), s.read(s.rank(r, 1))
		merge := func(otherFirst, otherSecond vector) {
			VPMINSD(otherSecond, second, second)
			admit(otherFirst, first, second)
		}
		for first.Size() > 16 {
			var otherFirst, otherSecond vector
			first, otherFirst = halves(first)
			second, otherSecond = halves(second)
			merge(otherFirst, otherSecond)
		}
		merge(swapped(first, 2), swapped(second, 2))
		merge(swapped(first, 1), swapped(second, 1))
		VUNPCKLPS(second, first, first)
		VMOVQ(first, Mem{Base: keys, Disp: 8 * r})
	}
}
