package measure

import (
	"math"
	"testing"
)

func TestPlainFunctions(t *testing.T) {
	for x := -700.0; x < 700; x += 0.37 {
		y := math.Exp(x)
		if got := exp(x); math.Abs(got/y-1) > 1e-15*(1+math.Abs(x)) {
			t.Fatalf("exp(%v) = %v, want %v", x, got, y)
		}
		if got, want := ln(y), math.Log(y); math.Abs(got/want-1) > 1e-15 {
			t.Fatalf("ln(%v) = %v, want %v", y, got, want)
		}
	}
	if ln(1) != 0 || !math.IsInf(ln(0), -1) || !math.IsNaN(ln(-1)) {
		t.Error("the edges of ln")
	}
}
