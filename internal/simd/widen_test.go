package simd

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

// floatOf is the definition of a binary float of 16 bits, with so many of them for the fraction.
func floatOf(bits, fraction int) float64 {
	top := 1<<(15-fraction) - 1
	exponent, v := bits>>fraction&top, float64(bits&(1<<fraction-1))
	switch {
	case exponent == top && v != 0:
		return math.NaN()
	case exponent == top:
		v = math.Inf(1)
	case exponent > 0:
		v += float64(int(1) << fraction)
	}
	return math.Copysign(math.Ldexp(v, max(exponent, 1)-top/2-fraction), float64(1-bits>>15*2))
}

func TestEveryNarrowValueIsWidenedExactly(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for name, c := range map[string]struct {
			widen widenFunc
			size  int
			value func(bits int) float64
		}{
			"float16":  {WidenFloat16, 2, func(bits int) float64 { return floatOf(bits, 10) }},
			"bfloat16": {WidenBFloat16, 2, func(bits int) float64 { return floatOf(bits, 7) }},
			"int8":     {WidenInt8, 1, func(bits int) float64 { return float64(int8(bits)) }},
			"uint8":    {WidenUint8, 1, func(bits int) float64 { return float64(uint8(bits)) }},
		} {
			for first, d := 0, 0; first < 1<<(8*c.size); first += d {
				d = 1 + rng.IntN(70)
				var src []byte
				for j := range d {
					if c.size == 1 {
						src = append(src, byte(first+j))
					} else {
						src = binary.NativeEndian.AppendUint16(src, uint16(first+j))
					}
				}
				dst := make([]float32, d+1)
				dst[d] = 7
				c.widen(dst[:d], src)
				for j, got := range dst[:d] {
					want := c.value((first + j) & 0xffff)
					if math.Float64bits(float64(got)) != math.Float64bits(want) && (got == got || want == want) || dst[d] != 7 {
						t.Fatalf("%s %#x is %v, want %v; past the end is %v", name, first+j, got, want, dst[d])
					}
				}
			}
		}
	})
}
