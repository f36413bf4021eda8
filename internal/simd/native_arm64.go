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
	s.useNEON()
	s.Name = "neon"
	s.Int8Gain = 4 // SDOT multiplies signed bytes, so the centers need no offset
	if !cpu.ARM64.HasASIMDDP {
		s.scanInt8, s.Int8Gain = portable.scanInt8, portable.Int8Gain
	}
	return []Set{s}
}

// Prefetch starts reading s into the cache.
func Prefetch[T any](s []T) {
	prefetchNEON((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}
