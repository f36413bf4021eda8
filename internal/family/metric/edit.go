package metric

import (
	"math/bits"
	"slices"
	"unicode/utf8"
)

// Edit is the Levenshtein distance in Unicode code points, by Myers's bit-parallel method. Each byte
// that is not valid UTF-8 counts as U+FFFD.
func Edit(a, b string) float64 {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) > 64 {
		return editLong(a, b)
	}
	var places [utf8.RuneSelf]uint64
	var seen byte
	for i := range len(a) {
		places[a[i]%utf8.RuneSelf] |= 1 << (i & 63)
		seen |= a[i]
	}
	up, down := ^uint64(0), uint64(0)
	for i := range len(b) {
		up, down, _, _ = advance(up, down, places[b[i]%utf8.RuneSelf], 1, 0)
		seen |= b[i]
	}
	if seen >= utf8.RuneSelf {
		return editLong(a, b)
	}
	return float64(len(b) + rise(up, down, len(a)))
}

// advance moves 64 rows of the table on by a column. Bits of up and down mark the cells that are one
// more or one less than the cell above. The same against the cell to the left comes in for the row
// above these, in plus and minus, and goes out for each of them.
func advance(up, down, equal, plus, minus uint64) (_, _, _, _ uint64) {
	vertical := equal | down
	equal |= minus
	horizontal := ((equal&up + up) ^ up) | equal
	more, less := down|^(horizontal|up), up&horizontal
	plus |= more << 1
	return less<<1 | minus | ^(vertical | plus), plus & vertical, more, less
}

// rise is how much a column of the table grows over its first n rows.
func rise(up, down uint64, n int) int {
	return bits.OnesCount64(up<<(64-n)) - bits.OnesCount64(down<<(64-n))
}

// editLong takes a in blocks of 64 code points.
func editLong(a, b string) float64 {
	distance := utf8.RuneCountInString(b)
	carries := make([]byte, 0, 128)
	for range distance {
		carries = append(carries, 1)
	}
	for a != "" {
		var ascii [utf8.RuneSelf]uint64
		var others [64]rune
		var places [64]uint64
		n, known := 0, 0
		for ; n < 64 && a != ""; n++ {
			r, size := utf8.DecodeRuneInString(a)
			a = a[size:]
			if r < utf8.RuneSelf {
				ascii[r] |= 1 << n
			} else if at := slices.Index(others[:known], r); at >= 0 {
				places[at] |= 1 << n
			} else {
				others[known], places[known] = r, 1<<n
				known++
			}
		}
		up, down, i := ^uint64(0), uint64(0), 0
		for _, r := range b {
			var equal, more, less uint64
			if r < utf8.RuneSelf {
				equal = ascii[r]
			} else if at := slices.Index(others[:known], r); at >= 0 {
				equal = places[at]
			}
			up, down, more, less = advance(up, down, equal, uint64(carries[i]&1), uint64(carries[i]>>1))
			carries[i] = byte(more>>63 | less>>63<<1)
			i++
		}
		distance += rise(up, down, n)
	}
	return float64(distance)
}
