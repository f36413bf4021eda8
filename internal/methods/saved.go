package methods

import (
	"context"
	"math"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/model"
)

// A saved model is applied by what it can do, whatever its kind.
type (
	// TextModel clusters whole texts.
	TextModel interface {
		Predict(context.Context, []string) ([]int32, error)
		Centers() []string
		Column() string
	}
	// SequenceModel clusters sequences of symbols.
	SequenceModel interface {
		Predict(context.Context, [][]string) ([]int32, error)
		core.Holder[core.Model]
	}
)

// NeedsOf returns how a table must be read for a saved model.
func NeedsOf(m *model.Model) Needs {
	needs := Needs{Model: m, Directions: takesDirections(m.Unwrap())}
	switch own := m.Unwrap().(type) {
	case TextModel:
		needs.Text, needs.Column = true, own.Column()
		if needs.Column == "" || needs.Column == "x1" { // it had no name
			needs.Column = firstColumn
		}
	case SequenceModel:
		needs.Text = true
		if columns := core.Inside(own).Columns; len(columns) == 1 {
			needs.Column = columns[0]
		}
	case *kmeans.Model:
		d := distance.All[own.Distance()]
		needs.Places, needs.Sparse = d.Places, d.Sparse && core.Inside(own).Prepare == nil
	}
	return needs
}

// Predict puts the rows into the clusters of a saved model. With scored, a second pass sums their costs.
func Predict(ctx context.Context, m *model.Model, in *Input, scored bool) (a *Assignment, err error) {
	a = &Assignment{K: m.K(), Inertia: math.NaN(), Objective: math.NaN()}
	switch own := m.Unwrap().(type) {
	case TextModel:
		x, err := foldTexts(in)
		if err != nil {
			return nil, err
		}
		if a.Labels, err = own.Predict(ctx, x.distinct); err != nil {
			return nil, err
		}
		a.Labels, a.Names = x.unfold(a.Labels), own.Centers()
		return a, nil
	case SequenceModel:
		sequences, err := SplitFor(own, in)
		if err == nil {
			a.Labels, err = own.Predict(ctx, sequences)
		}
		return a, err
	}
	if a.Labels, err = m.Predict(ctx, in.Data); err != nil {
		return nil, err
	}
	switch own := m.Unwrap().(type) {
	case Soft:
		err = a.addMemberships(ctx, own, in)
	case *kmeans.Model:
		d := distance.All[own.Distance()]
		a.Names = own.Names()
		if d.Places {
			a.Added = []Column{kilometers(in.Matrix(), own, a.Labels)}
		}
		if scored {
			var cost float64
			cost, err = own.Score(ctx, in.Data)
			a.setCost(d, cost)
		}
	}
	return a, err
}
