package measure

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// cluster is a group of rows of positive weight around its mean.
type cluster struct {
	weight   float64
	mean     []float64
	squares  float64 // Σ w·d²
	distance float64 // Σ w·d / Σ w
}

// clusters returns those of positive weight, and the number of rows as groups counts them.
func clusters(p *pool.Pool, m *rows.Matrix, labels []int32) ([]cluster, float64, error) {
	g, err := group(m, labels, 0, 0)
	if err != nil {
		return nil, 0, err
	}
	var weighty []int
	for c, w := range g.weight {
		if w > 0 {
			weighty = append(weighty, c)
		}
	}
	out := make([]cluster, len(weighty))
	p.Each(len(out), func(_, t int) {
		buf := make([]float64, m.D)
		each := func(visit func(row []float64, w float64)) {
			for at, i := range g.members(weighty[t]) {
				if at%1024 == 0 && p.Err() != nil {
					return
				}
				visit(m.Row(int(i), buf), m.Weight(int(i)))
			}
		}
		c := cluster{weight: g.weight[weighty[t]], mean: make([]float64, m.D)}
		// The second round takes out the error of the first, so the mean of equal rows is that row.
		for range 2 {
			shift := make([]float64, m.D)
			each(func(row []float64, w float64) {
				for j, v := range row {
					shift[j] += float64(w * (v - c.mean[j]))
				}
			})
			for j, s := range shift {
				c.mean[j] += s / c.weight
			}
		}
		each(func(row []float64, w float64) {
			s := simd.Dist64(row, c.mean)
			c.squares += float64(w * s)
			c.distance += float64(w * math.Sqrt(s))
		})
		c.distance /= c.weight
		out[t] = c
	})
	return out, g.n, p.Err()
}

// CalinskiHarabasz returns the variance between the clusters over that within them, or 1 when there
// is none within them.
func CalinskiHarabasz(p *pool.Pool, m *rows.Matrix, labels []int32) (float64, error) {
	all, n, err := clusters(p, m, labels)
	if err != nil {
		return 0, err
	}
	var weight, within, between float64
	mean := make([]float64, m.D)
	for _, c := range all {
		weight += c.weight
		within += c.squares
		for j, v := range c.mean {
			mean[j] += float64(c.weight / weight * (v - mean[j]))
		}
	}
	if within == 0 {
		return 1, nil
	}
	for _, c := range all {
		between += float64(c.weight * simd.Dist64(c.mean, mean))
	}
	k := float64(len(all))
	return between / within * (n - k) / (k - 1), nil
}

// DaviesBouldin returns the mean, over the clusters, of the worst ratio of two clusters' radii to
// the distance between their means. Pairs with the same mean do not count.
func DaviesBouldin(p *pool.Pool, m *rows.Matrix, labels []int32) (float64, error) {
	all, _, err := clusters(p, m, labels)
	if err != nil {
		return 0, err
	}
	worst := make([]float64, len(all))
	p.Each(len(all), func(_, a int) {
		for _, b := range all {
			if s := simd.Dist64(all[a].mean, b.mean); s > 0 {
				worst[a] = max(worst[a], (all[a].distance+b.distance)/math.Sqrt(s))
			}
		}
	})
	sum := 0.0
	for _, w := range worst {
		sum += w
	}
	return sum / float64(len(all)), p.Err()
}
