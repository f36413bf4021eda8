//go:build !purego

package simd

import (
	"testing"

	"golang.org/x/sys/cpu"
)

// The other tests would pass on the plain Go twins alone.
func TestNEONIsChosen(t *testing.T) {
	if (Active.Name == "neon") != cpu.ARM64.HasASIMD || (Active.Int8Gain > 1) != cpu.ARM64.HasASIMDDP {
		t.Errorf("%s with an int8 gain of %d on %+v", Active.Name, Active.Int8Gain, cpu.ARM64)
	}
}
