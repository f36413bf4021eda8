package table

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// memory is the most bytes that one allocation can have.
func memory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.MaxInt
	}
	total := (uint64(info.Totalram) + uint64(info.Totalswap)) * uint64(info.Unit) //nolint:unconvert // 32 bits on some systems
	return int64(min(total, math.MaxInt))
}

// allocate returns n zeros. Large blocks ask for huge pages, which cost far less to touch first.
func allocate[T float](n int) []T {
	s := make([]T, n)
	if n >= 1<<20 {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), n*sizeOf[T]()), unix.MADV_HUGEPAGE) // only a hint
	}
	return s
}
