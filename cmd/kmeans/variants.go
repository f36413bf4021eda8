package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/lloyd"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

// variant is the distance and the constraints of a k-means with a given k.
type variant struct {
	distance         kmeans.Distance
	known, fixedPath string
	hold             bool
	minSize, maxSize int
	trim             float64
	k                int // from -k, or 0
}

func newVariant(own *pflag.FlagSet) *variant {
	v := new(variant)
	own.StringVar(&v.known, "known", "", "start a cluster from each class in `COLUMN`, which is blank where it is not known; gives k and the clusters' names")
	own.BoolVar(&v.hold, "hold", false, "keep the rows of --known in their class")
	own.StringVar(&v.fixedPath, "fixed", "", "never move the centers in `FILE`, which are the first of the k")
	own.Var(whole(&v.minSize, 1, math.MaxInt32), "min-size", "put at least `N` rows in each cluster")
	own.Var(whole(&v.maxSize, 1, math.MaxInt32), "max-size", "put at most `N` rows in each cluster")
	own.Var(&parsed{parse: func(text string) (err error) {
		if v.trim, err = strconv.ParseFloat(text, 64); err != nil || !(v.trim >= 0 && v.trim < 1) {
			return errors.New("want a fraction below 1, such as 0.02 for 2%")
		}
		return nil
	}}, "trim", "leave out this `FRACTION` of the rows, the farthest, and label them -1")
	return v
}

// flag names the first flag that departs from plain k-means, or is empty.
func (v *variant) flag(j *job) string {
	if j.distance != euclidean {
		return "--distance " + j.distance
	}
	for _, name := range []string{"known", "hold", "fixed", "min-size", "max-size", "trim"} {
		if j.given(name) {
			return "--" + name
		}
	}
	return ""
}

// plan is that of a fit that does not choose k.
func (v *variant) plan(j *job) error {
	switch flag := v.flag(j); {
	case v.hold && v.known == "":
		return usagef("--hold keeps the rows of --known in their class: add --known COLUMN")
	case j.given("criterion") && flag != "":
		return usagef("--criterion does not work with %s: the criteria judge plain k-means", flag)
	case j.chooses() && (v.known == "" || j.given("clusters")):
		return usagef("k cannot be chosen with %s, since the criteria judge plain k-means: give -k one number, as in -k 3", flag)
	case v.fixedPath == "-":
		return usagef("--fixed needs a file, and cannot read standard input")
	}
	if err := v.distance.UnmarshalText([]byte(j.distance)); err != nil {
		return err
	}
	if v.k = j.want.min; v.fixedPath != "" {
		j.want, j.inputs = kRange{}, append(j.inputs, v.fixedPath) // --start has only the other centers
	}
	if v.known != "" {
		j.read.Side = append(j.read.Side, v.known)
	}
	if v.distance == kmeans.DistanceGeo {
		j.arrange = j.findPlaces
	}
	j.read.Sparse = j.takesSparse(v.distance)
	return nil
}

// takesSparse is staysSparse for the engine, with the options of a fit.
func (j *job) takesSparse(d kmeans.Distance) bool {
	o := &j.options
	return staysSparse(d, o.Scale, j.read.Missing == table.MissingMean) && o.Algorithm <= kmeans.AlgorithmLloyd && o.Prune != kmeans.PruneBound
}

// staysSparse reports whether the rows of a LIBSVM file can be measured as they are.
func staysSparse(d kmeans.Distance, scale kmeans.Scale, fills bool) bool {
	return d <= kmeans.DistanceCosine && scale == kmeans.ScaleNone && !fills
}

func (v *variant) fit(ctx context.Context, j *job) (_ *outcome, err error) {
	o := j.libraryOptions()
	if !v.nearest() {
		o.Progress = j.progress(true)
	}
	o.Distance, o.Hold, o.MinSize, o.MaxSize, o.Trim = v.distance, v.hold, v.minSize, v.maxSize, v.trim
	if o.Fixed, err = j.readCenters(ctx, "--fixed", v.fixedPath); err != nil {
		return nil, err
	}
	k := cmp.Or(v.k, len(o.Fixed)+len(o.Start))
	if v.known != "" {
		o.Known, k = j.table.Side[0].Cells, v.k
	}
	res, err := kmeans.Fit(ctx, dataOf(j.table), k, o)
	if err != nil {
		return nil, err
	}
	out := kmeansOutcome(res)
	out.more = map[string]any{}
	v.describeDistance(out, res.Model, j.table)
	v.describeRules(out, res.Model, o)
	if o.Fixed != nil || v.trim > 0 || v.distance != kmeans.DistanceEuclidean {
		out.explained = nil // the centers are not the means of all the rows
	}
	out.describe = v.describe
	return out, nil
}

// nearest reports whether every row is with its nearest center, by the Euclidean distance in some space.
func (v *variant) nearest() bool {
	return !v.hold && v.minSize == 0 && v.maxSize == 0 && v.trim == 0 && v.distance <= kmeans.DistanceGeo
}

// objectiveNames says what is minimized under the distances for which that is not the inertia.
var objectiveNames = map[kmeans.Distance]string{
	kmeans.DistanceCosine: "sum of cosine distances", kmeans.DistanceGeo: "sum of squared chords, km²",
	kmeans.DistanceKL: "sum of divergences", kmeans.DistanceItakuraSaito: "sum of divergences",
}

// inertiaOf returns the sum of squared distances that belongs to a sum of costs, or NaN.
func inertiaOf(d kmeans.Distance, cost float64) float64 {
	switch d {
	case kmeans.DistanceEuclidean, kmeans.DistanceGeo:
		return cost
	case kmeans.DistanceCosine:
		return 2 * cost
	}
	return math.NaN()
}

func (v *variant) describeDistance(out *outcome, model *kmeans.Model, t *table.Table) {
	out.inertia = inertiaOf(v.distance, out.objective)
	out.objectiveName = objectiveNames[v.distance]
	if v.distance != kmeans.DistanceGeo {
		return
	}
	km := kilometers(t, model, out.labels)
	var sum, weight, most float64
	m := matrixOf(t)
	for i, far := range km.Values {
		memory.Pace(i)
		if w := m.Weight(i); out.labels[i] >= 0 && w > 0 {
			sum, weight, most = sum+w*far, weight+w, max(most, far)
		}
	}
	out.added, out.more["mean_km"], out.more["max_km"] = []table.Added{km}, sum/weight, most
	out.notes = append(out.notes, fmt.Sprintf("A row lies %s km from its center on average, and at most %s km.", figure(sum/weight), figure(most)))
}

func (v *variant) describeRules(out *outcome, model *kmeans.Model, o *kmeans.Options) {
	if out.names = model.Names(); o.Known != nil {
		var known, kept int
		for i, class := range o.Known {
			if class != "" {
				if known++; out.labels[i] >= 0 && out.names[out.labels[i]] == class {
					kept++
				}
			}
		}
		out.notes = append(out.notes, fmt.Sprintf("Of %s with a known class, %s ended in it.", counted(known, "row"), count(kept)))
	}
	if v.trim > 0 {
		unit := map[kmeans.Distance]string{kmeans.DistanceGeo: " km"}[v.distance]
		out.more["trimmed"], out.more["cutoff"] = out.unlabeled(), model.Cutoff()
		out.notes = append(out.notes, fmt.Sprintf("Trimmed: %s, farther than %s%s from every center, with the label -1.",
			counted(out.unlabeled(), "row"), figure(model.Cutoff()), unit))
	}
}

// unlabeled counts the rows in no cluster.
func (a *assignment) unlabeled() (n int) {
	for i, label := range a.labels {
		if memory.Pace(i); label < 0 {
			n++
		}
	}
	return n
}

// directions returns, for centers of length 1, the rows at that length and their mean in each cluster.
// Those compare with the mean of all, which is shorter than any center. Otherwise it returns nil.
func (r *result) directions(ctx context.Context) (unit *rows.Matrix, means [][]float64) {
	if r.method != methods[0] || r.distance != kmeans.DistanceCosine.String() || r.options.Scale != kmeans.ScaleNone {
		return nil, nil
	}
	workers := pool.New(ctx, r.table.Store.Threads(r.read.Threads))
	defer workers.Close()
	unit, err := r.filledRows().Unit(workers)
	if err != nil { // the fit has checked the rows, and the context keeps its own error
		return nil, nil
	}
	costs, cosines := memory.Array[float64](unit.Store, unit.N), make([]float64, r.k)
	lloyd.Costs(workers, unit, slices.Concat(r.centers...), r.labels, costs)
	for i, c := range r.labels {
		if memory.Pace(i); c >= 0 {
			cosines[c] += unit.Weight(i) * (1 - costs[i]/2)
		}
	}
	_, weights := r.totals(unit.Weights)
	for c, center := range r.centers {
		means = append(means, slices.Clone(center))
		if weights[c] > 0 {
			floats.Scale(cosines[c]/weights[c], means[c])
		}
	}
	return unit, means
}

// describe has the report measure as the fit did. Near a center, the square roots of the values lie as
// the kl divergence has them, and their logarithms as Itakura and Saito's.
func (v *variant) describe(in *report.Input) {
	in.Voronoi = v.nearest()
	// Large data is searched on a sample, whose costs may lie below those of all the rows that follow.
	for f := len(in.Frames) - 1; f > 0; f-- {
		if in.Frames[f].Objective > in.Frames[f-1].Objective*(1+1e-9) {
			in.Frames = in.Frames[f:]
			break
		}
	}
	scale, origin := in.Prepare, make([]float64, len(in.Columns))
	if scale == nil {
		scale = func(dst, row []float64) []float64 { return append(dst, row...) }
	}
	switch v.distance {
	case kmeans.DistanceCosine:
		in.Prepare = func(dst, row []float64) []float64 {
			dst = scale(dst, row)
			rows.Normalize(dst, origin)
			return dst
		}
		if in.Voronoi {
			in.Objective = "" // the page works it out, between rows and centers of length 1
		}
	case kmeans.DistanceGeo:
		drawAsMap(in)
	case kmeans.DistanceKL, kmeans.DistanceItakuraSaito:
		f := map[kmeans.Distance]func(float64) float64{kmeans.DistanceKL: math.Sqrt, kmeans.DistanceItakuraSaito: math.Log}[v.distance]
		in.Prepare = func(dst, row []float64) []float64 {
			for _, value := range row {
				dst = append(dst, f(value))
			}
			return dst
		}
	}
}
