package main

import (
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	maxCost  = 1e300
	tiny     = 0x1p-500 // as in package simd
	lowest   = -350     // its exponential is below tiny
	rounder  = 0x1.8p52 + 1023
	biased   = 0x1p52 + 1023
	ln2High  = 0x1.62e42feep-1
	ln2Low   = math.Ln2 - ln2High
	rootHalf = math.Sqrt2 / 2
)

// Bit patterns that take a number apart, with its fraction between √½ and √2.
var (
	toOne    = math.Float64frombits(math.Float64bits(1) - math.Float64bits(rootHalf))
	fraction = math.Float64frombits(1<<52 - 1)
)

// series returns the terms of exp(r) for |r| ≤ ln 2 / 2, and of log((1+s)/(1-s))/s in s² for
// |s| < 0.172, highest first. What each leaves out is below 2e-16.
func series() (exp, log []float64) {
	for n, factorial := 0.0, 1.0; n <= 12; n, factorial = n+1, factorial*(n+1) {
		exp = slices.Insert(exp, 0, 1/factorial)
	}
	for n := 19.0; n > 0; n -= 2 {
		log = append(log, 2/n)
	}
	return exp, log
}

func constants() []float64 {
	exp, log := series()
	return slices.Concat(exp, log, []float64{
		0, maxCost, tiny, lowest, rounder, biased, 0x1p52, ln2High, ln2Low, math.Ln2, math.Log2E, rootHalf, toOne, fraction,
	})
}

func (a isa) polynomial(x group, terms []float64) group {
	p := a.group(len(x), func(_ int, v vector) { VMOVUPD(constant(terms[0]), v) })
	for _, term := range terms[1:] {
		c := a.vec()
		VMOVUPD(constant(term), c)
		for i, v := range p {
			VFMADD213PD(c, x[i], v)
		}
	}
	return p
}

// exp returns max(0, eˣ - tiny) for x up to 709. It overwrites x.
func (a isa) exp(x group) group {
	x.with(VMAXPD, constant(lowest))
	power := a.group(len(x), func(i int, v vector) {
		VMOVUPD(constant(rounder), v)
		VFMADD231PD(constant(math.Log2E), x[i], v)
		n := a.vec()
		VSUBPD(constant(rounder), v, n)
		VFNMADD231PD(constant(ln2High), n, x[i])
		VFNMADD231PD(constant(ln2Low), n, x[i])
		VPSLLQ(U8(52), v, v)
	})
	terms, _ := series()
	p := a.polynomial(x, terms)
	for i, v := range p {
		VFMSUB213PD(constant(tiny), power[i], v)
	}
	p.with(VMAXPD, constant(0))
	return p
}

// log returns the logarithm of x, which is about -709 for 0.
func (a isa) log(x group) group {
	s := a.group(len(x), func(i int, v vector) { VPADDQ(constant(toOne), x[i], v) })
	exponent := a.group(len(x), func(i int, v vector) { VPSRLQ(U8(52), s[i], v) })
	exponent.with(VORPD, constant(0x1p52))
	exponent.with(VSUBPD, constant(biased))
	s.with(VANDPD, constant(fraction))
	s.with(VPADDQ, constant(rootHalf))
	squares := a.group(len(x), func(i int, v vector) {
		VADDPD(constant(1), s[i], v)
		VSUBPD(constant(1), s[i], s[i])
		VDIVPD(v, s[i], s[i])
		VMULPD(s[i], s[i], v)
	})
	_, terms := series()
	p := a.polynomial(squares, terms)
	for i, v := range p {
		VMULPD(s[i], v, v)
		VFMADD231PD(constant(math.Ln2), exponent[i], v)
	}
	return p
}

// shares runs body on groups of n registers of op(least, line), stores the first group that it
// returns in the line, and adds the second to sum.
func (a isa) shares(n int, op func(...Op), body func(group) (stored, summed group)) {
	sum, least := pointer("sum"), pointer("least")
	down("lines", length("lines"), nil, func(line, _ Register) {
		a.along(n, func(offset Register) {
			stored, summed := body(a.group(n, func(i int, v vector) {
				VMOVUPD(a.inLine(least, offset, i), v)
				op(a.inLine(line, offset, i), v, v)
			}))
			for i := range n {
				VMOVUPD(stored[i], a.inLine(line, offset, i))
				VADDPD(a.inLine(sum, offset, i), summed[i], summed[i])
				VMOVUPD(summed[i], a.inLine(sum, offset, i))
			}
		})
	})
	ret()
}

func (a isa) decay() {
	text("Decay"+a.name, "func(sum, least *[128]float64, lines [][128]float64)")
	a.shares(a.half()/2, VSUBPD, func(x group) (_, _ group) {
		e := a.exp(x)
		return e, e
	})
}

func (a isa) ratios(power bool) {
	if power {
		text("Powers"+a.name, "func(sum, least *[128]float64, lines [][128]float64, power float64)")
	} else {
		text("Ratios"+a.name, "func(sum, least *[128]float64, lines [][128]float64)")
	}
	a.shares(a.half()/4, VDIVPD, func(r group) (_, _ group) {
		r.with(VMINPD, constant(1)) // which also turns 0/0 into 1
		t := r
		if power {
			t = a.log(r)
			t.with(VMULPD, a.broadcast64(argument("power")))
			t = a.exp(t)
			for i, v := range t {
				nonzero := a.vec()
				VMULPD(constant(maxCost), r[i], nonzero)
				VMINPD(constant(1), nonzero, nonzero)
				VMULPD(nonzero, v, v)
			}
		}
		return a.group(len(r), func(i int, v vector) { VMULPD(r[i], t[i], v) }), t
	})
}
