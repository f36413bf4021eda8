package cell

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// window is more bytes than Rows looks at for one number.
const window = 64

var tens = [16]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// digitRun returns the digits that b starts with, at most 8, for eightDigits, and their count.
func digitRun(b []byte) (w uint64, n int) {
	// A byte of w is a digit when it is under 10. A carry only spoils bytes after one that is not.
	w = binary.LittleEndian.Uint64(b) ^ 0x3030303030303030
	n = bits.TrailingZeros64(((w+0x7676767676767676)|w)&0x8080808080808080) >> 3
	return w << uint(64-8*n), n
}

// Rows reads lines of width plain numbers from b[at:] into out, with the values that Scan gives.
// It stops before a line that has anything else, or a leading zero, and near the end of b. It
// returns the index where it stopped and the count of lines.
//
// This is the inner loop for numeric text. The count of digits is as good as random, so nothing
// branches on it.
func Rows(b []byte, at int, sep byte, out []float64, width int) (end, lines int) {
	for i := at; len(out) >= width; out = out[width:] {
		var after byte
		for j := range out[:width] {
			if i+window > len(b) || j > 0 && after != sep {
				return at, lines
			}
			text := (*[window]byte)(b[i:])
			var sign uint64
			if text[0] == '-' {
				sign = 1
			}
			w, n := digitRun(text[sign:])
			if n > 1 && text[sign] == '0' {
				return at, lines
			}
			m, size, decimals := eightDigits(w), int(sign)+n, 0
			var v float64
			if text[size&15] != '.' {
				v = float64(int64(m))
			} else if w, decimals = digitRun(text[size&15+1:]); decimals < 8 {
				m = m*tens[decimals&15] + eightDigits(w)
				size += 1 + decimals
				v = float64(int64(m)) / pow10[decimals&15] // both are exact, so this rounds once
			} else {
				w2, n2 := digitRun(text[size&15+9:])
				w3, n3 := digitRun(text[size&15+17:])
				full := -(n2 >> 3) // all ones if the third run goes on from the second
				w3, n3 = w3&uint64(full), n3&full
				m = ((m*1e8+eightDigits(w))*tens[n2&15]+eightDigits(w2))*tens[n3&15] + eightDigits(w3)
				decimals += n2 + n3
				size += 1 + decimals
				if m != 0 {
					v = scale(m, -decimals)
				}
			}
			v = math.Float64frombits(math.Float64bits(v) | sign<<63)
			if after = text[size&63]; uint(n-1) >= 7 || n+decimals > maxDigits || after|0x20 == 'e' {
				var stop int
				if v, stop = Scan(b, i); stop == i || stop+2 > len(b) {
					return at, lines
				}
				size, after = stop-i, b[stop]
			}
			out[j], i = v, i+size+1
		}
		if after == '\r' && b[i] == '\n' {
			i++
		} else if after != '\n' {
			break
		}
		at, lines = i, lines+1
	}
	return at, lines
}
