package kmeans

import (
	"cmp"
	"context"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/measure"
)

// sliceBytes is the size of a slice's header.
const sliceBytes = 24

// Nearest returns the n nearest centers of each row, the nearest first, and their distances as
// [Model.Transform] gives them. A tie goes to the lowest. It never holds the distances to all the centers.
// The first is what [Model.Predict] gives, except that the Cutoff does not apply.
func (m *Model) Nearest(ctx context.Context, data Data, n int) (centers [][]int32, distances [][]float64, err error) {
	x, err := core.Inside(m).Open(anyRows(data))
	if err := cmp.Or(err, core.CheckNearest(n, m.K()), core.Data(data).RoomFor("a table of the nearest centers", 12*n+2*sliceBytes)); err != nil {
		return nil, nil, err
	}
	labels, lengths := make([]int32, x.N*n), make([]float64, x.N*n)
	if err := core.Inside(m).Nearest(ctx, core.Data(data), n, labels, lengths); err != nil {
		return nil, nil, err
	}
	return inRows(labels, n), inRows(lengths, n), nil
}

// Rank returns the cluster of each row as [Model.Predict] gives it, the distance to that center, and the row's
// rank in its cluster by that distance, from 0. Equals keep their order. A row in no cluster has -1, NaN and -1.
func (m *Model) Rank(ctx context.Context, data Data) (labels []int32, distances []float64, ranks []int32, err error) {
	const each = 20 // bytes for each row: the three results, and the order
	if err := core.Data(data).RoomFor("a table of ranks", each); err != nil {
		return nil, nil, nil, err
	}
	if labels, err = m.Predict(ctx, data); err != nil {
		return nil, nil, nil, err
	}
	distances = make([]float64, len(labels))
	if err := core.Inside(m).Own(ctx, core.Data(data), labels, distances); err != nil {
		return nil, nil, nil, err
	}
	return labels, distances, measure.Ranks(labels, distances, m.K()), nil
}

// Transform returns the distance, after scaling, from each row to each center: the Euclidean one,
// 1 less the cosine, kilometers along the great circle, or the divergence.
func (m *Model) Transform(ctx context.Context, data Data) (distances [][]float64, err error) {
	x, err := core.Inside(m).Open(anyRows(data))
	if err := cmp.Or(err, core.Data(data).RoomFor("a table of all the distances", 8*m.K()+sliceBytes)); err != nil {
		return nil, err
	}
	lengths := make([]float64, x.N*m.K())
	if err := core.Transform(ctx, core.Inside(m), core.Data(data), lengths); err != nil {
		return nil, err
	}
	return inRows(lengths, m.K()), nil
}

func inRows[T any](values []T, width int) (all [][]T) {
	return slices.AppendSeq(slices.Grow(all, len(values)/width), slices.Chunk(values, width))
}
