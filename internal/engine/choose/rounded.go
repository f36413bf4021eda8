package choose

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A few columns of ratings, counts or flags put the rows on a grid. Every criterion then rises until each
// point of the grid is a cluster, whatever the rows look like. So such rows are judged with each value
// spread evenly over the step that it was rounded from.

const (
	// Up to fewPoints distinct rows are themselves a usable answer.
	fewPoints = 8
	// With more distinct rows than this for each cluster at the top of the range, the grid does not show.
	pointsPerCluster = 16
	// Wider rows are not looked at: a grid of so many columns has too many points to be filled.
	mostGridColumns = 64
	// The spread rows number so many for each cluster at the top of the range, and at least leastSpread.
	spreadPerCluster = 64
	leastSpread      = 8192
)

const roundedNote = " The rows repeat a few rounded values, so they were judged with each value spread over its step."

// undoRounding returns the rows to judge. The textbook criteria keep to their definitions.
func undoRounding(space *assign.Space, p *pool.Pool, high int, criterion Criterion) (*assign.Space, error) {
	if criterion != Auto && criterion != Stability {
		return space, nil
	}
	if m := spread(space.Matrix, high); m != nil {
		return assign.NewSpace(p, m)
	}
	return space, nil
}

// spread returns a sample of the rows with their rounding undone, or nil if they are not on a coarse grid.
func spread(m *rows.Matrix, high int) *rows.Matrix {
	if m.IsSparse() || m.D > mostGridColumns {
		return nil
	}
	_, n := count(m)
	size := int(min(n, float64(max(leastSpread, spreadPerCluster*high))))
	values := repeating(m, size, min(size/2, pointsPerCluster*high))
	if values == nil {
		return nil
	}
	rng, rounded := seed.Stream(0, spreadStream), false
	for c := range m.D {
		step := gridStep(values[c:], m.D)
		rounded = rounded || step > 0
		for at := c; at < len(values); at += m.D {
			values[at] += float64(step * (rng.Float64() - 0.5))
		}
	}
	if !rounded {
		return nil
	}
	return rows.Dense(values, m.D)
}

// repeating draws size rows by weight, one from each equal stretch of it. It returns nil unless more
// than fewPoints of them and at most most are distinct.
func repeating(m *rows.Matrix, size, most int) (values []float64) {
	rng, total, buf := seed.Stream(1, spreadStream), m.TotalWeight(), make([]float64, m.D)
	distinct, drawn, passed, next := map[string]bool{}, 0, 0.0, rng.Float64()
	for i := 0; i < m.N && len(distinct) <= most; i++ {
		memory.Pace(i)
		passed += m.Weight(i)
		for drawn < size && next/float64(size) < passed/total {
			row := m.Row(i, buf)
			key, _ := binary.Append(nil, binary.LittleEndian, row) // it cannot fail on floats
			distinct[string(key)], values = true, append(values, row...)
			drawn++
			next = float64(drawn) + rng.Float64()
		}
	}
	if len(distinct) <= fewPoints || len(distinct) > most {
		return nil
	}
	return values
}

// gridStep returns the step of every stride-th value, or 0 unless the gap between neighbors is
// the same from the lower quartile to the median.
func gridStep(values []float64, stride int) float64 {
	var levels, gaps []float64
	for at := 0; at < len(values); at += stride {
		levels = append(levels, values[at])
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	for at := 1; at < len(levels); at++ {
		gaps = append(gaps, levels[at]-levels[at-1])
	}
	if len(gaps) == 0 {
		return 0
	}
	slices.Sort(gaps)
	const slack = 0.01 // for steps such as 0.1 in float32
	step := gaps[len(gaps)/2]
	if math.Abs(gaps[len(gaps)/4]/step-1) > slack {
		return 0
	}
	return step
}
