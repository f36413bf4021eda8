//go:build !purego

package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func native() []Set {
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT {
		return nil
	}
	avx2 := portable
	avx2.useAVX2()
	avx2.Name, avx2.LineKernels.Name = "avx2", "avx2"
	// AVX2 adds pairs of byte products in 16 bits, which leaves 7 bits for the centers.
	avx2.Int8Levels, avx2.Int8Offset, avx2.Int8Gain = 63, 64, 2
	if !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL || !x.HasBMI2 {
		return []Set{avx2}
	}
	avx512 := avx2
	avx512.useAVX512()
	avx512.Name, avx512.LineKernels.Name = "avx512", "avx512"
	avx512.Int8Levels, avx512.Int8Offset, avx512.Int8Gain = 127, 128, 4
	if !x.HasAVX512VNNI {
		avx512.nearestShort = nil
		avx512.dots = avx2.dots
		avx512.scanInt8, avx512.Int8Levels, avx512.Int8Offset, avx512.Int8Gain = avx2.scanInt8, avx2.Int8Levels, avx2.Int8Offset, 1
	}
	return []Set{avx512, avx2}
}

// Prefetch starts reading s into the cache.
func Prefetch[T any](s []T) {
	prefetchAMD64((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}
