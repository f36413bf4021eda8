package mixture

import (
	"math"

	"github.com/kmeans/kmeans/internal/simd"
)

// Every rule works with a row's costs relative to its least. Their sum then lies between 1 and k,
// also for a row on a center or far from all.

// mostWeight caps what Harmonic multiplies a row's weight by, so that the moments stay finite.
const mostWeight = 1e100

// power is the q for which Fuzzy's memberships and Harmonic's terms go as 1/cost^q.
func (m *Mixture) power() float64 {
	if m.Method == Fuzzy {
		return 1 / (m.Parameter - 1)
	}
	return m.Parameter / 2
}

func (m *Mixture) exponential() bool { return m.Method == Soft || m.Method == Gaussian }

// share applies the method's rule. Afterward a row weighs costs[j]·w.sum in component j.
func (p *pass) share(w *worker, costs []simd.Line, weights *simd.Line) (objective float64) {
	*w.sum = simd.Line{}
	if p.exponential() {
		p.kernels.Decay(w.sum, w.least, costs)
		for i, sum := range w.sum {
			if p.objective {
				objective += weights[i] * (w.least[i] - math.Log(sum))
			}
			w.sum[i] = weights[i] / sum
		}
		if p.Method == Soft {
			objective /= p.Parameter
		}
		return objective
	}

	q := p.power()
	if q == 1 {
		p.kernels.Ratios(w.sum, w.least, costs)
	} else {
		p.kernels.Powers(w.sum, w.least, costs, q)
	}
	if p.Method == Fuzzy { // the weights are u^m, and Σ u^m·d² = least·sum^(1-m)
		for i, sum := range w.sum {
			nearest := 1 / sum
			t := weights[i] * nearest
			if q != 1 {
				t = weights[i] * pow(sum, 1-p.Parameter)
			}
			objective += t * w.least[i]
			w.sum[i] = t * nearest
		}
		return objective
	}
	// The weights are d^(-p-2) / (Σ d^-p)², and k / Σ d^-p = k·least^q / sum.
	for i, sum := range w.sum {
		w.sum[i] = 0
		if weights[i] > 0 {
			t := pow(w.least[i]/p.unit, q-1) / sum
			objective += weights[i] * t * w.least[i]
			w.sum[i] = weights[i] * min(t, mostWeight) / sum
		}
	}
	return objective * float64(len(costs)) * pow(p.unit, q-1)
}

// memberships writes those of tile i.
func (p *pass) memberships(w *worker, costs []simd.Line, i int) {
	switch {
	case p.exponential():
		p.kernels.Decay(w.sum, w.least, costs)
	case p.Method == Fuzzy:
		p.kernels.Powers(w.sum, w.least, costs, p.power()-1)
	default:
		p.kernels.Powers(w.sum, w.least, costs, p.power())
	}
	for lane := range p.Tiles.size(i) {
		row, sum := p.Memberships[p.Tiles.row(i, lane)*len(costs):][:len(costs)], 0.0
		for j := range row {
			row[j] = costs[j][lane]
			sum += row[j]
		}
		for j := range row {
			row[j] /= sum
		}
	}
}

// pow is math.Pow for x ≥ 0 and a finite y, without its slow care for the last bits.
func pow(x, y float64) float64 {
	if y == 0 {
		return 1
	}
	return math.Exp(y * math.Log(x))
}
