//go:build !linux

package table

import "math"

// memory is the most bytes that one allocation can have.
func memory() int64 { return min(math.MaxInt, 1<<40) }

func allocate[T float](n int) []T { return make([]T, n) }
