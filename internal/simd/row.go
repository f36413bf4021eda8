package simd

import (
	"math"
	"unsafe"
)

type float interface{ float32 | float64 }

// Dist64 is the reference squared distance: the sum of (x-c)² in float64, as eight running sums by
// column mod 8 that are then added pairwise, with no fused multiply-add.
func Dist64(x, c []float64) float64 {
	if len(x) <= 4 {
		return distShort(x, c)
	}
	return Active.dist64(x, c[:len(x)])
}

// Dist32 is Dist64 of a float32 row.
func Dist32(x []float32, c []float64) float64 {
	if len(x) <= 4 {
		return distShort(x, c)
	}
	return Active.dist32(x, c[:len(x)])
}

// square is rounded by its conversion, which forbids fusing it with an addition.
func square(v float64) float64 { return float64(v * v) }

// distShort spares rows of up to four columns the call to a kernel.
func distShort[T float](x []T, c []float64) float64 {
	switch len(x) {
	case 0:
		return 0
	case 1:
		return square(float64(x[0]) - c[0])
	}
	sum := square(float64(x[0])-c[0]) + square(float64(x[1])-c[1])
	switch len(x) {
	case 2:
		return sum
	case 3:
		return sum + square(float64(x[2])-c[2])
	}
	return sum + (square(float64(x[2])-c[2]) + square(float64(x[3])-c[3]))
}

func distGo[T float](x []T, c []float64) float64 {
	var s [8]float64
	c = c[:len(x)]
	for j, v := range x {
		s[j&7] += square(float64(v) - c[j])
	}
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// Load64 sets dst to x·scale - shift, rounded to float32, and returns its squared length. scale is
// a power of two. dst and shift are padded to whole vectors, shift with zeros.
func Load64(dst []float32, x, shift []float64, scale float64) float32 {
	return Active.load64(dst[:Pad(len(x))], x, shift[:Pad(len(x))], scale)
}

// Load32 is Load64 of a float32 row.
func Load32(dst, x, shift []float32, scale float32) float32 {
	return Active.load32(dst[:Pad(len(x))], x, shift[:Pad(len(x))], scale)
}

func loadGo[T float](dst []float32, x, shift []T, scale T) (norm float32) {
	for j, v := range x {
		f := float32(float64(v)*float64(scale) - float64(shift[j]))
		dst[j] = f
		norm += f * f
	}
	clear(dst[len(x):])
	return norm
}

// Span says which bits some values use: each is a multiple of 2^Low and smaller than 2^Top in
// magnitude. NaN and infinities give a Top above that of any finite value, and zeros alone give
// a Low above Top.
type Span struct{ Low, Top int }

// NoSpan is the span of no values.
var NoSpan = Span{Low: 2000, Top: -2000}

// Union covers both spans.
func (s Span) Union(t Span) Span { return Span{min(s.Low, t.Low), max(s.Top, t.Top)} }

// Span64 returns a span that covers x.
func Span64(x []float64) Span {
	top, low := Active.span64(x)
	return decodeSpan(top, low, 20, 1023, 52)
}

// Span32 returns a span that covers x.
func Span32(x []float32) Span {
	top, low := Active.span32(x)
	return decodeSpan(top, low, 23, 127, 23)
}

// decodeSpan reads the leading 32 bits of the largest magnitude, and those of the bit pattern
// just below the smallest last set bit.
func decodeSpan(top, low uint32, shift, bias, mantissa int) Span {
	switch {
	case int(top>>shift) > 2*bias:
		return Span{Top: 1025}
	case low == math.MaxUint32:
		return NoSpan
	}
	s := Span{Low: int((low+1)>>shift) - bias, Top: int(top>>shift) - bias + 1}
	if s.Low <= 1-bias {
		s.Low = 1 - bias - mantissa
	}
	return s
}

// Clearing the last set bit of a value's pattern and subtracting leaves that bit's worth. For a
// power of two it leaves between half and all of the value, which errs on the safe side.
func span64Go(x []float64) (top, low uint32) {
	low = math.MaxUint32
	for _, v := range x {
		b := math.Float64bits(math.Abs(v))
		last := math.Float64bits(math.Abs(v) - math.Float64frombits(b&(b-1)))
		top, low = max(top, uint32(b>>32)), min(low, uint32((last-1)>>32))
	}
	return top, low
}

func span32Go(x []float32) (top, low uint32) {
	low = math.MaxUint32
	for _, v := range x {
		b := math.Float32bits(v) &^ (1 << 31)
		last := math.Float32bits(math.Float32frombits(b) - math.Float32frombits(b&(b-1)))
		top, low = max(top, b), min(low, last-1)
	}
	return top, low
}

// FoldLanes is the number of columns whose folds lie together.
const FoldLanes = 8

// FoldSize is the length of the accumulator of d columns with the given number of cuts.
func FoldSize(d, cuts int) int { return (d + FoldLanes - 1) &^ (FoldLanes - 1) * (cuts + 1) }

// Fold64 splits each value of x into parts, by adding and subtracting each cut in turn, and adds
// every part and the rest, multiplied by times, to a sum of its own. Part f of column j is at
// acc[(j/8·(len(cuts)+1) + f)·8 + j%8]. The caller picks cuts that make all of this exact.
func Fold64(acc, x, cuts []float64, times float64) {
	Active.fold64(acc[:FoldSize(len(x), len(cuts))], x, cuts, times)
}

// Fold32 is Fold64 of a float32 row.
func Fold32(acc []float64, x []float32, cuts []float64, times float64) {
	Active.fold32(acc[:FoldSize(len(x), len(cuts))], x, cuts, times)
}

func foldGo[T float](acc []float64, x []T, cuts []float64, times float64) {
	for j, value := range x {
		v, at := float64(value), j&^(FoldLanes-1)*(len(cuts)+1)+j%FoldLanes
		for _, cut := range cuts {
			high := (v + cut) - cut
			acc[at] += high * times
			v -= high
			at += FoldLanes
		}
		acc[at] += v * times
	}
}

// Quantize writes x as whole multiples of step, at most levels in magnitude, four to a word of dst.
// It returns the squared length of what rounding lost, and the sum of the multiples. x is padded
// to whole vectors.
func Quantize(dst, x []float32, levels int) (step, loss float32, sum int32) {
	x = x[:Pad(len(x))]
	return Active.quantize(dst[:len(x)/4], x, float32(levels))
}

func quantizeGo(dst, x []float32, levels float32) (step, loss float32, sum int32) {
	top := float32(0x1p-60)
	for _, v := range x {
		top = max(top, v, -v)
	}
	step = top / levels
	out, inverse := int8s(dst), levels/top
	for j, v := range x {
		q := math.RoundToEven(float64(v * inverse))
		rest := float32(float64(v) - q*float64(step))
		out[j] = int8(q)
		loss += rest * rest
		sum += int32(q)
	}
	return step, loss, sum
}

// Squares is the sum of the squares of the bytes that Quantize wrote for d columns.
func Squares(words []float32, d int) int32 { return Active.squares(words[:Pad(d)/4]) }

func squaresGo(words []float32) (sum int32) {
	for _, v := range int8s(words) {
		sum += int32(v) * int32(v)
	}
	return sum
}

func int8s(words []float32) []int8 {
	return unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words))
}
