package measure

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const (
	// lanes is how many rows meet each other row at once. Their sums are independent, which keeps
	// the processor busy without changing the order of any sum.
	lanes = 4

	// wideRows is the width from which the vector kernel of the reference distance repays its call.
	wideRows = 24

	// pollValues is how many values a task reads between two looks at the context.
	pollValues = 1 << 20
)

// RowSilhouette makes one row's silhouette from the weighted sums of its distances to each cluster.
type RowSilhouette struct{ own, nearest float64 } // mean distances

// NewRowSilhouette has seen no cluster yet.
func NewRowSilhouette() RowSilhouette { return RowSilhouette{nearest: math.Inf(1)} }

// Own takes the row's own cluster, in whose weight the row itself has the weight self.
func (s *RowSilhouette) Own(sum, weight, self float64) {
	s.own = sum / (weight - min(self, 1)) // NaN for a row alone
}

// Other takes another cluster. One of weight 0 has a mean of NaN, so it is never the nearest.
func (s *RowSilhouette) Other(sum, weight float64) {
	if mean := sum / weight; mean < s.nearest {
		s.nearest = mean
	}
}

// Value is from -1 to 1, and 0 for a row alone in its cluster.
func (s *RowSilhouette) Value() float64 {
	if v := (s.nearest - s.own) / max(s.nearest, s.own); !math.IsNaN(v) {
		return v
	}
	return 0
}

// Silhouettes returns the silhouette of every row: NaN for a row left out, 0 for one alone in its
// cluster. It takes time in proportion to rows² × columns.
func Silhouettes(p *pool.Pool, m *rows.Matrix, labels []int32) ([]float64, error) {
	g, values, err := silhouettes(p, m, labels, 0, 0)
	if err != nil {
		return nil, err
	}
	out := slices.Repeat([]float64{math.NaN()}, m.N)
	for at, i := range g.order {
		out[i] = values[at]
	}
	return out, nil
}

// Silhouette returns the mean silhouette. With a positive size below the number of labeled rows, it
// is that of a Sample of them, measured among themselves.
func Silhouette(p *pool.Pool, m *rows.Matrix, labels []int32, size int, seed uint64) (float64, error) {
	g, values, err := silhouettes(p, m, labels, size, seed)
	if err != nil {
		return 0, err
	}
	var sum, weight float64
	for at, i := range g.order {
		w := m.Weight(int(i))
		sum += float64(w * values[at])
		weight += w
	}
	return sum / weight, nil
}

// Sample returns size entries of list in their order, every choice being equally likely, or the list
// itself if it is no longer than that.
func Sample(list []int32, size int, seed uint64) []int32 {
	if size >= len(list) {
		return list
	}
	random := rand.New(rand.NewPCG(seed, 0))
	out := make([]int32, 0, size)
	for at := 0; len(out) < size; at++ {
		if random.Uint64N(uint64(len(list)-at)) < uint64(size-len(out)) {
			out = append(out, list[at])
		}
	}
	return out
}

// silhouettes returns the silhouettes of the rows that group lists, in its order.
func silhouettes(p *pool.Pool, m *rows.Matrix, labels []int32, size int, seed uint64) (*groups, []float64, error) {
	g, err := group(m, labels, size, seed)
	if err != nil {
		return nil, nil, err
	}
	n, d := len(g.order), m.D
	x, weights := make([]float64, n*d), make([]float64, n)
	for at, i := range g.order {
		row := x[at*d : (at+1)*d]
		copy(row, m.Row(int(i), row))
		weights[at] = m.Weight(int(i))
	}
	out := make([]float64, n)
	step := max(1, pollValues/max(1, d))
	p.Ranges(n, lanes, func(_, lo, hi int) {
		var block [wideRows][lanes]float64
		for at := lo; at < hi && d < wideRows; at++ {
			for j := range d {
				block[j][at-lo] = x[at*d+j]
			}
		}
		fresh := NewRowSilhouette()
		scores := [lanes]RowSilhouette{fresh, fresh, fresh, fresh}
		for c, weight := range g.weight {
			var sums [lanes]float64
			for from, end := g.start[c], g.start[c+1]; from < end; from += step {
				if from > g.start[c] && p.Err() != nil {
					return
				}
				to := min(end, from+step)
				if d < wideRows {
					addNarrow(&sums, block[:d], x[from*d:to*d], weights[from:to])
				} else {
					addWide(&sums, x[lo*d:hi*d], x[from*d:to*d], weights[from:to])
				}
			}
			for at := lo; at < hi; at++ {
				if l := at - lo; g.start[c] <= at && at < g.start[c+1] {
					scores[l].Own(sums[l], weight, weights[at])
				} else {
					scores[l].Other(sums[l], weight)
				}
			}
		}
		for l := range hi - lo {
			out[lo+l] = scores[l].Value()
		}
	})
	return g, out, p.Err()
}

// addWide adds the weighted distances from the rows of x to each of the block's rows.
func addWide(sums *[lanes]float64, block, x, weights []float64) {
	d := len(x) / len(weights)
	for i, w := range weights {
		for l := 0; l*d < len(block); l++ {
			sums[l] += float64(w * math.Sqrt(simd.Dist64(block[l*d:][:d], x[i*d:])))
		}
	}
}

// addNarrow is addWide for a block that holds its rows column by column.
func addNarrow(sums *[lanes]float64, block [][lanes]float64, x, weights []float64) {
	t0, t1, t2, t3 := sums[0], sums[1], sums[2], sums[3]
	for i, w := range weights {
		var s0, s1, s2, s3 float64
		for j, v := range x[i*len(block):][:len(block)] {
			b := &block[j]
			e0, e1, e2, e3 := b[0]-v, b[1]-v, b[2]-v, b[3]-v
			s0 += float64(e0 * e0)
			s1 += float64(e1 * e1)
			s2 += float64(e2 * e2)
			s3 += float64(e3 * e3)
		}
		t0 += float64(w * math.Sqrt(s0))
		t1 += float64(w * math.Sqrt(s1))
		t2 += float64(w * math.Sqrt(s2))
		t3 += float64(w * math.Sqrt(s3))
	}
	*sums = [lanes]float64{t0, t1, t2, t3}
}
