package main

import "fmt"

// general is a general register. Kernels use R0 to R17, and Go reserves some of the rest.
type general int

func (r general) String() string { return fmt.Sprint("R", int(r)) }

// scratch belongs to the helpers of this file.
const scratch general = 17

// vector is a register of 16 bytes. Kernels work on lines of 64 bytes, in four registers in a row.
type vector int

const (
	parts = 4
	line  = 64
)

// op returns an instruction with its destination first, as in Arm's manual. Go's assembler lacks
// most vector arithmetic, so all of it is written as words, which TestEncodings checks.
func op(syntax string, bits uint32) func(...vector) {
	return func(registers ...vector) { word(syntax, bits, registers) }
}

// laneOp returns an instruction whose last operand is one 32-bit lane.
func laneOp(syntax string, bits uint32) func(d, n, m vector, lane int) {
	return func(d, n, m vector, lane int) {
		word(fmt.Sprint(syntax, "[", lane, "]"), bits|uint32(lane&1<<21|lane>>1<<11), []vector{d, n, m})
	}
}

func word(syntax string, bits uint32, registers []vector) {
	var numbers []any
	for i, v := range registers {
		bits |= uint32(v) << []int{0, 5, 16}[i]
		numbers = append(numbers, v)
	}
	emit("WORD $0x%08x // %s", bits, fmt.Sprintf(syntax, numbers...))
}

const (
	bytes3   = " v%d.16b, v%d.16b, v%d.16b"
	singles2 = " v%d.4s, v%d.4s"
	singles3 = " v%d.4s, v%d.4s, v%d.4s"
	doubles2 = " v%d.2d, v%d.2d"
	doubles3 = " v%d.2d, v%d.2d, v%d.2d"
	across   = " s%d, v%d.4s"
)

// Lanes have 32 bits unless the name ends in their size.
var (
	and = op("and"+bytes3, 0x4E201C00)
	bic = op("bic"+bytes3, 0x4E601C00)
	orr = op("orr"+bytes3, 0x4EA01C00)
	bit = op("bit"+bytes3, 0x6EA01C00) // copies the second operand where the third has ones

	add        = op("add"+singles3, 0x4EA08400)
	add64      = op("add"+doubles3, 0x4EE08400)
	addp       = op("addp"+singles3, 0x4EA0BC00)
	mul        = op("mul"+singles3, 0x4EA09C00)
	cmeq       = op("cmeq"+singles3, 0x6EA08C00)
	cmgt       = op("cmgt"+singles3, 0x4EA03400)
	smax       = op("smax"+singles3, 0x4EA06400)
	smin       = op("smin"+singles3, 0x4EA06C00)
	umax       = op("umax"+singles3, 0x6EA06400)
	umin       = op("umin"+singles3, 0x6EA06C00)
	addv       = op("addv"+across, 0x4EB1B800)
	sminv      = op("sminv"+across, 0x4EB1A800)
	umaxv      = op("umaxv"+across, 0x6EB0A800)
	uminv      = op("uminv"+across, 0x6EB1A800)
	smull8     = op("smull v%d.8h, v%d.8b, v%d.8b", 0x0E20C000)
	smull8High = op("smull2 v%d.8h, v%d.16b, v%d.16b", 0x4E20C000)
	sadalp16   = op("sadalp v%d.4s, v%d.8h", 0x4E606800)
	even8      = op("uzp1"+bytes3, 0x4E001800)
	even16     = op("uzp1 v%d.8h, v%d.8h, v%d.8h", 0x4E401800)
	odd        = op("uzp2"+singles3, 0x4E805800)

	fabs    = op("fabs"+singles2, 0x4EA0F800)
	fabs64  = op("fabs"+doubles2, 0x4EE0F800)
	fneg    = op("fneg"+singles2, 0x6EA0F800)
	fneg64  = op("fneg"+doubles2, 0x6EE0F800)
	fadd    = op("fadd"+singles3, 0x4E20D400)
	fadd64  = op("fadd"+doubles3, 0x4E60D400)
	faddp   = op("faddp"+singles3, 0x6E20D400)
	faddp64 = op("faddp"+doubles3, 0x6E60D400)
	fsub    = op("fsub"+singles3, 0x4EA0D400)
	fsub64  = op("fsub"+doubles3, 0x4EE0D400)
	fmul    = op("fmul"+singles3, 0x6E20DC00)
	fmul64  = op("fmul"+doubles3, 0x6E60DC00)
	fmla    = op("fmla"+singles3, 0x4E20CC00)
	fmla64  = op("fmla"+doubles3, 0x4E60CC00)
	fmls    = op("fmls"+singles3, 0x4EA0CC00)
	fmin    = op("fmin"+singles3, 0x4EA0F400)
	fcmgt   = op("fcmgt"+singles3, 0x6EA0E400)
	fsqrt   = op("fsqrt"+singles2, 0x6EA1F800)

	scvtf  = op("scvtf"+singles2, 0x4E21D800)
	fcvtns = op("fcvtns"+singles2, 0x4E21A800)
	fcvtl  = op("fcvtl v%d.2d, v%d.2s", 0x0E617800)
	fcvtl2 = op("fcvtl2 v%d.2d, v%d.4s", 0x4E617800)
	fcvtn  = op("fcvtn v%d.2s, v%d.2d", 0x0E616800)
	fcvtn2 = op("fcvtn2 v%d.4s, v%d.2d", 0x4E616800)

	fmlaLane = laneOp("fmla v%d.4s, v%d.4s, v%d.s", 0x4F801000)
	sdotLane = laneOp("sdot v%d.4s, v%d.16b, v%d.4b", 0x4F80E000)
)

// fill sets every byte of n registers.
func fill(v, n vector, value byte) {
	for i := range n {
		emit("VMOVI $%d, V%d.B16", value, v+i)
	}
}

// splat fills a register with a 32-bit pattern.
func splat(v vector, bits uint32) {
	emit("MOVD $%#x, %v", bits, scratch)
	emit("VDUP %v, V%d.S4", scratch, v)
}

// broadcast fills a register with a floating-point argument of the given size.
func broadcast(v vector, name string, size int) {
	if size == 4 {
		emit("FMOVS %s, F%d", argument(name), v)
		emit("VDUP V%d.S[0], V%d.S4", v, v)
		return
	}
	emit("FMOVD %s, F%d", argument(name), v)
	emit("VDUP V%d.D[0], V%d.D2", v, v)
}

// read loads an even number of registers from p + offset.
func read(v, n vector, p general, offset int) {
	for i := vector(0); i < n; i += 2 {
		emit("FLDPQ %d(%v), (F%d, F%d)", offset+16*int(i), p, v+i, v+i+1)
	}
}

// take is read that moves p on.
func take(v, n vector, p general) {
	read(v, n, p, 0)
	emit("ADD $%d, %v", 16*n, p)
}

// put stores a line and moves p on.
func put(v vector, p general) {
	emit("FSTPQ (F%d, F%d), (%v)", v, v+1, p)
	emit("FSTPQ (F%d, F%d), 32(%v)", v+2, v+3, p)
	emit("ADD $%d, %v", line, p)
}

// admit updates the lowest and second-lowest values of each lane with v. They are compared as
// integers, which is quicker and orders floats that are not negative.
func admit(v, first, second, temp vector) {
	smax(temp, first, v)
	smin(first, first, v)
	smin(second, second, temp)
}

// total adds up the floats of a line, into every lane of its first register.
func total(v vector) {
	faddp(v, v, v+1)
	faddp(v+2, v+2, v+3)
	faddp(v, v, v+2)
	faddp(v, v, v)
	faddp(v, v, v)
}
