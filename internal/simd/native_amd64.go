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
	// AVX2 adds pairs of byte products in 16 bits, which leaves 7 bits for the centers.
	avx2 := Set{
		Name: "avx2", Int8Levels: 63, Int8Offset: 64, Int8Gain: 2,
		dist32: dist32AVX2, dist64: dist64AVX2, load32: load32AVX2, load64: load64AVX2,
		span32: span32AVX2, span64: span64AVX2, fold32: fold32AVX2, fold64: fold64AVX2,
		quantize: quantizeAVX2, squares: squaresAVX2, scan: scanAVX2, scanInt8: scanInt8AVX2,
		gather32: gather32AVX2, gather64: gather64AVX2, nearest: nearestAVX2, spread: spreadAVX2,
		below: belowAVX2, under: underAVX2, due: dueAVX2, floor: floorAVX2,
	}
	if !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL || !x.HasBMI2 {
		return []Set{avx2}
	}
	avx512 := Set{
		Name: "avx512", Int8Levels: 127, Int8Offset: 128, Int8Gain: 4,
		dist32: dist32AVX512, dist64: dist64AVX512, load32: load32AVX512, load64: load64AVX512,
		span32: span32AVX512, span64: span64AVX512, fold32: fold32AVX512, fold64: fold64AVX512,
		quantize: quantizeAVX512, squares: squaresAVX2, scan: scanAVX512, scanInt8: scanInt8AVX512,
		gather32: gather32AVX2, gather64: gather64AVX2, nearest: nearestAVX512, spread: spreadAVX512,
		below: belowAVX512, under: underAVX512, due: dueAVX512, floor: floorAVX512,
	}
	if !x.HasAVX512VNNI {
		avx512.scanInt8, avx512.Int8Levels, avx512.Int8Offset, avx512.Int8Gain = avx2.scanInt8, avx2.Int8Levels, avx2.Int8Offset, 1
	}
	return []Set{avx512, avx2}
}

// Prefetch starts reading s into the cache.
func Prefetch[T any](s []T) {
	prefetchAMD64((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}
