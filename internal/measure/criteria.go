package measure

import (
	"math"
	"slices"
)

// Whole is what the criteria need to know of a set of rows. Weights are in units of rows.
type Whole struct {
	N, D    float64   // rows and columns
	Inertia float64   // around the mean
	Spreads []float64 // for CCC alone: the positive standard deviations of the columns, falling, in any unit
}

// Information returns BIC, AIC and MDL for Gaussian spheres of one size, with the given rows in
// each and the given inertia in all. Higher is better. They are NaN with no more rows than clusters.
func (w Whole) Information(sizes []float64, inertia float64) (bic, aic, mdl float64) {
	n, d, k := w.N, w.D, float64(len(sizes))
	switch {
	case n <= k:
		return math.NaN(), math.NaN(), math.NaN()
	case inertia == 0:
		return math.Inf(1), math.Inf(1), math.Inf(1)
	}
	var likelihood, precision float64
	lnN, freedom := ln(n), float64(d*(n-k))
	for _, size := range sizes {
		if size > 0 {
			lnSize := ln(size)
			likelihood += float64(size * (lnSize - lnN))
			precision += max(0, lnSize)
		}
	}
	likelihood -= float64(n*d/2*(ln(inertia)+ln(2*math.Pi/freedom))) + float64(freedom/2)
	parameters := float64(k * (d + 1))
	return likelihood - float64(parameters/2*lnN), likelihood - parameters, likelihood - float64(d/2*precision) - float64(k/2*lnN)
}

// CH is the Caliński–Harabasz index of k clusters with the given inertia.
func (w Whole) CH(k int, inertia float64) float64 {
	if k < 2 || w.N <= float64(k) {
		return math.NaN()
	}
	return (w.Inertia - inertia) / inertia * (w.N - float64(k)) / float64(k-1)
}

// CCC is Sarle's cubic clustering criterion: how much more k clusters explain than they would in a
// box that is filled evenly. It is 0 for one cluster.
func (w Whole) CCC(k int, inertia float64) float64 {
	n := w.N
	switch {
	case n <= float64(k):
		return math.NaN()
	case inertia == 0:
		return math.Inf(1)
	case k == 1:
		return 0
	}
	// The box is cut into cubes along its p longest sides, which must each hold one.
	p, lnEdge, lnVolume := 0, 0.0, -ln(float64(k))
	for j, s := range w.Spreads[:min(len(w.Spreads), k-1)] {
		lnSide := ln(s / w.Spreads[0])
		lnVolume += lnSide
		if edge := lnVolume / float64(j+1); lnSide >= edge {
			p, lnEdge = j+1, edge
		}
	}
	var within, total float64
	edge := exp(lnEdge)
	for j, s := range w.Spreads {
		u := s / w.Spreads[0] / edge
		square := float64(u * u)
		total += square
		if j < p {
			square = 1
		}
		within += square / (n + u)
	}
	left := n - float64(k)
	unexplained := float64(within / total * left * left / n * (1 + 4/n))
	return (ln(unexplained) + ln(w.Inertia) - ln(inertia)) * math.Sqrt(n*float64(p)/2) / exp(float64(1.2*ln(max(0.001, 1.001-unexplained))))
}

// Spreads turns the columns' sums of squares into what Whole.Spreads wants.
func Spreads(squares []float64) (spreads []float64) {
	for _, s := range squares {
		if s > 0 {
			spreads = append(spreads, math.Sqrt(s))
		}
	}
	slices.Sort(spreads)
	slices.Reverse(spreads)
	return spreads
}
