package simd

import "math"

const (
	// shortLength is the most that a point's length may be in int16. Half the squared distance of two
	// such points fits an int32.
	shortLength = 32000
	// Rows may be this many times as far out as the farthest center. The others stay undecided.
	shortReach = 2.5
	// The kernels take so many columns. In fewer, int16 gains nothing.
	leastShort, mostShort = 3, 16
)

// Shorts is centers of few columns in int16, in which a processor multiplies two columns at a time.
type Shorts struct {
	// For each center: its negated columns in pairs, and half its squared length.
	words []int32
	d     int
	scale float32 // 0 if there are none
}

// Usable reports whether Nearest may be called.
func (s *Shorts) Usable() bool { return s.scale != 0 }

// Set takes up centers, which are rows of d values, unless no kernel takes them.
func (s *Shorts) Set(centers []float32, d int) {
	s.words, s.d, s.scale = s.words[:0], d, 0
	if Active.nearestShort == nil || d < leastShort || d > mostShort {
		return
	}
	var longest float64
	for first := 0; first < len(centers); first += d {
		var square float64
		for _, v := range centers[first : first+d] {
			square += float64(v) * float64(v)
		}
		longest = max(longest, math.Sqrt(square))
	}
	if !(longest > 0x1p-20 && longest < 0x1p44) { // clear of underflow and overflow
		return
	}
	s.scale = float32(shortLength / (shortReach * longest))
	for first := 0; first < len(centers); first += d {
		var square int32
		for j, v := range centers[first : first+d] {
			q := -int32(math.RoundToEven(float64(v * s.scale)))
			square += q * q
			if j%2 == 0 {
				s.words = append(s.words, q&0xFFFF)
			} else {
				s.words[len(s.words)-1] |= q << 16
			}
		}
		s.words = append(s.words, square/2)
	}
}

// Nearest is the function Nearest for two or more listed centers, with looser bounds.
//
// The distance between the rounded points is exact. Rounding moves each point by at most √d/2 units.
// All the float32 arithmetic, on lengths under 2^16, adds less than 2^-5 units, and so does the slack
// that bounds keep. So the margin is √d + 1/4.
func (s *Shorts) Nearest(upper, lower []float32, index []int32, n int, tiles []float32, list []int32) {
	n, _ = Pad(n), list[1]
	unit, margin := 1/s.scale, Sqrt(float32(s.d))+0.25
	reach := shortLength * unit
	Active.nearestShort(upper[:n], lower[:n], index[:n], tiles[:n*s.d], s.words, s.d, list, s.scale, unit, margin, reach*reach)
}
