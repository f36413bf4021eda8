package main

import (
	"fmt"
	"math"
)

const (
	unrolled = 8 // rows of up to this many columns have a loop of their own
	held     = 3 // this many columns of a tile stay in registers
)

const (
	first      vector = 0 // a line, like the next three
	second     vector = 4
	index      vector = 8
	squared    vector = 12
	temp       vector = 16 // two
	coordinate vector = 18
	number     vector = 19
	columns    vector = 20 // a line for each that is held
)

const (
	tile general = iota
	width
	point
	column
	columnsLeft
	points
	upper
	lower
	indexes
	allCenters
	next // in the list
	left
)

func nearest() {
	text("nearest", "(upper, lower []float32, index []int32, tiles, centers []float32, d int, list []int32, relative float32)")
	base("upper", upper)
	length("upper", points)
	base("lower", lower)
	base("index", indexes)
	base("tiles", tile)
	base("centers", allCenters)
	emit("MOVD %s, %v", argument("d"), width)
	for d := 1; d <= unrolled; d++ {
		emit("CMP $%d, %v", d, width)
		emit("BEQ columns%d", d)
	}
	nearestOf(0)
	for d := 1; d <= unrolled; d++ {
		label(fmt.Sprint("columns", d))
		nearestOf(d)
	}
}

// nearestOf emits the loop for d columns, or for any number when d is 0.
func nearestOf(d int) {
	countDown(points, 16, func() {
		read(columns, vector(parts*min(d, held)), tile, 0)
		splat(first, math.Float32bits(0x1p125))
		for v := first + 1; v < second+parts; v++ {
			orr(v, first, first)
		}
		fill(index, parts, 0)
		base("list", next)
		length("list", left)
		countDown(left, 1, func() {
			emit("MOVW (%v), %v", next, point)
			emit("VLD1R.P 4(%v), [V%d.S4]", next, number)
			emit("MUL %v, %v", width, point)
			emit("ADD %v<<2, %v, %v", point, allCenters, point)
			squares(d, true)
			for p := range vector(parts) {
				cmgt(temp, first+p, squared+p)
				bit(index+p, number, temp)
				admit(squared+p, first+p, second+p, temp+1)
			}
		})
		put(index, indexes)
		squares(d, false)
		bounds()
		emit("ADD %v<<6, %v", width, tile)
	})
	emit("RET")
}

// bounds stores the roots of first and second with their margins, given the squared lengths.
func bounds() {
	const margin, relative, factor, least = index, temp, temp + 1, number
	broadcast(relative, "relative", 4)
	splat(factor, math.Float32bits(3*0x1p-24))
	splat(least, math.Float32bits(0x1p-50))
	for p := range vector(parts) {
		fsqrt(squared+p, squared+p)
		fsqrt(first+p, first+p)
		fsqrt(second+p, second+p)
		orr(margin+p, least, least)
		fmla(margin+p, squared+p, factor)
		fmla(first+p, first+p, relative)
		fmls(second+p, second+p, relative)
		fadd(first+p, first+p, margin+p)
		fsub(second+p, second+p, margin+p)
	}
	put(first, upper)
	put(second, lower)
}

// squares sums the squared differences between the lanes of the tile and the point, which it moves
// on, or else the origin. When d is 0 it loops over width columns.
func squares(d int, fromPoint bool) {
	one := func(j int, from general, accumulate func(...vector)) {
		if fromPoint {
			emit("VLD1R.P 4(%v), [V%d.S4]", point, coordinate)
		}
		for p := range vector(parts) {
			v := columns + vector(parts*j) + p
			if d == 0 || j >= held {
				if v = temp + p%2; v == temp {
					read(temp, 2, from, j*line+16*int(p))
				}
			}
			if fromPoint {
				fsub(temp+p%2, coordinate, v)
				v = temp + p%2
			}
			accumulate(squared+p, v, v)
		}
	}
	if d > 0 {
		one(0, tile, fmul)
		for j := 1; j < d; j++ {
			one(j, tile, fmla)
		}
		return
	}
	fill(squared, parts, 0)
	emit("MOVD %v, %v", tile, column)
	emit("MOVD %v, %v", width, columnsLeft)
	countDown(columnsLeft, 1, func() {
		one(0, column, fmla)
		emit("ADD $%d, %v", line, column)
	})
}

func spread() {
	const out = upper
	text("spread", "(out, tiles, point []float32)")
	base("out", out)
	length("out", points)
	base("tiles", tile)
	length("point", width)
	countDown(points, 16, func() {
		base("point", point)
		squares(0, true)
		put(squared, out)
		emit("ADD %v<<6, %v", width, tile)
	})
	emit("RET")
}
