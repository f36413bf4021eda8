package memory

import (
	"fmt"
	"runtime/debug"
	"unsafe"
)

const (
	cacheLine = 64
	hugePage  = 2 << 20
	assumed   = 8 << 30 // where the system does not say how much memory it has
)

// Number is what Make can hold.
type Number interface {
	float32 | float64 | int32 | uint64
}

// Make returns n zero values that start on a cache line, with room for a line more, which is what
// the kernels that read whole vectors need. A large buffer is put on huge pages where the system
// has them, because the first touch of each small page costs more than the work done on it.
func Make[T Number](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	bytes, align := n*size+cacheLine, cacheLine
	if bytes >= 2*hugePage {
		align = hugePage
	}
	s := make([]T, (bytes+align)/size)
	s = s[int(-uintptr(unsafe.Pointer(&s[0]))&uintptr(align-1))/size:]
	if align == hugePage {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), bytes))
	}
	return s[: n : bytes/size]
}

// Resize returns s with n values, in new memory if it has no room for them. Their content is undefined.
func Resize[T Number](s []T, n int) []T {
	if cap(s) < n+cacheLine/int(unsafe.Sizeof(T(0))) {
		return Make[T](n)
	}
	return s[:n]
}

// Format writes a number of bytes for people.
func Format(bytes int64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}

// Exactly writes whole megabytes as a flag would take them.
func Exactly(bytes int64) string { return fmt.Sprintf("%dMB", bytes/1e6) }

// Limit is the memory that this process may use: the machine's, or less in a container, under ulimit or in a
// 32-bit address space.
func Limit() int64 {
	const addressable = 1 << (30 + 32*(^uint(0)>>63))
	return min(systemLimit(), addressable)
}

var givenGoal = debug.SetMemoryLimit(-1) // from GOMEMLIMIT

// Heed has garbage collected before the heap reaches the Limit, where it would otherwise grow to twice
// what is in use. That is for a program to do, and not a library.
func Heed() {
	limit := Limit()
	debug.SetMemoryLimit(min(givenGoal, limit-limit/4)) // large arrays leave gaps between them
}
