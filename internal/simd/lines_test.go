package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// lineOutputs runs every kernel. Each buffer has spare room on both sides, which is returned too.
func lineOutputs(s *Set, d int) map[string][]float64 {
	rng := rand.New(rand.NewPCG(1, uint64(d)))
	values := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.Float64()
		}
		return v
	}
	lines := func(n int) []Line {
		l := make([]Line, n)
		for j := range l {
			l[j] = Line(values(LineRows))
		}
		return l
	}
	got := map[string][]float64{}
	keep := func(name string, lines []Line) {
		for _, l := range lines {
			got[name] = append(got[name], l[:]...)
		}
	}
	tile, center, factor, weights := lines(d), values(d), values(d*(d+1)/2), &lines(1)[0]
	far, out := slices.Clone(tile), lines(7)
	far[0][3], far[d-1][4] = 1e200, math.NaN()
	s.Round(&out[1], far, center, 3, 2)
	s.Diagonal(&out[3], far, center, factor, 2)
	s.Full(&out[5], far, center, factor, 2)
	keep("costs", out)

	costs := lines(d)
	for j := range costs {
		for i := range LineRows {
			costs[j][i] *= math.Pow(1.2, float64(i-80))
		}
		costs[j][0], costs[j][1], costs[j][2], costs[j][3] = 0, float64(j), MaxCost, float64(j%2)*MaxCost
	}
	out = lines(5)
	s.Least(&out[1], &out[3], costs)
	keep("least", out)
	least := &out[1]
	for _, c := range []struct {
		name string
		run  func(sum, least *Line, lines []Line)
	}{
		{"decay", s.Decay},
		{"ratios", s.Ratios},
		{"powers", func(sum, least *Line, l []Line) { s.Powers(sum, least, l, 1.75) }},
		{"roots", func(sum, least *Line, l []Line) { s.Powers(sum, least, l, -0.9) }},
	} {
		all := slices.Concat(lines(3), costs, lines(1))
		c.run(&all[1], least, all[3:3+d])
		keep(c.name, all)
	}

	out = lines(3)
	got["weigh"] = []float64{s.Weigh(&out[1], weights, &tile[0], -1)}
	keep("weigh", out)
	sums := values(3*d + 4)
	s.Moments(sums[1:], weights, tile, center)
	s.Spreads(sums[d+2:], sums[2*d+3:], weights, tile, center)
	got["moments"] = sums
	return got
}

func TestLineKernelsMatchTheirTwins(t *testing.T) {
	for _, set := range Sets() {
		for _, d := range []int{1, 2, 3, 16, 37} {
			want := lineOutputs(&portable, d)
			for name, got := range lineOutputs(&set, d) {
				for i, v := range got {
					if w := want[name][i]; !(math.Abs(v-w) <= 1e-12*math.Abs(w)+1e-160) {
						t.Errorf("%s %s, %d lines: value %d is %v, want %v", set.Name, name, d, i, v, w)
						break
					}
				}
			}
		}
	}
}
