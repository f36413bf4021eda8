package core

import (
	"context"
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// WithMeans calls run on the rows of data in the engine's space, unless there are none. They may be
// sparse or paged, and their values have not been checked.
func (m *Model) WithMeans(ctx context.Context, data Data, run func(*pool.Pool, *rows.Matrix, *rows.Kept) error) error {
	return m.ApplyKept(ctx, data.TakingSparse().TakingPaged(), func(p *pool.Pool, scaled *rows.Matrix, kept *rows.Kept) error {
		x, err := Embed(m.Means.Distance, p, scaled)
		if err != nil {
			return err
		}
		return run(p, x, kept)
	})
}

// RoomFor refuses a result of so many bytes for each row, unless the heap can hold it.
func (d Data) RoomFor(what string, each int) error {
	need := int64(d.matrix.N) * int64(each)
	switch store := d.matrix.Store; {
	case store != nil && need > store.Heap()/2:
		return CannotPage(what, store)
	case need > memory.Limit():
		return BadOptions("%s for %d rows takes %s, but the memory has room for %s", what, d.matrix.N, memory.Format(need), memory.Format(memory.Limit()))
	}
	return nil
}

// CheckNearest refuses a number of nearest centers that k centers do not have.
func CheckNearest(n, k int) error {
	if n < 1 || n > k {
		return BadOptions("the %d nearest centers are asked for, want 1 to the model's %d", n, k)
	}
	return nil
}

// Nearest writes for each row its n nearest means and their distances, row after row.
func (m *Model) Nearest(ctx context.Context, data Data, n int, labels []int32, distances []float64) error {
	return m.WithMeans(ctx, data, func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		c := m.Means
		if _, err := x.Span(p); err != nil {
			return err
		}
		switch {
		case n == 1:
			if err := c.predictor(x).Predict(p, x, labels[:x.N]); err != nil {
				return err
			}
			x, centers := c.Align(x)
			lloyd.Costs(p, x, centers, labels, distances)
		case x.Plain():
			c.ranker().Rank(p, x, n, labels, distances)
		default:
			c.rankAll(p, x, n, labels, distances)
		}
		c.toLengths(distances[:x.N*n])
		rows.Spread(kept, labels, n, -1)
		rows.Spread(kept, distances, n, math.NaN())
		return nil
	})
}

// Own writes the distance from each row to the mean with its label, or NaN for the label -1.
func (m *Model) Own(ctx context.Context, data Data, labels []int32, distances []float64) error {
	return m.WithMeans(ctx, data, func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		x, centers := m.Means.Align(x)
		lloyd.Costs(p, x, centers, rows.Keep(kept, labels), distances)
		m.Means.toLengths(distances)
		rows.Spread(kept, distances, 1, math.NaN())
		for i, label := range labels {
			memory.Pace(i)
			if label < 0 {
				distances[i] = math.NaN()
			}
		}
		return nil
	})
}

func (c *Means) toLengths(measures []float64) {
	for i, v := range measures {
		memory.Pace(i)
		measures[i] = c.Distance.Length(v)
	}
}

// rankAll is Ranker.Rank for sparse rows and divergences, which meet every center.
func (c *Means) rankAll(p *pool.Pool, x *rows.Matrix, n int, labels []int32, measures []float64) {
	const doubt = 1 + 1e-8 // within which Cost may order the centers of a thin row otherwise than Exact does
	x, centers := c.Align(x)
	targets := x.Targets(p, centers)
	p.Ranges(x.N, max(1, x.Step()/len(targets)), func(_, lo, hi int) {
		var nearest screen.Lowest
		costs := make([]float64, len(targets))
		for i := lo; i < hi; i++ {
			nearest.Reset(n)
			for j := range targets {
				costs[j] = x.Cost(i, &targets[j])
				nearest.Offer(screen.Ranked{Value: costs[j], Center: int32(j)})
			}
			if limit := doubt * nearest.Limit(); x.Thin() {
				nearest.Reset(n)
				for j, cost := range costs {
					if cost <= limit {
						nearest.Offer(screen.Ranked{Value: x.Exact(i, &targets[j]), Center: int32(j)})
					}
				}
			}
			nearest.Write(labels[i*n:], measures[i*n:])
		}
	})
}
