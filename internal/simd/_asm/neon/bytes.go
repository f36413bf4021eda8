package main

var (
	widen8      = op("sxtl v%d.8h, v%d.8b", 0x0F08A400)
	widen8High  = op("sxtl2 v%d.8h, v%d.16b", 0x4F08A400)
	widen16     = op("sxtl v%d.4s, v%d.4h", 0x0F10A400)
	widen16High = op("sxtl2 v%d.4s, v%d.8h", 0x4F10A400)
)

func dots() {
	const out, row, left, all, list, words, center, centersLeft general = 0, 1, 2, 3, 4, 5, 6, 7
	const sum, x, c, product vector = 0, 2, 3, 4 // two sums and two products
	text("dots", "(out *[8]int32, row, centers []float32, list *[8]int32)")
	emit("MOVD %s, %v", argument("out"), out)
	emit("MOVD %s, %v", argument("list"), list)
	base("centers", all)
	length("row", words)
	emit("MOVD $8, %v", centersLeft)
	countDown(centersLeft, 1, func() {
		emit("MOVW.P 4(%v), %v", list, center)
		emit("MUL %v, %v", words, center)
		emit("ADD %v<<2, %v, %v", center, all, center)
		base("row", row)
		length("row", left)
		fill(sum, 2, 0)
		countDown(left, 4, func() {
			emit("FMOVQ.P 16(%v), F%d", row, x)
			emit("FMOVQ.P 16(%v), F%d", center, c)
			smull8(product, x, c)
			smull8High(product+1, x, c)
			sadalp16(sum, product)
			sadalp16(sum+1, product+1)
		})
		add(sum, sum, sum+1)
		addv(sum, sum)
		emit("FMOVS.P F%d, 4(%v)", sum, out)
	})
	emit("RET")
}

func addBytes() {
	const sum, row, left general = 0, 1, 2
	const times, bytes, halves, values, old vector = 0, 1, 2, 4, 8
	text("addBytes", "(sum, row []float32, times float32)")
	base("sum", sum)
	base("row", row)
	length("sum", left)
	broadcast(times, "times", 4)
	countDown(left, 16, func() {
		emit("FMOVQ.P 16(%v), F%d", row, bytes)
		read(old, parts, sum, 0)
		widen8(halves, bytes)
		widen8High(halves+1, bytes)
		for p := range vector(parts) {
			[]func(...vector){widen16, widen16High}[p%2](values+p, halves+p/2)
			scvtf(values+p, values+p)
			fmul(values+p, values+p, times)
			fadd(values+p, values+p, old+p)
		}
		put(values, sum)
	})
	emit("RET")
}
