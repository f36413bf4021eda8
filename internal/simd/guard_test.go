package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// eachSet runs a test under every instruction set that this processor has.
func eachSet(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(s Set) { Active = s }(Active)
	for _, Active = range Sets() {
		t.Run(Active.Name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

const guardSize = 40

// guarded returns a copy of values with a guard value all around it, and checks when the test
// ends that none of those was overwritten. A guard that is read spoils the kernel's result.
func guarded[T float32 | float64 | int32](t *testing.T, values []T) []T {
	const guard = -2e9
	fence := slices.Repeat([]T{guard}, guardSize)
	all := slices.Concat(fence, values, fence)
	t.Cleanup(func() {
		if !slices.Equal(all[:guardSize], fence) || !slices.Equal(all[guardSize+len(values):], fence) {
			t.Errorf("a kernel wrote outside a buffer of %d", len(values))
		}
	})
	return all[guardSize : guardSize+len(values) : guardSize+len(values)]
}

func normals[T float](t *testing.T, rng *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(rng.NormFloat64())
	}
	return guarded(t, x)
}

func zeros[T float32 | float64 | int32](t *testing.T, n int) []T { return guarded(t, make([]T, n)) }

func widen(x []float32) (out []float64) {
	for _, v := range x {
		out = append(out, float64(v))
	}
	return out
}
