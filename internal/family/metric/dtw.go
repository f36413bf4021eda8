package metric

import (
	"errors"
	"math"
	"strconv"
)

// newDTW returns dynamic time warping, which takes a row's columns as the steps of a series. It is the
// Euclidean distance along the cheapest way to pair the steps of two rows in order. A band, if there is
// one, is the most by which the numbers of paired steps may differ (Sakoe and Chiba, 1978).
func newDTW(parameter string) (Metric, error) {
	band := math.MaxInt32
	if parameter != "" {
		var err error
		if band, err = strconv.Atoi(parameter); err != nil || band < 0 {
			return Metric{}, errors.New("the band must be a whole number of columns, from 0 up")
		}
	}
	return Metric{Between: func(a, b []float64) float64 { return warp(a, b, min(band, len(a))) }}, nil
}

func warp(a, b []float64, band int) float64 {
	// costs[j] is that of the cheapest pairing of the steps of a so far with the first j steps of b.
	var short [128]float64 // which spares most calls an allocation
	costs := append(short[:0], 0)
	for range b {
		costs = append(costs, math.Inf(1))
	}
	for i, v := range a {
		first := max(0, i-band)
		diagonal := costs[first]
		costs[first] = math.Inf(1)
		for j := first; j < min(len(b), i+band+1); j++ {
			before := min(diagonal, costs[j], costs[j+1])
			diagonal, costs[j+1] = costs[j+1], before+float64((v-b[j])*(v-b[j]))
		}
	}
	return math.Sqrt(costs[len(b)])
}
