package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/segment"
)

// prepared is the model of a mixed table, whose clusters may be of any method.
type prepared struct{ *segment.Model }

func loadPrepared(data []byte) (*Model, error) {
	inside, err := core.DecodePrepared(data, Load)
	if err != nil {
		return nil, err
	}
	return wrap(core.PreparedKind, newPrepared(inside)), nil
}

func newPrepared(inside core.Prepared) prepared {
	m := new(segment.Model)
	*core.Inside(m) = inside
	return prepared{m}
}

func (p prepared) WithThreads(n int) prepared {
	inside := *core.Inside(p.Model)
	inside.Clusters, inside.Threads = inside.Clusters.(*Model).WithThreads(n), n
	return newPrepared(inside)
}

func (p prepared) Width() int         { return len(p.Columns()) }
func (p prepared) FillsMissing() bool { return true }

// Predict serves a model whose columns are all numbers, some of which it takes as logarithms.
func (p prepared) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	if slices.ContainsFunc([]mixed.Kind{mixed.Date, mixed.Category, mixed.Text}, core.Inside(p.Model).Preparation.Has) {
		return nil, fmt.Errorf("%w: Unwrap gives its %T", ErrNotRows, p.Model)
	}
	x, err := (&core.Model{Width: p.Width()}).Open(core.Data(data))
	if err != nil {
		return nil, err
	}
	var columns []segment.Column
	values, buf := make([]float64, x.N*p.Width()), make([]float64, x.D)
	for i := range x.N {
		for j, v := range x.Row(i, buf) {
			values[j*x.N+i] = v
		}
	}
	for j, name := range p.Columns() {
		columns = append(columns, segment.Numbers(name, values[j*x.N:][:x.N]))
	}
	res, err := p.Model.Predict(ctx, segment.NewTable(columns...))
	if err != nil {
		return nil, err
	}
	return res.Labels, nil
}
