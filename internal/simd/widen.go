package simd

import (
	"encoding/binary"
	"math"
)

// widenFunc sets dst to the values in src, which are in the machine's byte order. A kernel takes only
// a multiple of Lanes.
type widenFunc func(dst []float32, src []byte)

// WidenFloat16 sets dst to the IEEE half-precision values in src. Like the other three, it is exact.
func WidenFloat16(dst []float32, src []byte) {
	widenBy(Active.widenFloat16, widenFloat16Go, dst, src, 2)
}

// WidenBFloat16 sets dst to the values in src, each the upper half of a float32.
func WidenBFloat16(dst []float32, src []byte) {
	widenBy(Active.widenBFloat16, widenBFloat16Go, dst, src, 2)
}

// WidenInt8 sets dst to the signed bytes of src.
func WidenInt8(dst []float32, src []byte) { widenBy(Active.widenInt8, widenInt8Go, dst, src, 1) }

// WidenUint8 sets dst to the bytes of src.
func WidenUint8(dst []float32, src []byte) { widenBy(Active.widenUint8, widenUint8Go, dst, src, 1) }

func widenBy(kernel, twin widenFunc, dst []float32, src []byte, size int) {
	n := len(dst)
	src = src[:n*size]
	if n < Lanes {
		twin(dst, src)
		return
	}
	kernel(dst[:n&^(Lanes-1)], src)
	if n%Lanes != 0 { // the last vector overlaps the one before it
		kernel(dst[n-Lanes:], src[(n-Lanes)*size:])
	}
}

// Float16 returns the value of the bits of an IEEE half-precision number.
func Float16(bits uint16) float32 {
	sign, rest := uint32(bits&0x8000)<<16, uint32(bits&0x7fff)
	switch {
	case rest >= 0x7c00: // infinite, or not a number
		return math.Float32frombits(sign | 0x7f800000 | rest<<13)
	case rest < 0x0400: // subnormal
		return math.Float32frombits(sign | math.Float32bits(float32(rest)*0x1p-24))
	}
	return math.Float32frombits(sign | (rest<<13 + (127-15)<<23))
}

func widenFloat16Go(dst []float32, src []byte) {
	for j := range dst {
		dst[j] = Float16(binary.NativeEndian.Uint16(src[2*j:]))
	}
}

func widenBFloat16Go(dst []float32, src []byte) {
	for j := range dst {
		dst[j] = math.Float32frombits(uint32(binary.NativeEndian.Uint16(src[2*j:])) << 16)
	}
}

func widenInt8Go(dst []float32, src []byte) {
	for j, v := range src[:len(dst)] {
		dst[j] = float32(int8(v))
	}
}

func widenUint8Go(dst []float32, src []byte) {
	for j, v := range src[:len(dst)] {
		dst[j] = float32(v)
	}
}
