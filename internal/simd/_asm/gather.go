package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// gatherAhead is how many rows ahead gather prefetches.
const gatherAhead = 32

// gather turns listed rows into tiles, eight rows by four columns at a time. It serves AVX-512 too:
// the loads are the limit. Masked loads keep it from reading past a row's end.
func gather(size int) {
	text(fmt.Sprintf("gather%dAVX2", 8*size), fmt.Sprintf(
		"func(tiles []float32, rows *byte, stride int, indirect bool, list []int32, shift []float%d, scale float%[1]d)", 8*size))
	scale, rowSize := YMM(), AllocLocal(8)
	if size == 8 {
		VBROADCASTSD(argument("scale"), scale)
	} else {
		VBROADCASTSS(argument("scale"), scale)
	}
	t := length("shift")
	IMUL3Q(U8(size), t, t)
	MOVQ(t, rowSize)
	loop(slot(Param("list").Len()), 8, func(i Register) {
		rows := gatherPointers(i, rowSize)
		out, half := GP64(), GP64()
		MOVQ(i, out)
		ANDQ(I8(-16), out)
		IMULQ(slot(Param("shift").Len()), out)
		MOVQ(i, half)
		ANDQ(U8(8), half)
		ADDQ(half, out)
		SHLQ(U8(2), out)
		ADDQ(slot(Param("tiles").Base()), out)
		loop(rowSize, 4*size, func(column Register) {
			columns, end, left := gatherBlock(size, rows, column, rowSize, scale), newLabel("end"), GP64()
			MOVQ(rowSize, left)
			SUBQ(column, left)
			for c, v := range columns {
				CMPQ(left, U8(c*size))
				JLE(LabelRef(end))
				VMOVUPS(v, Mem{Base: out, Disp: c * line})
			}
			Label(end)
			ADDQ(U32(4*line), out)
		})
	})
	ret()
}

// gatherPointers returns the addresses of eight rows, and prefetches later ones. Past the end of the
// list it repeats the last.
func gatherPointers(i Register, rowSize Mem) (rows []Register) {
	list := base("list")
	locate := func(index Mem) Register {
		row := GP64()
		MOVLQSX(index, row)
		IMULQ(argument("stride"), row)
		ADDQ(argument("rows"), row)
		return row
	}
	late, direct := newLabel("late"), newLabel("direct")
	CMPQ(address(Mem{Base: i, Disp: gatherAhead + 8}), slot(Param("list").Cap()))
	JGT(LabelRef(late))
	size := GP64()
	MOVQ(rowSize, size)
	for r := range 8 {
		row := locate(at(list, i, 4, 4*(gatherAhead+r)))
		PREFETCHT0(Mem{Base: row})
		PREFETCHT0(at(row, size, 1, -1))
	}
	Label(late)
	last := length("list")
	DECQ(last)
	for r := range 8 {
		n := address(Mem{Base: i, Disp: r})
		CMPQ(n, last)
		CMOVQGT(last, n)
		rows = append(rows, locate(at(list, n, 4, 0)))
	}
	CMPB(argument("indirect"), U8(0))
	JEQ(LabelRef(direct))
	for _, row := range rows {
		MOVQ(Mem{Base: row}, row)
	}
	Label(direct)
	return rows
}

// gatherBlock returns four columns of eight rows, in the frame.
func gatherBlock(size int, rows []Register, column Register, rowSize Mem, scale vector) []vector {
	window := address(tailMasks.Offset(128))
	SUBQ(rowSize, window)
	mask, shift := YMM(), YMM()
	VMOVUPS(at(window, column, 1, 0), mask)
	if size == 8 {
		VMOVUPD(at(base("shift"), column, 1, 0), shift)
	} else {
		VBROADCASTF128(at(base("shift"), column, 1, 0), shift)
	}
	var pairs []vector // rows r and r+4
	for r := range 4 {
		low, high := YMM(), YMM()
		for half, v := range []vector{low, high} {
			m := at(rows[r+4*half], column, 1, 0)
			if size == 8 {
				VMASKMOVPD(m, mask, v)
				VFMSUB213PD(shift, scale, v)
				VCVTPD2PSY(v, v.AsX())
			} else {
				VMASKMOVPS(m, mask.AsX(), v.AsX())
			}
		}
		VINSERTF128(U8(1), high.AsX(), low, low)
		if size == 4 {
			VFMSUB213PS(shift, scale, low)
		}
		pairs = append(pairs, low)
	}
	mix := func(op func(...Op), a, b vector) vector {
		v := YMM()
		op(b, a, v)
		return v
	}
	a, b := mix(VUNPCKLPS, pairs[0], pairs[1]), mix(VUNPCKLPS, pairs[2], pairs[3])
	c, d := mix(VUNPCKHPS, pairs[0], pairs[1]), mix(VUNPCKHPS, pairs[2], pairs[3])
	return []vector{mix(VUNPCKLPD, a, b), mix(VUNPCKHPD, a, b), mix(VUNPCKLPD, c, d), mix(VUNPCKHPD, c, d)}
}
