package cell

import (
	"math"
	"math/bits"
	"strconv"
	"unsafe"
)

const (
	maxDigits = 19 // so many fit in a uint64
	maxPow10  = 22 // 10²² is the last power that is a float64
	maxPow5   = 27 // 5²⁷ is the last power under 2⁶³
)

var pow10, pow5 = func() (tens [maxPow10 + 1]float64, fives [maxPow5 + 1]uint64) {
	fives[0] = 1
	for i := 1; i <= maxPow5; i++ {
		fives[i] = 5 * fives[i-1]
	}
	for i := range tens {
		tens[i] = math.Ldexp(float64(fives[i]), i)
	}
	return tens, fives
}()

// Scan reads a number such as -1.5e3 that starts at b[at], and returns it, correctly rounded, with
// the index after it. That index is at itself when no finite number starts there.
func Scan(b []byte, at int) (float64, int) {
	i := at
	if uint(i) >= uint(len(b)) {
		return 0, at
	}
	var sign uint64 // set without a branch, since signs are as good as random
	if b[i] == '-' {
		sign = 1
	}
	i += int(sign)
	if b[at] == '+' {
		i++
	}
	var m uint64
	first := i
	for ; uint(i) < uint(len(b)) && b[i]-'0' < 10; i++ {
		m = m*10 + uint64(b[i]-'0')
	}
	digits, exp := i-first, 0
	if uint(i) < uint(len(b)) && b[i] == '.' {
		i++
		point := i
		for {
			if i+8 > len(b) {
				for ; i < len(b) && b[i]-'0' < 10; i++ {
					m = m*10 + uint64(b[i]-'0')
				}
				break
			}
			w, n := digitRun(b[i:])
			m = m*(pow5[n]<<(n&63)) + eightDigits(w)
			i += n
			if n < 8 {
				break
			}
		}
		exp = point - i
		digits -= exp
	}
	if digits == 0 {
		return 0, at
	}
	last := i
	if uint(i) < uint(len(b)) && b[i]|0x20 == 'e' {
		var e int
		e, i = scanExponent(b, i)
		exp += e
	}
	var v float64
	switch {
	case digits > maxDigits && significant(b[first:last]) > maxDigits, exp < -maxPow5, exp > maxPow5:
		v, err := strconv.ParseFloat(unsafe.String(&b[at], i-at), 64)
		if err != nil {
			return 0, at
		}
		return v, i
	case m < 1<<53 && exp == 0, m == 0:
		v = float64(int64(m))
	case m < 1<<53 && exp < 0 && exp >= -maxPow10:
		v = float64(int64(m)) / pow10[-exp] // both are exact, so this rounds once
	default:
		v = scale(m, exp)
	}
	return math.Float64frombits(math.Float64bits(v) | sign<<63), i
}

// eightDigits turns eight bytes from 0 to 9, the first the most significant, into their number.
func eightDigits(w uint64) uint64 {
	w = (w*10 + w>>8) & 0x00ff00ff00ff00ff
	w = (w*100 + w>>16) & 0x0000ffff0000ffff
	return (w*10000 + w>>32) & 0xffffffff
}

// scanExponent reads the exponent whose letter is b[at], if it has digits. One too large to hold
// stays too large for any line's digits to make up for.
func scanExponent(b []byte, at int) (exp, end int) {
	i, sign := at+1, 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		sign = ',' - int(b[i]) // ',' lies between '+' and '-'
		i++
	}
	first := i
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		exp = min(exp*10+int(b[i]-'0'), 2e8)
	}
	if i == first {
		return 0, at
	}
	return sign * exp, i
}

// significant bounds the count of digits after the leading zeros.
func significant(b []byte) int {
	for len(b) > 0 && (b[0] == '0' || b[0] == '.') {
		b = b[1:]
	}
	return len(b)
}

// scale returns m·10^exp for m > 0. It takes over 60 exact bits of m·5^exp and sets the lowest if
// anything lies beyond them, so that the conversion rounds as the whole value would.
func scale(m uint64, exp int) float64 {
	five := pow5[max(exp, -exp)]
	zm, zf := bits.LeadingZeros64(m), bits.LeadingZeros64(five)
	m, five = m<<(zm&63), five<<(zf&63)
	var top, rest uint64
	if exp < 0 {
		top, rest = bits.Div64(m>>2, m<<62, five)
		exp += zf - zm - 62
	} else {
		top, rest = bits.Mul64(m, five)
		top, rest = top>>1, rest|top&1
		exp += 65 - zf - zm
	}
	if rest != 0 {
		top |= 1
	}
	return float64(int64(top)) * math.Float64frombits(uint64(1023+exp)<<52)
}

// Half returns the value of an IEEE 754 16-bit float.
func Half(h uint16) float64 {
	exp, frac := int(h>>10&31), float64(h&1023)
	v := math.Ldexp(frac+1024, exp-25)
	switch {
	case exp == 0:
		v = math.Ldexp(frac, -24)
	case exp == 31 && frac == 0:
		v = math.Inf(1)
	case exp == 31:
		v = math.NaN()
	}
	if h>>15 != 0 {
		v = -v
	}
	return v
}
