package lanes

import "math"

var portable = Set{
	Name: "portable", Round: roundGo, Diagonal: diagonalGo, Full: fullGo, Least: leastGo,
	Decay: decayGo, Powers: powersGo, Ratios: ratiosGo, Weigh: weighGo, Moments: momentsGo, Spreads: spreadsGo,
}

func finish(out *Line, times, plus float64) {
	for i, v := range out {
		if v = v*times + plus; v < MaxCost {
			out[i] = v
		} else {
			out[i] = MaxCost
		}
	}
}

func roundGo(out *Line, tile []Line, center []float64, times, plus float64) {
	*out = Line{}
	for j := range tile {
		c := center[j]
		for i, x := range &tile[j] {
			out[i] += (x - c) * (x - c)
		}
	}
	finish(out, times, plus)
}

func diagonalGo(out *Line, tile []Line, center, factor []float64, plus float64) {
	*out = Line{}
	for j := range tile {
		c, f := center[j], factor[j]
		for i, x := range &tile[j] {
			z := (x - c) * f
			out[i] += z * z
		}
	}
	finish(out, 1, plus)
}

func fullGo(out *Line, tile []Line, center, factor []float64, plus float64) {
	*out = Line{}
	for row := range tile {
		for i := 0; i < Rows; i += 4 {
			var z0, z1, z2, z3 float64
			for j, f := range factor[:row+1] {
				x, c := tile[j][i:i+4], center[j]
				z0, z1, z2, z3 = z0+f*(x[0]-c), z1+f*(x[1]-c), z2+f*(x[2]-c), z3+f*(x[3]-c)
			}
			o := out[i : i+4]
			o[0], o[1], o[2], o[3] = o[0]+z0*z0, o[1]+z1*z1, o[2]+z2*z2, o[3]+z3*z3
		}
		factor = factor[row+1:]
	}
	finish(out, 1, plus)
}

func leastGo(least, index *Line, lines []Line) {
	*least, *index = lines[0], Line{}
	for j := 1; j < len(lines); j++ {
		for i, v := range &lines[j] {
			if v < least[i] {
				least[i], index[i] = v, float64(j)
			}
		}
	}
}

func exp(x float64) float64 {
	if x < -500*math.Ln2 {
		return 0
	}
	return max(0, math.Exp(x)-tiny)
}

func decayGo(sum, least *Line, lines []Line) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			line[i] = exp(least[i] - v)
			sum[i] += line[i]
		}
	}
}

func ratio(least, cost float64) float64 {
	if cost == 0 {
		return 1
	}
	return least / cost
}

func powersGo(sum, least *Line, lines []Line, power float64) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			r, t := ratio(least[i], v), 0.0
			if r > 0 {
				t = exp(power*math.Log(r)) * min(1, r*MaxCost)
			}
			line[i] = r * t
			sum[i] += t
		}
	}
}

func ratiosGo(sum, least *Line, lines []Line) {
	for j := range lines {
		line := &lines[j]
		for i, v := range line {
			r := ratio(least[i], v)
			line[i] = r * r
			sum[i] += r
		}
	}
}

func weighGo(out, weights, line *Line, center float64) (sum float64) {
	for i, x := range line {
		out[i] = weights[i] * (x - center)
		sum += out[i]
	}
	return sum
}

func momentsGo(first []float64, weights *Line, tile []Line, center []float64) {
	for j := range tile {
		var s0, s1, s2, s3 float64
		x, c := &tile[j], center[j]
		for i := 0; i < Rows-3; i += 4 {
			s0, s1 = s0+weights[i]*(x[i]-c), s1+weights[i+1]*(x[i+1]-c)
			s2, s3 = s2+weights[i+2]*(x[i+2]-c), s3+weights[i+3]*(x[i+3]-c)
		}
		first[j] += (s0 + s1) + (s2 + s3)
	}
}

func spreadsGo(first, second []float64, weights *Line, tile []Line, center []float64) {
	for j := range tile {
		var sum, squares float64
		c := center[j]
		for i, x := range &tile[j] {
			t := weights[i] * (x - c)
			sum, squares = sum+t, squares+t*(x-c)
		}
		first[j] += sum
		second[j] += squares
	}
}
