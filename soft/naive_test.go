package soft_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/kmeans/kmeans/soft"
)

// naive follows the textbook formulas, with a table of rows × k and no care for range.
type naive struct {
	soft.Options
	rows        [][]float64
	weights     []float64
	centers     [][]float64
	shares      []float64
	covariances []*mat.SymDense
}

func newNaive(rows [][]float64, weights []float64, o soft.Options) *naive {
	k := len(o.Start)
	n := &naive{Options: o, rows: rows, weights: weights, centers: o.Start, shares: make([]float64, k), covariances: make([]*mat.SymDense, k)}
	if o.Method == soft.MethodGaussian {
		var nearest [][]float64
		for _, x := range rows {
			one := make([]float64, k)
			one[floats.MinIdx(n.distances(x))] = 1
			nearest = append(nearest, one)
		}
		n.maximize(nearest)
		n.centers = o.Start
	}
	for range o.MaxIter {
		_, pulls, _ := n.expect()
		n.maximize(pulls)
	}
	return n
}

func (n *naive) distances(x []float64) (d []float64) {
	for _, c := range n.centers {
		d = append(d, floats.Distance(x, c, 2))
	}
	return d
}

// expect returns the memberships, the weights of the update, and the objective.
func (n *naive) expect() (memberships, pulls [][]float64, objective float64) {
	var normals []*distmv.Normal
	for j, c := range n.covariances {
		if c != nil {
			normal, _ := distmv.NewNormal(n.centers[j], c, nil)
			normals = append(normals, normal)
		}
	}
	for i, x := range n.rows {
		d := n.distances(x)
		u := make([]float64, len(d))
		for j := range u {
			switch n.Method {
			case soft.MethodSoft:
				u[j] = math.Exp(-n.Beta * d[j] * d[j])
			case soft.MethodFuzzy:
				u[j] = math.Pow(d[j], -2/(n.Fuzziness-1))
			case soft.MethodHarmonic:
				u[j] = math.Pow(d[j], -n.Power-2)
			default:
				u[j] = n.shares[j] * normals[j].Prob(x)
			}
		}
		sum, own := floats.Sum(u), 0.0
		floats.Scale(1/sum, u)
		pull := slices.Clone(u)
		switch n.Method {
		case soft.MethodSoft:
			own = -math.Log(sum) / n.Beta
		case soft.MethodFuzzy:
			for j := range u {
				pull[j] = math.Pow(u[j], n.Fuzziness)
				own += pull[j] * d[j] * d[j]
			}
		case soft.MethodHarmonic:
			inverse := 0.0
			for _, v := range d {
				inverse += math.Pow(v, -n.Power)
			}
			floats.Scale(sum/(inverse*inverse), pull)
			own = float64(len(d)) / inverse
		default:
			own = -math.Log(sum)
		}
		memberships, pulls, objective = append(memberships, u), append(pulls, pull), objective+n.weights[i]*own
	}
	return memberships, pulls, objective
}

func (n *naive) maximize(pulls [][]float64) {
	d, old := len(n.rows[0]), n.centers
	n.centers = nil
	for j := range old {
		mean, total := make([]float64, d), 0.0
		for i, x := range n.rows {
			floats.AddScaled(mean, n.weights[i]*pulls[i][j], x)
			total += n.weights[i] * pulls[i][j]
		}
		floats.Scale(1/total, mean)
		n.centers = append(n.centers, mean)
		if n.Method == soft.MethodHarmonic {
			floats.Scale(2/n.Power, mean)
			floats.AddScaled(mean, 1-2/n.Power, old[j])
		}
		if n.Method != soft.MethodGaussian {
			continue
		}
		c := mat.NewSymDense(d, nil)
		for i, x := range n.rows {
			c.SymRankOne(c, n.weights[i]*pulls[i][j]/total, mat.NewVecDense(d, floats.SubTo(make([]float64, d), x, mean)))
		}
		average := c.Trace() / float64(d)
		for a := range d {
			for b := 0; b < a && n.Covariance != soft.CovarianceFull; b++ {
				c.SetSym(a, b, 0)
			}
			if n.Covariance == soft.CovarianceSpherical {
				c.SetSym(a, a, average)
			}
			c.SetSym(a, a, c.At(a, a)+n.Ridge)
		}
		n.shares[j], n.covariances[j] = total/floats.Sum(n.weights), c
	}
}
