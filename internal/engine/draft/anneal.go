package draft

import (
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Hartigan's rule alone soon ends in a poor optimum. So the early sweeps also let a row make a move that
// costs a little: up to a random part of the heat, which is a share of its error and falls to nothing.
const (
	// The heat starts at this many margins, so that a typical row does change sides, and at most at mostHeat.
	// Over that, rows stray into clusters that are not their neighbors.
	heatMargins, mostHeat = 2, 0.35
	// So many last sweeps are cold, or half of all.
	coldSweeps = 2
)

// anneal makes the sweeps of a round.
func (t *trainer) anneal(round int) {
	hottest, all := min(mostHeat, heatMargins*t.margin()), t.Rounds*t.Sweeps
	warm := all - min(coldSweeps, all/2)
	for number := round * t.Sweeps; number < (round+1)*t.Sweeps; number++ {
		t.sweep(number, hottest*float64(max(0, warm-number))/float64(warm))
	}
}

// margin is the share by which a typical row's second center is farther than its first.
func (t *trainer) margin() float64 {
	var margins []float64
	for i := 0; i < t.N; i += 1 + t.N/sampleRows {
		memory.Touch(&t.errors[i])
		memory.Touch(&t.detours[i])
		if t.errors[i] > 0 {
			margins = append(margins, float64(t.detours[i])/float64(t.errors[i]))
		}
	}
	if len(margins) == 0 {
		return 0
	}
	slices.Sort(margins)
	return margins[len(margins)/2]
}

// chance returns a number from 0 to 1 that looks random, and depends on the row and the sweep alone.
func chance(row, sweep int) float64 {
	h := (uint32(row) + uint32(sweep)*0x9e3779b9) * 0x85ebca6b
	h = (h ^ h>>15) * 0xc2b2ae35
	return float64(h>>16) / (1 << 16)
}
