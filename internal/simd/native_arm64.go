//go:build !purego

package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func native() []Set {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	s := portable
	s.Name = "neon"
	s.dist32, s.dist64, s.load32, s.load64 = dist32NEON, dist64NEON, load32NEON, load64NEON
	s.span32, s.span64, s.fold32, s.fold64 = span32NEON, span64NEON, fold32NEON, fold64NEON
	s.quantize, s.squares, s.scan, s.nearest, s.spread = quantizeNEON, squaresNEON, scanNEON, nearestNEON, spreadNEON
	s.below, s.under, s.due, s.floor = belowNEON, underNEON, dueNEON, floorNEON
	if cpu.ARM64.HasASIMDDP {
		// SDOT multiplies signed bytes, so the centers need no offset.
		s.scanInt8, s.Int8Gain = scanInt8NEON, 4
	}
	return []Set{s}
}

// Prefetch starts reading s into the cache.
func Prefetch[T any](s []T) {
	prefetchNEON((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}
