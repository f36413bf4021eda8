package kmeans

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/engine/search"
)

// variant names the first option that only Fit takes, or is empty.
func (o *Options) variant() string {
	switch {
	case o.Distance != DistanceEuclidean || o.Divergence != nil:
		return "a distance other than the Euclidean"
	case o.Known != nil || o.Hold:
		return "known classes"
	case o.Fixed != nil:
		return "fixed centers"
	case o.limitsSize():
		return "size limits"
	case o.Load != nil || o.limitsLoad():
		return "loads"
	case o.Trim != 0:
		return "trimming"
	case o.Effort == EffortDraft:
		return "effort draft"
	case o.Balance:
		return "balance"
	case o.Sample != 0:
		return "a sample"
	}
	return ""
}

// checkVariant refuses distances and constraints that cannot work with the other options.
func (o *Options) checkVariant(sparse bool) error {
	own, given := o.Divergence != nil, o.Known != nil || o.Fixed != nil
	d := describe(o.Distance, o.Divergence)
	for _, rule := range []struct {
		broken bool
		reason string
	}{
		{own && (o.Divergence.F == nil || o.Divergence.Gradient == nil), "a divergence needs both F and Gradient"},
		{own && o.Distance != DistanceEuclidean && o.Distance != DistanceBregman, "a distance and a divergence both say how to measure: give one"},
		{!own && o.Distance == DistanceBregman, "distance bregman needs a divergence"},
		{d.NoScaling != "" && o.Scale != ScaleNone || d.NoFilling && o.FillMissing, d.NoScaling},
		{sparse && (o.Scale != ScaleNone || o.FillMissing), "scaling or filling would make sparse rows dense"},
		{d.Diverges && assign.NeedsPlainRows(o.Algorithm), fmt.Sprintf("algorithm %s needs the triangle inequality, which a divergence breaks: use auto", o.Algorithm)},
		{sparse && assign.NeedsPlainRows(o.Algorithm), fmt.Sprintf("algorithm %s needs dense rows: use auto", o.Algorithm)},
		{o.Prune == PruneBound && (o.variant() != "" || sparse), "prune bound is proven only for plain k-means, and needs dense rows: use race"},
		{!(o.Trim >= 0 && o.Trim < 1), fmt.Sprintf("the share to trim is %v, want 0 or more and less than 1", o.Trim)},
		{o.Balance && (given || o.Start != nil || o.Init != InitKMeansPlusPlus || o.Restarts > 1), "balance places the centers itself, so it takes no start, init, restarts, known classes or fixed centers"},
		{o.Balance && (o.Trim > 0 || o.limited()), "balance keeps every row with its nearest center, unlike trimming and limits: give one"},
		{o.Sample > 0 && (o.Known != nil || o.Trim > 0 || o.limited()), "known classes, trimming and limits concern every row, so they take no sample"},
		{o.Hold && o.Known == nil, "there are no known classes to hold rows in"},
		{o.Trim > 0 && o.limitsSize(), "size limits place every row, and trimming leaves some out: give one"},
		{o.Hold && (o.Trim > 0 || o.limitsSize()), "held rows can be neither trimmed nor moved to meet size limits"},
		{o.Known != nil && o.Start != nil, "known classes and a start both say where to start: give one"},
		{given && o.Init != InitKMeansPlusPlus, fmt.Sprintf("init %s cannot start from known classes or fixed centers: kmeans++ adds the other centers", o.Init)},
	} {
		if rule.broken {
			return core.BadOptions("%s", rule.reason)
		}
	}
	return o.checkLimits()
}

// classes returns the names in Known: numbers in rising order, and then the others by their bytes.
func (o *Options) classes() []string {
	values := map[string]float64{}
	for _, name := range o.Known {
		if _, seen := values[name]; !seen && name != "" {
			if v, err := strconv.ParseFloat(name, 64); err == nil {
				values[name] = v
			} else {
				values[name] = math.Inf(1)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b)) })
}

// count returns k, which 0 leaves to the limits or the known classes, once it has room for those and the fixed centers.
func (j *job) count(k int, classes []string) (int, error) {
	given := len(j.Fixed) + len(classes)
	if j.Load != nil {
		j.load = quota.NewLoad(j.Load)
	}
	k = cmp.Or(k, j.listed())
	switch {
	case j.Sample > 0 && j.Sample < k:
		return 0, core.BadOptions("a sample of %d rows cannot make %d clusters", j.Sample, k)
	case j.Known != nil && len(j.Known) != j.raw.N:
		return 0, core.BadOptions("%d known classes for %d rows: give an empty one where it is not known", len(j.Known), j.raw.N)
	case j.Known != nil && len(classes) == 0:
		return 0, core.BadOptions("no row has a known class")
	case k == 0 && j.MaxLoad > 0:
		return j.fewestThatFit(given + len(j.Start)), j.pool.Err()
	case j.Known != nil && k == 0:
		return given, nil
	case k > 0 && k < given:
		return 0, core.BadOptions("k is %d, but the known classes and the fixed centers make %d clusters", k, given)
	}
	return k, nil
}

// constrain completes the settings of a fit with its start and its rules.
func (j *job) constrain(o *search.Options, k int, classes []string) (err error) {
	o.Trim, o.Fixed = j.Trim, len(j.Fixed)
	if o.Limits, err = j.limits(k); err != nil {
		return err
	}
	if o.Given, err = j.centers("fixed center", j.Fixed); err != nil {
		return err
	}
	if o.Start, err = j.start(k - o.Fixed); err != nil {
		return err
	}
	if j.Known != nil {
		labels, means, err := j.seeds(classes)
		if err != nil {
			return err
		}
		o.Given = append(o.Given, means...)
		if j.Hold {
			o.Held = labels
		}
		j.names = clusterNames(k, o.Fixed, classes)
	}
	o.Keep = o.Given != nil || o.Limits != nil
	if o.Limits.Rigid() && o.Start != nil && search.AsksForSearch(j.Effort) {
		return core.BadOptions("under limits on load or lists of limits the effort goes into restarts, and a given start allows none")
	}
	if o.Given != nil && (o.Start != nil || len(o.Given) == k*j.space.D) {
		o.Start, o.Given = append(o.Given, o.Start...), nil
		if j.Restarts > 1 || search.AsksForSearch(j.Effort) {
			return core.BadOptions("every center has its start and keeps its number, so there is nothing to restart or to search")
		}
	}
	return nil
}

// clusterNames gives the clusters without a class their numbers, marked where a class has that name.
func clusterNames(k, first int, classes []string) []string {
	names := make([]string, k)
	copy(names[first:], classes)
	for c, name := range names {
		if name == "" {
			for names[c] = strconv.Itoa(c); slices.Contains(classes, names[c]); {
				names[c] += "'"
			}
		}
	}
	return names
}

// seeds returns the cluster of each known row, or -1, and the mean of each class.
func (j *job) seeds(classes []string) (labels []int32, means []float64, err error) {
	layout, d, number := j.space.Layout, j.space.D, map[string]int32{}
	for c, name := range classes {
		number[name] = int32(c)
	}
	sums := accum.NewSums(layout, len(classes), j.pool.Size())
	labels, means = slices.Repeat([]int32{-1}, j.raw.N), make([]float64, len(classes)*d)
	j.pool.Ranges(j.raw.N, j.raw.Step(), func(w, lo, hi int) {
		for i := lo; i < hi; i++ {
			if c, known := number[j.Known[i]]; known {
				labels[i] = int32(len(j.Fixed)) + c
				sums.Move(w, int32(i), -1, c)
			}
		}
	})
	sums.Settle(j.pool)
	for c, name := range classes {
		if layout.Weight(sums.Block(c)) == 0 {
			return nil, nil, cmp.Or(j.pool.Err(), fmt.Errorf("every row of the known class %q has weight 0", name))
		}
		layout.Mean(means[c*d:][:d], sums.Block(c))
	}
	return labels, means, j.pool.Err()
}
