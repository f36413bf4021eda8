package segment_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/segment"
)

func Example() {
	table := segment.NewTable(
		segment.Numbers("age", []float64{21, 23, 25, math.NaN(), 61, 63, 65}),
		segment.Strings("contract", []string{"Monthly", "monthly ", "Monthly", "Monthly", "Two year", "Two year", "Two year"}),
	)
	res, err := segment.Fit(context.Background(), table, &segment.Options{K: 2})
	if err != nil {
		panic(err)
	}
	fmt.Println(res.Labels, res.Centers[1])
	// Output: [0 0 0 0 1 1 1] [age: 63 contract: 100.0% Two year]
}

// customers returns three kinds of customers by turns, with their spend in some unit.
func customers(unit float64) []segment.Column {
	random := rand.New(rand.NewPCG(1, 2))
	var spend []float64
	var joined []time.Time
	var plan, name []string
	for i := range 300 {
		kind := i % 3
		spend = append(spend, unit*math.Exp(float64(3*kind)+0.7*random.NormFloat64()))
		joined = append(joined, time.Date(2020+kind, 1, 1+random.IntN(60), 0, 0, 0, 0, time.UTC))
		plan, name = append(plan, []string{"a", "b", "c"}[kind]), append(name, fmt.Sprint("person ", i))
	}
	return []segment.Column{segment.Numbers("spend", spend), segment.Dates("joined", joined), segment.Strings("plan", plan), segment.Strings("name", name)}
}

func fit(t *testing.T, o *segment.Options, columns ...segment.Column) *segment.Result {
	t.Helper()
	res, err := segment.Fit(t.Context(), segment.NewTable(columns...), o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestTheKindsAreFoundInAnyOrderAndUnit(t *testing.T) {
	res := fit(t, nil, customers(1)...)
	if want := []string{"As logarithms: spend.", "As dates: joined.", "As categories: plan."}; !slices.Equal(res.Model.Describe(), want) {
		t.Errorf("the steps are %q", res.Model.Describe())
	}
	if res.Model.K() != 3 || !slices.Equal(res.Labels[3:], res.Labels[:297]) {
		t.Errorf("the labels are %v", res.Labels)
	}
	other := customers(0.001)
	slices.Reverse(other)
	if again := fit(t, nil, other...); !slices.Equal(again.Labels, res.Labels) || math.Abs(again.Inertia/res.Inertia-1) > 1e-6 {
		t.Errorf("the inertia is %v, and was %v", again.Inertia, res.Inertia)
	}
}

func TestASavedModelLabelsAsTheFitDid(t *testing.T) {
	for version, o := range map[int]*segment.Options{1: {K: 3, Exclude: []string{"joined", "plan"}, Log: []string{}}, 2: {K: 3}} {
		res := fit(t, o, customers(1)...)
		file, _ := json.Marshal(res.Model)
		loaded := new(segment.Model)
		if err := json.Unmarshal(file, loaded); err != nil || !strings.HasPrefix(string(file), fmt.Sprintf(`{"format":"kmeans-model","version":%d`, version)) {
			t.Fatal(err, string(file))
		}
		if got, err := loaded.Predict(t.Context(), segment.NewTable(customers(1)...)); err != nil || !slices.Equal(got.Labels, res.Labels) {
			t.Errorf("version %d: other labels, or %v", version, err)
		}
		if err := json.Unmarshal(file, new(kmeans.Model)); (err != nil) != (version == 2) {
			t.Errorf("version %d as a model of numbers: %v", version, err)
		}
	}
}

func TestLoadAppliesLogarithmsToRows(t *testing.T) {
	// 400 is nearer to 2 than to 2,000, but its logarithm is not.
	res := fit(t, &segment.Options{K: 2, Log: []string{"x"}}, segment.Numbers("x", []float64{1, 2, 3, 2, 1000, 2000, 3000}))
	file, _ := json.Marshal(res.Model)
	loaded, err := model.Load(file)
	if err != nil {
		t.Fatal(err)
	}
	got, err := loaded.WithThreads(1).Predict(t.Context(), kmeans.Dense([]float64{5, 400}, 1))
	if err != nil || !slices.Equal(got, []int32{res.Labels[0], res.Labels[4]}) || res.Centers[got[1]][0].Number != 2000 {
		t.Error(got, err, res.Centers)
	}
}

func TestAGapGetsTheShares(t *testing.T) {
	// The shares are 3/4 and 1/4, so three rows lie 1/8 from the mean, one 9/8, and the gap on it.
	res := fit(t, &segment.Options{K: 1}, segment.Strings("member", []string{"yes", "Y", " TRUE", "no", ""}))
	if res.Inertia != 1.5 || res.Centers[0][0].Shares["no"] != 0.25 {
		t.Error(res.Inertia, res.Centers)
	}
}

func TestSpellingsOfDates(t *testing.T) {
	want := time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC)
	columns := []segment.Column{segment.Numbers("d", []float64{20240131}), segment.Numbers("d", []float64{45322}), segment.Numbers("d", []float64{1706659200})}
	for _, text := range []string{"2024-01-31", "31.1.2024", "1/31/24", "31/01/2024", "31 Jan 2024", "January 31, 2024", "2024-01-31T02:00:00+02:00", "1/31/2024 12:00 am"} {
		columns = append(columns, segment.Strings("d", []string{text}))
	}
	for _, c := range columns {
		if res := fit(t, &segment.Options{K: 1, Dates: []string{"d"}}, c); !res.Centers[0][0].Date.Equal(want) || res.Notices != nil {
			t.Errorf("%v: %v %v", c, res.Centers, res.Notices)
		}
	}
}

func TestBadTables(t *testing.T) {
	x := segment.Numbers("x", []float64{1, -2, 3})
	for want, c := range map[string]segment.Column{
		`two columns are named "x"`:         x,
		`column "y" has 1 rows`:             segment.Numbers("y", []float64{1}),
		`row 2, column "y": the code is 4`:  segment.Coded("y", []int32{0, -1, 4}, []string{"a"}),
		`row 1, column "x": -2 is negative`: segment.Numbers("y", []float64{1, 2, 3}),
	} {
		_, err := segment.Fit(t.Context(), segment.NewTable(x, c), &segment.Options{K: 2, Log: []string{"x"}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBreaksAreInTheColumnsUnits(t *testing.T) {
	spend := segment.Numbers("spend", []float64{1000, 1, 2, 30, 40, 1200})
	for _, log := range [][]string{{}, {"spend"}} {
		want := []float64{40}
		if len(log) > 0 {
			want = []float64{2, 40}
		}
		if got := fit(t, &segment.Options{K: len(want) + 1, Log: log}, spend).Breaks; !slices.Equal(got, want) {
			t.Errorf("with the logarithms of %v the breaks are %v, want %v", log, got, want)
		}
	}
}
