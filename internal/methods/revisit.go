package methods

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/soft"
)

// Recalled is what a front may know beside a saved model. All of it is optional.
type Recalled struct {
	Labels    []int32 // of the fit's own rows, where limits or held rows overruled the model
	Tree      []kmeans.Node
	Choice    *Choice
	Sequences [][]string // the symbols of each text
}

// Revisit puts the rows of a request into the clusters of a saved model, and examines them as those of a fit.
func Revisit(ctx context.Context, method *Method, r *Request, saved *model.Model, recalled Recalled) (*Examined, error) {
	r.Measure = method.Distances[0]
	o, err := Standing(saved, recalled).Fit(ctx, r)
	if err != nil {
		return nil, err
	}
	return Examine(ctx, method, r, o, func(j int) string {
		if r.Columns == nil {
			return fmt.Sprint("x", j+1)
		}
		return r.Columns[j]
	})
}

// Standing returns the Fitter whose result is a saved model as it stands.
func Standing(saved *model.Model, recalled Recalled) Fitter {
	return standing{saved: saved, recalled: recalled}
}

type standing struct {
	plain
	saved    *model.Model
	recalled Recalled
}

func (standing) Plan(r *Request) error { return r.planMeans() }

func (f standing) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	saved, recalled, own := f.saved, f.recalled, f.saved.Unwrap()
	o := &Outcome{Model: own.(savable), File: saved, Details: map[string]any{}, OwnScales: true} // it is too late to advise a scale
	if held, ok := own.(interface{ Scale() kmeans.Scale }); ok {
		r.Scale = held.Scale()
	}
	if err := o.relabel(ctx, r, saved, recalled); err != nil {
		return nil, err
	}
	if err := o.describeSaved(ctx, r, own, recalled.Labels == nil); err != nil {
		return nil, err
	}
	o.describe(func(v *view.View) {
		v.Figures = slices.DeleteFunc(v.Figures, func(f view.Figure) bool { return math.IsNaN(f.Value) })
		if recalled.Tree != nil {
			showSplits(v, recalled.Tree)
		}
		if recalled.Choice != nil {
			v.Choice, v.Criteria = recalled.Choice.Reason, recalled.Choice.curves()
		}
	})
	return o, nil
}

func (o *Outcome) relabel(ctx context.Context, r *Request, saved *model.Model, recalled Recalled) (err error) {
	if m, ok := saved.Unwrap().(*hmm.Model); ok {
		o.K, o.Objective = m.K(), math.NaN()
		sequences := recalled.Sequences
		if sequences == nil {
			if sequences, err = SplitFor(m, &r.Input); err != nil {
				return err
			}
		}
		o.Labels, err = m.Predict(ctx, sequences)
		return cmp.Or(err, o.describeSequences(ctx, r, m, sequences))
	}
	a, err := Predict(ctx, saved, &r.Input, recalled.Labels == nil)
	if err != nil {
		return err
	}
	o.Assignment = *a
	if recalled.Labels != nil {
		o.Labels = recalled.Labels
	}
	return nil
}

// describeSaved adds what a model shows of itself. nearest says that the labels are the model's own.
func (o *Outcome) describeSaved(ctx context.Context, r *Request, own any, nearest bool) (err error) {
	switch m := own.(type) {
	case *kmeans.Model:
		d, inside := distance.All[m.Distance()], core.Inside(m)
		r.Measure, o.Centers, o.Directions = d.Name, inside.Centers(), d.Sphere && !d.Places && r.Scale == kmeans.ScaleNone
		if d.Places {
			o.addKilometers(r, m)
		}
		o.describe(func(v *view.View) {
			v.Voronoi = nearest && inside.Means.Cutoff == nil && !d.Diverges
			v.Measure(d)
		})
	case *soft.Model:
		o.Centers, o.ObjectiveName = rows.PointsOf(m.Centers()), "objective"
		r.Measure = m.Distance().String()
		o.Objective, err = m.Score(ctx, r.Data)
		o.describe(func(v *view.View) {
			v.Voronoi, v.Memberships = m.Method() != soft.MethodGaussian, membershipsOf(ctx, m, v.Rows)
			if !v.Voronoi {
				v.Covariances = m.Covariances
			}
		})
		o.showDirections(r)
	case *medoids.Model:
		r.Measure = fmt.Sprint(core.Inside(m).Settings["distance"])
		o.Centers, o.ObjectiveName = rows.PointsOf(m.Centers()), "sum of distances"
		measure, parsing := metric.Parse(r.Measure)
		o.Objective, err = m.Score(ctx, r.Data)
		err = cmp.Or(parsing, err)
		o.describe(func(v *view.View) {
			v.Voronoi = slices.Contains(onlyEuclidean, r.Measure)
			if !v.Voronoi {
				v.Between = betweenRows(v, measure)
			}
		})
	case *linkage.Model:
		o.ObjectiveName, o.Objective = "widest gap inside a cluster", 0
		describeTree(o, m)
	case TextModel:
		r.Measure = editDistance
		cells, edit := r.Texts.Cells, medoids.Edit()
		o.describe(func(v *view.View) {
			v.Name = func(i int) string { return cells[i] }
			v.Between = func(i, j int) float64 { return edit.Between(cells[i], cells[j]) }
		})
	}
	return err
}
