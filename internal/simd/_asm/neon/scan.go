package main

// The lanes of a record's first register, and byte offsets in a record and a panel, as in package simd.
const (
	recordBias, recordStep, recordLoss, recordNorm        = 0, 1, 2, 3
	recordOffset, recordHead                              = 16, 32
	panelBias, panelStep, panelNorm, panelLoss, panelHead = 0, 64, 128, 192, 256
)

// height is the number of rows that meet a panel at a time. Their sums take half of the registers.
const height = 4

const (
	sums    vector = 0  // a line for each row
	centers vector = 16 // a line of the panel
	values  vector = 20 // for each row, four steps
	firsts  vector = 24 // for each row, the lowest key of each lane
	seconds vector = 28
)

const (
	records general = 0 // for each row
	cursors general = 4 // for each row, its next step
)

const (
	list general = iota + 8
	listed
	keys
	panel
	panelsLeft
	stepsLeft
	firstSlot // of the panel
	scores    // those of the first row and this panel, or 0
	scoreSize // of a row
)

func sum(r, part int) vector { return sums + vector(parts*r+part) }

// scan emits the blocked kernel. Four steps are 64 multiplications from 20 registers of loads.
func scan(int8s bool) {
	name := "scan"
	if int8s {
		name = "scanInt8"
	}
	text(name, "(keys, scores, records []float32, stride int, list []int32, panels []float32, count, steps int)")
	base("list", list)
	length("list", listed)
	base("keys", keys)
	base("scores", scores)
	length("scores", scratch)
	emit("CMP $0, %v", scratch)
	emit("CSEL EQ, ZR, %v, %v", scores, scores)
	emit("MOVD %s, %v", argument("count"), scoreSize)
	emit("LSL $6, %v", scoreSize)
	countDown(listed, height, func() {
		beginRows()
		countDown(panelsLeft, 1, func() {
			multiply(int8s)
			if int8s {
				rescale()
			}
			keepScores()
			keepRanks()
		})
		endRows()
	})
	emit("RET")
}

func beginRows() {
	const all, stride = cursors, cursors + 1
	base("records", all)
	emit("MOVD %s, %v", argument("stride"), stride)
	emit("LSL $2, %v", stride)
	splat(firsts, 1<<31-1)
	for r := range general(height) {
		emit("MOVW.P 4(%v), %v", list, records+r)
		emit("MADD %v, %v, %v, %v", stride, all, records+r, records+r)
	}
	for v := firsts + 1; v < seconds+height; v++ {
		orr(v, firsts, firsts)
	}
	base("panels", panel)
	emit("MOVD %s, %v", argument("count"), panelsLeft)
	emit("MOVD ZR, %v", firstSlot)
}

// multiply leaves the dot products in the sums, and panel at the next one.
func multiply(int8s bool) {
	times := sdotLane
	if !int8s {
		times = fmlaLane
		read(centers, parts, panel, panelBias)
	}
	for r := range height {
		record, v := records+general(r), values+vector(r)
		emit("ADD $%d, %v, %v", recordHead, record, cursors+general(r))
		if int8s {
			emit("FMOVS %d(%v), F%d", recordOffset, record, v)
			for p := range parts {
				emit("VDUP V%d.S[0], V%d.S4", v, sum(r, p))
			}
			continue
		}
		emit("VLD1R (%v), [V%d.S4]", record, v)
		for p := range parts {
			fadd(sum(r, p), v, centers+vector(p))
		}
	}
	emit("MOVD %v, %v", panel, scratch) // for rescale
	emit("ADD $%d, %v", panelHead, panel)

	advance := func(steps int, move string) {
		countDown(stepsLeft, steps, func() {
			for r := range height {
				emit("%s.P %d(%v), F%d", move, 4*steps, cursors+general(r), values+vector(r))
			}
			for step := range steps {
				read(centers, parts, panel, step*line)
				for p := range parts {
					for r := range height {
						times(sum(r, p), centers+vector(p), values+vector(r), step)
					}
				}
			}
			emit("ADD $%d, %v", steps*line, panel)
		})
	}
	emit("MOVD %s, %v", argument("steps"), stepsLeft)
	advance(4, "FMOVQ")
	emit("ADD $4, %v", stepsLeft)
	advance(1, "FMOVS")
}

// rescale turns integer dot products into scores, with the roundings of the amd64 kernels.
func rescale() {
	const bias, norm, loss, t = centers, centers + 1, centers + 2, centers + 3
	for r := range height {
		emit("FMOVQ (%v), F%d", records+general(r), values+vector(r))
	}
	for p := range parts {
		field := func(v vector, offset int) { emit("FMOVQ %d(%v), F%d", offset+16*p, scratch, v) }
		field(bias, panelBias)
		field(norm, panelNorm)
		field(loss, panelLoss)
		field(t, panelStep)
		for r := range height {
			scvtf(sum(r, p), sum(r, p))
			fmul(sum(r, p), sum(r, p), t)
		}
		for r := range height {
			head := values + vector(r)
			emit("VDUP V%d.S[%d], V%d.S4", head, recordBias, t)
			fadd(t, t, bias)
			fmlaLane(t, norm, head, recordLoss)
			fmlaLane(t, loss, head, recordNorm)
			fmlaLane(t, sum(r, p), head, recordStep)
			orr(sum(r, p), t, t)
		}
	}
}

func keepScores() {
	skip := newLabel("skip")
	emit("CBZ %v, %s", scores, skip)
	for r := range height {
		emit("MOVD $%d, %v", r, scratch)
		emit("MADD %v, %v, %v, %v", scoreSize, scores, scratch, scratch)
		put(sum(r, 0), scratch)
	}
	emit("ADD $%d, %v", line, scores)
	label(skip)
}

func keepRanks() {
	const slots, low, t = centers, values, values + 1
	emit("MOVD $counting<>(SB), %v", scratch)
	read(slots, parts, scratch, 0)
	emit("VDUP %v, V%d.S4", firstSlot, t)
	emit("ADD $16, %v", firstSlot)
	splat(low, 0xFF)
	for p := range vector(parts) {
		add(slots+p, slots+p, t)
	}
	for p := range parts {
		for r := range height {
			bit(sum(r, p), slots+vector(p), low)
			admit(sum(r, p), firsts+vector(r), seconds+vector(r), t)
		}
	}
}

// endRows relies on the keys being distinct: the lane of the lowest offers its second instead.
func endRows() {
	const lowest, next, won = sums, sums + 1, sums + 2
	for r := range vector(height) {
		sminv(lowest, firsts+r)
		emit("VDUP V%d.S[0], V%d.S4", lowest, won)
		cmeq(won, won, firsts+r)
		bit(firsts+r, seconds+r, won)
		sminv(next, firsts+r)
		emit("FSTPS.P (F%d, F%d), 8(%v)", lowest, next, keys)
	}
	skip := newLabel("skip")
	emit("CBZ %v, %s", scores, skip)
	emit("MOVD $%d, %v", height-1, scratch)
	emit("MADD %v, %v, %v, %v", scoreSize, scores, scratch, scores)
	label(skip)
}
