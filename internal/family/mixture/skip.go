package mixture

import "math"

// Under Soft and Gaussian, a row's membership in j is at most exp(cost_p - cost_j), for any other
// component p. Unless the shape is Full, that difference of costs is a sum of one parabola a column,
// so its minimum over a tile's box is the sum of their minima. Where that is at least log(k/ε), j
// holds at most ε/k of each row in the tile, and the fewer than k that are skipped hold less than ε.

// roundoff is the share of the costs' size that the test allows for rounding.
const roundoff = 1e-9

// skipper holds what the test reads, for one pass.
type skipper struct {
	d                     int
	centers, slopes, plus []float64
	cut                   float64
}

func newSkipper(m *Mixture, epsilon float64) *skipper {
	s := &skipper{d: m.Width(), centers: m.Centers(), cut: math.Log(float64(len(m.Components))) - math.Log(epsilon)}
	for j := range m.Components {
		c := &m.Components[j]
		s.plus = append(s.plus, c.plus)
		for a := range s.d {
			s.slopes = append(s.slopes, m.slope(c, a))
		}
	}
	return s
}

// cheapest returns the component of least cost in the middle of a box.
func (s *skipper) cheapest(low, high []float64) (p int) {
	least := math.Inf(1)
	for j, cost := range s.plus {
		center, slopes := s.centers[j*s.d:][:len(low)], s.slopes[j*s.d:][:len(low)]
		for a, lo := range low {
			x := (lo+high[a])/2 - center[a]
			cost += slopes[a] * x * x
		}
		if cost < least {
			least, p = cost, j
		}
	}
	return p
}

// needed appends, in order, the components that cannot be skipped in a box.
func (s *skipper) needed(list []int, low, high []float64) []int {
	p := s.cheapest(low, high)
	pivot, pivotSlopes := s.centers[p*s.d:][:len(low)], s.slopes[p*s.d:][:len(low)]
	for j, plus := range s.plus {
		center, slopes := s.centers[j*s.d:][:len(low)], s.slopes[j*s.d:][:len(low)]
		gap, size := plus-s.plus[p], math.Abs(plus)+math.Abs(s.plus[p])
		for a, c := range center {
			// Measured from c, the parabola is u·x² - v·(x-e)².
			u, v, e, lo, hi := slopes[a], pivotSlopes[a], pivot[a]-c, low[a]-c, high[a]-c
			x := lo
			if u > v {
				x = min(hi, max(lo, v*e/(v-u)))
			} else if u*(hi+lo) < v*(hi+lo-2*e) {
				x = hi
			}
			own, other := u*x*x, v*(x-e)*(x-e)
			gap, size = gap+own-other, size+own+other
		}
		if !(gap >= s.cut+roundoff*size) { // an overflow skips nothing
			list = append(list, j)
		}
	}
	return list
}
