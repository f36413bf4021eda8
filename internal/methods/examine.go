package methods

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

// Examined is an outcome beside the rows that it came from: all that a summary and a report show.
type Examined struct {
	*Outcome
	Method  *Method
	Request *Request

	Explanation *explain.Explanation // set by Explain

	// Of wide sparse rows, only the columns that occur are shown.
	Columns []string
	rows    *rows.Matrix // nil for texts
	centers [][]float64
	used    []int32

	profile *Profile // of the rows that are in a cluster
}

// Examine compares an outcome with its rows, and adds the warnings that come of that. name names column j.
func Examine(ctx context.Context, m *Method, r *Request, o *Outcome, name func(j int) string) (e *Examined, err error) {
	e = &Examined{Outcome: o, Method: m, Request: r, rows: r.Matrix()}
	if o.Stop == kmeans.StopMaxIter.String() {
		o.Warnings = append(o.Warnings, fmt.Sprintf("not converged after %s; --max-iter allows more", words.Counted(o.Iterations, "iteration")))
	}
	if e.rows == nil {
		return e, nil
	}
	e.chooseColumns(name)
	if o.Unlabeled() > 0 {
		e.fillGaps()
	}
	if e.profile, err = e.clustered(ctx, e.rows); err != nil {
		return nil, err
	}
	if r.Measure == distance.Euclidean.Name && !o.OwnScales && !r.Given("scale") && m.Honors("scale") {
		o.Warnings = append(o.Warnings, e.profile.dominance()...)
	}
	return e, nil
}

func (e *Examined) chooseColumns(name func(j int) string) {
	if !e.Request.Wide {
		e.centers = e.Centers.Rows()
		for j := range e.rows.D {
			e.Columns = append(e.Columns, name(j))
		}
		return
	}
	e.used = e.rows.Used(e.Centers.Used())
	if len(e.used) == 0 { // the chosen columns are all zeros
		e.used = []int32{0}
	}
	e.rows, e.centers = e.rows.Narrow(e.used), e.Centers.Select(e.used)
	for _, j := range e.used {
		e.Columns = append(e.Columns, name(int(j)))
	}
}

// fillGaps replaces the rows, if they have gaps, by a copy that has the fit's means there.
func (e *Examined) fillGaps() {
	scaling := e.scaling().Prepare
	if !scaling.Fills() {
		return
	}
	m, filled := e.rows, e.rows.Like(e.rows.D)
	for i := range m.N {
		row := filled.F64[i*m.D:][:m.D]
		copy(row, m.Row(i, row))
		scaling.Fill(row)
	}
	e.rows = filled
}

// scaling returns the part of the model that knows how the rows were prepared.
func (e *Examined) scaling() *core.Model {
	if held, ok := e.Model.(core.Holder[core.Model]); ok {
		return core.Inside(held)
	}
	return new(core.Model)
}

// clustered is the profile of the rows of m that are in a cluster.
func (e *Examined) clustered(ctx context.Context, m *rows.Matrix) (*Profile, error) {
	kept := *m
	if e.Unlabeled() > 0 {
		kept.Weights = memory.Array[float64](m.Store, m.N)
		for i, label := range e.Labels {
			memory.Pace(i)
			if label >= 0 {
				kept.Weights[i] = m.Weight(i)
			}
		}
	}
	return NewProfile(ctx, &kept, e.Columns, e.Request.Threads)
}

// Explained is the share of the variance that lies between the clusters, or NaN where that has no meaning.
func (e *Examined) Explained(ctx context.Context) float64 {
	if e.explained == nil {
		return math.NaN()
	}
	mean := e.profile.Mean
	if e.used != nil {
		return e.explained(ctx, kmeans.Sparse([]int{0, len(mean)}, e.used, mean, e.Centers.Width))
	}
	return e.explained(ctx, kmeans.Dense(mean, len(mean)))
}

// Table returns what a summary lists: a point for each cluster, if there is one, and the profile of all.
func (e *Examined) Table(ctx context.Context) ([][]float64, *Profile) {
	unit, means := e.directions(ctx)
	if unit == nil {
		return e.centers, e.profile
	}
	profile, _ := e.clustered(ctx, unit) // the context keeps its error
	return means, profile
}

// directions returns, where the centers are directions, the rows at length 1 and their mean in each cluster.
// Those compare with the mean of all, which is shorter than any center. Otherwise it returns nil.
func (e *Examined) directions(ctx context.Context) (unit *rows.Matrix, means [][]float64) {
	if !e.Directions {
		return nil, nil
	}
	workers := pool.New(ctx, e.rows.Store.Threads(e.Request.Threads))
	defer workers.Close()
	e.fillGaps()
	unit, err := e.rows.Unit(workers)
	if err != nil { // the fit has checked the rows, and the context keeps its own error
		return nil, nil
	}
	costs, cosines := memory.Array[float64](unit.Store, unit.N), make([]float64, e.K)
	lloyd.Costs(workers, unit, slices.Concat(e.centers...), e.Labels, costs)
	for i, c := range e.Labels {
		memory.Pace(i)
		if c >= 0 {
			cosines[c] += unit.Weight(i) * (1 - costs[i]/2)
		}
	}
	_, weights := e.Totals(unit.Weights)
	for c, center := range e.centers {
		means = append(means, slices.Clone(center))
		if weights[c] > 0 {
			floats.Scale(cosines[c]/weights[c], means[c])
		}
	}
	return unit, means
}

// Describe completes a view, which has what only the front knows.
func (e *Examined) Describe(ctx context.Context, v *view.View) {
	r := e.Request
	v.Method, v.Distance, v.Scale, v.Threads = e.Method.Title, r.Measure, r.Scale.String(), r.Threads
	v.K, v.Labels, v.ClusterNames, v.Centers, v.Columns = e.K, e.Labels, e.Names, e.centers, e.Columns
	v.Objective, v.Warnings = e.ObjectiveName, e.Warnings
	v.Number = func(i int) int { return r.inputRow(i) + 1 }
	if r.Recorder != nil {
		v.Frames = r.Recorder.Frames()
	}
	if e.rows != nil {
		e.fillGaps()
		v.Rows = e.rows
	}
	if unit, means := e.directions(ctx); unit != nil {
		v.Rows, v.Centers = unit, means
	}
	scaling := e.scaling().Prepare
	if r.Scale != kmeans.ScaleNone {
		v.Prepare = func(dst, row []float64) []float64 {
			dst = slices.Grow(dst, len(row))[:len(row)]
			scaling.Forward(dst, row)
			return dst
		}
	}
	v.Figures = []view.Figure{{Name: cmp.Or(e.ObjectiveName, "inertia"), Value: e.Objective}}
	v.Iterations = e.Iterations
	v.EndFrames(e.Objective)
	if e.Explanation != nil {
		v.Explanation, v.ClusterNames, v.TrustCaveat = e.Explanation, e.Titles, e.TrustCaveat()
	}
	for _, describe := range e.describers {
		describe(v)
	}
}
