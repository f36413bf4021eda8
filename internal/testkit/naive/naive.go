// Package naive is the plain reference that tests compare the engine with, and data built to hurt.
// It shares no code with the engine.
package naive

import (
	"math/big"
	"slices"
)

// Dist is the reference squared distance.
func Dist(x, c []float64) float64 {
	var s [8]float64
	for j := range x {
		s[j%8] += float64((x[j] - c[j]) * (x[j] - c[j]))
	}
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// Labels gives each row its nearest center, the lowest of equals.
func Labels(x, centers [][]float64) []int32 {
	labels := make([]int32, len(x))
	for i, row := range x {
		least := Dist(row, centers[0])
		for j, c := range centers {
			if dist := Dist(row, c); dist < least {
				labels[i], least = int32(j), dist
			}
		}
	}
	return labels
}

// Sum is an exact sum.
type Sum struct{ big.Float }

const precision = 4400

// Add adds a·b.
func (s *Sum) Add(a, b float64) {
	term := new(big.Float).SetPrec(106).Mul(big.NewFloat(a), big.NewFloat(b))
	s.SetPrec(precision).Add(&s.Float, term)
}

// Value is the sum, rounded.
func (s *Sum) Value() float64 {
	v, _ := s.Float64()
	return v
}

// Weight returns weight i, which is 1 where there are no weights.
func Weight(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// Means returns the correctly rounded mean of each cluster, or nil for one without weight.
func Means(x [][]float64, weights []float64, labels []int32, k int) [][]float64 {
	sums, totals, means := make([]Sum, k*len(x[0])), make([]Sum, k), make([][]float64, k)
	for i, row := range x {
		totals[labels[i]].Add(Weight(weights, i), 1)
		for c, v := range row {
			sums[int(labels[i])*len(row)+c].Add(Weight(weights, i), v)
		}
	}
	for j := range means {
		for c := 0; c < len(x[0]) && totals[j].Sign() > 0; c++ {
			v, _ := new(big.Float).SetPrec(53).Quo(&sums[j*len(x[0])+c].Float, &totals[j].Float).Float64()
			means[j] = append(means[j], v)
		}
	}
	return means
}

// Inertia is the correctly rounded weighted sum of the distances to the rows' own centers.
func Inertia(x [][]float64, weights []float64, centers [][]float64, labels []int32) float64 {
	var sum Sum
	for i, row := range x {
		sum.Add(Weight(weights, i), Dist(row, centers[labels[i]]))
	}
	return sum.Value()
}

// Step is one of Lloyd's iterations. Empty clusters take the farthest rows, or are dropped.
func Step(x [][]float64, weights []float64, centers [][]float64) [][]float64 {
	labels := Labels(x, centers)
	own := slices.Clone(labels)
	// others counts the rows of positive weight in cluster j that differ from the given one.
	others := func(j int32, row []float64) (n int) {
		for i := range x {
			if labels[i] == j && Weight(weights, i) > 0 && !slices.Equal(x[i], row) {
				n++
			}
		}
		return n
	}
	for j := range int32(len(centers)) {
		if others(j, nil) > 0 {
			continue
		}
		var pick []float64
		most := 0.0
		for i, row := range x {
			dist := Dist(row, centers[own[i]])
			farther := dist > most || dist == most && pick != nil && slices.Compare(row, pick) < 0
			if farther && Weight(weights, i) > 0 && labels[i] == own[i] && others(own[i], row) > 0 {
				pick, most = row, dist
			}
		}
		for i, row := range x {
			if slices.Equal(row, pick) {
				labels[i] = j
			}
		}
	}
	return slices.DeleteFunc(Means(x, weights, labels, len(centers)), func(m []float64) bool { return m == nil })
}
