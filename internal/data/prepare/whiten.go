package prepare

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// maxWhitenColumns bounds the decomposition, whose time grows with the cube of the width, and
	// the two square matrices in the model file.
	maxWhitenColumns = 4096

	// flatShare is the share of the largest variance below which a direction holds only rounding
	// error, that of float32 values included. Whitening drops it rather than blow it up.
	flatShare = 1e-10
)

// fitWhitening adds the inverse square root of the correlation matrix to t, which standardizes.
// Of all whitenings that one keeps each prepared column closest to its raw column.
func (t *Transform) fitWhitening(p *pool.Pool, m *rows.Matrix, columns []accum.Column) error {
	d := m.D
	var constant []int
	for j, c := range columns {
		if c.Constant() {
			constant = append(constant, j)
		}
	}
	total := make([]float64, d*d+1) // the upper triangle of Σwzzᵀ, and Σw
	fold(p, m.N, taskRows(d, true), len(total), func(part []float64, lo, hi int) {
		z := make([]float64, (hi-lo)*d)
		for i := lo; i < hi; i++ {
			row := z[(i-lo)*d:][:d]
			if m.Weight(i) > 0 {
				t.Forward(row, m.Row(i, row))
				for _, j := range constant {
					row[j] = 0
				}
				part[d*d] += m.Weight(i)
			}
		}
		for j := range d {
			for i := lo; i < hi; i++ {
				tail := z[(i-lo)*d+j:][:d-j]
				floats.AddScaled(part[j*d+j:][:d-j], m.Weight(i)*tail[0], tail)
			}
		}
	}, func(part []float64) { floats.Add(total, part) })
	if err := p.Err(); err != nil {
		return err
	}
	for j := range d * d {
		total[j] /= total[d*d]
	}

	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(d, total[:d*d]), true) {
		return errors.New("cannot whiten: the decomposition of the correlation matrix did not converge")
	}
	values := eigen.Values(nil) // rising
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	// power returns the matrix with f applied to each eigenvalue that is kept.
	power := func(f func(float64) float64) [][]float64 {
		factors := make([]float64, d)
		for e, v := range values {
			if v > flatShare*values[d-1] {
				factors[e] = f(v)
			}
		}
		out := make([][]float64, d)
		p.Each(d, func(_, a int) {
			scaled := floats.MulTo(make([]float64, d), vectors.RawRowView(a), factors)
			out[a] = make([]float64, d)
			for b := range d {
				if total[a*d+a] > 0 && total[b*d+b] > 0 { // a constant column stays exactly constant
					out[a][b] = floats.Dot(scaled, vectors.RawRowView(b))
				}
			}
		})
		return out
	}
	t.p.Whiten = power(func(v float64) float64 { return 1 / math.Sqrt(v) })
	t.p.Unwhiten = power(math.Sqrt)
	return p.Err()
}

// fold sums each stretch of step rows into a zeroed part of the given size, and hands the parts to
// merge in row order.
func fold(p *pool.Pool, n, step, size int, sum func(part []float64, lo, hi int), merge func(part []float64)) {
	parts := make([][]float64, max(1, min(4*p.Size(), 1<<25/size))) // at most 256 MB of them
	for first := 0; first < n; first += len(parts) * step {
		count := min(len(parts), (n-first+step-1)/step)
		p.Each(count, func(_, t int) {
			if parts[t] == nil {
				parts[t] = make([]float64, size)
			}
			clear(parts[t])
			lo := first + t*step
			sum(parts[t], lo, min(n, lo+step))
		})
		if p.Err() != nil {
			return
		}
		for _, part := range parts[:count] {
			merge(part)
		}
	}
}
