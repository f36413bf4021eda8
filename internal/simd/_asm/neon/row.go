package main

import (
	"fmt"
	"math"
)

// cursor reads a row that may end inside a vector. Past the end it gives zeros and touches nothing.
type cursor struct {
	step int
	tail bool
	left general // in the tail, the number of values
}

// spare belongs to the cursor.
const spare vector = 31

// walk calls body for every step values of a row of n. step is a power of two.
func walk(n general, step int, body func(c cursor)) {
	done := newLabel("done")
	countDown(n, step, func() { body(cursor{step: step}) })
	emit("ANDS $%d, %v", step-1, n)
	emit("BEQ %s", done)
	body(cursor{step, true, n})
	label(done)
}

// get reads the next step values of the given size into the registers from v on.
func (c cursor) get(v vector, p general, size int) {
	n := vector(c.step * size / 16)
	if !c.tail {
		take(v, n, p)
		return
	}
	fill(v, n, 0)
	done := newLabel("got")
	for i := range n {
		at, whole := 16*int(i), newLabel("whole")
		if i < n-1 {
			emit("CMP $%d, %v", (at+16)/size, c.left)
			emit("BGE %s", whole)
		}
		c.partial(v+i, p, at, size, done)
		if i < n-1 {
			emit("B %s", done)
			label(whole)
			emit("FMOVQ %d(%v), F%d", at, p, v+i)
		}
	}
	label(done)
}

// partial reads the values that are left after the whole registers.
func (c cursor) partial(v vector, p general, at, size int, done string) {
	if size == 8 {
		emit("TBZ $0, %v, %s", c.left, done)
		emit("FMOVD %d(%v), F%d", at, p, v)
		return
	}
	single := newLabel("single")
	emit("TBZ $1, %v, %s", c.left, single)
	emit("FMOVD %d(%v), F%d", at, p, v)
	emit("TBZ $0, %v, %s", c.left, done)
	emit("FMOVS %d(%v), F%d", at+8, p, spare)
	emit("VMOV V%d.S[0], V%d.S[2]", spare, v)
	emit("B %s", done)
	label(single)
	emit("TBZ $0, %v, %s", c.left, done)
	emit("FMOVS %d(%v), F%d", at, p, v)
}

// doubles reads the next eight values as a line of float64.
func (c cursor) doubles(v vector, p general, size int) {
	if size == 8 {
		c.get(v, p, 8)
		return
	}
	c.get(v+2, p, 4)
	fcvtl(v, v+2)
	fcvtl2(v+1, v+2)
	fcvtl(v+2, v+3)
	fcvtl2(v+3, v+3)
}

// The row of every kernel here, and its length.
const row, count general = 0, 1

func rowText(name string, size int, params string) {
	text(fmt.Sprint(name, 8*size), fmt.Sprintf(params, fmt.Sprint("float", 8*size)))
	base("x", row)
	length("x", count)
}

func dist(size int) {
	const center general = 2
	const sum, x, y vector = 0, 4, 8
	rowText("dist", size, "(x []%s, c []float64) (sum float64)")
	base("c", center)
	fill(sum, parts, 0)
	walk(count, 8, func(c cursor) {
		c.doubles(x, row, size)
		c.doubles(y, center, 8)
		for p := range vector(parts) {
			fsub64(x+p, x+p, y+p)
			fmul64(x+p, x+p, x+p)
			fadd64(sum+p, sum+p, x+p)
		}
	})
	faddp64(sum, sum, sum+1)     // s0+s1, s2+s3
	faddp64(sum+2, sum+2, sum+3) // s4+s5, s6+s7
	faddp64(sum, sum, sum+2)
	faddp64(sum, sum, sum)
	emit("FMOVD F%d, %s", sum, result("sum"))
	emit("RET")
}

func load(size int) {
	const dst, shifts general = 2, 3
	const norm, x, y, scale vector = 0, 4, 12, 20
	rowText("load", size, "(dst []float32, x, shift []%[1]s, scale %[1]s) (norm float32)")
	base("dst", dst)
	base("shift", shifts)
	broadcast(scale, "scale", size)
	fill(norm, parts, 0)
	walk(count, 16, func(c cursor) {
		c.get(x, row, size)
		take(y, vector(size), shifts)
		for p := range vector(parts) {
			if size == 4 {
				fneg(y+p, y+p)
				fmla(y+p, x+p, scale)
			} else {
				for half := 2 * p; half < 2*p+2; half++ {
					fneg64(y+half, y+half)
					fmla64(y+half, x+half, scale)
				}
				fcvtn(y+p, y+2*p)
				fcvtn2(y+p, y+2*p+1)
			}
			fmla(norm+p, y+p, y+p)
		}
		put(y, dst)
	})
	total(norm)
	emit("FMOVS F%d, %s", norm, result("norm"))
	emit("RET")
}

func span(size int) {
	const top, low, x, minusOne, t vector = 0, 4, 8, 12, 13
	rowText("span", size, "(x []%s) (top, low uint32)")
	abs, plus, minus := fabs, add, fsub
	if size == 8 {
		abs, plus, minus = fabs64, add64, fsub64
	}
	fill(top, parts, 0)
	fill(low, parts, 0xFF)
	fill(minusOne, 1, 0xFF)
	walk(count, line/size, func(c cursor) {
		c.get(x, row, size)
		for p := range vector(parts) {
			abs(x+p, x+p)
			umax(top+p, top+p, x+p)
			plus(t, x+p, minusOne)
			and(t, t, x+p)
			minus(t, x+p, t)
			plus(t, t, minusOne)
			umin(low+p, low+p, t)
		}
	})
	finish := func(name string, v vector, pick, pickAcross func(...vector)) {
		for p := vector(1); p < parts; p++ {
			pick(v, v, v+p)
		}
		if size == 8 {
			odd(v, v, v)
		}
		pickAcross(v, v)
		emit("FMOVS F%d, %s", v, result(name))
	}
	finish("top", top, umax, umaxv)
	finish("low", low, umin, uminv)
	emit("RET")
}

func fold(size int) {
	const acc, cuts, left general = 2, 3, 4
	const rest, high, sum, times, cut vector = 0, 4, 8, 12, 13
	rowText("fold", size, "(acc []float64, x []%s, cuts []float64, times float64)")
	base("acc", acc)
	broadcast(times, "times", 8)
	accumulate := func(v vector) {
		read(sum, parts, acc, 0)
		for p := range vector(parts) {
			fmul64(v+p, v+p, times)
			fadd64(sum+p, sum+p, v+p)
		}
		put(sum, acc)
	}
	walk(count, 8, func(c cursor) {
		c.doubles(rest, row, size)
		base("cuts", cuts)
		length("cuts", left)
		countDown(left, 1, func() {
			emit("VLD1R.P 8(%v), [V%d.D2]", cuts, cut)
			for p := range vector(parts) {
				fadd64(high+p, rest+p, cut)
				fsub64(high+p, high+p, cut)
				fsub64(rest+p, rest+p, high+p)
			}
			accumulate(high)
		})
		accumulate(rest)
	})
	emit("RET")
}

func quantize() {
	const dst general = 2
	const loss, x, q, sum, top, step, inverse, t vector = 0, 4, 8, 12, 13, 14, 15, 16
	text("quantize", "(dst, x []float32, levels float32) (step, loss float32, sum int32)")
	lines := func(body func()) {
		base("x", row)
		length("x", count)
		countDown(count, 16, func() {
			take(x, parts, row)
			body()
		})
	}
	splat(top, math.Float32bits(0x1p-60))
	lines(func() {
		for p := range vector(parts) {
			fabs(x+p, x+p)
		}
		umax(x, x, x+1)
		umax(x+2, x+2, x+3)
		umax(x, x, x+2)
		umax(top, top, x)
	})
	umaxv(top, top)
	emit("FMOVS %s, F%d", argument("levels"), t)
	emit("FDIVS F%d, F%d, F%d", t, top, step)
	emit("FDIVS F%d, F%d, F%d", top, t, inverse)
	emit("FMOVS F%d, %s", step, result("step"))
	emit("VDUP V%d.S[0], V%d.S4", step, step)
	emit("VDUP V%d.S[0], V%d.S4", inverse, inverse)

	base("dst", dst)
	fill(loss, parts, 0)
	fill(sum, 1, 0)
	lines(func() {
		for p := range vector(parts) {
			fmul(q+p, x+p, inverse)
			fcvtns(q+p, q+p)
			scvtf(t, q+p)
			fmls(x+p, t, step)
			fmla(loss+p, x+p, x+p)
			add(sum, sum, q+p)
		}
		even16(q, q, q+1)
		even16(q+2, q+2, q+3)
		even8(q, q, q+2)
		emit("FMOVQ.P F%d, 16(%v)", q, dst)
	})
	total(loss)
	addv(sum, sum)
	emit("FMOVS F%d, %s", loss, result("loss"))
	emit("FMOVS F%d, %s", sum, result("sum"))
	emit("RET")
}

func byteSquares() {
	const sum, x vector = 0, 2 // two each
	text("squares", "(words []float32) (sum int32)")
	base("words", row)
	length("words", count)
	fill(sum, 2, 0)
	countDown(count, 4, func() {
		emit("FMOVQ.P 16(%v), F%d", row, x)
		smull8High(x+1, x, x)
		smull8(x, x, x)
		sadalp16(sum, x)
		sadalp16(sum+1, x+1)
	})
	add(sum, sum, sum+1)
	addv(sum, sum)
	emit("FMOVS F%d, %s", sum, result("sum"))
	emit("RET")
}

func prefetch() {
	text("prefetch", "(p *byte, n int)")
	emit("MOVD %s, %v", argument("p"), row)
	emit("MOVD %s, %v", argument("n"), count)
	emit("ADD $%d, %v", line-1, count)
	countDown(count, line, func() {
		emit("PRFM (%v), PLDL1KEEP", row)
		emit("ADD $%d, %v", line, row)
	})
	emit("RET")
}
