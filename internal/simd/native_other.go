//go:build purego || !(amd64 || arm64)

package simd

func native() []Set { return nil }

// Prefetch starts reading a slice into the cache, where the instruction set has a way to.
func Prefetch[T any]([]T) {}
