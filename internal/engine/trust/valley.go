package trust

import (
	"math"

	"github.com/kmeans/kmeans/internal/simd"
)

// road is the prism along the line between two centers whose cross-section is their common border.
// The two cells themselves would not do: they narrow toward the border even where the rows lie evenly.
type road struct {
	a, b   int
	length float64   // squared
	slants []float64 // 2 (b-a)·(a-c), for each center c
}

func newRoad(centers [][]float64, a, b int) road {
	r := road{a, b, simd.Dist64(centers[a], centers[b]), make([]float64, len(centers))}
	for c, center := range centers {
		r.slants[c] = simd.Dist64(centers[b], center) - simd.Dist64(centers[a], center) - r.length
	}
	return r
}

// The stretches of a road in which rows are counted.
const (
	atStart = iota
	midway
	atEnd
)

// stretchReach is how far a stretch extends either way, as a share of the road. Wider ones blur a
// valley, and narrower ones hold few rows.
const stretchReach = 1.0 / 6

// place returns the stretch of a row with the given squared distances to the centers, if it is in one.
func (r *road) place(distances []float64, closest int) (stretch int, on bool) {
	along := (distances[r.a] - distances[r.b] + r.length) / r.length // 0 at a and 2 at b
	mark := math.Round(along)
	if !(mark >= atStart && mark <= atEnd && math.Abs(along-mark) <= 2*stretchReach) {
		return 0, false
	}
	// Moved along the road to the border, the row must be no nearer to a third center.
	strays := func(c int) bool {
		return c != r.a && c != r.b && distances[c]+float64((1-along)*r.slants[c]*0.5) < distances[r.a]
	}
	if strays(closest) {
		return 0, false
	}
	for c := range distances {
		if strays(c) {
			return 0, false
		}
	}
	return int(mark), true
}

// tally is the weight of some rows, and the variance that it has by chance.
type tally struct{ weight, variance float64 }

func (t *tally) note(w float64) { t.add(tally{w, float64(w * w)}, 1) }

func (t *tally) add(other tally, share float64) {
	t.weight += float64(share * other.weight)
	t.variance += float64(share * other.variance)
}

// crossing is the rows in each stretch of a road.
type crossing [3]tally

func (c *crossing) add(other crossing, share float64) {
	for stretch := range c {
		c[stretch].add(other[stretch], share)
	}
}

// valley compares the middle of a road with its lower end.
type valley struct{ floor, rim tally }

func (c *crossing) valley() valley {
	if c[atStart].weight < c[atEnd].weight {
		return valley{c[midway], c[atStart]}
	}
	return valley{c[midway], c[atEnd]}
}

const (
	// A valley must be so many standard deviations deep. On even ground chance does the first once in a
	// hundred times, and the second, which is for one look among many, once in four thousand. It does both
	// less often for being measured against the lower end.
	oneLook   = 2.3
	manyLooks = 3.5
	// The floor of a valley is at most this share of its rim. It is that low between two equal
	// bell curves whose means are 2.8 standard deviations apart, and for Clear 3.6.
	weakFloor  = 0.8
	clearFloor = 0.5
)

func (v valley) lowerThan(share, depth float64) bool {
	return v.floor.weight <= share*v.rim.weight && v.rim.weight-v.floor.weight > depth*math.Sqrt(v.rim.variance+v.floor.variance)
}

// judge calls it Clear if the roads together have a deep valley, and Weak if they or any one have a valley.
// depth is what the roads together need for Weak.
func judge(crossings []crossing, depth float64) (found Structure) {
	var all valley
	for _, c := range crossings {
		v := c.valley()
		all.floor.add(v.floor, 1)
		all.rim.add(v.rim, 1)
		if v.lowerThan(weakFloor, manyLooks) {
			found = Weak
		}
	}
	switch {
	case all.lowerThan(clearFloor, manyLooks):
		return Clear
	case all.lowerThan(weakFloor, depth):
		return Weak
	}
	return found
}
