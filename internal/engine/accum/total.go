package accum

import (
	"math"
	"math/big"
)

// Total is an exact sum of finite float64 values of any size, in fixed point. Its zero value is 0.
//
// Invariant: adding never rounds, so the order of the terms does not matter. Value rounds once.
type Total struct {
	limbs [67]int64 // limb l counts units of 2^(32l - 1075)
	adds  int32     // since the limbs last carried
}

// Add adds v.
func (t *Total) Add(v float64) {
	b := math.Float64bits(v)
	mantissa, exponent, sign := b&(1<<52-1), uint(b>>52&0x7FF), int64(b)>>63|1
	if exponent > 0 {
		mantissa |= 1 << 52
	} else {
		exponent = 1
	}
	shift, limbs := exponent%32, t.limbs[exponent/32:][:3]
	limbs[0] += sign * int64(uint32(mantissa<<shift))
	limbs[1] += sign * int64(uint32(mantissa>>(32-shift)))
	limbs[2] += sign * int64(mantissa>>32>>(32-shift))
	if t.adds++; t.adds == 1<<29 {
		t.carry()
	}
}

// AddProduct adds w·v.
func (t *Total) AddProduct(w, v float64) {
	product := float64(w * v)
	t.Add(product)
	if w != 1 {
		t.Add(math.FMA(w, v, -product))
	}
}

// Merge adds another total.
func (t *Total) Merge(other *Total) {
	for l, v := range other.limbs {
		t.limbs[l] += v
	}
	t.carry()
}

func (t *Total) carry() {
	for l := range len(t.limbs) - 1 {
		t.limbs[l+1] += t.limbs[l] >> 32
		t.limbs[l] &= 1<<32 - 1
	}
	t.adds = 0
}

// Value is the sum, correctly rounded.
func (t *Total) Value() float64 {
	exact := t.units()
	v, _ := exact.SetMantExp(exact, -1075).Float64()
	return v
}

// over is the quotient of two sums, correctly rounded. The divisor must not be 0.
func (t *Total) over(divisor *Total) float64 {
	v, _ := new(big.Float).SetPrec(53).Quo(t.units(), divisor.units()).Float64()
	return v
}

// units is the sum in units of the lowest limb.
func (t *Total) units() *big.Float {
	var sum, limb big.Int
	for l := len(t.limbs) - 1; l >= 0; l-- {
		sum.Add(sum.Lsh(&sum, 32), limb.SetInt64(t.limbs[l]))
	}
	return new(big.Float).SetInt(&sum)
}

// Sum merges the totals of several workers and returns the value.
func Sum(totals []Total) float64 {
	for w := 1; w < len(totals); w++ {
		totals[0].Merge(&totals[w])
	}
	return totals[0].Value()
}
