package main

func declareTables() {
	var counting, weights, compaction []uint32
	for i := range uint32(16) {
		counting = append(counting, i)
	}
	// The weights of the lanes that pass add up to their place in compaction, and above bit 16 to
	// the bytes that they take in the list.
	for lane := range 4 {
		weights = append(weights, 16<<lane|4<<16)
	}
	// For each 4-bit mask, the positions of its set bits.
	for mask := range 16 {
		var lanes []uint32
		for lane := range uint32(4) {
			if mask>>lane&1 == 1 {
				lanes = append(lanes, lane)
			}
		}
		compaction = append(compaction, append(lanes, 0, 0, 0, 0)[:4]...)
	}
	table("counting", counting)
	table("weights", weights)
	table("compaction", compaction)
}

// A filter's own registers start at these.
const (
	limits    vector  = 0 // a line
	ownVector vector  = 16
	own       general = 8
)

// filter lists the positions of the values that are not above their limit, without a branch. For
// each line, setLimits must leave them in limits.
func filter(setLimits func()) {
	const in, n, out, compaction, masks, place general = 0, 1, 2, 3, 4, 5
	const x, weights, position, four, packed vector = 4, 8, 9, 10, 11
	base("values", in)
	length("values", n)
	base("list", out)
	emit("MOVD $weights<>(SB), %v", compaction)
	emit("FMOVQ (%v), F%d", compaction, weights)
	emit("MOVD $compaction<>(SB), %v", compaction)
	fill(position, 1, 0)
	splat(four, 4)
	countDown(n, 16, func() {
		setLimits()
		take(x, parts, in)
		for p := range vector(parts) {
			fcmgt(x+p, x+p, limits+p)
			bic(x+p, weights, x+p)
		}
		addp(x, x, x+1)
		addp(x+2, x+2, x+3)
		addp(x, x, x+2)
		for p := range parts {
			if p%2 == 0 {
				emit("VMOV V%d.D[%d], %v", x, p/2, masks)
			}
			emit("UBFX $%d, %v, $16, %v", p%2*32, masks, place)
			emit("ADD %v, %v", compaction, place)
			emit("FMOVQ (%v), F%d", place, packed)
			add(packed, packed, position)
			add(position, position, four)
			emit("FMOVQ F%d, (%v)", packed, out)
			emit("UBFX $%d, %v, $16, %v", p%2*32+16, masks, place)
			emit("ADD %v, %v", place, out)
		}
	})
	base("list", place)
	emit("SUB %v, %v", place, out)
	emit("LSR $2, %v", out)
	emit("MOVD %v, %s", out, result("n"))
	emit("RET")
}

func below() {
	text("below", "(list []int32, values []float32, limit float32) (n int)")
	for p := range vector(parts) {
		broadcast(limits+p, "limit", 4)
	}
	filter(func() {})
}

func under() {
	const plus = ownVector
	text("under", "(list []int32, values, limits []float32, plus float32) (n int)")
	base("limits", own)
	broadcast(plus, "plus", 4)
	filter(func() {
		take(limits, parts, own)
		for p := range vector(parts) {
			fadd(limits+p, limits+p, plus)
		}
	})
}

func due() {
	const labels, byLabel, a, b = own, own + 1, own + 2, own + 3
	const short, times, plus = ownVector, ownVector + parts, ownVector + parts + 1
	text("due", "(list []int32, values []float32, labels []int32, limits []float32) (n int)")
	base("labels", labels)
	base("limits", byLabel)
	length("limits", a)
	emit("CMP $16, %v", a)
	emit("BGT gather")

	// A table of one line is looked up in registers, byte by byte.
	read(short, parts, byLabel, 0)
	splat(times, 0x04040404)
	splat(plus, 0x03020100)
	filter(func() {
		take(limits, parts, labels)
		for v := limits; v < limits+parts; v++ {
			mul(v, v, times)
			add(v, v, plus)
			emit("VTBL V%d.B16, [V%d.B16, V%d.B16, V%d.B16, V%d.B16], V%d.B16", v, short, short+1, short+2, short+3, v)
		}
	})

	label("gather")
	filter(func() {
		for i := 0; i < 16; i += 2 {
			emit("LDPSW %d(%v), (%v, %v)", 4*i, labels, a, b)
			for j, r := range []general{a, b} {
				v, lane := limits+vector(i/4), i%4+j
				if lane == 0 {
					emit("FMOVS (%v)(%v<<2), F%d", byLabel, r, v)
					continue
				}
				emit("ADD %v<<2, %v, %v", r, byLabel, r)
				emit("VLD1 (%v), V%d.S[%d]", r, v, lane)
			}
		}
		emit("ADD $%d, %v", line, labels)
	})
}

func floor() {
	const out, in, n general = 0, 1, 2
	const least, x, minus vector = 0, 4, 8
	text("floor", "(least, values []float32, minus float32)")
	base("least", out)
	length("least", n)
	base("values", in)
	broadcast(minus, "minus", 4)
	countDown(n, 16, func() {
		read(least, parts, out, 0)
		take(x, parts, in)
		for p := range vector(parts) {
			fsub(x+p, x+p, minus)
			fmin(least+p, least+p, x+p)
		}
		put(least, out)
	})
	emit("RET")
}
