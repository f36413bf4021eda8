package search

import (
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Label returns the result of centers that stay where they are: one exact pass over the rows. With
// renumber the clusters go by falling weight, and order lists their old numbers.
func Label(m *rows.Matrix, p *pool.Pool, centers []float64, renumber bool) (res *Result, order []int32, err error) {
	k := len(centers) / m.D
	res = &Result{Centers: centers, Stop: lloyd.Approximate, Algorithm: assign.Lloyd, Distances: int64(m.N) * int64(k)}
	tied, err := res.label(m, p)
	order = screen.Sequence(k)
	for round := 0; err == nil; round++ {
		res.count(m, k)
		if !renumber || round == mostRenumberings {
			break
		}
		center := func(j int32) []float64 { return res.Centers[int(j)*m.D:][:m.D] }
		next := lloyd.Order(res.Weights, func(a, b int32) int { return m.Packing().Compare(center(a), center(b)) })
		if slices.IsSorted(next) {
			break
		}
		places, moved, earlier := make([]int32, k), memory.Make[float64](len(centers)), slices.Clone(order)
		for place, j := range next {
			places[j], order[place] = int32(place), earlier[j]
			copy(moved[place*m.D:], center(j))
		}
		res.Centers = moved
		p.Ranges(m.N, m.Stretch(1<<14), func(_, lo, hi int) {
			for i, j := range res.Labels[lo:hi] {
				res.Labels[lo+i] = places[j]
			}
		})
		err = res.relabel(m, p, tied)
	}
	return res, order, err
}

// label sets the labels and the inertia, and lists the rows that may have a tie.
func (r *Result) label(m *rows.Matrix, p *pool.Pool) (tied []int32, err error) {
	predictor, targets := screen.PredictorFor(m, r.Centers).ForRows(p, m), m.Targets(p, r.Centers)
	totals, ties := make([]accum.Total, p.Size()), make([][]int32, p.Size())
	r.Labels = memory.Array[int32](m.Store, m.N)[:m.N:m.N]
	var invalid atomic.Bool
	p.Ranges(m.N, predictor.Batch(), func(w, lo, hi int) {
		alone := make([]bool, hi-lo)
		if !predictor.Alone(*m, lo, r.Labels[lo:hi], alone) {
			invalid.Store(true)
			return
		}
		for i := lo; i < hi; i++ {
			totals[w].AddProduct(m.Weight(i), m.Cost(i, &targets[r.Labels[i]]))
			if !alone[i-lo] {
				ties[w] = append(ties[w], int32(i))
			}
		}
	})
	if invalid.Load() {
		return nil, m.Check()
	}
	r.Inertia = accum.Sum(totals)
	return slices.Concat(ties...), p.Err()
}

// relabel labels some rows again, since new numbers can turn a tie.
func (r *Result) relabel(m *rows.Matrix, p *pool.Pool, list []int32) error {
	if len(list) == 0 {
		return p.Err()
	}
	predictor := screen.PredictorFor(m, r.Centers)
	for part := range slices.Chunk(list, 1<<14) {
		labels := make([]int32, len(part))
		if err := predictor.Predict(p, m.Pick(part), labels); err != nil {
			return err
		}
		for at, i := range part {
			memory.Touch(&r.Labels[i])
			r.Labels[i] = labels[at]
		}
	}
	r.Distances += int64(len(list)) * int64(len(r.Sizes))
	return nil
}

func (r *Result) count(m *rows.Matrix, k int) {
	r.Sizes, r.Weights = make([]int, k), make([]float64, k)
	for i, j := range r.Labels {
		memory.Pace(i)
		r.Sizes[j]++
		r.Weights[j] += m.Weight(i)
	}
}
