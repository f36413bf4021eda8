package kmeans_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func TestLoadsHoldInEveryResult(t *testing.T) {
	const n, k = 120, 5
	rng := rand.New(rand.NewPCG(1, 2))
	var values, loads []float64
	var total float64
	for i := range n {
		values = append(values, 1+40*rng.Float64(), 1+40*rng.Float64()*rng.Float64())
		loads = append(loads, math.Floor(math.Exp(1+rng.NormFloat64())))
		total += loads[i]
	}
	least, most := 0.9*total/k, 1.03*total/k
	for name, o := range map[string]kmeans.Options{
		"plain":    {Restarts: 2},
		"geo":      {Distance: kmeans.DistanceGeo, Effort: kmeans.EffortQuick},
		"cosine":   {Distance: kmeans.DistanceCosine, Effort: kmeans.EffortQuick},
		"ordered":  {OrderBy: loads, Effort: kmeans.EffortQuick},
		"one pass": {MaxIter: 1},
		"depots":   {Fixed: [][]float64{{0, 0}, {500, 500}}, Effort: kmeans.EffortQuick},
		"sizes":    {MinSize: 22, MaxSize: 25, Effort: kmeans.EffortQuick},
	} {
		o.Load, o.MinLoad, o.MaxLoad = loads, least, most
		res, err := kmeans.Fit(t.Context(), kmeans.Dense(values, 2), k, &o)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		sums := make([]float64, k)
		for i, j := range res.Labels {
			sums[j] += loads[i]
		}
		if !slices.Equal(sums, res.Loads) || slices.Min(sums) < least || slices.Max(sums) > most {
			t.Errorf("%s: the loads are %v, reported as %v, want %v to %v", name, sums, res.Loads, least, most)
		}
		if o.MaxSize > 0 && (slices.Min(res.Sizes) < o.MinSize || slices.Max(res.Sizes) > o.MaxSize) {
			t.Errorf("%s: the sizes are %v", name, res.Sizes)
		}
		o.Threads = 1
		if again, err := kmeans.Fit(t.Context(), kmeans.Dense(values, 2), k, &o); err != nil || !slices.Equal(again.Labels, res.Labels) {
			t.Errorf("%s: one thread gives other labels, or %v", name, err)
		}
	}
}

func TestFewestClustersThatFit(t *testing.T) {
	for _, c := range []struct {
		loads []float64
		most  float64
		k     int
	}{
		{[]float64{0.1, 0.2, 0.2, 0.1}, 0.3, 2},
		{[]float64{4, 4, 4, 4, 4, 4, 4}, 11, 4},
		{[]float64{3, 3, 2, 2, 2, 2}, 7, 2}, // the first fit of the largest rows takes 3
		{[]float64{6, 6, 6, 1}, 10, 3},
		{[]float64{0, 0, 0}, 1, 1},
	} {
		res, err := kmeans.Fit(t.Context(), kmeans.Dense(c.loads, 1), 0, &kmeans.Options{Load: c.loads, MaxLoad: c.most})
		if err != nil || len(res.Loads) != c.k || slices.Max(res.Loads) > c.most {
			t.Errorf("%v under %v: got %+v, %v; want %d clusters", c.loads, c.most, res, err, c.k)
		}
	}
}

func TestSkippedRowsTakeTheirLoadsWithThem(t *testing.T) {
	o := kmeans.Options{Distance: kmeans.DistanceCosine, SkipZeros: true, Load: []float64{1, 2, 3, 5}, MaxLoad: 5}
	res, err := kmeans.Fit(t.Context(), kmeans.Dense([]float64{0, 0, 1, 0, 0, 1, 1, 1}, 2), 0, &o)
	if err != nil || !slices.Equal(res.Loads, []float64{5, 5}) || !slices.Equal(res.Labels, []int32{-1, 0, 0, 1}) {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestEachClusterGetsItsOwnLimit(t *testing.T) {
	data := kmeans.Dense([]float64{0, 0, 0, 10, 20, 20}, 1)
	for _, o := range []kmeans.Options{
		{MaxSizes: []int{1, 3, 2}},
		{MinSizes: []int{1, 3, 2}},
		{Load: []float64{2, 2, 2, 2, 2, 2}, MaxLoads: []float64{2, 7, 4}},
	} {
		res, err := kmeans.Fit(t.Context(), data, 0, &o)
		if err != nil || !slices.Equal(res.Labels, []int32{1, 1, 1, 0, 2, 2}) {
			t.Errorf("%+v: got %+v, %v", o, res, err)
		}
	}
}

func TestLimitsThatCannotBeMetSayWhy(t *testing.T) {
	loads := []float64{4, 5, 4}
	for want, o := range map[string]kmeans.Options{
		"row 1: the load of this one row, 5, is above": {Load: loads, MaxLoad: 3},
		"too little room in all":                       {Load: loads, MaxLoad: 6},
		"too little load in all":                       {Load: loads, MinLoad: 7},
		"too tight to pack":                            {Load: loads, MaxLoad: 7},
		"row 2: the load NaN":                          {Load: []float64{1, 1, math.NaN()}},
		"2 loads for 3 rows":                           {Load: loads[:2]},
		"needs the load of each row":                   {MaxLoad: 9},
		"smallest load of cluster 1":                   {Load: loads, MinLoad: 5, MaxLoads: []float64{9, 4}},
		"the list has 3 limits":                        {MaxSizes: []int{1, 1, 1}},
		"largest sizes add up to 2":                    {MaxSizes: []int{1, 1}},
		"both for all clusters and as a list":          {MaxSize: 2, MaxSizes: []int{2, 2}},
	} {
		if _, err := kmeans.Fit(t.Context(), kmeans.Dense([]float64{1, 2, 3}, 1), 2, &o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCitiesFitWithinFivePercentOfTheMean(t *testing.T) {
	path := testenv.Path(t, "customers/us-cities-top-1k.csv")
	cities, err := table.Read(t.Context(), path, table.Options{Load: "Population"})
	if err != nil {
		t.Fatal(err)
	}
	defer cities.Close()
	most := 1.05 * floats.Sum(cities.Loads) / 12
	o := kmeans.Options{Distance: kmeans.DistanceGeo, Load: cities.Loads, MaxLoad: most, Restarts: 2}
	res, err := kmeans.Fit(t.Context(), kmeans.Dense(cities.F64, 2), 0, &o)
	if err != nil {
		t.Fatal(err)
	}
	sums := make([]float64, len(res.Loads))
	for i, j := range res.Labels {
		sums[j] += cities.Loads[i]
	}
	if len(sums) != 12 || slices.Max(sums) > most {
		t.Errorf("the loads are %v, want 12 of at most %v", sums, most)
	}
}
